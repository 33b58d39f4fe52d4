"""The mistakes. Each operator looks at one node, and gives the one or two worth trying there."""

import re
from dataclasses import dataclass
from typing import Callable, Iterator

from .locks import Held, lock_in
from .syntax import JUMPS, LOOPS, SIGNED, UNSIGNED, Node

CAP = 64  # more than any example has, and fewer than a real pool
LOCK_CALLS = ("acquire", "release", "sleep")
OTHER_SIGN = {"<": "<=", "<=": "<", ">": ">=", ">=": ">", "==": "!=", "!=": "==", "&&": "||",
              "||": "&&", "+": "-", "-": "+", "*": "+", "/": "*", "%": "/", "&": "|", "|": "&",
              "^": "|", "<<": ">>", ">>": "<<", "+=": "=", "-=": "+=", "*=": "+=", "/=": "*=",
              "%=": "/=", "|=": "=", "&=": "|=", "^=": "|=", "<<=": ">>=", ">>=": "<<=",
              "++": "--", "--": "++"}
OPPOSITES = {"MIN": "MAX", "MAX": "MIN", "head": "tail", "tail": "head", "true": "false",
             "false": "true"}
NARROWER = {"SHORT": "signed char", "INT": "short", "LONG": "int", "LONGLONG": "int",
            "USHORT": "unsigned char", "UINT": "unsigned short", "ULONG": "unsigned",
            "ULONGLONG": "unsigned"}


@dataclass(frozen=True)
class Change:
    """`new` takes the place of the tokens first <= n < stop."""

    first: int
    stop: int
    new: str
    label: str  # says what changed, whatever the layout and the lines around it


Changes = Iterator[Change]


def spell(words: list[str]) -> str:
    """Tokens on one line, spaced much as the project's style has them."""
    text = " ".join(words)
    text = re.sub(r" (?=[,;)\]]|\+\+|--)|(?<=[(\[!~]) | ?(->|\.) ?", r"\1", text)
    text = re.sub(r"(?<!\bif)(?<!\bfor)(?<!\bwhile)(?<!\breturn)(?<=\w) (?=[(\[])", "", text)
    return re.sub(r"(^|[(\[]|[,=?:] |return |struct \w+ )([-&*]) ", r"\1\2", text)


def _head(statement: Node) -> str:
    """A statement, without those inside it."""
    if not statement.bodies:
        return spell(statement.words)
    return spell(statement.source.words[statement.first:statement.bodies[0].first]) + " ..."


def _within(node: Node, first: int, stop: int, new: str, shown: str = "") -> Change:
    """A change to part of a statement, labelled as in `if (a [< => <=] b)`."""
    while node.parent and not (node.is_statement or node.kind == "FIELD_DECL"):
        node = node.parent
    start, end = node.first, node.stop
    if node.bodies and stop <= node.bodies[0].first:
        end = node.bodies[0].first
    elif node.bodies:
        start = node.bodies[0].stop
    words = node.source.words
    change = f"[{spell(words[first:stop])} => {shown or new}]"
    label = spell([*words[start:first], "@", *words[stop:end]]).replace("@", change, 1)
    return Change(first, stop, new, label)


def _replaced(node: Node, new: str, shown: str = "") -> Change:
    return _within(node, node.first, _end(node), new, shown)


def _end(node: Node) -> int:
    return node.stop - (node.words[-1] == ";")


def _code(statement: Node) -> list[Node]:
    """The statements of a block that do something, or else this one."""
    inside = statement.bodies if statement.kind == "COMPOUND_STMT" else [statement]
    return [one for one in inside if not _only_remarks(one)]


def _only_remarks(node: Node) -> bool:
    if node.kind in ("IF_STMT", "COMPOUND_STMT"):
        does_nothing = not node.condition or not any(
            one.callee or one.operator == "=" for one in node.condition.walk())
        return does_nothing and all(map(_only_remarks, node.bodies))
    return node.is_remark


def _neighbour(statement: Node, step: int) -> Node | None:
    if not statement.parent or statement.parent.kind != "COMPOUND_STMT":
        return None
    block = _code(statement.parent)
    at = block.index(statement) + step
    return block[at] if 0 <= at < len(block) else None


def _is_condition(node: Node) -> bool:
    return node.parent is not None and node.parent.condition is node


def _is_simple(statement: Node) -> bool:
    return not statement.bodies and statement.kind not in ("DECL_STMT", "NULL_STMT")


