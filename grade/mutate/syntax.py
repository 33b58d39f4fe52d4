"""A C file as libclang parses it, reduced to what is written in the file itself.

A node is a run of the file's tokens. A use of a macro is one node, whose children are the
expressions among its arguments; what the macro's own text adds is left out.
"""

from __future__ import annotations

import ctypes
from bisect import bisect_left
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Iterator, Sequence

from clang import cindex

from kit import KitError

LOOPS = ("FOR_STMT", "WHILE_STMT", "DO_STMT")
JUMPS = ("BREAK_STMT", "CONTINUE_STMT", "RETURN_STMT", "GOTO_STMT")
SIGNED = ("SHORT", "INT", "LONG", "LONGLONG")
UNSIGNED = ("USHORT", "UINT", "ULONG", "ULONGLONG")

# These say what the code believes, or tell the trace. They are no part of a solution.
REMARKS = ("assert", "_Static_assert", "panic", "note", "note_case")


@dataclass(frozen=True)
class Token:
    word: str
    start: int  # in bytes
    end: int


@dataclass(eq=False)
class Node:
    kind: str  # libclang's name for it, or "MACRO"
    first: int  # its tokens are first <= n < stop
    stop: int
    source: Source
    cursor: Any
    parent: Node | None = None
    children: list[Node] = field(default_factory=list)

    @property
    def words(self) -> list[str]:
        return self.source.words[self.first:self.stop]

    @property
    def text(self) -> str:
        return self.source.text(self.first, self.stop)

    @property
    def name(self) -> str:
        return str(self.cursor.spelling)

    @property
    def callee(self) -> str:
        """The function or macro that this calls, if it is a call."""
        is_call = self.kind in ("CALL_EXPR", "MACRO") and self.words[1:2] == ["("]
        return self.words[0] if is_call else ""

    @property
    def operator(self) -> str:
        """The sign of a binary operation or an assignment."""
        is_binary = self.kind in ("BINARY_OPERATOR", "COMPOUND_ASSIGNMENT_OPERATOR")
        if is_binary and len(self.children) == 2:
            return "".join(self.source.words[self.children[0].stop:self.children[1].first])
        return ""

    @property
    def type(self) -> str:
        """libclang's name for the kind of its type, such as "UINT" or "POINTER"."""
        return str(self.cursor.type.get_canonical().kind.name)

    @property
    def is_remark(self) -> bool:
        return self.callee in REMARKS or self.words[:3] == ["(", "void", ")"] and not any(
            node.callee for node in self.walk(remarks=True))

    @property
    def bodies(self) -> list[Node]:
        """The statements directly inside this one."""
        if self.kind == "COMPOUND_STMT":
            return self.children
        if self.kind == "IF_STMT":
            return self.children[1:]
        if self.kind == "DO_STMT":
            return self.children[:1]
        if self.kind in (*LOOPS, "SWITCH_STMT", "CASE_STMT", "DEFAULT_STMT", "LABEL_STMT"):
            return self.children[-1:]
        return [child for child in self.children if child.kind == "COMPOUND_STMT"]

    @property
    def is_statement(self) -> bool:
        return self.parent is not None and self in self.parent.bodies

    @property
    def condition(self) -> Node | None:
        if self.kind in ("IF_STMT", "WHILE_STMT", "CONDITIONAL_OPERATOR"):
            return self.children[0]
        if self.kind == "FOR_STMT":
            words = self.source.words
            return next((child for child in self.children[:-1]
                         if words[child.first - 1] == words[child.stop] == ";"), None)
        return self.children[1] if self.kind == "DO_STMT" else None

    def walk(self, remarks: bool = False) -> Iterator[Node]:
        if remarks or not self.is_remark:
            yield self
            for child in self.children:
                yield from child.walk(remarks)


def _place(location: Any) -> int:
    """The binding's own offset would put a macro's arguments where its name is."""
    offset = ctypes.c_uint()
    cindex.conf.lib.clang_getFileLocation(location, None, None, None, ctypes.byref(offset))
    return offset.value


