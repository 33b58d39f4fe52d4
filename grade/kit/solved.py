"""Puts a solution where make can build it, whatever its own folder is called.

    FOLDER/bio/, sim/   what BIO= would name, beside the exercise's model.py
    FOLDER/tree/        a solved handout, only if the solution reaches beyond the cache
    FOLDER.mk           tells tools/variant.mk of these
"""

import re
import tempfile
from hashlib import sha256
from pathlib import Path

from harness import ROOT

from .exercise import Exercise
from .handout import handed_files, write_files, write_tree
from .versions import Files, as_folder, replacements, solution

OF_THE_CACHE = ("kernel/bio/", "grade/sim/")
NEW_PROGRAM = re.compile(r"user/([^/]+)\.c")


def _update(folder: Path, files: Files, old: list[str]) -> None:
    """Unchanged files keep their dates, so that make rebuilds only what it must."""
    for stale in set(old) - set(files):
        (folder / stale).unlink()
    write_files(folder, {path: code for path, code in files.items()
                         if path not in old or (folder / path).read_bytes() != code})


def _update_tree(exercise: Exercise, tree: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_tree(exercise, Path(folder), {"README.md": (ROOT / "README.md").read_bytes()})
        files = {path: Path(folder, path).read_bytes() for path in handed_files(Path(folder))}
    _update(tree, files, handed_files(tree))


def write_solved(exercise: Exercise, folder: Path) -> None:
    solution(exercise)  # which says if a file is missing
    own = replacements(exercise)
    files = as_folder(own)
    if (exercise.folder / "model.py").exists():
        files["model.py"] = (exercise.folder / "model.py").read_bytes()
    (folder / "bio").mkdir(parents=True, exist_ok=True)
    _update(folder, files, [path for path in handed_files(folder) if not path.startswith("tree/")])

    # Make starts again if this file changes, and so sees files that have come or gone.
    lines = [f"# {sha256(repr(sorted(files)).encode()).hexdigest()}",
             *["NO_MODEL := yes"] * (not exercise.has_model)]
    if not all(path.startswith(OF_THE_CACHE) for path in own):
        _update_tree(exercise, folder / "tree")
        programs = [f"build/user/_{new[1]}" for path in own
                    if (new := NEW_PROGRAM.fullmatch(path)) and not (ROOT / path).exists()]
        lines += [f"SOLVED_TREE := {folder}/tree/", f"SOLVED_PROGRAMS := {' '.join(programs)}"]
    rules = folder.with_name(f"{folder.name}.mk")
    _update(folder.parent, {rules.name: "\n".join([*lines, ""]).encode()},
            [rules.name] * rules.exists())
