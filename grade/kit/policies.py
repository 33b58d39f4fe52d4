"""What the exercises on replacement policies share.

A handout includes this file, so it has no model of any policy. Each exercise records its own
counts, and tests/host/test_policy_exercises.py checks them against a model.
"""

from random import Random
from typing import Mapping

from replay import lru_misses

from .errors import Lost
from .exercise import Exercise, Part, Stage
from .grading import Grading
from .parts import boots, play, safety, survives_a_crowd

Misses = Mapping[str, Mapping[int, int]]  # by trace, and then by the number of buffers


def _favourites(dice: Random, blocks: int, length: int, first: int = 0) -> list[int]:
    """Low numbers are the popular ones. Of Random, only random() is the same in every Python."""
    return [first + int(blocks * dice.random() * dice.random()) for _ in range(length)]


def traces() -> dict[str, list[int]]:
    dice = Random(6)
    return {
        "skewed": _favourites(dice, 200, 4000),
        "scans": [block for turn in range(20) for block in (
            *_favourites(dice, 30, 150), *range(100 + 50 * turn, 150 + 50 * turn))],
        "phases": [block for turn in range(8) for block in _favourites(dice, 50, 500, 50 * turn)],
    }


def _save_traces(grading: Grading) -> None:
    folder = grading.tree / "build/traces"
    folder.mkdir(parents=True, exist_ok=True)
    for name, blocks in traces().items():
        (folder / f"{name}.txt").write_text("".join(f"{block}\n" for block in blocks))


def replays(trace: str, points: int, expected: Mapping[int, int], percent: int = 0) -> Part:
    """This many reads must reach the disk, give or take `percent`, for each number of buffers."""
    def test(grading: Grading) -> None:
        _save_traces(grading)
        blocks = traces()[trace]
        for nbuf, count in expected.items():
            found = grading.misses(blocks, nbuf)
            if abs(found - count) > count * percent // 100:
                leeway = f", give or take {percent}%" if percent else ""
                remark = ", which is what LRU gives" if found == lru_misses(blocks, nbuf) else ""
                raise Lost(f"{count} misses on {nbuf} buffers{leeway}", f"{found} misses{remark}",
                           f"make replay TRACE=build/traces/{trace}.txt NBUF={nbuf}")
    return Part(f"misses on the trace {trace}", points, Stage.FIGURES, test)


def policy_parts(misses: Misses, *own: Part) -> list[Part]:
    """All 100 points. The exercise's tests/ has its own version of each script, and may have
    more where a name has a "*". Any parts of its `own` take their points from the three traces,
    so they must total a multiple of 3."""
    each_trace = 12 - sum(part.points for part in own) // 3
    return [
        play("picks the right buffer", 10, "tests/order.txt", "tests/order-*.txt"),
        play("a new block starts afresh", 8, "tests/new-block.txt", "tests/empty-first.txt"),
        play("busy and locked buffers keep their history", 8,
             "tests/busy.txt", "tests/busy-*.txt", "tests/locked.txt"),
        play("being written is not being used", 8, "tests/flush.txt", "tests/case-3.txt"),
        play("read-ahead follows the policy", 5, "tests/read-ahead.txt"),
        *(replays(trace, each_trace, expected) for trace, expected in misses.items()),
        safety(15),
        *own,
        boots(5),
        survives_a_crowd(5),
    ]


def policy_exercise(title: str, misses: Misses, *own: Part) -> Exercise:
    return Exercise(title, ["kernel/bio/policy.c"], policy_parts(misses, *own),
                    takes_freelist=True)
