"""An exercise apart from its marking: where it is, and which files the student edits."""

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

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def is_whole_freelist(self) -> bool:
        """Is this the form of the exercise that such a submission is graded in?"""
        return self.takes_freelist and list(self.files) == [FREELIST]

    @property
    def place(self) -> Path:
        """Its folder, from the top of any tree."""
        return Path("grade/exercises", self.name)
