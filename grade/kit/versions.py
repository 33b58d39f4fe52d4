"""The versions of an exercise's files that come with it: solution, starter and wrong ones."""

import shutil
import tempfile
from pathlib import Path

from harness import ROOT
from sim.edits import Edit, edited_files, read_edit, read_source

from .assignment import IN_HANDOUT, Assignment
from .errors import KitError

Files = dict[str, bytes]  # by path from the top of the project

# Where each folder of solution/ goes.
PLACES = {"bio": "kernel/bio", "sim": "grade/sim", "user": "user"}


def replacements(exercise: Assignment) -> Files:
    """All of solution/. Those that the student does not edit are simply given to them."""
    return {f"{place}/{path.name}": path.read_bytes() for folder, place in PLACES.items()
            for path in sorted(exercise.folder.glob(f"solution/{folder}/*"))}


def solution(exercise: Assignment) -> Files:
    """Where solution/ has no such file, the shipped one is the solution."""
    own = replacements(exercise)
    return {path: own[path] if path in own else read_source(ROOT / path, path).encode()
            for path in exercise.files}


def edited(exercise: Assignment, edit: Edit) -> Files:
    files = solution(exercise)
    with tempfile.TemporaryDirectory() as folder:
        for place in ("kernel/seams/bio", "kernel/bio"):
            shutil.copytree(ROOT / place, Path(folder, "bio"), dirs_exist_ok=True)
        for path, code in files.items():
            Path(folder, "bio", Path(path).name).write_bytes(code)
        changed = edited_files(edit, Path(folder))
    for name, text in changed.items():
        if f"kernel/{name}" not in files:
            raise KitError(f"{edit.path}: {name} is not one of the exercise's files")
        files[f"kernel/{name}"] = text.encode()
    return files


def starter(exercise: Assignment) -> Files:
    if IN_HANDOUT:
        return {path: (ROOT / path).read_bytes() for path in exercise.files}
    return edited(exercise, read_edit(exercise.folder / "starter.txt"))


def wrong_solutions(exercise: Assignment) -> dict[str, Edit]:
    """Each has a note, "loses:", with the name of a part that it must lose, and may have
    "says:", with words that the explanation must contain."""
    return {path.stem: read_edit(path) for path in sorted(exercise.folder.glob("wrong/*.txt"))}


def version(exercise: Assignment, name: str) -> Files | None:
    """The files of "solution", "starter" or "wrong/NAME"; None if there is no such version."""
    if name in ("solution", "starter"):
        return solution(exercise) if name == "solution" else starter(exercise)
    edit = wrong_solutions(exercise).get(name.removeprefix("wrong/"))
    return edited(exercise, edit) if edit and name.startswith("wrong/") else None
