"""Scripts in which a wait goes on for a long time. They are too repetitive to keep as files."""

from itertools import cycle, islice, pairwise
from typing import Sequence

from .exercise import Part, Stage
from .grading import Grading
from .parts import play

DEFEATS = 80  # about as many as a script has room for
CALLS = 2**16 + 36


def play_lines(name: str, lines: Sequence[str], policy: bool = False) -> Part:
    """A part for all_of: it has no name or points of its own."""
    path = f"build/scripts/{name}.txt"

    def test(grading: Grading) -> None:
        (grading.tree / path).parent.mkdir(parents=True, exist_ok=True)
        (grading.tree / path).write_text("".join(f"{line}\n" for line in lines))
        play("", 0, path, policy=policy).test(grading)
    return Part("", 0, Stage.FIGURES, test)


def overtaken(call: str, at_last: str, start: str = "") -> Part:
    """A's call waits for the only buffer, and others keep getting it first. When they stop, the
    state must have the line `at_last`."""
    owners = list(islice(cycle("BCD"), DEFEATS + 1))
    return play_lines("overtaken", [
        f"title: {call} waits, however often it is overtaken", "free: 1", start,
        "B: getblk 1", f"A: {call}",
        *(f"{one}: brelse\n{other}: getblk 1\nrun A" for one, other in pairwise(owners)),
        f"{owners[-1]}: brelse", "run A", f"expect {at_last}"])


def long_line(blocks: Sequence[int], policy: bool = False) -> Part:
    """Each process lets go of the only buffer, and at once joins the line again. The search of
    states gives up long before a ticket of 16 bits wraps around, as it does here."""
    return play_lines("long-line", [
        "title: four processes keep a line going", "pace: automatic", "pool: 1", "queues: 1",
        f"P1..P4: getblk {blocks[-1]}",
        *(f"P1..P4: brelse; getblk {block}" for block in islice(cycle(blocks), CALLS // 4)),
        "P1..P4: brelse", "settle"], policy)