def drop(node: Node) -> Changes:
    """A statement, a test, one side of && or ||, or both ends of a critical section."""
    is_result = node.kind == "RETURN_STMT" and node.parent and node.parent.parent and (
        node.parent.parent.kind == "FUNCTION_DECL")
    is_block = node.kind == "IF_STMT" and len(node.bodies) == 1 and len(_code(node.bodies[0])) > 1
    if node.is_statement and (is_block or _is_simple(node)) and not is_result:
        yield Change(node.first, node.stop, ";", _head(node))
    if node.kind in ("IF_STMT", "CONDITIONAL_OPERATOR") and node.condition:
        if not any(one.operator == "=" for one in node.condition.walk()):
            yield _replaced(node.condition, "1")
            if len(node.children) == 3:
                yield _replaced(node.condition, "0")
    if node.operator in ("&&", "||"):
        for side in node.children:
            if side.operator != node.operator:
                yield _replaced(side, "1" if node.operator == "&&" else "0")
    if node.callee == "acquire" and node.is_statement:
        yield from _drop_section(node)


def _drop_section(start: Node) -> Changes:
    end = _neighbour(start, 1)
    while end and not (end.callee == "release" and lock_in(end) == lock_in(start)):
        end = _neighbour(end, 1)
    if end:
        yield Change(start.first, end.stop, start.source.text(start.stop, end.first),
                     f"{_head(start)} and {_head(end)}")


def _variables(statement: Node) -> set[str]:
    return {node.name for node in statement.walk() if node.kind == "DECL_REF_EXPR"
            and node.cursor.referenced.kind.name in ("VAR_DECL", "PARM_DECL")}


def swap(node: Node) -> Changes:
    """A statement and the next, if they share a variable or one of them is about a lock."""
    after = _neighbour(node, 1) if node.is_statement else None
    if not after or after.kind in JUMPS or "DECL_STMT" in (node.kind, after.kind):
        return
    if _variables(node) & _variables(after) or {node.callee, after.callee} & set(LOCK_CALLS):
        source = node.source
        between = source.code[source.tokens[node.stop - 1].end:source.tokens[after.first].start]
        yield Change(node.first, after.stop,
                     after.text + between.decode(errors="surrogateescape") + node.text,
                     f"{_head(node)} and {_head(after)}")


def negate(node: Node) -> Changes:
    """A condition, or a truth value that is returned."""
    is_answer = node.parent and node.parent.kind == "RETURN_STMT" and (
        node.operator in ("&&", "||") or node.type == "BOOL" and node.text not in OPPOSITES)
    if _is_condition(node) or is_answer:
        yield _replaced(node, f"!({node.text})", "not")


def operator(node: Node) -> Changes:
    """Another sign, or the opposite call: MAX for MIN, the tail for the head."""
    if new := OTHER_SIGN.get(node.operator):
        if node.operator not in ("==", "!=", "&") or not _is_condition(node):  # as negate or drop
            at = node.children[0].stop
            yield _within(node, at, at + 1, new)
    elif node.kind == "UNARY_OPERATOR":
        at = node.first if node.children[0].first > node.first else _end(node) - 1
        sign = node.source.words[at]
        if sign in ("++", "--"):
            yield _within(node, at, at + 1, OTHER_SIGN[sign])
        elif sign in ("~", "-") or sign == "!" and not _is_condition(node):
            yield _within(node, at, at + 1, "", "nothing")
    elif node.callee:
        opposite = "_".join(OPPOSITES.get(word, word) for word in node.callee.split("_"))
        if opposite != node.callee:
            yield _within(node, node.first, node.first + 1, opposite)


def flag(node: Node) -> Changes:
    """One of several flags is left out. One that stands alone becomes the next of its enum."""
    if node.kind != "DECL_REF_EXPR" or node.cursor.referenced.kind.name != "ENUM_CONSTANT_DECL":
        return
    family = [one.spelling for one in node.cursor.referenced.semantic_parent.get_children()]
    if node.parent and node.parent.operator == "|":
        yield _replaced(node, "0")
    elif len(family) > 1:
        yield _replaced(node, family[(family.index(node.name) + 1) % len(family)])
    else:
        yield _replaced(node, f"({node.name} + 1)")


def _other_number(word: str) -> str:
    digits = re.fullmatch(r"(0[xX][\da-fA-F]+|[1-9]\d*|0)([uUlL]*)", word)
    if not digits:
        return f"({word} + 1)"
    value = int(digits[1], 0)
    return f"{0 if value == 1 else value + 1:{'#x' if 'x' in word else 'd'}}{digits[2]}"


