"""`make mutants EX=name`, on a tiny exercise of an instructor's own, and on the shipped ones."""

import os
import re
import shutil
import zipfile
from dataclasses import replace

import pytest

from harness import ROOT
from harness.process import Process
from harness.tree import NOT_INHERITED
from kit.exercise import load, names
from kit.gradescope import write_autograder
from kit.grading import SIM
from kit.handout import write_handout
from mutate import sandbox

SOLUTION = """\
file: bio/write.c
in: bawrite
- start_write(bp, B_ASYNC);
+ bp->policy = 2;
+ uint how = B_ASYNC;
+ start_write(bp, how);
"""
STARTER = "file: bio/write.c\ncopy: ../../../kernel/bio/write.c\n"
EXERCISE = """\
from kit import Exercise, Lost, Part, Stage, play

def boot(grading):
    code = (grading.tree / "kernel/bio/write.c").read_text()
    with open("boots.log", "a") as log:
        print("2" if "policy = 2" in code else "3" if "policy = 3" in code else "none", file=log)

def reads_the_code(grading):
    if "policy = 3" in (grading.tree / "kernel/bio/write.c").read_text():
        raise Lost("no 3", "3")

EXERCISE = Exercise("tiny", ["kernel/bio/write.c"], [
    play("does not wait", 50, "tests/bawrite.txt"), Part("boots", 50, Stage.QEMU, boot)])
"""
DROPPED = "write.c bawrite drop: bp->policy = 2;"
THREE = "write.c bawrite constant: bp->policy = [2 => 3];"


@pytest.fixture
def tiny(tree):
    folder = tree / "grade/exercises/tiny"
    (folder / "tests").mkdir(parents=True)
    shutil.copy(ROOT / "grade/exercises/delwri/tests/bawrite.txt", folder / "tests")
    for name, text in (("solution.txt", SOLUTION), ("starter.txt", STARTER),
                       ("exercise.py", EXERCISE)):
        (folder / name).write_text(text)
    shutil.rmtree(tree / "build/generated", ignore_errors=True)
    return folder


def hunt(tree, *words):
    return tree.make("mutants", "EX=tiny", "WORKERS=1", *words)


def counts(output):
    """Mutants, same code, caught on the host and in QEMU, explained, unexplained, undecided."""
    return [int(cell) for cell in re.findall(r"\d+", re.search(r"(?m)^\| tiny .*", output)[0])]


def boots(tree):
    return (tree / "boots.log").read_text().split()


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.needs("parser")
def test_survivors_are_shown_and_then_explained_or_caught(tree, tiny):
    (tiny / "equivalent.txt").write_text(f"{DROPPED}\n  because: nothing reads it.\n")
    first = hunt(tree)
    assert first.status != 0 and counts(first.output) == [5, 1, 2, 0, 1, 1, 0], first.output
    assert re.search(r"- +bp->policy = 2;\s+\+ +bp->policy = 3;", first.output)
    assert f"{THREE}\n  because:\n" in first.output and DROPPED not in first.output
    assert boots(tree) == ["2", "3"]  # the reference, and the one unexplained survivor

    edit(tiny / "exercise.py", "boot)]", 'boot), Part("new", 0, Stage.CHECKER, reads_the_code)]')
    second = hunt(tree)
    assert second.status == 0 and "trying 1 mutants" in second.output, second.output
    assert counts(second.output) == counts(tree.check("mutant-counts")) == [5, 1, 3, 0, 1, 0, 0]


@pytest.mark.needs("parser")
def test_a_reference_that_loses_marks_stops_the_run(tree, tiny):
    edit(tiny / "solution.txt", "= B_ASYNC", "= 0")
    result = hunt(tree)
    assert result.status != 0 and 'The reference of tiny loses "does not wait"' in result.output
    assert "trying" not in result.output


@pytest.mark.soak
@pytest.mark.needs("parser")
def test_a_run_goes_on_from_the_last_unless_it_is_fresh(tree, tiny):
    assert counts(hunt(tree, "QUICK=0").output) == [5, 1, 0, 0, 0, 0, 4]
    assert counts(hunt(tree, "K=drop:start_write").output) == [5, 1, 1, 0, 0, 0, 3]
    with (tree / "build/generated/tiny/journal").open("a") as journal:
        journal.write('\n["cut sh')
    assert "trying 3 mutants" in hunt(tree).output
    again = hunt(tree).output
    assert "trying 0 mutants" in again and counts(again) == [5, 1, 2, 0, 0, 2, 0]
    assert "trying 4 mutants" in hunt(tree, "FRESH=1").output

    command = re.search(r"To grade it: make (.*)", again)[1].split()
    assert "Score: 100/100" in tree.check(*command) and boots(tree)[-1] == "none"
    tree.check("figures", command[-1].replace("FROM=", "BIO="))


