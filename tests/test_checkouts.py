"""The project and its handouts, after git or an archive has changed their line endings, or
dropped their symbolic links and run bits."""

import codecs
import re
import shutil
import subprocess
import zipfile
from collections import Counter
from pathlib import Path

import pytest

import kit.exercise
from harness import ROOT
from harness.tree import Tree
from kit import KitError
from kit.exercise import load
from kit.handout import PRODUCTS, write_handout
from kit.submission import read_submission
from support.exercises import write_exercise

GETBLK = "kernel/bio/getblk.c"
FEW = ["SEEDS=5", "SCENARIOS=grade/sim/scenarios/case-3.txt"]
NOT_SOURCE = re.compile(r"(\.git|build|(.*/)?__pycache__)(/.*)?|fs\.img|\.gdbinit")
EDITED_BY_USERS = {".c", ".h", ".S", ".txt", ".md", ".py"}

needs_git = pytest.mark.needs("git")


def sources(top):
    names = (str(path.relative_to(top)) for path in top.rglob("*")
             if path.is_file() or path.is_symlink())
    return sorted(name for name in names if not NOT_SOURCE.fullmatch(name) and name not in PRODUCTS)


def git(folder, *words):
    return subprocess.run(["git", "-C", folder, *words], check=True, capture_output=True,
                          text=True, timeout=60).stdout


def tracked():
    if not shutil.which("git") or not (ROOT / ".git").exists():
        return sources(ROOT)
    return [name for name in git(ROOT, "ls-files", "-z").split("\0")[:-1] if (ROOT / name).exists()]


def check_out_on_windows(folder, target):
    git(folder, "init")
    git(folder, "add", ".")
    git(folder, "-c", "core.autocrlf=true", "-c", "core.symlinks=false", "checkout-index", "--all",
        f"--prefix={target}/")


def save_on_windows(path):
    data = path.read_bytes()
    if b"\0" not in data:
        mark = codecs.BOM_UTF8 if path.suffix in EDITED_BY_USERS else b""
        path.write_bytes(mark + re.sub(rb"\r?\n", b"\r\n", data.removeprefix(codecs.BOM_UTF8)))
    path.chmod(0o644)


def convert_and_mend(tree):
    """Every file gets CRLF and loses its run bit. Then the user does as make says."""
    for name in sources(tree.path):
        save_on_windows(tree / name)
    refused = tree.make("all")
    [line] = refused.output.splitlines()
    assert refused.status != 0 and "CRLF" in line
    subprocess.run(re.search(r"perl .*\w(?=`?\. +Stop)", line)[0], shell=True, cwd=tree.path,
                   check=True)


def boots(tree):
    tree.check("-j2", "all")
    console = tree.start("qemu")
    console.expect(r"\$ ")
    console.send("halt\n")
    return console.expect_exit() == 0


def warnings_of_submit(tree):
    return re.findall(r"Warning: (.*)\.", tree.check("submit"))


@pytest.fixture
def handout(tmp_path):
    """As it comes out of a zip, without run bits."""
    write_handout(load("getblk"), tmp_path / "written")
    archive = shutil.make_archive(tmp_path / "handout", "zip", tmp_path / "written")
    shutil.unpack_archive(archive, tmp_path / "handout")
    return tmp_path / "handout"


# ---- What is tracked ----

def test_no_symbolic_link_is_tracked():
    manual = (ROOT / "docs/instructors.md").read_text()
    instructors_own = tuple(f"grade/exercises/{name}/" for name in kit.exercise.names()
                            if f"`{name}`" not in manual)
    assert [name for name in tracked()
            if (ROOT / name).is_symlink() and not name.startswith(instructors_own)] == []


def test_every_name_can_be_checked_out_on_windows_and_macos():
    names = {str(path) for name in tracked() for path in (Path(name), *Path(name).parents[:-1])}
    assert [name for name, count in Counter(map(str.casefold, names)).items() if count > 1] == []
    forbidden = r'(?i)[<>:"\\|?*]|[. ]$|(^|/)(con|prn|aux|nul|com\d|lpt\d)(\.[^/]*)?$'
    assert [name for name in names if re.search(forbidden, name)] == []


