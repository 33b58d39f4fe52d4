from kit import Grading, Lost, Part, Stage, every_size, like_the_model
from kit.policies import policy_exercise

MISSES = {
    "skewed": {16: 3038, 64: 1510},
    "scans": {16: 1510, 64: 1051},
    "phases": {16: 3575, 24: 3489},
}

MOST_USES = 60_000


def counts_far(grading: Grading) -> None:
    """Block 1 has more uses than block 2, which is newer. So block 3 must replace block 2.
    A counter that stops shows at the limit, and one that wraps at the other pairs."""
    pairs = [(MOST_USES, MOST_USES - 1), (MOST_USES, MOST_USES // 2),
             *((2**n + step, 2**n + step - 1) for n in (8, 15) for step in (0, 1))]
    for more, fewer in pairs:
        if grading.misses([1] * more + [2] * fewer + [3, 1], 2) != 3:
            raise Lost(f"a block with {more:,} uses outlasts a newer one with {fewer:,}",
                       "it is the victim")


EXERCISE = policy_exercise("least frequently used", MISSES,
                           Part("counts to 60,000", 6, Stage.FIGURES, counts_far), every_size(5),
                           like_the_model("like the model in long workloads", 10))
