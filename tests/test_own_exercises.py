"""An instructor's own exercise, in a folder outside bio6, for any C file."""

import shutil
import zipfile

import pytest

from harness import ROOT
from kit import KitError, Lost
from kit.exercise import load, names
from kit.handout import write_handout
from kit.marking import grade_files
from kit.readme import disagreements
from kit.report import mark_text
from kit.scaffold import start_exercise
from kit.screen import screen_sources
from kit.versions import edited, replacements, solution, starter, wrong_solutions
from support.exercises import CASE_1, GETBLK, write_exercise

SOURCES = sorted(str(path.relative_to(ROOT)) for folder in ("kernel", "user")
                 for path in (ROOT / folder).rglob("*.[ch]"))


def test_a_new_exercise_works_wherever_a_name_does(tree, tmp_path):
    folder = tmp_path / "my course/lab 1"
    assert "make check-exercise" in tree.check("exercise", f"NAME={folder}")
    mine, script = f"EX={folder}", f"SCRIPT={folder}/tests/clean-first.txt"
    assert list(disagreements(load(str(folder)))) == []
    tree.drop_open_scenarios()
    assert "Score: 110/110" in tree.check("grade", mine, "HIDDEN=1")

    assert tree.make("play", script).status != 0
    tree.check("play", mine, script)
    story = tree.make("check", mine, "SEEDS=0", "SCENARIOS=grade/sim/scenarios/case-3.txt").output
    assert f"make check EX='{folder}' " in story

    tree.check("handout", mine)
    handout = tree / "build/handout/lab-1"
    assert (handout / GETBLK).read_text() == (ROOT / GETBLK).read_text()
    assert not list(handout.rglob("far-back.txt"))

    (folder / "solution/bio/getblk.c").unlink()
    assert tree.make("play", mine, script).status != 0


@pytest.mark.soak
def test_a_new_exercise_is_ready_to_assign(tree, tmp_path):
    tree.check("exercise", f"NAME={tmp_path}/lab")
    assert "lab is ready to assign" in tree.check("check-exercise", f"EX={tmp_path}/lab")
    assert "keep the safety rules" in tree.check("workloads", f"EX={tmp_path}/lab")
    assert "points to 110" in tree.check("autograder", f"EX={tmp_path}/lab")


def test_a_new_exercise_overwrites_nothing(tmp_path):
    (tmp_path / ".git").mkdir()
    assert len(wrong_solutions(start_exercise(tmp_path))) == 3
    (tmp_path / "README.md").write_text("Mine.")
    with pytest.raises(KitError, match="is in use"):
        start_exercise(tmp_path)
    assert (tmp_path / "README.md").read_text() == "Mine."


@pytest.mark.parametrize("name", names())
def test_a_shipped_exercise_is_the_same_in_another_place(name, tmp_path):
    here = load(name, hidden=True)
    there = load(str(shutil.copytree(here.folder, tmp_path / "a/b/c" / name)), hidden=True)
    assert (replacements(there), starter(there)) == (replacements(here), starter(here))
    assert ([edited(there, edit) for edit in wrong_solutions(there).values()]
            == [edited(here, edit) for edit in wrong_solutions(here).values()])


def test_an_editors_copy_of_the_solution_is_not_handed_out(tmp_path):
    more = {f"solution/bio/{name}": "int secret;" for name in ("getblk.c~", "getblk.c.orig")}
    write_handout(load(str(write_exercise(tmp_path / "mine", more=more))), tmp_path / "handout")
    assert [path.name for path in tmp_path.glob("handout/kernel/bio/getblk*")] == ["getblk.c"]


# ---- Beyond the cache ----

READI, HELLO = "kernel/fs/readi.c", "user/hello.c"
GREETS = """\
from kit import *
def test(grading):
    if (said := grading.boot(harts=1).check("hello")) != "hello, reader\\n":
        raise Lost("a greeting", said)
EXERCISE = Exercise("mine", ["kernel/sys/exec.c", "user/hello.c"], [Part("a", 1, Stage.QEMU, test)])
"""
GREETS_FIRST = """\
file: sys/exec.c
- #include "lib/string.h"
+ #include "lib/print.h"
+ #include "lib/string.h"
in: exec
- int error = space_create(&space);
+ if (path[0] == 'h' && path[1] == 'e')
+   printf("hello, ");
+ int error = space_create(&space);
"""
PROGRAM = '#include "user/user.h"\nint main(void) { printf("%s\\n", "reader"); return 0; }\n'


