"""The versions of an exercise's files that come with it: solution, starter and wrong ones."""

import json
import re
from pathlib import Path
from typing import Any

from harness import ROOT
from sim.edits import (KERNEL, Edit, beside_or_in_project, edited_files, path_of, read_edit,
                       read_file, read_source, shipped, tokens_of)

from .assignment import FREELIST, IN_HANDOUT, Assignment
from .errors import KitError

Files = dict[str, bytes]  # by path from the top of the project

# Where each folder of solution/ goes.
PLACES = {**{path.name: f"kernel/{path.name}" for path in KERNEL.iterdir() if path.is_dir()},
          "kernel": "kernel", "user": "user", "sim": "grade/sim"}
# An editor's copy of a solution must not be taken for a file that students are given.
LEFT_BY_EDITORS = re.compile(r"[.#].*|.*(~|\.(orig|bak|old|rej|swp))")
POLICY = "kernel/bio/policy.c"
POLICIES = ROOT / "designs/policies"  # its bio/ has what they share
FOR_FREELIST = "whole-freelist"  # as solution/ is, but for a submission of that file
BOOKS_CACHE = "books-cache"  # in an autograder, the files that it is built with
STAND_IN = "standin.txt"
STARTER = "grade/starter.json"  # a handout's record of it, since the student edits the files


def _placed(top: Path) -> Files:
    return {f"{place}/{path.relative_to(top / folder).as_posix()}": _read(path)
            for folder, place in PLACES.items() for path in sorted((top / folder).rglob("*"))
            if not path.is_dir() and not LEFT_BY_EDITORS.fullmatch(path.name)}


def as_folder(files: Files) -> Files:
    """The same files, by their paths in a solution/ or a BIO= folder."""
    return {re.sub(r"^kernel/(?=.*/)|^grade/", "", path): code for path, code in files.items()}


def _from_edit(edit: Edit, given: Files = {}) -> Files:
    texts = {path: re.sub(r"\r\n?", "\n", code.decode("utf-8-sig", errors="replace"))
             for path, code in given.items()}
    return {path_of(name): text.encode() for name, text in edited_files(edit, given=texts).items()}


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
    if not named:
        return None
    return ROOT / named[1] if (ROOT / named[1]).exists() else beside_or_in_project(recipe, named[1])


def _from_recipe(recipe: Path) -> Files:
    """solution.txt names a design, or edits the shipped files. tools/variant.mk reads it too."""
    if not (design := design_of(recipe)):
        return _from_edit(read_edit(recipe)) if recipe.exists() else {}
    if _placed(recipe.with_suffix("")):  # a solution/ folder comes first
        return {}
    if design.suffix == ".c" and design.is_file():
        return {**_placed(POLICIES), POLICY: design.read_bytes()}
    if not (files := _placed(design)):
        raise KitError(f"{recipe}: {design} is neither a policy's file nor a folder with bio/")
    return files


def stand_in(folder: Path) -> Files:
    """What an exercise offers to earlier handouts, in place of its answer. It may be nothing."""
    return _from_edit(read_edit(folder / STAND_IN)) if (folder / STAND_IN).exists() else {}


def replacements(exercise: Assignment) -> Files:
    """All of the solution's files. Those that the student does not edit are given to them."""
    if exercise.is_whole_freelist:
        return _placed(exercise.folder / FOR_FREELIST)
    simpler = {path: code for later in exercise.stand_ins for path, code in stand_in(later).items()}
    return {**simpler, **_from_recipe(exercise.folder / "solution.txt"),
            **_placed(exercise.folder / "solution")}


def shipped_code(path: str) -> bytes | None:
    return read_source(ROOT / path, path).encode() if shipped(ROOT / path).is_file() else None


def solution(exercise: Assignment) -> Files:
    """Where solution/ has no such file, the shipped one is the solution."""
    own, files = replacements(exercise), {}
    for path in exercise.files:
        if (code := own[path] if path in own else shipped_code(path)) is None:
            raise KitError(f"{exercise.folder}: it assigns {path}, but bio6 has no such file, and "
                           f"there is no solution/{path.removeprefix('kernel/')}")
        files[path] = code
    return files


def edited(exercise: Assignment, edit: Edit) -> Files:
    files = solution(exercise)
    if others := [name for name in edit.files if path_of(name) not in files]:
        raise KitError(f"{edit.path}: {others[0]} is not one of the exercise's files")
    return {**files, **_from_edit(edit, files)}


def starter(exercise: Assignment) -> Files:
    if IN_HANDOUT:
        return {path: text.encode() for path, text in _handed_out()["files"].items()}
    if not (exercise.folder / "starter.txt").exists():
        raise KitError(f"{exercise.folder} has no starter.txt, to say what students begin with")
    return edited(exercise, read_edit(exercise.folder / "starter.txt"))


def same_code(one: bytes, other: bytes) -> bool:
    """Do they differ only in comments, layout and line endings?"""
    def words(code: bytes) -> list[str]:
        return [token[0] for token in tokens_of(code.decode("utf-8-sig", errors="replace"))]
    return words(one) == words(other)


def _handed_out() -> dict[str, Any]:
    record: dict[str, Any] = json.loads((ROOT / STARTER).read_text("utf-8"))
    return record


def _comments_are_work(exercise: Assignment) -> bool:
    """They are if the solution adds nothing else to the starter."""
    if IN_HANDOUT:
        return bool(_handed_out()["comments are work"])
    return all(map(same_code, starter(exercise).values(), solution(exercise).values()))


def starter_record(exercise: Assignment) -> bytes:
    texts = {path: code.decode(errors="replace") for path, code in starter(exercise).items()}
    return json.dumps({"files": texts, "comments are work": _comments_are_work(exercise)}).encode()


def is_untouched(exercise: Assignment, files: Files) -> bool:
    """Are these the files that the handout came with?"""
    given = starter(exercise)
    if exercise.takes_freelist and FREELIST in files:  # whose handouts had the book's
        books = exercise.folder / BOOKS_CACHE / "bio/freelist.c" if IN_HANDOUT else ROOT / FREELIST
        return books.exists() and same_code(files[FREELIST], books.read_bytes())
    if _comments_are_work(exercise):
        return all(files.get(path, b"").split() == code.split() for path, code in given.items())
    return all(same_code(files.get(path, b""), code) for path, code in given.items())


def edits_in(exercise: Assignment, folder: str) -> dict[str, Edit]:
    return {path.stem: read_edit(path) for path in sorted(exercise.folder.glob(f"{folder}/*.txt"))}


def wrong_solutions(exercise: Assignment) -> dict[str, Edit]:
    """Each has a note, "loses:", with the name of a part that it must lose, and may have
    "says:", with words that the explanation must contain."""
    return edits_in(exercise, "wrong")


def version(exercise: Assignment, name: str) -> Files | None:
    """The files of "solution", "starter", "wrong/NAME" or "right/NAME"; None if there is no such
    version."""
    if name in ("solution", "starter"):
        return solution(exercise) if name == "solution" else starter(exercise)
    kind, _, stem = name.partition("/")
    edit = edits_in(exercise, kind).get(stem) if kind in ("wrong", "right") else None
    return edited(exercise, edit) if edit else None