def constant(node: Node) -> Changes:
    """A number is off by one, or a truth value is the other."""
    if node.kind == "MACRO_DEFINITION":
        for at, word in enumerate(node.words, node.first):
            if word[0].isdigit():
                yield _within(node, at, at + 1, _other_number(word))
    elif node.words in (["true"], ["false"]):
        yield _replaced(node, OPPOSITES[node.text])
    elif node.kind in ("INTEGER_LITERAL", "MACRO") and len(node.words) == 1:
        if node.type in SIGNED + UNSIGNED:
            yield _replaced(node, _other_number(node.text))


def narrow(node: Node) -> Changes:
    """An integer has half its bits. A header fixes a parameter's type, so its value is cut."""
    if node.kind not in ("VAR_DECL", "FIELD_DECL", "PARM_DECL", "CSTYLE_CAST_EXPR"):
        return
    if not (smaller := NARROWER.get(node.type)) or node.name == "dev":  # those are below NDEV
        return
    if node.kind == "CSTYLE_CAST_EXPR":
        yield _within(node, node.first + 1, node.first + node.words.index(")"), smaller)
    elif node.kind == "PARM_DECL":
        for body in node.parent.bodies if node.parent else []:
            if node.name in _variables(body):
                yield Change(body.first, body.first + 1,
                             f"{{ {node.name} = ({smaller}){node.name};",
                             f"{node.name} is cut to {smaller}")
    elif node.name in node.words:
        declared = node.words[:node.words.index(node.name)]
        declared = declared[:declared.index(",") - 1] if "," in declared else declared
        kept = sum(word in ("static", "const", "volatile") for word in declared)
        if declared and "=" not in declared:
            yield _within(node, node.first + kept, node.first + len(declared), smaller)


def cap(node: Node) -> Changes:
    """A loop gives up, an array is half as long, or an index wraps around."""
    if node.kind in LOOPS:
        [body] = node.bodies
        text = node.source.text
        for turns in (1, CAP):
            new = (f"{{ int turns_ = 0; {text(node.first, body.first)} {{ if (turns_++ == {turns}) "
                   f"break; {body.text} }} {text(body.stop, node.stop)}}}")
            yield Change(node.first, node.stop, new, f"{_head(node)} ends after turn {turns}")
    elif node.kind in ("VAR_DECL", "FIELD_DECL") and node.type == "CONSTANTARRAY":
        for size in node.children:
            if node.source.words[size.first - 1] == "[":
                yield _replaced(size, f"({size.text}) / 2", "half")
    elif node.kind == "ARRAY_SUBSCRIPT_EXPR":
        array, index = node.children
        is_small = array.type == "CONSTANTARRAY" and (
            array.cursor.type.get_canonical().get_array_size() <= CAP)
        if _variables(index) and not is_small:
            yield _replaced(index, f"({index.text}) % {CAP}", f"modulo {CAP}")


def _touches_shared_state(node: Node) -> bool:
    if node.kind == "DECL_REF_EXPR":
        target = node.cursor.referenced
        return bool(target.kind.name == "VAR_DECL" and target.linkage.name != "NO_LINKAGE")
    return node.kind == "MEMBER_REF_EXPR" or node.callee.islower()


def unlock(node: Node, held: Held) -> Changes:
    """The latest lock is let go for a moment, before a statement that could tell the difference.
    Not where it has just been taken, or is about to be released."""
    if not (held and node.is_statement) or node.kind in ("COMPOUND_STMT", "CASE_STMT"):
        return
    first_step = [node] if not node.bodies else [] if node.kind == "DO_STMT" else [
        child for child in node.children if child not in node.bodies]
    before = _neighbour(node, -1)
    if node.callee == "release" or before and before.callee in LOCK_CALLS or not any(
            _touches_shared_state(one) for step in first_step for one in step.walk()):
        return
    gap = f"release({held[-1]}); acquire({held[-1]}); {node.text}"
    in_block = node.parent and node.parent.kind == "COMPOUND_STMT"
    yield Change(node.first, node.stop, gap if in_block else f"{{ {gap} }}",
                 f"before {_head(node)}")


OPERATORS: list[Callable[[Node], Changes]] = [drop, swap, negate, operator, flag, constant,
                                              narrow, cap]


def changes_in(node: Node, held: dict[Node, Held]) -> Iterator[tuple[str, Change]]:
    """Every change to this node and those inside it, with the name of its operator."""
    if node.parent and _only_remarks(node):
        return
    for mistake in OPERATORS:
        yield from ((mistake.__name__, change) for change in mistake(node))
    yield from (("unlock", change) for change in unlock(node, held.get(node, ())))
    for child in node.children:
        yield from changes_in(child, held)