def _parse(path: Path, flags: Sequence[str]) -> Any:
    try:
        unit = cindex.Index.create().parse(
            str(path), ["-x", "c", *flags],
            options=cindex.TranslationUnit.PARSE_DETAILED_PROCESSING_RECORD)
    except (cindex.LibclangError, cindex.TranslationUnitLoadError) as problem:
        raise KitError(f"libclang cannot read {path.name}: {problem}") from None
    for found in unit.diagnostics:
        if found.severity >= cindex.Diagnostic.Error:
            raise KitError(f"libclang cannot read {path.name}: {found.format()}")
    return unit


class Source:
    def __init__(self, path: Path, flags: Sequence[str]) -> None:
        self.code = path.read_bytes()
        unit = _parse(path, flags)
        whole = unit.get_extent(str(path), (0, len(self.code)))
        self.tokens = [Token(token.spelling, token.extent.start.offset, token.extent.end.offset)
                       for token in unit.get_tokens(extent=whole) if token.kind.name != "COMMENT"]
        self.words = [token.word for token in self.tokens]
        self._starts = [token.start for token in self.tokens]

        own = [cursor for cursor in unit.cursor.get_children()
               if cursor.location.file and cursor.location.file.name == str(path)]
        self._macros = [self._run(cursor) for cursor in own
                        if cursor.kind.name == "MACRO_INSTANTIATION"]
        self.definitions = [
            node for cursor in own
            if cursor.kind.name not in ("MACRO_INSTANTIATION", "INCLUSION_DIRECTIVE")
            for node in self._nodes(cursor, None)]

    def text(self, first: int, stop: int) -> str:
        if first >= stop:
            return ""
        code = self.code[self.tokens[first].start:self.tokens[stop - 1].end]
        return code.decode(errors="surrogateescape")

    def _run(self, cursor: Any) -> tuple[int, int]:
        extent = cursor.extent
        first = bisect_left(self._starts, _place(extent.start))
        return first, max(first + 1, bisect_left(self._starts, _place(extent.end)))

    def _is_in_one_argument(self, first: int, stop: int) -> bool:
        depth = 0
        for word in self.words[first:stop]:
            depth += (word == "(") - (word == ")")
            if depth < 0 or (depth, word) == (0, ","):
                return False
        return depth == 0

    def _written(self, cursor: Any) -> tuple[int, int]:
        """Its tokens, with the whole of any macro that it starts or ends in."""
        first, stop = self._run(cursor)
        for start, end in self._macros:
            is_argument = start < first and stop < end and self._is_in_one_argument(first, stop)
            if first < end and start < stop and not is_argument:
                first, stop = min(first, start), max(stop, end)
        return first, stop

    def _nodes(self, cursor: Any, parent: Node | None) -> list[Node]:
        """One node, or else those inside it if it is not written here."""
        kind, (first, stop) = cursor.kind.name, self._written(cursor)
        if kind.endswith("_REF") or kind.endswith("_ATTR"):
            return []
        is_macro = (first, stop) in self._macros
        repeats = parent and is_macro and (first, stop) == (parent.first, parent.stop)
        is_implicit = kind == "UNEXPOSED_EXPR" and not is_macro
        if repeats or is_implicit:
            return [node for child in cursor.get_children() for node in self._nodes(child, parent)]
        node = Node("MACRO" if is_macro else kind, first, stop, self, cursor, parent)
        children = [one for child in cursor.get_children() for one in self._nodes(child, node)]
        node.children = list({(one.first, one.stop): one for one in children}.values())
        for body in node.bodies:
            self._take_semicolon(body)
            node.stop = max(node.stop, body.stop)
        return [node]

    def _take_semicolon(self, statement: Node) -> None:
        ended = statement.kind.endswith("_STMT") and statement.words[-1] in (";", "}")
        if not ended and self.words[statement.stop:statement.stop + 1] == [";"]:
            statement.stop += 1
