"""The parts that play long workloads. docs/workloads.md describes those."""

from typing import Sequence
from weakref import WeakKeyDictionary

from workload import Workload, trial
from workload.sets import GRADED_SEED, for_model, for_safety

from .errors import Lost
from .exercise import Part, Stage
from .grading import Grading

_safety: WeakKeyDictionary[Grading, Lost | None] = WeakKeyDictionary()


def _loss(grading: Grading, expected: str, workloads: Sequence[Workload],
          readings: trial.Readings = ()) -> Lost | None:
    def simulator(words: Sequence[str]) -> tuple[int, str]:
        ran = grading.sim(*words)
        return ran.status, ran.output

    player = trial.Trial(simulator, grading.tree, trial.SHRINK_RUNS if grading.explains else 0)
    failure = player.first_failure(workloads, readings)
    if not failure:
        return None
    return Lost(f"{expected}: {failure.title}",
                f"{failure.report}\n\n`make workloads` finds this again.",
                f"make play SCRIPT={failure.script}")


def safe_at_every_size(grading: Grading) -> None:
    """Every safety rule must hold in the long workloads, whatever the design."""
    if grading not in _safety:
        sizes = trial.readings_in(grading.exercise.folder)[0].blocksizes
        _safety[grading] = _loss(grading, "no rule breaks in a long workload",
                                 for_safety(GRADED_SEED, sizes))
    if lost := _safety[grading]:
        raise lost


def every_size(points: int) -> Part:
    return Part("safe at every size", points, Stage.CHECKER, safe_at_every_size, guards_qemu=True)


def like_the_model(name: str, points: int) -> Part:
    """The long workloads must go as in the exercise's model.py, or else as in the book's cache."""
    def test(grading: Grading) -> None:
        readings = trial.readings_in(grading.exercise.folder, *grading.exercise.stand_ins)
        workloads = for_model(GRADED_SEED, *readings)
        if grading.exercise.is_whole_freelist:  # whose assignments left the rest more open
            workloads = [workload for workload in workloads if workload.only_reads]
        if lost := _loss(grading, "the cache does as the assignment says", workloads, readings):
            raise lost
    return Part(name, points, Stage.CHECKER, test, checks_model=True)
