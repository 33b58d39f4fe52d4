"""The mutants of the code that a student has to write."""

import difflib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator, Mapping, Sequence

from sim.edits import tokens_of

from .journal import digest
from .locks import Locks
from .operators import changes_in
from .syntax import Node, Source


def plain(code: str) -> str:
    """Without layout or comments."""
    return " ".join(token[0] for token in tokens_of(code))


@dataclass(frozen=True)
class Mutant:
    name: str  # its file, function, operator and change, as equivalent.txt has it
    path: str
    line: int
    code: bytes  # the whole file

    @property
    def tag(self) -> str:
        """Short for its name, in a command or a folder's name."""
        return digest(self.name)[:6]

    def diff(self, original: bytes) -> str:
        old, new = (code.decode(errors="replace").splitlines() for code in (original, self.code))
        return "\n".join(list(difflib.unified_diff(old, new, n=2, lineterm=""))[3:])


def _is_given(definition: Node, starter: str) -> bool:
    if definition.kind == "MACRO_DEFINITION":
        lines = starter.replace("\\\n", "").splitlines()
        return plain("#define " + definition.text.replace("\\\n", "")) in map(plain, lines)
    return f" {plain(definition.text)} " in f" {plain(starter)} "


def _mutants_of(path: str, source: Source, starter: str, locks: Locks) -> Iterator[Mutant]:
    seen, names = {source.code}, Counter[str]()
    for definition in source.definitions:
        if _is_given(definition, starter):
            continue
        place = definition.name if definition.name.isidentifier() else definition.words[0]
        for operator, change in changes_in(definition, locks.before):
            start, end = source.tokens[change.first].start, source.tokens[change.stop - 1].end
            new = change.new.encode(errors="surrogateescape")
            code = source.code[:start] + new + source.code[end:]
            if code in seen:
                continue
            seen.add(code)
            name = f"{Path(path).name} {place} {operator}: {change.label}"
            names[name] += 1
            yield Mutant(name if names[name] == 1 else f"{name} #{names[name]}", path,
                         source.code.count(b"\n", 0, start) + 1, code)


def generate(tree: Path, starter: Mapping[str, bytes], flags: Sequence[str]) -> list[Mutant]:
    """`tree` holds the solution. The rest of its cache is read too, for the callers' locks."""
    changed = [path for path in starter if (tree / path).read_bytes() != starter[path]]
    callers = [str(path.relative_to(tree)) for path in sorted(tree.glob("kernel/bio/*.c"))]
    sources = {path: Source(tree / path, flags) for path in {*changed, *callers}}
    locks = Locks([node for source in sources.values() for node in source.definitions
                   if node.kind == "FUNCTION_DECL" and node.bodies])
    return [mutant for path in changed for mutant in _mutants_of(
        path, sources[path], starter[path].decode(errors="replace"), locks)]
