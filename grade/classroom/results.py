"""The folder of results: the table of marks, and a report for each student."""

import csv
import io
import re
from pathlib import Path
from typing import Sequence

from kit import report
from kit.candidates import listing
from kit.errors import KitError
from kit.exercise import Exercise

from .marks import write_atomically
from .roster import legible
from .work import Work

TABLE = "grades.csv"
OVERVIEW = "class.html"
TO_IMPORT = "to-import.csv"
OUTCOMES = ".outcomes"

# A name that starts with a letter and that a spreadsheet would still not keep as text.
NOT_TEXT = re.compile(r"(?i)true|false|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
                      r"[ ./-]*\d[\d ,./-]*")
EXACT_NUMBER = re.compile(r"[1-9][0-9]{0,10}")  # which a spreadsheet shows as it is


def as_text(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from seeing a formula, a number or a date."""
    return cell if not cell or (cell[0].isalpha() and not NOT_TEXT.fullmatch(cell)) else f"'{cell}"


def _submitted(work: Work) -> str:
    return work.time.isoformat(" ") if work.time else ""


def _row(exercise: Exercise, work: Work) -> list[object]:
    student, outcome = work.student, work.outcome
    earned, possible = report.score(outcome.marks) if outcome else ("", "")
    points: Sequence[object]
    points = [mark.earned for mark in outcome.marks] if outcome else ["" for _ in exercise.parts]
    origins = work.submission.origins.values() if work.submission else ()
    return [as_text(student.label), earned, possible, *points,
            as_text(legible(" ".join(work.remarks))),
            as_text("; ".join(upload.item.name for upload in student.uploads)),
            f"reports/{student.report}",
            student.id if EXACT_NUMBER.fullmatch(student.id) else as_text(student.id),
            as_text(student.email), work.late, _submitted(work),
            as_text(legible("; ".join(str(entry.path) for entry in origins)))]


def write_table(output: Path, exercise: Exercise, works: Sequence[Work]) -> None:
    table = io.StringIO()
    writer = csv.writer(table, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(["student", "score", "out of", *(as_text(part.name) for part in exercise.parts),
                     "remarks", "submission", "report", "id", "email", "late", "submitted",
                     "graded"])
    writer.writerows(_row(exercise, work) for work in works)
    write_atomically(output / TABLE, table.getvalue().encode("utf-8-sig"))  # Excel needs the mark


def _heading(exercise: Exercise, work: Work) -> str:
    student = work.student
    origins = work.submission.origins if work.submission else {}
    facts = [("ID", student.id), ("Submitted", _submitted(work)), ("Late", work.late),
             ("Sent", listing([upload.name for upload in student.uploads if upload.name])),
             *(("Graded", f"{entry.path}, as {path}") for path, entry in origins.items())]
    return "\n".join([student.label, f"{exercise.name}: {exercise.title}",
                      *(f"{what}: {legible(fact)}" for what, fact in facts if fact)])


def write_report(output: Path, exercise: Exercise, work: Work, failure: str = "") -> None:
    if work.outcome:
        text = report.full_text(work.outcome)
    else:
        text = (f"The grader failed:\n{failure}" if failure
                else legible(" ".join(work.remarks)) + "\n")
    (output / "reports" / work.student.report).write_text(
        f"{_heading(exercise, work)}\n\n{text}", encoding="utf-8", errors="replace")


def _earlier_reports(output: Path) -> set[str] | None:
    """Those that the folder's table lists. None if it has no table that we wrote."""
    if not (output / TABLE).is_file():
        return None
    with (output / TABLE).open(encoding="utf-8-sig", errors="replace", newline="") as file:
        table = csv.DictReader(file)
        ours = {"student", "score", "report"} <= set(table.fieldnames or ())
        return {row["report"] for row in table} if ours else None


def check_folder(output: Path) -> None:
    if _earlier_reports(output) is None and output.exists() and (
            not output.is_dir() or any(path.name != f".{TABLE}.new" for path in output.iterdir())):
        raise KitError(f"OUT={output} is in use for something else; name a new folder")


def start_afresh(output: Path, exercise: Exercise, works: Sequence[Work]) -> None:
    """Nothing of an earlier run is left to be mistaken for this one's."""
    earlier = _earlier_reports(output) or set()
    for path in output.glob("reports/*.txt"):
        if f"reports/{path.name}" in earlier:
            path.unlink()
    for name in (OVERVIEW, TO_IMPORT):
        (output / name).unlink(missing_ok=True)
    output.mkdir(parents=True, exist_ok=True)
    write_table(output, exercise, works)
    (output / "reports").mkdir(exist_ok=True)
    for work in works:
        write_report(output, exercise, work)
