"""What an exercise is. docs/instructors.md describes its folder."""

from __future__ import annotations

import re
import runpy
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path
from typing import Callable, Sequence

from .assignment import EXERCISES, Assignment
from .errors import KitError
from .grading import Grading


class Stage(IntEnum):
    FIGURES = 1
    CHECKER = 2
    QEMU = 3


@dataclass(frozen=True)
class Part:
    """Some points, all earned unless `test` raises Lost."""

    name: str
    points: int
    stage: Stage
    test: Callable[[Grading], None]
    # If this part is lost, QEMU is not run: a racy kernel would not get the same mark twice.
    guards_qemu: bool = False
    hidden: bool = False
    checks_policy: bool = False  # it runs the checker with the policy rules


@dataclass(frozen=True)
class Exercise(Assignment):
    parts: Sequence[Part]

    @property
    def checks(self) -> str:
        """The handout's default for CHECKS, so that `make check` asks what the grader does."""
        return "all" if any(part.checks_policy for part in self.parts) else "safety"


def names() -> list[str]:
    return sorted(path.parent.name for path in EXERCISES.glob("*/exercise.py"))


def _refuse_flattened_links(folder: Path) -> None:
    """Where git cannot make a symbolic link, it writes a file that holds the link's target."""
    for path in sorted(folder.rglob("*")):
        if path.is_file() and 0 < path.stat().st_size < 256:
            target = path.read_text(errors="replace")
            if re.fullmatch(r"[\w./-]+\.\w+", target) and (path.parent / target).is_file():
                raise KitError(f"{path} is a symbolic link that was checked out as text. "
                               f"Put a copy of {target} in its place")


def load(name: str, hidden: bool = False) -> Exercise:
    """With `hidden`, the parts in the exercise's hidden/parts.py are included."""
    if name not in names():
        problem = f'there is no exercise "{name}"' if name else "say which exercise, with EX=name"
        raise KitError(f"{problem}. There are: {', '.join(names())}")
    folder = EXERCISES / name
    _refuse_flattened_links(folder)
    exercise: Exercise = runpy.run_path(str(folder / "exercise.py"))["EXERCISE"]
    parts = list(exercise.parts)
    if hidden and (secret := folder / "hidden/parts.py").exists():
        parts += [replace(part, hidden=True) for part in runpy.run_path(str(secret))["PARTS"]]
    if len({part.name for part in parts}) < len(parts):
        raise KitError(f"{folder}: two parts have the same name")
    parts.sort(key=lambda part: part.stage)
    return replace(exercise, folder=folder, parts=parts)
