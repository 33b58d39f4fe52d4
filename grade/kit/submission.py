"""Picks an exercise's files out of whatever a student sent."""

import codecs
import re
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Sequence

from harness import ROOT

from .archive import Entry, SubmissionError, entries_of, entries_within, is_archive
from .assignment import FREELIST, Assignment
from .handout import ANSWERS
from .versions import Files, starter

BYTE_ORDER_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32",
                    codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}


@dataclass
class Submission:
    files: Files = field(default_factory=dict)
    answers: str | None = None
    notes: list[str] = field(default_factory=list)  # each choice that the student should know of


def _encoding(data: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):  # ASCII, with no mark
        if data[start::2].count(0) > len(data) // 4:
            return encoding
    return "utf-8"


def _text(entry: Entry) -> str:
    """A byte of an unknown code page becomes U+FFFD, which does no harm in a comment."""
    data = entry.read()
    text = data.decode(_encoding(data), errors="replace").lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text or text.startswith(("{\\rtf", "%PDF")):
        raise SubmissionError(f"{entry.path} is not plain text")
    return re.sub(r"\r*\n|\r", "\n", text).replace("\xa0", " ")


def _likeness(path: PurePosixPath, wanted: PurePosixPath) -> tuple[int, ...] | None:
    """Higher is better. Browsers and course sites make "getblk (1).c" or "doe_17_getblk-2.c"."""
    name = path.name.casefold()
    stem, suffix = re.escape(wanted.stem.casefold()), re.escape(wanted.suffix)
    ending = r"(\.md|\.txt)+" if wanted.name == ANSWERS else rf"{suffix}(\.txt)?"
    if not re.fullmatch(rf"(.*[^a-z])?{stem}([^a-z].*)?{ending}", name):
        return None
    if "exercises" in path.parts[:-1] and path.parts[path.parts.index("exercises") - 1] == "grade":
        return None  # the project's own solutions and answers, in a whole tree
    shared = 0
    for ours, theirs in zip(reversed(wanted.parts[:-1]), reversed(path.parts[:-1])):
        if ours != theirs.casefold():
            break
        shared += 1
    return "build" not in path.parts, name == wanted.name.casefold(), shared


def _find(entries: Sequence[Entry], wanted: str, notes: list[str]) -> str | None:
    ranked = [(rank, entry) for entry in entries
              if (rank := _likeness(entry.path, PurePosixPath(wanted)))]
    if not ranked:
        return None
    top = max(rank for rank, _ in ranked)
    best = [entry for rank, entry in ranked if rank == top]
    text = _text(best[0])
    if any(_text(other) != text for other in best[1:]):
        raise SubmissionError(f"there are different versions of {wanted}: {_listing(best)}. "
                              "Send only one")
    if len(ranked) > len(best) or best[0].path.name != PurePosixPath(wanted).name:
        notes.append(f"Took {best[0].path} as {wanted}.")
    return text


def _listing(entries: Sequence[Entry]) -> str:
    names = [str(entry.path) for entry in entries[:8]]
    return ", ".join(names) + (f" and {len(entries) - 8} more" if len(entries) > 8 else "")


def _lone_source(exercise: Assignment, entries: Sequence[Entry]) -> Entry | None:
    """One C file, named after the student and not after another of the cache's files."""
    sources = [entry for entry in entries if entry.path.suffix.casefold() == ".c"]
    if len(sources) == len(exercise.files) == 1:
        if not any(path.name == sources[0].path.name for path in ROOT.glob("kernel/*/**/*.c")):
            return sources[0]
    return None


def _pick_files(exercise: Assignment, entries: Sequence[Entry]) -> Submission:
    found = Submission()
    for path in exercise.files:
        if (text := _find(entries, path, found.notes)) is not None:
            found.files[path] = text.encode()
    if not found.files and (lone := _lone_source(exercise, entries)):
        found.files[exercise.files[0]] = _text(lone).encode()
        found.notes.append(f"Took {lone.path} as {exercise.files[0]}.")
    return found


def _pick_code(exercise: Assignment, entries: Sequence[Entry]) -> Submission:
    """A file's contents, and not its name, tell a policy from a whole free list."""
    if not exercise.takes_freelist:
        return _pick_files(exercise, entries)
    sources = [entry for entry in entries if entry.path.parent.name != "sim"]  # it has a policy.c
    found = _pick_files(exercise, sources)
    if any(b"policy_victim" in code for code in found.files.values()):
        return found
    whole = _pick_files(replace(exercise, files=[FREELIST]), sources)
    code = whole.files.get(FREELIST, b"")
    return whole if code and b"policy_victim" not in code else found


def _add_answers(found: Submission, entries: Sequence[Entry]) -> None:
    """Trouble with the answers costs the code no marks."""
    try:
        found.answers = _find(entries, ANSWERS, found.notes)
    except SubmissionError as problem:
        found.notes.append(f"The answers were not read: {problem}.")
        return
    if found.answers is None:
        found.notes.append(f"There is no {ANSWERS}.")
    elif "\ufffd" in found.answers:
        found.notes.append(f"{ANSWERS} is not UTF-8, so some of its letters are lost.")


def read_submission(exercise: Assignment, path: Path) -> Submission:
    """Raises SubmissionError, unless at least one of the exercise's files is there."""
    with ExitStack() as cleanup:
        entries = entries_of(path, cleanup)
        found = _pick_code(exercise, entries)
        archives = [entry for entry in entries if is_archive(entry.path.name)]
        if not found.files and len(archives) > 1:
            raise SubmissionError(f"there are several archives: {_listing(archives)}. "
                                  "Send only one")
        if not found.files and archives:  # course sites wrap each upload in a folder
            entries += entries_within(archives[0], cleanup)
            found = _pick_code(exercise, entries)
        if not found.files:
            contents = f"it holds {_listing(entries)}" if entries else "it is empty"
            raise SubmissionError(f"the submission has no {' or '.join(exercise.files)}: "
                                  f"{contents}")
        _add_answers(found, entries)
    if exercise.takes_freelist and FREELIST in found.files:
        return found
    for missing in (name for name in exercise.files if name not in found.files):
        found.files[missing] = starter(exercise)[missing]
        found.notes.append(f"There is no {missing}, so the handout's was used.")
    return found
