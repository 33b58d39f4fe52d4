"""Runs an exercise's parts on a tree, some files or a submission, and gives the marks."""

import struct
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Callable, Sequence

from harness import GuestError

from .archive import SubmissionError
from .assignment import FREELIST
from .errors import Lost
from .exercise import Exercise, Part, Stage
from .grading import COMPILES, Grading
from .handout import write_grading_tree
from .sandbox import Sandbox
from .submission import Submission, read_submission
from .versions import Files, is_untouched

# What reading an image may raise, once a student's kernel has written to it.
BAD_IMAGE = (ValueError, LookupError, struct.error, FileNotFoundError, NotADirectoryError)
NOT_RUN = "not run: an unsafe cache may pass or fail by luck"
UNTOUCHED = "the code is the handout's, unchanged"


@dataclass(frozen=True)
class Mark:
    part: Part
    lost: Lost | None

    @property
    def earned(self) -> int:
        return 0 if self.lost else self.part.points


Progress = Callable[[Mark], None]


@dataclass(frozen=True)
class Outcome:
    marks: list[Mark]
    notes: list[str]
    answers: str | None = None


def _mark(grading: Grading, part: Part, earlier: Sequence[Mark]) -> Mark:
    unsafe = [mark.part for mark in earlier
              if mark.lost and mark.part.guards_qemu and mark.part.hidden <= part.hidden]
    if part.stage == Stage.QEMU and unsafe:
        return Mark(part, grading.unbuildable
                    or Lost(f'"{unsafe[0].name}" passes first', NOT_RUN, "make grade"))
    try:
        with grading.cleanup:
            part.test(grading)
    except Lost as lost:
        return Mark(part, lost)
    except GuestError as error:
        return Mark(part, Lost("the kernel keeps running", str(error), "make grade"))
    except BAD_IMAGE as error:
        if part.stage != Stage.QEMU:
            raise
        return Mark(part, Lost("the kernel leaves a sound disk", repr(error), "make grade"))
    return Mark(part, None)


def mark_tree(exercise: Exercise, sandbox: Sandbox, seed: int = 1, last_stage: Stage = Stage.QEMU,
              progress: Progress = lambda mark: None, explains: bool = True) -> list[Mark]:
    grading = Grading(exercise, sandbox, seed, explains)
    marks: list[Mark] = []
    for part in exercise.parts:
        if part.stage <= last_stage:
            marks.append(_mark(grading, part, marks))
            progress(marks[-1])
    return marks


def grade_files(exercise: Exercise, files: Files, last_stage: Stage = Stage.QEMU, seed: int = 1,
                progress: Progress = lambda mark: None) -> list[Mark]:
    """Grades these files in a tree of their own, which holds no solution."""
    if exercise.takes_freelist and FREELIST in files:
        exercise = replace(exercise, files=[FREELIST])
    with tempfile.TemporaryDirectory() as folder:
        write_grading_tree(exercise, Path(folder), files)
        return mark_tree(exercise, Sandbox(Path(folder)), seed, last_stage, progress)


def without_credit(marks: Sequence[Mark]) -> list[Mark]:
    """The marks of an untouched starter. The parts that it passes test what it was given."""
    return [Mark(mark.part, mark.lost or Lost("work of your own", UNTOUCHED)) for mark in marks]


def ungraded(exercise: Exercise, why: str) -> Outcome:
    lost = Lost(f"a submission with {', '.join(exercise.files)}", why, "make submit")
    return Outcome([Mark(part, lost) for part in exercise.parts], [f"Not graded: {why}."])


def grade_submission(exercise: Exercise, path: Path, seed: int = 1,
                     progress: Progress = lambda mark: None) -> Outcome:
    """One that cannot be read gets no marks, and the reason."""
    try:
        submission = read_submission(exercise, path)
    except SubmissionError as problem:
        return ungraded(exercise, str(problem))
    return grade_work(exercise, submission, seed, progress)


def grade_work(exercise: Exercise, submission: Submission, seed: int = 1,
               progress: Progress = lambda mark: None) -> Outcome:
    if is_untouched(exercise, submission.files):
        unmarked = ungraded(exercise, UNTOUCHED)
        return Outcome(unmarked.marks, [*unmarked.notes, *submission.notes], submission.answers)
    marks = grade_files(exercise, submission.files, seed=seed, progress=progress)
    notes = submission.notes
    if any(mark.lost and mark.lost.expected == COMPILES for mark in marks):
        notes = ["It does not compile.", *notes]
    return Outcome(marks, notes, submission.answers)
