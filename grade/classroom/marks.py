"""Grades each different piece of code once, and keeps the outcome for a later run."""

import json
import os
import re
import traceback
from collections import defaultdict
from hashlib import sha256
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import Iterator, Sequence

from kit import report
from kit.errors import Lost
from kit.exercise import Exercise
from kit.grading import COMPILES
from kit.marking import Mark, Outcome, grade_work, ungraded
from kit.proof import basis
from kit.submission import Submission
from kit.versions import Files

from .work import Work

FAILED = "the grader failed; see the report"
# A part that is lost in these words says more about the machine than about the code.
MISHAP = re.compile(r"No space left on device|Stopped: it was killed|Killed signal terminated"
                    r"|Resource temporarily unavailable|(?m:^bwrap: )")


def write_atomically(path: Path, data: bytes) -> None:
    draft = path.with_name(f".{path.name}.new")
    with draft.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


class Kept:
    """A file for each outcome, named after all that the outcome depends on."""

    def __init__(self, folder: Path, exercise: Exercise, seed: int) -> None:
        self._folder, self._exercise, self._basis = folder, exercise, basis(exercise, seed)

    def path_for(self, files: Files) -> Path:
        digest = sha256(repr((self._basis, sorted(files.items()))).encode()).hexdigest()
        return self._folder / f"{digest}.json"

    def load(self, path: Path) -> Outcome | None:
        try:
            record = json.loads(path.read_bytes())
            losses = zip(self._exercise.parts, record["losses"], strict=True)
            return Outcome([Mark(part, Lost(*lost) if lost else None) for part, lost in losses],
                           list(record["notes"]))
        except (OSError, ValueError, LookupError, TypeError):  # so it is graded again
            return None

    def save(self, path: Path, outcome: Outcome) -> None:
        losses = [mark.lost and (mark.lost.expected, mark.lost.happened, mark.lost.repeat)
                  for mark in outcome.marks]
        self._folder.mkdir(exist_ok=True)
        write_atomically(path, json.dumps({"losses": losses, "notes": outcome.notes}).encode())


def _first_cause(lost: Lost) -> str:
    lines = [line.strip() for line in lost.happened.splitlines() if line.strip()] or [lost.expected]
    telling = (line for line in lines if "error: " in line or report.BROKEN_RULE.match(line))
    return next(telling, lines[0])[:200].rstrip(".:") + "."


def _reason_for_zero(outcome: Outcome) -> list[str]:
    """Unless the grader's notes already give it."""
    if not outcome.marks or not (lost := outcome.marks[0].lost) or report.score(outcome.marks)[0]:
        return []
    if lost.expected == COMPILES:
        return [f"The first error: {_first_cause(lost)}"]
    if outcome.notes:
        return []
    return [f'It failed every part, and first "{outcome.marks[0].part.name}": {_first_cause(lost)}']


def _give(work: Work, outcome: Outcome) -> None:
    assert work.submission
    work.remarks = [*outcome.notes, *_reason_for_zero(outcome), *work.submission.notes]
    work.outcome = Outcome(outcome.marks, work.remarks, work.submission.answers)


def settle(exercise: Exercise, works: Sequence[Work], kept: Kept) -> dict[Path, list[Work]]:
    """Gives the marks that need no grading. Returns the rest, by where each outcome will be."""
    waiting = defaultdict(list)
    for work in works:
        if work.withheld:
            work.remarks = [f"No mark: {work.withheld}."]
        elif not work.submission:
            work.outcome = ungraded(exercise, work.unusable)
            work.remarks = work.outcome.notes
        elif outcome := kept.load(path := kept.path_for(work.submission.files)):
            _give(work, outcome)
        else:
            work.remarks = ["Not graded yet. Run the same command again."]
            waiting[path].append(work)
    return waiting


def _outcome(exercise: Exercise, files: Files, seed: int) -> Outcome | str:
    """Or else how the grader failed."""
    try:
        outcome = grade_work(exercise, Submission(files), seed)
    except Exception:  # whatever it is, the rest of the class is still to be graded
        return traceback.format_exc()
    mishaps = [mark.lost.happened for mark in outcome.marks
               if mark.lost and MISHAP.search(mark.lost.happened)]
    return report.printable(mishaps[0]) if mishaps else outcome


def grade_all(exercise: Exercise, waiting: dict[Path, list[Work]], kept: Kept, seed: int,
              workers: int) -> Iterator[tuple[list[Work], str]]:
    """Yields those who share some code once it is graded, and how the grader failed, if it did."""
    def grade(path: Path) -> tuple[Path, Outcome | str]:
        submission = waiting[path][0].submission
        assert submission
        return path, _outcome(exercise, submission.files, seed)

    # Only this thread saves, and Ctrl-C stops it first. So a grading that the interrupt spoils
    # is never kept. The pool's threads are not waited for, and their processes end with ours.
    with ThreadPool(workers) as pool:
        for path, outcome in pool.imap_unordered(grade, waiting):
            if isinstance(outcome, Outcome):
                kept.save(path, outcome)
            for work in waiting[path]:
                if isinstance(outcome, Outcome):
                    _give(work, outcome)
                else:
                    work.withheld, work.remarks = FAILED, ["The grader failed; see the report."]
            yield waiting[path], outcome if isinstance(outcome, str) else ""
