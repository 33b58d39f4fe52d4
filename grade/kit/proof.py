"""Sees an exercise's own solution get full marks, before any student's mark depends on it."""

import re
from hashlib import sha256
from pathlib import Path
from typing import Callable

from harness import BUILD, ROOT

from . import report
from .errors import KitError, blaming
from .exercise import Exercise
from .handout import FOR_STUDENTS, INCLUDED, PRODUCTS
from .marking import grade_files
from .versions import FOR_FREELIST, replacements, solution, starter

PROVED = BUILD / "proved"  # a file for each basis on which a solution had full marks

# An instructor may keep downloads and marks in the exercise's folder too.
MARKS_DEPEND_ON = (*FOR_STUDENTS, "*.py", "*.txt", "hidden/**/*", f"{FOR_FREELIST}/**/*")


def _for_the_instructor(exercise: Exercise, why: str) -> str:
    """An explanation's paths and its command are written for a handout."""
    story, label, command = why.rpartition("To repeat it: ")
    command = re.sub(r"^make [\w-]+", lambda goal: f"{goal[0]} EX={exercise.called}", command)
    if not exercise.is_in_project:
        story = story.replace(f"{exercise.place}/", f"{exercise.folder}/")
        command = command.replace(f"={exercise.place}/", f"={exercise.called}/")
    return story + label + command


class SolutionLoses(KitError):
    def __init__(self, exercise: Exercise, part: str, why: str) -> None:
        super().__init__(f'The exercise {exercise.called} is at fault: its own solution loses '
                         f'"{part}".\n{_for_the_instructor(exercise, why)}')
        self.part = part


def _contents(top: Path, patterns: tuple[str, ...]) -> dict[str, bytes]:
    paths = {path.relative_to(top) for pattern in patterns for path in top.glob(pattern)}
    return {str(path): (top / path).read_bytes() for path in sorted(paths)
            if (top / path).is_file() and "__pycache__" not in path.parts
            and str(path) not in PRODUCTS}


def basis(exercise: Exercise, seed: int) -> str:
    """A digest of all that a mark depends on, apart from the student's files."""
    folders = [_contents(folder, MARKS_DEPEND_ON)
               for folder in (exercise.folder, *exercise.stand_ins)]
    parts = [(part.name, part.points) for part in exercise.parts]
    return sha256(repr((seed, parts, replacements(exercise), starter(exercise), folders,
                        _contents(ROOT, (*INCLUDED, "grade/kit/*/*")))).encode()).hexdigest()


def once(name: str, attempt: Callable[[], str]) -> str:
    """What the attempt returned when it succeeded, now or in an earlier run."""
    if not (PROVED / name).exists():
        result = attempt()
        PROVED.mkdir(parents=True, exist_ok=True)
        (PROVED / name).write_text(result)
    return (PROVED / name).read_text()


def prove(exercise: Exercise, seed: int, say: Callable[[str], None]) -> None:
    """Raises KitError if the exercise is at fault."""
    def attempt() -> str:
        say(f"Checking that the solution of {exercise.name} gets full marks.")
        with blaming(exercise.folder):
            marks = grade_files(exercise, solution(exercise), seed=seed)
        for mark in marks:
            if mark.lost:
                raise SolutionLoses(exercise, mark.part.name, report.explain(mark.lost))
        return ""
    once(basis(exercise, seed), attempt)