@pytest.fixture
def greeting(tmp_path):
    """The kernel prints the first word, and a new program the second."""
    return write_exercise(tmp_path / "greeting", more={
        "exercise.py": GREETS, "solution/user/hello.c": PROGRAM,
        "solution.txt": GREETS_FIRST,
        "starter.txt": 'file: user/hello.c\n- "reader"\n+ "nobody"\n'})


def test_the_kernel_and_a_program_are_graded_as_the_student_wrote_them(greeting):
    exercise = load(str(greeting))
    right = solution(exercise)
    shipped = {"kernel/sys/exec.c": (ROOT / "kernel/sys/exec.c").read_bytes()}
    marks = [grade_files(exercise, files)[0]
             for files in (right, starter(exercise), {**right, **shipped})]
    assert [mark.lost and mark.lost.happened for mark in marks] == [
        None, "hello, nobody\n", "reader\n"], mark_text(marks[0])


@pytest.mark.soak
def test_make_qemu_boots_such_a_solution_and_leaves_the_users_disk_alone(greeting, tree):
    console = tree.start("-j2", "qemu", f"EX={greeting}")
    console.expect(r"\n\$ ", timeout=300)
    console.send("hello; halt\n")
    assert console.expect_exit() == 0 and "hello, reader" in console.transcript
    assert not (tree / "fs.img").exists()
    assert "hello, reader" in tree.check("trace", "CMD=hello", f"EX={greeting}")
    tree.check("autograder", f"EX={greeting}")
    with zipfile.ZipFile(tree / "build/autograder/greeting.zip") as packed:
        assert b"nobody" in packed.read(f"bio6/{HELLO}")


def assigning(paths, folder):
    edits = "".join(f"file: {path}\n" for path in paths)
    return load(str(write_exercise(folder, f"{CASE_1}, boots(1)", paths, {"starter.txt": edits})))


def test_a_starter_may_change_a_file_outside_the_cache(tmp_path):
    edit = 'file: fs/readi.c\n- #include "fs/inode.h"\n+ #include "fs/inode.h" // todo\n'
    folder = write_exercise(tmp_path / "mine", "boots(100)", (READI,), {"starter.txt": edit})
    write_handout(load(str(folder)), tmp_path / "handout")
    assert '"fs/inode.h" // todo' in (tmp_path / "handout" / READI).read_text()


def test_every_file_can_be_assigned_with_the_assembly_that_it_has(tmp_path):
    given = starter(assigning(SOURCES, tmp_path / "all"))
    assert list(given) == SOURCES
    screen_sources({path: b"// Mine.\n" + code.replace(b"  ", b"\t")
                    for path, code in given.items()}, given)


@pytest.mark.soak
def test_every_c_file_builds_as_a_students(tmp_path):
    paths = [path for path in SOURCES if path.endswith(".c") and "/seams/" not in path]
    exercise = assigning(paths, tmp_path / "all")
    marks = grade_files(exercise, solution(exercise))
    assert [mark_text(mark) for mark in marks if mark.lost] == [] and len(marks) == 2


@pytest.mark.parametrize("old, new", [
    (b"sfence.vma", b"nop"), (b"#include", b'#include "/etc/passwd"\n#include'),
    (b"\n}", b'\n__asm__("nop");}')])
def test_a_file_that_came_with_assembly_may_not_gain_any(old, new):
    given = b'#include "a.h"\nvoid f(void)\n{\n  __asm__("fence; sfence.vma");\n}\n'
    screen_sources({READI: given + b"int mine;"}, {READI: given})
    with pytest.raises(Lost, match="not allowed"):
        screen_sources({READI: given.replace(old, new)}, {READI: given})
