"""The tree that a student gets. Submissions are graded in a copy of the same tree."""

import codecs
import json
import os
import posixpath
import re
import shutil
from hashlib import sha256
from pathlib import Path

from harness import BUILD, ROOT
from sim.edits import shipped
from workload.trial import LATER, STAND_IN

from .assignment import IN_HANDOUT, MARK, Assignment
from .errors import KitError
from .exercise import Exercise
from .readme import readme_of, section
from .versions import (BOOKS_CACHE, FOR_FREELIST, STARTER, Files, design_of, replacements, starter,
                       starter_record)

# A list of what goes in, so that nothing added to the project later can leak by default.
INCLUDED = (
    "Makefile", "LICENSE", ".gitattributes", ".gitignore", ".gdbinit.tmpl", ".clang-format",
    ".clang-tidy", "setup.cfg", ".devcontainer/*", "kernel/**/*", "user/**/*", "mkfs/*",
    "tools/**/*",
    "grade/build.mk", "grade/harness/*.py", "grade/kit/*", "grade/replay/*", "grade/sim/*.[ch]",
    "grade/sim/build.mk", "grade/sim/*.awk", "grade/sim/edits.py", "grade/sim/figures/*",
    "grade/sim/scenarios/**/*", "grade/workload/**/*")
PRODUCTS = ("kernel/kernel", "mkfs/mkfs", "mkfs/fsck", "mkfs/fstool")
FOR_STUDENTS = ("exercise.py", "model.py", "tests/**/*", f"{LATER}/*/{STAND_IN}")  # of its folder
FOR_INSTRUCTORS = ("docs/instructors.md", "docs/grading.md", "docs/exercises.md", "docs/mutants.md")
CACHE = ("bio/*", "seams/bio/*")

# Objects that a grading tree can share with this one.
PREBUILT = ("*.flags", "kernel/**/*", "user/**/*", "mkfs/*.[od]", "sim/common/**/*",
            "replay/common/**/*")

ANSWERS = "ANSWERS.md"
GIVEN = "grade/given.json"  # a digest of each file, as it was handed out
LINK = re.compile(r"!?\[([^\]]*)\]\(([\w./-]+)(#[^)]*)?\)")  # its words, path and anchor
MADE_BY_MAKE = re.compile(r"build/.*|fs\.img|\.gdbinit|.*-submission\.zip|.*__pycache__/.*")


def copy_matching(source: Path, patterns: tuple[str, ...], target: Path) -> None:
    """Dates are kept, so that make can tell what is up to date."""
    for path in (path for pattern in patterns for path in source.glob(pattern)):
        name = path.relative_to(source)
        if path.is_file() and "__pycache__" not in name.parts and str(name) not in PRODUCTS:
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(path, target / name)


def write_files(tree: Path, files: Files) -> None:
    for path, code in files.items():
        (tree / path).parent.mkdir(parents=True, exist_ok=True)
        (tree / path).write_bytes(code)


def keep_the_books_cache(exercise: Assignment, tree: Path) -> None:
    """An autograder's kernel has the policies' files, but a whole freelist.c needs the book's."""
    copy_matching(ROOT / "kernel", CACHE, tree / exercise.place / BOOKS_CACHE)
    copy_matching(exercise.folder, (f"{FOR_FREELIST}/**/*",), tree / exercise.place)


def _restore_the_books_cache(exercise: Assignment, tree: Path) -> None:
    if not (exercise.folder / BOOKS_CACHE).is_dir():
        raise KitError(f"this handout grades only policy.c. Grade a whole {exercise.files[0]} "
                       "in the whole of bio6, or in its autograder")
    shutil.rmtree(tree / "kernel/bio")
    copy_matching(exercise.folder / BOOKS_CACHE, CACHE, tree / "kernel")


def write_tree(exercise: Exercise, tree: Path, files: Files) -> None:
    copy_matching(ROOT, INCLUDED, tree)
    if exercise.is_whole_freelist and IN_HANDOUT:
        _restore_the_books_cache(exercise, tree)
    copy_matching(exercise.folder, FOR_STUDENTS, tree / exercise.place)
    for number, later in enumerate(exercise.stand_ins, 1):
        copy_matching(later, (STAND_IN,), tree / exercise.place / LATER / str(number))
    write_files(tree, {**replacements(exercise), **files})
    checks = ("CHECKS ?= safety\n" * (exercise.checks == "safety")
              + "NO_MODEL := yes\n" * (not exercise.has_model))
    (tree / MARK).write_text(f"# This tree is a handout.\nHANDOUT := {exercise.name}\n"
                             f"HANDOUT_FILES := {' '.join(exercise.files)}\n"
                             f"{checks}include grade/kit/handout.mk\n")


def write_starter_tree(exercise: Exercise, tree: Path) -> None:
    write_tree(exercise, tree, {**starter(exercise), STARTER: starter_record(exercise)})


def add_hidden(exercise: Assignment, tree: Path) -> None:
    copy_matching(exercise.folder, ("hidden/**/*",), tree / exercise.place)


def _remove_stale_objects(tree: Path, replaced: set[str]) -> None:
    """Those made from a file that this tree lacks or has another version of. Dates cannot be
    trusted to tell: another machine's clock may have set them."""
    for record in (tree / "build").rglob("*.d"):
        sources = [os.path.normpath(word) for word in record.read_text().split()
                   if word.endswith((".c", ".h", ".S"))]
        if replaced.intersection(sources) or not (sources and (tree / sources[0]).exists()):
            record.with_suffix(".o").unlink(missing_ok=True)
            record.unlink()


