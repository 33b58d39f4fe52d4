"""Grades a folder that has one archive, folder or file for each student."""

import csv
import io
import re
import traceback
import unicodedata
from collections import Counter
from dataclasses import dataclass
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import Callable, Sequence

from kit import report
from kit.archive import SUFFIXES, is_litter
from kit.errors import KitError
from kit.exercise import Exercise
from kit.marking import Outcome, grade_submission, ungraded

TABLE = "grades.csv"

# A name that starts with a letter and that a spreadsheet would still not keep as text.
NOT_TEXT = re.compile(r"(?i)true|false|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
                      r"[ ./-]*\d[\d ,./-]*")


@dataclass(frozen=True)
class Student:
    name: str
    submission: Path
    report: str  # a file's name


def _legible(name: str) -> str:
    text = unicodedata.normalize("NFC", name.encode(errors="backslashreplace").decode())
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", text)


def _short_name(path: Path) -> str:
    endings = "|".join(map(re.escape, (*SUFFIXES, ".c")))
    return _legible(path.name if path.is_dir() else re.sub(f"(?i)(?<=.)({endings})$", "",
                                                           path.name))


def _unused(name: str, used: set[str]) -> str:
    """Unlike any other, even on a file system that ignores case."""
    candidate, number = name, 1
    while candidate.casefold() in used:
        number += 1
        candidate = f"{name} ({number})"
    used.add(candidate.casefold())
    return candidate


def roster(folder: Path, output: Path) -> list[Student]:
    if not folder.is_dir():
        raise KitError(f"DIR={folder}: there is no such folder")
    paths = [path for path in sorted(folder.iterdir())
             if not is_litter(path.name) and not output.resolve().is_relative_to(path.resolve())]
    if not paths:
        raise KitError(f"DIR={folder} holds no submissions")
    namesakes = Counter(_short_name(path).casefold() for path in paths)
    names: set[str] = set()
    reports: set[str] = set()
    students = []
    for path in paths:
        name = _short_name(path)
        name = _unused(name if namesakes[name.casefold()] == 1 else _legible(path.name), names)
        file_name = re.sub(r"[^\w .@()-]|^-", "_", name)[:60]
        students.append(Student(name, path, f"{_unused(file_name, reports)}.txt"))
    return students


def as_text(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from seeing a formula, a number or a date."""
    return cell if not cell or (cell[0].isalpha() and not NOT_TEXT.fullmatch(cell)) else f"'{cell}"


def _row(exercise: Exercise, student: Student, outcome: Outcome | None) -> list[object]:
    earned, possible = report.score(outcome.marks) if outcome else ("", "")
    remarks = outcome.notes if outcome else ["The grader failed; see the report."]
    points: Sequence[object]
    points = [mark.earned for mark in outcome.marks] if outcome else ["" for _ in exercise.parts]
    return [as_text(student.name), earned, possible, *points,
            as_text(_legible(" ".join(remarks))), as_text(_legible(student.submission.name)),
            f"reports/{student.report}"]


def _write_table(path: Path, exercise: Exercise, rows: Sequence[Sequence[object]]) -> None:
    table = io.StringIO()
    writer = csv.writer(table, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(["student", "score", "out of", *(as_text(part.name) for part in exercise.parts),
                     "remarks", "submission", "report"])
    writer.writerows(rows)
    path.write_bytes(table.getvalue().encode("utf-8-sig"))  # Excel needs the mark


def _earlier_reports(output: Path) -> set[str] | None:
    """Those that the folder's table lists. None if it has no table that we wrote."""
    if not (output / TABLE).is_file():
        return None
    with (output / TABLE).open(encoding="utf-8-sig", errors="replace", newline="") as file:
        table = csv.DictReader(file)
        ours = {"student", "score", "report"} <= set(table.fieldnames or ())
        return {row["report"] for row in table} if ours else None


def _prepare(output: Path, exercise: Exercise) -> None:
    earlier = _earlier_reports(output)
    if earlier is None and output.exists() and (not output.is_dir() or any(output.iterdir())):
        raise KitError(f"OUT={output} is in use for something else; name a new folder")
    for path in output.glob("reports/*.txt"):
        if f"reports/{path.name}" in (earlier or ()):
            path.unlink()
    (output / "reports").mkdir(parents=True, exist_ok=True)
    _write_table(output / TABLE, exercise, [])


def grade_class(exercise: Exercise, folder: Path, output: Path, seed: int, workers: int,
                progress: Callable[[str], None]) -> int:
    """Returns how many students the grader itself failed on. They get no score, not zero."""
    students = roster(folder, output)
    _prepare(output, exercise)

    def grade(student: Student) -> tuple[Student, Outcome | None]:
        outcome = None
        try:
            outcome = (ungraded(exercise, "the submission is a link")
                       if student.submission.is_symlink()
                       else grade_submission(exercise, student.submission, seed))
            text = report.full_text(outcome)
        except Exception:  # whatever it is, the rest of the class is still to be graded
            outcome, text = None, f"The grader failed:\n{traceback.format_exc()}"
        (output / "reports" / student.report).write_text(
            f"{student.name}\n{exercise.name}: {exercise.title}\n\n{text}", encoding="utf-8",
            errors="replace")
        return student, outcome

    done: dict[Student, Outcome | None] = {}
    with ThreadPool(workers) as pool:
        for student, outcome in pool.imap_unordered(grade, students):
            done[student] = outcome
            _write_table(output / TABLE, exercise,
                         [_row(exercise, one, done[one]) for one in students if one in done])
            result = report.score_text(outcome.marks) if outcome else "THE GRADER FAILED"
            progress(f"[{len(done)}/{len(students)}] {student.name}: {result}")
    return sum(outcome is None for outcome in done.values())
