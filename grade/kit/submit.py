"""Packs a student's work, in their handout."""

import zipfile
from pathlib import Path

from .assignment import Assignment
from .errors import KitError
from .handout import ANSWERS, changed_files


def warnings(exercise: Assignment, tree: Path) -> list[str]:
    """Whatever would make the mark differ from what the student expects."""
    changed, wanted = changed_files(tree), [*exercise.files, ANSWERS]
    return [*(f"Warning: {path} is missing." for path in wanted if not (tree / path).is_file()),
            *(f"Warning: you have not changed {path}." for path in wanted
              if (tree / path).is_file() and path not in changed),
            *(f"Warning: you changed {path}, but it is not handed in: the grader uses its own."
              for path in changed if path not in wanted and path.startswith(("kernel/", "user/")))]


def pack(exercise: Assignment, tree: Path, target: Path) -> list[str]:
    """Returns the names of the files that it packed."""
    if missing := [path for path in exercise.files if not (tree / path).is_file()]:
        raise KitError(f"nothing was packed, because {missing[0]} is missing")
    paths = [path for path in (*exercise.files, ANSWERS) if (tree / path).is_file()]
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for path in paths:
            archive.write(tree / path, path)
    return paths
