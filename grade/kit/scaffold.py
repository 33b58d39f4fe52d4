"""make exercise: starts an instructor's own, from the example in template/."""

import shutil
from pathlib import Path

from .errors import KitError
from .exercise import Exercise, load
from .handout import write_files
from .versions import as_folder, solution

TEMPLATE = Path(__file__).with_name("template")


def start_exercise(folder: Path) -> Exercise:
    """The template's solution is an edit of today's getblk. The copy gets the whole file, which
    is easier to work on. The folder may be a new repository."""
    if folder.exists() and (not folder.is_dir() or any(
            not path.name.startswith(".") for path in folder.iterdir())):
        raise KitError(f"{folder} is in use; name a new folder, or an empty one")
    shutil.copytree(TEMPLATE, folder, dirs_exist_ok=True, copy_function=shutil.copyfile,
                    ignore=shutil.ignore_patterns("solution.txt", "__pycache__"))
    write_files(folder / "solution", as_folder(solution(load(str(TEMPLATE)))))
    return load(str(folder))
