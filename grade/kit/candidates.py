"""Finds, among all that a student sent, what may be a version of each of an exercise's files."""

import codecs
import os
import re
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import PurePosixPath
from typing import Iterator, Sequence

from harness import ROOT

from .archive import Entry, SubmissionError, check_count, entries_within, is_archive
from .handout import ANSWERS
from .versions import Files, same_code

BYTE_ORDER_MARKS = {codecs.BOM_UTF32_LE: "utf-32-le", codecs.BOM_UTF32_BE: "utf-32-be",
                    codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
MAX_ARCHIVES = 32  # in one submission, however they are nested

NOT_THE_STUDENTS = ("build", "designs", "grade")  # at the top of a whole tree
PUBLIC_FUNCTION = re.compile(r"(?m)^(?!static\b)(?:\w[\w *]{0,80}[ *])?(\w+)\([^;{}()]*\)\s*\{")
FUNCTION_IN_HTML = re.compile(r"\b(\w+)\([^;{}()]*\)(?:\s|<[^>]*>|&nbsp;)*\{")


def encoding_of(data: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):  # ASCII, with no mark
        if data[start::2].count(0) > len(data) // 4:
            return encoding
    return "utf-8"


def text_of(entry: Entry) -> str:
    """A byte of an unknown code page becomes U+FFFD, which does no harm in a comment."""
    data = entry.read()
    text = data.decode(encoding_of(data), errors="replace").lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text or text.startswith(("{\\rtf", "%PDF")):
        raise SubmissionError(f"{entry.path} is not plain text")
    return re.sub(r"\r*\n|\r", "\n", text).replace("\xa0", " ")


def listing(names: Sequence[object]) -> str:
    more = f" and {len(names) - 8} more" if len(names) > 8 else ""
    return ", ".join(map(str, names[:8])) + more


@cache
def _projects_files() -> frozenset[str]:
    return frozenset(os.path.relpath(os.path.join(parent, name), ROOT)
                     for top in ("kernel", "user", "designs", "grade", "mkfs", "tests")
                     for parent, _, names in os.walk(ROOT / top) for name in names)


def _is_the_projects(path: PurePosixPath, wanted: Sequence[str]) -> bool:
    """A whole tree has namesakes of an exercise's files, and may have the solutions too."""
    endings = {"/".join(path.parts[at:]) for at in range(len(path.parts))}
    return "/grade/exercises/" in f"/{path}" or (
        endings.isdisjoint(wanted) and not endings.isdisjoint(_projects_files()))


def students_own(entries: Sequence[Entry], wanted: Sequence[str]) -> list[Entry]:
    """Without what came with the handout, or was built from it."""
    names = [f"/{entry.path}" for entry in entries]
    trees = {name.removesuffix(path) for name in names for path in wanted
             if name.endswith(f"/{path}")}
    others = tuple(f"{tree}{folder}/" for tree in trees for folder in NOT_THE_STUDENTS)
    return [entry for entry, name in zip(entries, names)
            if not name.startswith(others) and not _is_the_projects(entry.path, wanted)]


@dataclass
class Sent:
    """A submission, with its archives opened."""

    entries: list[Entry] = field(default_factory=list)
    unopened: list[tuple[Entry, SubmissionError]] = field(default_factory=list)


def _may_be_archive(entry: Entry, is_alone: bool) -> bool:
    """An office document is a zip too, but of nothing that a student would recognise."""
    is_document = entry.path.suffix.casefold() in (".docx", ".odt", ".pages", ".pdf")
    return is_archive(entry.path.name) or (is_alone and not is_document)


def opened(entries: Sequence[Entry], wanted: Sequence[str], cleanup: ExitStack) -> Sent:
    """What is in an archive gets a path below the archive's, and belongs to the same attempt."""
    sent, groups, count = Sent(), [entries], 0
    for group in groups:  # which grows
        for entry in students_own(group, wanted):
            if not _may_be_archive(entry, len(entries) == 1 and group is entries):
                sent.entries.append(entry)
                continue
            if (count := count + 1) > MAX_ARCHIVES:
                raise SubmissionError(f"there are more than {MAX_ARCHIVES} archives")
            try:
                groups.append([
                    inner if inner is entry
                    else replace(inner, path=entry.path / inner.path, attempt=entry.attempt)
                    for inner in entries_within(entry, cleanup)])
            except SubmissionError as problem:
                sent.unopened.append((entry, problem))
            check_count(sum(map(len, groups)))
    return sent


def likeness(path: PurePosixPath, wanted: str) -> tuple[bool, int] | None:
    """Higher is better. Browsers and course sites make "getblk (1).c" or "doe_17_getblk-2.c"."""
    *folders, own = wanted.casefold().split("/")
    name, (stem, suffix) = path.name.casefold(), os.path.splitext(own)
    ending = r"(\.md|\.txt)+" if wanted == ANSWERS else rf"{re.escape(suffix)}(\.txt)?"
    if stem not in name or not re.fullmatch(rf"(.*[^a-z])?{re.escape(stem)}([^a-z].*)?{ending}",
                                            name):
        return None
    shared = 0
    for ours, theirs in zip(reversed(folders), reversed(path.parts[:-1])):
        if ours != theirs.casefold():
            break
        shared += 1
    return name == own, shared


def _by_name(entry: Entry, wanted: Sequence[str]) -> list[str]:
    ranks = {path: rank for path in wanted if (rank := likeness(entry.path, path))}
    return [path for path, rank in ranks.items() if rank == max(ranks.values())]


def _functions(code: str) -> set[str]:
    return set(PUBLIC_FUNCTION.findall(code)) - {"main"}


def _by_contents(entry: Entry, wanted: Sequence[str], given: Files) -> list[str]:
    """The files whose every public function it defines."""
    try:
        defined = _functions(text_of(entry))
    except SubmissionError:
        return []
    return [path for path in wanted
            if (needed := _functions(given.get(path, b"").decode(errors="replace")))
            and needed <= defined]


def _is_source(entry: Entry) -> bool:
    return entry.path.name.casefold().endswith((".c", ".c.txt"))


def _may_be_source(entry: Entry, wanted: Sequence[str]) -> bool:
    """Such as getblk.cpp, or getblk with no ending. Only its contents can tell."""
    stems = {PurePosixPath(path).stem.casefold() for path in wanted}
    return entry.path.suffix.casefold() in (".cpp", ".cc", ".cxx") or (
        entry.path.suffix.casefold() in ("", ".txt") and entry.path.stem.casefold() in stems)


def _is_lone_source(entry: Entry, unnamed: Sequence[Entry]) -> bool:
    """One C file, named after the student and not after another of the kernel's files."""
    return (sum(other.attempt == entry.attempt for other in unnamed) == 1
            and not any(path.startswith("kernel/") and path.endswith(f"/{entry.path.name}")
                        for path in _projects_files()))


def pasted_code(entries: Sequence[Entry], given: Files) -> Entry | None:
    """A page of online text that seems to have one of the files in it."""
    names = {name for code in given.values() for name in _functions(code.decode(errors="replace"))}
    for entry in (entry for entry in entries if entry.path.suffix.casefold() in (".html", ".htm")):
        with suppress(SubmissionError):
            if names & set(FUNCTION_IN_HTML.findall(text_of(entry))):
                return entry
    return None


def _differs(entry: Entry, code: bytes) -> bool:
    try:
        return not same_code(text_of(entry).encode(), code)
    except SubmissionError:
        return True


def candidates(entries: Sequence[Entry], wanted: Sequence[str],
               given: Files) -> Iterator[tuple[Entry, list[str]]]:
    """Each entry that may be one of the wanted files, and which of them it may be."""
    names = [(entry, _by_name(entry, wanted)) for entry in entries]
    unnamed = [entry for entry, paths in names if not paths and _is_source(entry)]
    named = [entry for entry, paths in names if paths]
    for entry, paths in names:
        if len(paths) > 1:
            yield entry, _by_contents(entry, paths, given) or paths
        elif paths:
            yield entry, paths
    for entry in (entry for entry, paths in names if not paths and _may_be_source(entry, wanted)):
        if paths := _by_contents(entry, wanted, given):
            yield entry, paths
    for entry in unnamed:
        if paths := _by_contents(entry, wanted, given):
            yield entry, paths
        elif len(wanted) == 1 and _is_lone_source(entry, unnamed) and not any(
                _differs(other, given.get(wanted[0], b"")) for other in named):
            yield entry, list(wanted)
