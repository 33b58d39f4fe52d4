"""Sees an exercise's own solution get full marks, before any student's mark depends on it."""

from hashlib import sha256
from typing import Callable

from harness import BUILD, ROOT

from . import report
from .errors import KitError
from .exercise import Exercise
from .handout import INCLUDED, PRODUCTS
from .marking import grade_files
from .versions import replacements, solution, starter

PROVED = BUILD / "proved"  # a file for each basis on which a solution had full marks


def basis(exercise: Exercise, seed: int) -> str:
    """A digest of all that a mark depends on, apart from the student's files."""
    project = {path for pattern in INCLUDED for path in ROOT.glob(pattern)}
    paths = (project - {ROOT / name for name in PRODUCTS}) | set(exercise.folder.rglob("*"))
    contents = [path.read_bytes() for path in sorted(paths)
                if path.is_file() and "__pycache__" not in path.parts and path.suffix != ".md"]
    parts = [(part.name, part.points) for part in exercise.parts]
    return sha256(repr((seed, parts, replacements(exercise), starter(exercise),
                        contents)).encode()).hexdigest()


def prove(exercise: Exercise, seed: int, say: Callable[[str], None]) -> None:
    """Raises KitError if the exercise is at fault."""
    record = PROVED / basis(exercise, seed)
    if record.exists():
        return
    say(f"Checking that the solution of {exercise.name} gets full marks.")
    marks = grade_files(exercise, solution(exercise), seed=seed)
    if lost := [mark for mark in marks if mark.lost]:
        raise KitError(f"{exercise.folder}: its own solution loses marks.\n"
                       + report.mark_text(lost[0]))
    PROVED.mkdir(parents=True, exist_ok=True)
    record.touch()