def write_grading_tree(exercise: Exercise, tree: Path, files: Files) -> None:
    """A handout's code with these files in it, and with all else built already."""
    write_tree(exercise, tree, files)
    add_hidden(exercise, tree)
    if exercise.is_whole_freelist and IN_HANDOUT:
        return  # this tree's objects are another cache's
    add_objects(exercise, tree)


def add_objects(exercise: Assignment, tree: Path) -> None:
    """Those that this tree has built already, and that the other would build the same."""
    copy_matching(BUILD, PREBUILT, tree / "build")
    for path in exercise.files:  # whose objects are the shipped solution's
        for stale in (tree / "build").glob(f"**/{path}.o"):
            stale.unlink()
    _remove_stale_objects(tree, {str(shipped(ROOT / path).relative_to(ROOT))
                                 for path in (*replacements(exercise), *exercise.files)})


def _write_docs(exercise: Assignment, tree: Path) -> None:
    """A link to something that a handout lacks becomes plain words."""
    copy_matching(ROOT, ("docs/**/*",), tree)
    for name in FOR_INSTRUCTORS:
        (tree / name).unlink(missing_ok=True)
    design = design_of(exercise.folder / "solution.txt")
    if design and design.resolve().is_relative_to(ROOT / "designs"):
        design = design.resolve()
        about = (design.parent if design.is_file() else design) / "README.md"
        copy_matching(ROOT, (about.relative_to(ROOT).as_posix(),), tree)
    for page in [*tree.glob("docs/**/*.md"), *tree.glob("designs/*/README.md")]:
        def relink(link: re.Match[str]) -> str:
            return link[0] if (page.parent / link[2]).exists() else link[1]
        page.write_text(LINK.sub(relink, page.read_text("utf-8")), "utf-8")


def _move_links(exercise: Assignment, page: Path) -> None:
    """For a page that has moved from the exercise's folder to the handout's root. An older
    exercise wrote its links from the root, and those stay as they are."""
    def relink(link: re.Match[str]) -> str:
        if not link[2].startswith("../") and (page.parent / link[2]).exists():
            return link[0]
        moved = posixpath.normpath(exercise.place.as_posix() + "/" + link[2])
        if (page.parent / moved).exists():
            return link[0].replace(f"]({link[2]}", f"]({moved}")
        return link[1] if (ROOT / moved).exists() else link[0]
    page.write_text(LINK.sub(relink, page.read_text("utf-8")), "utf-8")


def _trim_help(tree: Path) -> None:
    rules = (tree / "grade/kit/handout.mk").read_text()
    [absent] = re.findall(r"NOT_IN_HANDOUT := (.*)", rules)
    for path in tree.rglob("*.mk"):
        path.write_text(re.sub(rf"(?m)^((?:{'|'.join(absent.split())}):.*?) *## .*", r"\1",
                               path.read_text("utf-8")), "utf-8")


def _answer_sheet(readme: str) -> str:
    questions = re.split(r"(?m)^(?=\d+\. )", section(readme, "Questions"))[1:]
    return "# Answers\n\n" + "".join(f"{question.strip()}\n\n\n" for question in questions)


def plain_text(data: bytes) -> bytes:
    """Without what git or an editor may add on Windows. Only text is changed."""
    if b"\0" in data:
        return data
    return re.sub(rb"\r*\n|\r", b"\n", data.removeprefix(codecs.BOM_UTF8))


def _digest(path: Path) -> str:
    return sha256(plain_text(path.read_bytes())).hexdigest() if path.is_file() else "missing"


def changed_files(tree: Path) -> list[str]:
    given: dict[str, str] = json.loads((tree / GIVEN).read_text())
    return [path for path, digest in given.items() if _digest(tree / path) != digest]


def handed_files(tree: Path) -> list[str]:
    """Its files, apart from those that make or the kit writes."""
    paths = sorted(str(path.relative_to(tree)) for path in tree.rglob("*") if path.is_file())
    return [path for path in paths
            if path not in (GIVEN, *PRODUCTS) and not MADE_BY_MAKE.fullmatch(path)]


def _digests(tree: Path) -> dict[str, str]:
    return {path: _digest(tree / path) for path in handed_files(tree)}


def _worked_on(tree: Path) -> list[str]:
    given = json.loads((tree / GIVEN).read_text()) if (tree / GIVEN).exists() else {}
    return [path for path, digest in _digests(tree).items() if given.get(path) != digest]


def write_handout(exercise: Exercise, tree: Path) -> None:
    """Replaces an earlier handout, unless someone has worked in it."""
    starter(exercise)  # a mistake in it must not cost the earlier handout
    readme = readme_of(exercise)
    if edited := _worked_on(tree):
        raise KitError(f"{tree / edited[0]} is new or has been edited; move or remove {tree} first")
    shutil.rmtree(tree, ignore_errors=True)
    write_starter_tree(exercise, tree)
    write_files(tree, {"README.md": readme.encode(), ANSWERS: _answer_sheet(readme).encode()})
    _write_docs(exercise, tree)
    for page in ("README.md", ANSWERS):
        _move_links(exercise, tree / page)
    _trim_help(tree)
    with (tree / ".gitignore").open("a") as ignored:
        ignored.write("/*-submission.zip\n")
    (tree / GIVEN).write_text(json.dumps(_digests(tree), indent=0) + "\n")
