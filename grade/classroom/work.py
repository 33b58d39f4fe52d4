"""What each student handed in, and when. All of it is read before any of it is graded."""

import re
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import islice
from typing import Sequence

from kit import archive
from kit.archive import NOT_A_FILE, Entry, SubmissionError, Undecided, check_count, is_archive
from kit.assignment import Assignment
from kit.candidates import opened
from kit.errors import KitError
from kit.exercise import names
from kit.marking import Outcome
from kit.submission import Submission, assigned_paths, choose
from kit.versions import Files

from .by_file import owner_in_name
from .by_folder import METADATA
from .roster import Student, Upload

DUE = re.compile(r"(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?)? ?(Z|[-+]\d\d:\d\d)?")
PACKED = re.compile(r"([\w.-]+)-submission\b.*\.zip$")


@dataclass(eq=False)
class Work:
    student: Student
    submission: Submission | None = None
    unusable: str = ""  # why it scores 0 without being graded
    withheld: str = ""  # why it gets no mark at all
    time: datetime | None = None
    late: str = ""
    outcome: Outcome | None = None
    remarks: list[str] = field(default_factory=list)


def due_time(text: str) -> datetime:
    """The last second of that day or that minute is still in time."""
    try:
        if found := DUE.fullmatch(text.strip()):
            day, minute, second, zone = found.groups("")
            return datetime.fromisoformat(
                f"{day}T{minute or '23:59'}{second or ':59'}{zone.replace('Z', '+00:00')}")
    except ValueError:
        pass
    raise KitError(f"DUE={text}: give a time such as 2026-10-05T23:59 or 2026-10-05T23:59-04:00")


def _lateness(time: datetime, due: datetime) -> str:
    """A time with no zone is the site's own. A deadline with none is this computer's."""
    delay = time - (due.astimezone() if time.tzinfo else due.replace(tzinfo=None))
    if delay <= timedelta():
        return ""
    hours, minutes = divmod(-(-delay // timedelta(minutes=1)), 60)
    amounts = zip((hours // 24, hours % 24, minutes), ("d", "h", "min"))
    return "by " + " ".join(f"{amount} {unit}" for amount, unit in amounts if amount)


def _path_of(upload: Upload, student: Student) -> str:
    """Attempts that have the same names are told apart by their times."""
    if upload.time and len({other.attempt for other in student.uploads}) > 1:
        return f"{upload.time:%Y-%m-%d %H:%M:%S}/{upload.name}".rstrip("/")
    return upload.name


def _entries(student: Student) -> list[Entry]:
    every = (entry for upload in student.uploads
             for entry in upload.item.entries(_path_of(upload, student), upload.attempt))
    entries = list(islice(every, archive.MAX_ENTRIES + 1))
    check_count(len(entries))
    if [(entry.flaw, len(entry.path.parts)) for entry in entries] == [(NOT_A_FILE, 1)]:
        raise SubmissionError("the submission is a link")
    return entries


def _refuse_a_class(entries: Sequence[Entry]) -> None:
    """Two sections' downloads, side by side, look like two students."""
    parts = {name for entry in entries for name in entry.path.parts}
    owners = {owner for name in parts if (owner := owner_in_name(name))
              and (owner[0] != "Canvas" or name.endswith(".c") or is_archive(name))}
    if METADATA in parts or len(owners) > 1:
        raise Undecided("it holds the work of several students. Give it as DIR on its own")


def _submission(exercise: Assignment, student: Student, given: Files) -> Submission:
    if student.trouble:
        raise Undecided(student.trouble)
    with ExitStack() as cleanup:
        sent = opened(_entries(student), assigned_paths(exercise), cleanup)
        if not student.id:
            _refuse_a_class(sent.entries)
        found = choose(exercise, sent, given)
    return found


def _add_time(work: Work, due: datetime | None) -> None:
    """That of the latest attempt from which code was taken."""
    uploads = work.student.uploads
    attempt = max([entry.attempt for entry in work.submission.origins.values()] if work.submission
                  else [upload.attempt for upload in uploads], default=0)
    for upload in (upload for upload in uploads if upload.attempt == attempt):
        work.time = upload.time
        if upload.late:
            work.late = "yes"
        elif upload.time and due:
            work.late = _lateness(upload.time, due)
    later = [upload.time for upload in uploads if upload.time and upload.attempt > attempt]
    if later and work.submission:
        work.submission.notes.append(f"The last attempt, of {max(later):%Y-%m-%d %H:%M:%S}, has no "
                                     "work on the code, so an earlier one was graded.")


def read_work(exercise: Assignment, student: Student, given: Files,
              due: datetime | None = None) -> Work:
    """`given` is the exercise's starter."""
    work = Work(student)
    try:
        work.submission = _submission(exercise, student, given)
    except (Undecided, OSError, RecursionError) as problem:
        work.withheld = str(problem)
    except SubmissionError as problem:
        work.unusable = str(problem)
    _add_time(work, due)
    return work


def _packed_for(submission: Submission) -> set[str]:
    """`make submit` names its zip after the exercise."""
    return {found[1] for entry in submission.origins.values() for part in entry.path.parts
            if (found := PACKED.search(part))}


def doubts_about_exercise(exercise: Assignment, works: Sequence[Work]) -> list[str]:
    packed_for = Counter(name for work in works if work.submission
                         for name in _packed_for(work.submission))
    return [f"Is EX={exercise.called} the right exercise? {count} of the {len(works)} sent a zip "
            f"called {name}-submission.zip." for name, count in packed_for.items()
            if not name.endswith(exercise.name) and (2 * count >= len(works) or name in names())]


def doubts_about(works: Sequence[Work], due: datetime | None) -> list[str]:
    times = [work.time for work in works if work.time]
    doubts = []
    if times and not due:
        doubts.append("The site gives times, but no deadline. DUE= shows who was late.")
    elif due and not times:
        doubts.append("DUE= has no effect, since this download gives no times.")
    elif due and times[0].tzinfo and not due.tzinfo:
        doubts.append(f"DUE= has no time zone, so it is taken as {due.astimezone().isoformat()}.")
    return [*doubts,
            *(f"{work.student.label} gets 0: {work.unusable}." for work in works if work.unusable),
            *(f"{work.student.label} gets no mark: {work.withheld}."
              for work in works if work.withheld)]
