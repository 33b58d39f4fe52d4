"""A download as a tree of items, whether it is a folder or an archive, and the students in it."""

from __future__ import annotations

import os
import re
import unicodedata
from collections import defaultdict
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from pathlib import PurePosixPath
from typing import IO, Callable, Iterator, Sequence

from kit.archive import (FOLDER, NOT_A_FILE, SEALED, SUFFIXES, Entry, SubmissionError,
                         entries_of_download, is_archive, is_litter)

Placed = tuple[tuple[str, ...], Entry]  # a member of an archive, and the rest of its path


def legible(name: str) -> str:
    text = unicodedata.normalize("NFC", name.encode(errors="backslashreplace").decode())
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", text)


@dataclass(frozen=True)
class Item:
    name: str
    file: Entry | None = None  # None for a folder
    everything: Callable[[], list[Item]] = list  # that is in a folder, with the litter

    @property
    def short_name(self) -> str:
        endings = "|".join(map(re.escape, (*SUFFIXES, ".c")))
        return re.sub(f"(?i)(?<=.)({endings})$", "", self.name) if self.file else self.name

    @property
    def may_hold_code(self) -> bool:
        return (not self.file or is_archive(self.name)
                or self.name.casefold().endswith((".c", ".h", ".c.txt")))

    def inside(self) -> list[Item]:
        return [item for item in self.everything() if not is_litter(item.name)]

    def entries(self, path: str, attempt: int) -> Iterator[Entry]:
        """The file, or all the files below the folder, as if it had this path."""
        if self.file:
            yield replace(self.file, path=PurePosixPath(path), attempt=attempt)
        for item in self.inside():
            yield from item.entries(f"{path}/{item.name}" if path else item.name, attempt)


def _open(path: str) -> IO[bytes]:
    return open(path, "rb")


def file_item(path: str, flaw: str = "") -> Item:
    name = legible(os.path.basename(path))
    return Item(name, Entry(PurePosixPath(name), partial(_open, path), flaw, in_download=True))


def folder_item(path: str, without: Sequence[str] = ()) -> Item:
    """No link is followed. The paths in `without` are left out."""
    def everything() -> list[Item]:
        return [folder_item(child.path, without) if child.is_dir(follow_symlinks=False)
                else file_item(child.path,
                               "" if child.is_file(follow_symlinks=False) else NOT_A_FILE)
                for child in sorted(os.scandir(path), key=lambda child: child.name)
                if child.path not in without]
    return Item(legible(os.path.basename(path)), None, everything)


def _items(members: Sequence[Placed]) -> list[Item]:
    files: list[Item] = []
    folders: defaultdict[str, list[Placed]] = defaultdict(list)
    for parts, entry in members:
        if len(parts) == 1 and entry.flaw != FOLDER:
            files.append(Item(legible(parts[0]), entry))
        elif parts:
            folders[legible(parts[0])].append((parts[1:], entry))
    return sorted([*files, *(Item(name, None, partial(_items, below))
                             for name, below in folders.items())], key=lambda item: item.name)


def as_folder(item: Item, cleanup: ExitStack) -> Item:
    """An archive is opened. Raises SubmissionError if it cannot be."""
    if not item.file:
        return item
    if item.file.flaw:
        raise SubmissionError(f"{item.name} {item.file.flaw}")
    entries = entries_of_download(item.file, cleanup)
    if entries == [item.file]:
        raise SubmissionError(f"{item.name} is neither a folder nor an archive")
    if any(entry.flaw in SEALED for entry in entries):
        raise SubmissionError(f"{item.name} has a password or an unusual compression; unpack it")
    return Item(item.short_name, None,
                partial(_items, [(entry.path.parts, entry) for entry in entries]))


@dataclass(frozen=True)
class Upload:
    item: Item
    name: str  # as the student gave it; empty for a folder that the site made
    attempt: int = 0  # a later one has a higher number
    time: datetime | None = None
    late: bool = False  # if the site says so


@dataclass(eq=False)
class Student:
    name: str
    id: str = ""  # the site's
    email: str = ""
    uploads: list[Upload] = field(default_factory=list)
    trouble: str = ""  # why there can be no mark, whatever the uploads hold
    label: str = ""  # the name, made unlike any other
    report: str = ""  # a file's name


@dataclass
class Roster:
    site: str
    students: list[Student] = field(default_factory=list)
    strays: list[Item] = field(default_factory=list)  # not named as the site names things
    doubts: list[str] = field(default_factory=list)


def plain_student(item: Item, name: str, trouble: str = "") -> Student:
    return Student(name, uploads=[Upload(item, item.name if item.file else "")], trouble=trouble)
