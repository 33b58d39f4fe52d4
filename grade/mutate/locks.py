"""Which locks are certainly held before each statement."""

from collections import defaultdict
from typing import Sequence

from .syntax import JUMPS, LOOPS, Node

Held = tuple[str, ...]  # each as the code names it, the latest last


def lock_in(call: Node) -> str:
    """The lock is the last argument of acquire, release, holding and sleep."""
    return "".join(call.children[-1].words)


def _common(ways: Sequence[Held | None]) -> Held | None:
    """None stands for a way that does not get here."""
    reached = [held for held in ways if held is not None]
    if not reached:
        return None
    return tuple(lock for lock in reached[0] if all(lock in held for held in reached))


def _expected(function: Node) -> Held:
    """The locks that a function asserts, releases or sleeps on before it has taken them."""
    first_use: dict[str, str] = {}
    for node in function.walk(remarks=True):
        if node.callee in ("acquire", "release", "sleep", "holding"):
            denied = node.source.words[node.first - 1] == "!"
            first_use.setdefault(lock_in(node), "acquire" if denied else node.callee)
    return tuple(lock for lock, use in first_use.items() if use != "acquire")


class Locks:
    """A function starts with the locks that it expects, and those that all its callers hold."""

    def __init__(self, functions: Sequence[Node]) -> None:
        self.before: dict[Node, Held] = {}
        self._calls: dict[str, list[Held]] = defaultdict(list)
        self._breaks: list[Held | None] = []
        entry = {function: _expected(function) for function in functions}
        while True:
            self._calls.clear()
            for function in functions:
                self._follow(function, entry[function])
            grown = {function: tuple(dict.fromkeys((*held, *self._given(function))))
                     for function, held in entry.items()}
            if grown == entry:
                return
            entry = grown

    def _given(self, function: Node) -> Held:
        """A caller's name for a lock means the same here only if it is a variable's address."""
        return tuple(lock for lock in _common(self._calls[function.name]) or ()
                     if lock.startswith("&") and lock[1:].replace(".", "_").isidentifier())

    def _follow(self, node: Node, held: Held) -> Held | None:
        """Returns what is held afterwards."""
        self.before[node] = held
        for call in (one for child in node.children if child not in node.bodies
                     for one in child.walk()):
            self._calls[call.callee].append(held)
        self._calls[node.callee].append(held)
        if node.callee == "acquire":
            return (*held, lock_in(node))
        if node.callee == "release":
            return tuple(lock for lock in held if lock != lock_in(node))
        if node.kind == "BREAK_STMT":
            self._breaks.append(held)
        if node.kind in JUMPS:
            return None
        if node.kind == "IF_STMT":
            ways = [self._follow(body, held) for body in node.bodies]
            return _common([*ways, held][:2])
        if node.kind in (*LOOPS, "SWITCH_STMT"):
            outer, self._breaks = self._breaks, []
            ways = [self._follow(node.bodies[0], held), held, *self._breaks]
            self._breaks = outer
            return _common(ways)
        after: Held | None = held
        for body in node.bodies:  # after a jump comes a label
            after = self._follow(body, held if after is None else after)
        return after
