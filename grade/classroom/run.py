"""Grades a class: reads the download, says what it found, grades, and writes the results."""

from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Callable, Sequence

from kit import report
from kit.errors import KitError
from kit.exercise import Exercise
from kit.proof import prove
from kit.versions import starter

from . import overview, results
from .download import read_class
from .gradebook import Gradebook, read_gradebook
from .marks import Kept, grade_all, settle, write_atomically
from .matching import doubts_about_rows, filled, match, plan
from .results import OUTCOMES, OVERVIEW, TABLE, TO_IMPORT
from .roster import Roster, legible
from .work import Work, doubts_about, doubts_about_exercise, read_work

Say = Callable[[str], None]
HOST_ONLY = "With STAGES=host, these marks leave out any points that need QEMU."


@dataclass(frozen=True)
class Options:
    download: Path
    output: Path
    seed: int = 1
    workers: int = 1
    site: str = ""
    due: datetime | None = None
    gradebook: Path | None = None
    column: str = ""
    points: Decimal | None = None
    host_only: bool = False


def read_works(exercise: Exercise, options: Options) -> tuple[Roster, list[Work]]:
    given = starter(exercise)
    with ExitStack() as cleanup:
        roster = read_class(options.download, exercise, cleanup, options.site, options.output)
        works = [read_work(exercise, student, given, options.due) for student in roster.students]
    return roster, works


def _gradebook(exercise: Exercise, options: Options) -> Gradebook | None:
    if not (path := options.gradebook):
        if options.column or options.points:
            raise KitError("COLUMN= and POINTS= are for a gradebook; give GRADEBOOK=export.csv too")
        return None
    if path.resolve() in [(options.output / name).resolve() for name in (TABLE, TO_IMPORT)]:
        raise KitError(f"GRADEBOOK={path}: this run would replace it. Give the site's own export")
    return read_gradebook(path, exercise.name, options.column, options.points)


def _students(count: int) -> str:
    return f"{count} student{'' if count == 1 else 's'}"


def _grade(exercise: Exercise, works: Sequence[Work], options: Options, say: Say) -> None:
    output = options.output
    kept = Kept(output / OUTCOMES, exercise, options.seed)
    waiting = settle(exercise, works, kept)
    results.start_afresh(output, exercise, works)
    done = [work for work in works if work.outcome or work.withheld]
    if earlier := sum(bool(work.submission) for work in done):
        say(f"Keeping the marks of {_students(earlier)}, whose code was graded in an earlier run.")

    def tell(number: int, work: Work) -> None:
        result = report.score_text(work.outcome.marks) if work.outcome else "NO MARK"
        say(f"[{number}/{len(works)}] {work.student.label}: {result}")

    for number, work in enumerate(done, 1):
        tell(number, work)
    for graded, failure in grade_all(exercise, waiting, kept, options.seed, options.workers):
        results.write_table(output, exercise, works)
        for work in graded:
            results.write_report(output, exercise, work, failure)
            done.append(work)
            tell(len(done), work)


def grade_class(exercise: Exercise, options: Options, say: Say) -> int:
    """Returns how many students have no mark, or have one that did not reach the gradebook."""
    output = options.output
    results.check_folder(output)
    book = _gradebook(exercise, options)
    roster, works = read_works(exercise, options)
    say(f"Read {_students(len(works))} from {roster.site}.")
    matching = match(roster, book) if book else None
    warnings = [*doubts_about_exercise(exercise, works), *[HOST_ONLY] * options.host_only]
    doubts = [*roster.doubts, *warnings]
    if book and matching:
        say(plan(book, sum(part.points for part in exercise.parts)))
        doubts += doubts_about_rows(matching, book)
    for doubt in (*doubts, *doubts_about(works, options.due)):
        say(f"  {legible(doubt)}")
    if matching and not matching.rows:
        raise KitError(f"GRADEBOOK={options.gradebook}: none of these students is matched in it")
    if book and not any(work.submission for work in works):
        raise KitError(f"Nobody's {' or '.join(exercise.files)} can be graded. Are EX and DIR for "
                       "the same assignment? The gradebook was not filled")

    prove(exercise, options.seed, say)
    _grade(exercise, works, options, say)

    say(f"Wrote {output / TABLE}, {OVERVIEW} beside it, and a report for each student in "
        f"{output / 'reports'}/")
    if book and matching:
        copy, changes = filled(book, matching, works)
        write_atomically(output / TO_IMPORT, copy)
        say(f"Wrote {output / TO_IMPORT}, a copy of the gradebook to import.")
        for line in (*changes, *doubts_about_rows(matching, book)):
            say(f"  {legible(line)}")
        doubts += changes
    write_atomically(output / OVERVIEW,
                     overview.page(exercise, roster.site, works, doubts).encode())

    for warning in warnings:  # which have long scrolled by
        say(legible(warning))
    if withheld := [work for work in works if work.withheld]:
        for work in withheld:
            say(f"{work.student.label} has no mark: {legible(work.withheld)}.")
        say("docs/grading.md says how to settle an empty score.")
    unmatched = matching.unmatched if matching else {}
    return sum(not work.outcome or work.student in unmatched for work in works)
