"""Parts that students do not get. Their points come on top of the handout's 100."""

from kit import Grading, Part, Stage, check
from kit.search import search


def other_random_scenarios(grading: Grading) -> None:
    """The handout's `make grade` never tries these."""
    search(grading, range(500_001, 500_301), policy=False)


PARTS = [
    check("a buffer passes to the same block of another device", 5, ["hidden/other-device.txt"]),
    Part("safe in other random scenarios", 5, Stage.CHECKER, other_random_scenarios),
]
