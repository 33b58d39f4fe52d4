"""The versions of an exercise's files that come with it: solution, starter and wrong ones."""

import re
import shutil
import tempfile
from pathlib import Path

from harness import ROOT
from sim.edits import Edit, edited_files, read_edit, read_file, read_source, tokens_of

from .assignment import IN_HANDOUT, Assignment
from .errors import KitError

Files = dict[str, bytes]  # by path from the top of the project

# Where each folder of solution/ goes.
PLACES = {"bio": "kernel/bio", "sim": "grade/sim", "user": "user"}
POLICY = "kernel/bio/policy.c"
POLICIES = ROOT / "designs/policies"  # its bio/ has what they share
FOR_FREELIST = "whole-freelist"  # as solution/ is, but for a submission of that file


def _placed(top: Path) -> Files:
    paths = {f"{place}/{path.name}": path for folder, place in PLACES.items()
             for path in sorted(top.glob(f"{folder}/*"))}
    return {place: _read(path) for place, path in paths.items()}


def _read(path: Path) -> bytes:
    """A link may name a file in the solution/ of an exercise that has a solution.txt instead."""
    target = path.resolve()
    if not target.exists() and target.parts[-3:-2] == ("solution",):
        place = f"{PLACES.get(target.parent.name)}/{target.name}"
        if code := _from_recipe(target.parents[2] / "solution.txt").get(place):
            return code
    return path.read_bytes()


def design_of(recipe: Path) -> Path | None:
    """The folder or the policy's file that a solution.txt names, if it names one."""
    text = read_file(recipe, str(recipe)) if recipe.exists() else ""
    named = re.search(r"(?m)^from: *(\S+)", text)
    return ROOT / named[1] if named else None


def _from_recipe(recipe: Path) -> Files:
    """solution.txt names a design, or edits the shipped files. tools/variant.mk reads it too."""
    if not (design := design_of(recipe)):
        changed = edited_files(read_edit(recipe)) if recipe.exists() else {}
        return {f"kernel/{name}": text.encode() for name, text in changed.items()}
    if _placed(recipe.with_suffix("")):  # a solution/ folder comes first
        return {}
    if design.suffix == ".c" and design.is_file():
        return {**_placed(POLICIES), POLICY: design.read_bytes()}
    if not (files := _placed(design)):
        raise KitError(f"{recipe}: {design} is neither a policy's file nor a folder with bio/")
    return files


def replacements(exercise: Assignment) -> Files:
    """All of the solution's files. Those that the student does not edit are given to them."""
    if exercise.is_whole_freelist:
        return _placed(exercise.folder / FOR_FREELIST)
    return {**_from_recipe(exercise.folder / "solution.txt"),
            **_placed(exercise.folder / "solution")}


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


def same_code(one: bytes, other: bytes) -> bool:
    """Do they differ only in comments, layout and line endings?"""
    def words(code: bytes) -> list[str]:
        return [token[0] for token in tokens_of(code.decode("utf-8-sig", errors="replace"))]
    return words(one) == words(other)


def is_starter(exercise: Assignment, path: str, code: bytes) -> bool:
    """Is this the handout's version of that file, with no work in it?"""
    given = starter(exercise)
    return path in given and same_code(code, given[path])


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