@needs_git
@pytest.mark.parametrize("kind", ["project", "handout"])
def test_git_for_windows_checks_out_the_same_bytes(kind, handout, tmp_path):
    first, second = tmp_path / "project" if kind == "project" else handout, tmp_path / "second"
    for name in tracked() if kind == "project" else []:
        (first / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, first / name)
    check_out_on_windows(first, second)
    assert sources(first) == sources(second)
    assert [name for name in sources(first)
            if (first / name).read_bytes() != (second / name).read_bytes()] == []


# ---- With CRLF, byte-order marks and no run bits ----

def test_a_converted_project_works(tree):
    story = tree.check("check", *FEW).partition("scenario")[2]
    convert_and_mend(tree)
    assert boots(tree)
    assert "7 of 7 as expected" in tree.check("-j2", "figures")
    assert tree.check("check", *FEW).endswith(story) and "No safety or policy rule" in story
    assert "1 of 1 wrong caches caught" in tree.check("mutants", "K=never-aged")
    tree.drop_open_scenarios()
    assert "Score: 87/87" in tree.check("grade", "EX=getblk", "STAGES=host")

    shutil.rmtree(tree / "build/handout", ignore_errors=True)
    tree.check("handout", "EX=getblk")
    assert "\n1. " in (tree / "build/handout/getblk/ANSWERS.md").read_text()
    tree.check("autograder", f"EX={write_exercise(tree / 'mine')}")
    with zipfile.ZipFile(tree / "build/autograder/mine.zip") as packed:
        for script in ("setup.sh", "run_autograder", "bio6/tools/setup", "bio6/tools/packages"):
            assert b"\r" not in packed.read(script)
        assert packed.getinfo("run_autograder").external_attr >> 16 & 0o111


def test_a_converted_handout_works(handout, consoles, tmp_path):
    tree = Tree(tmp_path / "student", consoles, source=handout)
    untouched = [f"you have not changed {name}" for name in (GETBLK, "ANSWERS.md")]
    assert warnings_of_submit(tree) == untouched
    convert_and_mend(tree)
    assert warnings_of_submit(tree) == untouched

    shutil.copy(ROOT / GETBLK, tree / GETBLK)
    (tree / "ANSWERS.md").write_text("1. Mine.\n")
    for name in (GETBLK, "ANSWERS.md"):
        save_on_windows(tree / name)
    assert warnings_of_submit(tree) == []
    sent = read_submission(load("getblk"), tree / "getblk-submission.zip")
    assert sent.files[GETBLK].decode() == (ROOT / GETBLK).read_text()
    assert sent.answers == "1. Mine.\n"
    tree.drop_open_scenarios()
    assert "Score: 87/87" in tree.check("grade", "STAGES=host")


@pytest.mark.soak
def test_a_converted_project_and_handout_get_full_marks(tree, handout, consoles, tmp_path):
    shutil.copy(ROOT / GETBLK, handout / GETBLK)
    for converted in (tree, Tree(tmp_path / "student", consoles, source=handout)):
        convert_and_mend(converted)
        assert boots(converted)
        assert re.search(r"Score: (\d+)/\1\b", converted.check("grade"))


# ---- An instructor's exercise that has links ----

@pytest.fixture
def link(tmp_path, monkeypatch):
    for name in ("getblk", "delwri"):
        shutil.copytree(ROOT / "grade/exercises" / name, tmp_path / "exercises" / name)
    monkeypatch.setattr(kit.exercise, "EXERCISES", tmp_path / "exercises")
    path = tmp_path / "exercises/delwri/solution/bio/geteblk.c"
    path.parent.mkdir(parents=True)
    path.symlink_to("../../../getblk/solution/bio/geteblk.c")
    return path


def test_a_handout_gets_the_file_that_a_link_names(link, tmp_path):
    write_handout(load("delwri"), tmp_path / "handout")
    given = tmp_path / "handout/kernel/bio/geteblk.c"
    assert not given.is_symlink() and given.read_bytes() == link.read_bytes()


def test_a_link_that_became_text_is_named(link):
    target = str(link.readlink())
    link.unlink()
    link.write_text(target)
    with pytest.raises(KitError, match="geteblk.c is a symbolic link that was checked out as text"):
        load("delwri")
