"""What an exercise is. docs/exercises.md describes its folder."""

from __future__ import annotations

import os
import re
import runpy
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path
from typing import Callable, Sequence

from harness import ROOT

from .assignment import EXERCISES, Assignment
from .errors import KitError, blaming
from .grading import OWN_SCRIPTS, Grading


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
    checks_model: bool = False  # it compares long workloads with a model
    scripts: Sequence[Sequence[str]] = ()  # that it plays; each group must name at least one


@dataclass(frozen=True)
class Exercise(Assignment):
    parts: Sequence[Part]

    @property
    def has_model(self) -> bool:
        """If not, `make workloads` must not hold it to the book's."""
        return any(part.checks_model for part in self.parts)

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


def _folder_of(name: str) -> Path:
    if name in names():
        return EXERCISES / name
    path = Path(os.path.expanduser(name)).resolve()
    if name and (path / "exercise.py").is_file():
        return path
    if "/" in name:
        raise KitError(f"{name} is no exercise, for " + (
            "it has no exercise.py" if path.is_dir() else
            "it is not a folder" if path.exists() else "there is no such folder"))
    problem = f'there is no exercise "{name}"' if name else "say which exercise, with EX=name"
    raise KitError(f"{problem}. There are: {', '.join(names())}. For one of your own, give the "
                   "path of its folder")


def _defined_in(path: Path, name: str) -> object:
    with blaming(path.parent):
        found = runpy.run_path(str(path))
    if name not in found:
        raise KitError(f"{path} does not define {name}")
    return found[name]


def _checked_parts(path: Path, parts: object) -> list[Part]:
    if not isinstance(parts, (list, tuple)) or not all(isinstance(one, Part) for one in parts):
        raise KitError(f"{path}: the parts must be a list of Part, such as play(...) gives")
    for part in parts:
        if not isinstance(part.points, (int, float)) or part.points < 0:
            raise KitError(f'{path}: "{part.name}" needs a number of points, not {part.points!r}')
    return list(parts)


def _check_files(exercise: Exercise) -> None:
    place = exercise.folder / "exercise.py"
    if isinstance(exercise.files, str) or not exercise.files:
        raise KitError(f'{place}: files must be a list, such as ["kernel/bio/getblk.c"]')
    for path in exercise.files:
        if not re.fullmatch(r"(kernel|user)/([\w-]+/)*[\w-]+\.[chS]", path):
            raise KitError(f"{place}: {path} cannot be assigned. Name a C file or a header of "
                           "kernel/ or user/, by its path from the top of bio6")


def _check_scripts(exercise: Exercise, part: Part) -> None:
    """A name with a "*" may match nothing, if another name of its group matches."""
    def exists(name: str) -> bool:
        top = exercise.folder if name.startswith(OWN_SCRIPTS) else ROOT
        generated = name.startswith("build/")
        return generated or (any(top.glob(name)) if "*" in name else (top / name).is_file())

    whose = f'{exercise.folder}: the {"hidden " * part.hidden}part "{part.name}"'
    for group in part.scripts:
        if not part.hidden and (secret := [one for one in group if one.startswith("hidden/")]):
            raise KitError(f"{whose} names {secret[0]}, which students do not get")
        missing = [name for name in group if not exists(name)]
        if named := [name for name in missing if "*" not in name or len(missing) == len(group)]:
            raise KitError(f"{whose} names {named[0]}, but there is no such file")


def load(name: str, hidden: bool = False) -> Exercise:
    """`name` may be a folder's path. The parts in hidden/parts.py are always checked, but only
    included with `hidden`."""
    folder = _folder_of(name)
    _refuse_flattened_links(folder)
    exercise = _defined_in(folder / "exercise.py", "EXERCISE")
    if not isinstance(exercise, Exercise):
        raise KitError(f"{folder}/exercise.py: EXERCISE must be an Exercise")
    exercise = replace(exercise, folder=folder)
    _check_files(exercise)
    parts = _checked_parts(folder / "exercise.py", exercise.parts)
    if (secret := folder / "hidden/parts.py").exists():
        parts += [replace(part, hidden=True)
                  for part in _checked_parts(secret, _defined_in(secret, "PARTS"))]
    elif others := sorted(folder.glob("hidden/*.py")):
        raise KitError(f"{others[0]}: the hidden parts must be in hidden/parts.py")
    for at, part in enumerate(parts):
        _check_scripts(exercise, part)
        if part.name in [other.name for other in parts[:at]]:
            raise KitError(f'{folder}: two parts have the same name, "{part.name}"')
    parts.sort(key=lambda part: part.stage)
    return replace(exercise, parts=[part for part in parts if hidden or not part.hidden])
