"""Chooses an exercise's files from whatever a student sent, and says what it chose."""

import re
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Sequence

from .archive import Entry, SubmissionError, Undecided, entries_of
from .assignment import FREELIST, Assignment
from .candidates import Sent, candidates, likeness, listing, opened, pasted_code, text_of
from .handout import ANSWERS
from .versions import Files, same_code, starter

# In a file's name, these words say that the student meant another file to count.
SET_ASIDE = re.compile(r"(?i)(?<![a-z])(old|orig|original|backup|bak|draft|test)(?![a-z])")


@dataclass
class Submission:
    files: Files = field(default_factory=dict)
    answers: str | None = None
    notes: list[str] = field(default_factory=list)  # each choice that the student should know of
    origins: dict[str, Entry] = field(default_factory=dict)  # of those files that were sent


@dataclass(frozen=True)
class Version:
    entry: Entry
    code: bytes
    is_work: bool  # and not the starter, nor an empty file
    is_unused: bool = False  # it lies in a whole tree, whose make builds other work in its place

    @property
    def rank(self) -> tuple[bool, int, bool, bool]:
        """Nothing else orders two versions: a copy or a download gives a file a new date."""
        return (self.is_work, self.entry.attempt, not self.is_unused,
                not SET_ASIDE.search(self.entry.path.name))


def _why_not(other: Version, chosen: Version) -> str:
    if same_code(other.code, chosen.code):
        return "it has the same code"
    if not other.is_work:
        return "it is the unchanged starter" if other.code.strip() else "it is empty"
    if other.entry.attempt < chosen.entry.attempt:
        return "a later attempt replaces it"
    if other.is_unused:
        return "it is not the file that make builds"
    return "its name marks it as a spare"


def _best(versions: Sequence[Version], wanted: str) -> Version:
    top = max(version.rank for version in versions)
    best = [version for version in versions if version.rank == top]
    if best[0].is_work and not all(same_code(other.code, best[0].code) for other in best[1:]):
        names = listing(sorted(version.entry.path for version in best))
        raise Undecided(f"there are different versions of {wanted}: {names}. Send only one")
    return max(best, key=lambda version: likeness(version.entry.path, wanted) or (False, -1))


def _versions(entries: Sequence[Entry], starter_code: bytes,
              unread: list[tuple[Entry, SubmissionError]]) -> list[Version]:
    versions = []
    for entry in entries:
        try:
            code = text_of(entry).encode()
        except SubmissionError as problem:
            unread.append((entry, problem))
            continue
        versions.append(Version(entry, code,
                                bool(code.strip()) and not same_code(code, starter_code)))
    return versions


def _mark_unused(versions: Sequence[Version], wanted: str, sent: Sent) -> list[Version]:
    """A tree often has copies on the side, or the zip of an earlier `make submit`."""
    work = {version.entry.path for version in versions if version.is_work}
    trees = [entry.path.parent for entry in sent.entries
             if entry.path.name == "Makefile" and entry.path.parent / wanted in work]
    built = {tree / wanted for tree in trees}
    return [replace(version, is_unused=version.entry.path not in built
                    and any(map(version.entry.path.is_relative_to, trees))) for version in versions]


def _take(found: Submission, wanted: str, versions: Sequence[Version]) -> Version:
    chosen = _best(versions, wanted)
    found.files[wanted], found.origins[wanted] = chosen.code, chosen.entry
    if len(versions) > 1 or chosen.entry.path.name != PurePosixPath(wanted).name:
        found.notes.append(f"Took {chosen.entry.path} as {wanted}.")
    found.notes += [f"Passed over {other.entry.path}: {_why_not(other, chosen)}."
                    for other in versions if other is not chosen]
    return chosen


