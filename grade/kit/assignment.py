"""An exercise apart from its marking: where it is, and which files the student edits."""

import re
import shlex
from dataclasses import dataclass, field
from pathlib import Path
from typing import Sequence

from harness import ROOT

EXERCISES = ROOT / "grade/exercises"
MARK = "exercise.mk"  # only a handout has it
IN_HANDOUT = (ROOT / MARK).exists()
FREELIST = "kernel/bio/freelist.c"


@dataclass(frozen=True)
class Assignment:
    title: str
    files: Sequence[str]  # what the student edits and hands in, such as "kernel/bio/getblk.c"
    folder: Path = field(default=EXERCISES, kw_only=True)
    # A replacement policy may also be handed in as a whole freelist.c, for the book's cache.
    takes_freelist: bool = field(default=False, kw_only=True)
    # The folders of later exercises, whose stand-ins take the place of the shipped files.
    stand_ins: Sequence[Path] = field(default=(), kw_only=True)

    @property
    def name(self) -> str:
        """Its folder's, in letters that make can have in a path."""
        return re.sub(r"[^\w.-]+", "-", self.folder.name).strip("-.") or "exercise"

    @property
    def is_in_project(self) -> bool:
        return self.folder.parent == EXERCISES

    @property
    def called(self) -> str:
        """What to type after EX=."""
        return self.name if self.is_in_project else shlex.quote(str(self.folder))

    @property
    def shown(self) -> Path:
        """Its folder, as a message gives it."""
        return self.place if self.is_in_project else self.folder

    @property
    def is_of_the_cache(self) -> bool:
        return all(path.startswith("kernel/bio/") for path in self.files)

    @property
    def is_whole_freelist(self) -> bool:
        """Is this the form of the exercise that such a submission is graded in?"""
        return self.takes_freelist and list(self.files) == [FREELIST]

    @property
    def place(self) -> Path:
        """Its folder, from the top of any tree."""
        return Path("grade/exercises", self.name)