def thrifty(tree, script, code="one version", seconds=None):
    """With this script in the simulator's place."""
    (tree / SIM).parent.mkdir(parents=True, exist_ok=True)
    (tree / SIM).write_text(f"#!/bin/sh\n{script}\n")
    (tree / SIM).chmod(0o755)
    return sandbox.Thrifty(tree, tree, code, seconds, {})


def test_a_run_that_is_cut_short_gives_no_verdict(tmp_path):
    script = "echo >> runs; kill -XCPU $$"
    for seconds, runs in [(1, 1), (1, 1), (2, 2), (1, 2)]:
        with pytest.raises(sandbox.GaveUp):
            thrifty(tmp_path, script, seconds=seconds).run([SIM])
        assert (tmp_path / "runs").read_text().count("\n") == runs
    unhurried = thrifty(tmp_path, script)
    assert unhurried.run([SIM]).status != 0 and unhurried.overran


def test_only_a_pass_of_the_same_code_on_the_same_input_is_remembered(tmp_path, monkeypatch):
    monkeypatch.setattr(sandbox, "WORTH_KEEPING", 0)

    def run(code, status):
        (tmp_path / "input").write_text(status)
        script = 'echo >> runs; wc -l < runs; exit "$(cat "$1")"'
        return int(thrifty(tmp_path, script, code).run([SIM, "input"]).output)

    trials = [("a", "0"), ("a", "0"), ("b", "0"), ("a", "00"), ("a", "1"), ("a", "1"), ("a", "0")]
    assert [run(*trial) for trial in trials] == [1, 1, 2, 3, 4, 5, 1]


@pytest.mark.soak
@pytest.mark.needs("parser")
def test_an_explanation_must_have_a_survivor_and_a_reason(tree, tiny):
    both = f"{DROPPED}\n{THREE}\n  because: nothing reads it.\n"
    for text, error in [
            (f"{DROPPED}\n{THREE}\n  because:\n", ":1: give a reason"),
            (f"{both}write.c bawrite drop: *\n  because: so.\n", ":4: there is no such mutant"),
            (f"{both}write.c bawrite drop: start_write(bp, how);\n  because: so.\n",
             ':4: this is no survivor, for "does not wait" catches it')]:
        (tiny / "equivalent.txt").write_text(text)
        result = hunt(tree, "EXPLAINED=try")
        assert result.status != 0 and f"tiny/equivalent.txt{error}" in result.output
    (tiny / "equivalent.txt").write_text(both)
    assert hunt(tree).status == 0


def test_students_get_neither_the_explanations_nor_the_tool(tmp_path):
    folder = shutil.copytree(ROOT / "grade/exercises/geteblk", tmp_path / "geteblk")
    (folder / "equivalent.txt").touch()
    exercise = replace(load("geteblk"), folder=folder)
    write_handout(exercise, tmp_path / "handout")
    write_autograder(exercise, tmp_path / "autograder.zip", 1)
    with zipfile.ZipFile(tmp_path / "autograder.zip") as archive:
        paths = [*archive.namelist(),
                 *(str(path.relative_to(tmp_path)) for path in tmp_path.glob("handout/**/*"))]
    assert any(path.endswith("geteblk/exercise.py") for path in paths)
    assert [path for path in paths if re.search("equivalent|mutate|mutants", path)] == []


@pytest.mark.soak
@pytest.mark.needs("parser")
@pytest.mark.parametrize("name", names())
def test_no_mutant_survives_unexplained(name):
    """In this tree, so that `make mutant-counts` can give the counts afterwards."""
    env = {key: value for key, value in os.environ.items() if not key.startswith(NOT_INHERITED)}
    process = Process(["make", "mutants", f"EX={name}", "K=", "FRESH=1", "EXPLAINED=try",
                       "WORKERS=1"], 4 * 3600, cwd=ROOT, env=env)
    process.input.close()
    with process.output:
        output = process.output.read().decode(errors="replace")
    assert process.wait() == 0, output