def _pick_files(sent: Sent, wanted: Sequence[str], given: Files) -> Submission:
    matches = list(candidates(sent.entries, wanted, given))
    for entry, paths in matches:
        if len(paths) > 1:
            raise Undecided(f"{entry.path} may be {' or '.join(paths)}. Use `make submit`")
    found, has_work = Submission(), False
    hidden: list[SubmissionError] = []  # in which the work that counts may lie
    for path in wanted:
        unread = list(sent.unopened)
        versions = _versions([entry for entry, paths in matches if paths == [path]],
                             given.get(path, b""), unread)
        chosen = _take(found, path, _mark_unused(versions, path, sent)) if versions else None
        has_work |= bool(chosen and chosen.is_work)
        for entry, problem in unread:
            if not chosen or not chosen.is_work or entry.attempt > chosen.entry.attempt:
                hidden.append(problem)
            elif (note := f"Passed over {entry.path}: {problem}.") not in found.notes:
                found.notes.append(note)
    if hidden:
        raise Undecided(str(hidden[0])) if has_work else hidden[0]
    return found


def _pick_code(exercise: Assignment, sent: Sent, given: Files) -> Submission:
    """A file's contents, and not its name, tell a policy from a whole free list."""
    found = _pick_files(sent, exercise.files, given)
    if not exercise.takes_freelist:
        return found
    for path, code in found.files.items():
        if b"policy_victim" in code and not same_code(code, given[path]):
            attempt = found.origins[path].attempt  # only a later one can replace this policy
            sent = Sent([entry for entry in sent.entries if entry.attempt > attempt])
    whole = _pick_files(sent, [FREELIST], given)
    code = whole.files.get(FREELIST, b"")
    return whole if code and b"policy_victim" not in code else found


def _add_answers(found: Submission, entries: Sequence[Entry]) -> None:
    """A person marks these, so each version is kept that has a line of its own. Trouble with
    the answers costs the code no marks."""
    sheets = [entry for entry in entries if likeness(entry.path, ANSWERS)]
    texts: dict[str, Entry] = {}
    for entry in sorted(sheets, key=lambda entry: -entry.attempt):
        try:
            texts.setdefault(text_of(entry), entry)
        except SubmissionError as problem:
            found.notes.append(f"The answers were not read: {problem}.")
    lines = {text: set(text.split("\n")) for text in texts}
    kept = [text for text in texts if not any(lines[text] < other for other in lines.values())]
    if not sheets:
        found.notes.append(f"There is no {ANSWERS}.")
    elif len(kept) == 1:
        found.answers = kept[0]
    elif kept:
        found.answers = "\n".join(f"==== {texts[text].path} ====\n{text}" for text in kept)
        found.notes.append(f"There are {len(kept)} versions of {ANSWERS}.")
    if "\ufffd" in (found.answers or ""):
        found.notes.append(f"{ANSWERS} is not UTF-8, so some of its letters are lost.")


def choose(exercise: Assignment, sent: Sent, given: Files) -> Submission:
    """`given` is the exercise's starter. Raises SubmissionError, unless at least one of the
    exercise's files is there."""
    found = _pick_code(exercise, sent, given)
    if not found.files and (page := pasted_code(sent.entries, given)):
        raise Undecided(f"the code seems to be pasted into {page.path}. Send it as a file")
    if not found.files:
        names = [entry.path for entry in sent.entries]
        contents = f"it holds {listing(names)}" if names else "it is empty"
        raise SubmissionError(f"the submission has no {' or '.join(exercise.files)}: {contents}")
    _add_answers(found, sent.entries)
    if exercise.takes_freelist and FREELIST in found.files:
        return found
    for missing in (name for name in exercise.files if name not in found.files):
        found.files[missing] = given[missing]
        found.notes.append(f"There is no {missing}, so the handout's was used.")
    return found


def assigned_paths(exercise: Assignment) -> list[str]:
    return [*exercise.files, *[FREELIST] * exercise.takes_freelist]


def read_submission(exercise: Assignment, path: Path) -> Submission:
    with ExitStack() as cleanup:
        sent = opened(entries_of(path, cleanup), assigned_paths(exercise), cleanup)
        found = choose(exercise, sent, starter(exercise))
    return found
