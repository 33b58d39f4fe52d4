"""The kit's commands, as an instructor, a student and Gradescope run them."""

import json
import os
import re
import shutil
import subprocess
import zipfile
from dataclasses import replace

import pytest

from harness import ROOT
from harness.process import Process
from kit import KitError, Part, Stage
from kit.exercise import load
from kit.gradescope import write_autograder
from kit.handout import write_handout
from kit.marking import grade_files, grade_submission
from kit.report import as_json, mark_text
from kit.submission import read_submission
from kit.versions import starter, version

GETBLK = "kernel/bio/getblk.c"
RIGHT = (ROOT / GETBLK).read_text()
LOOPING = RIGHT.replace("acquire(&bcache.lock);", "for (;;) {}", 1)
BROKEN = RIGHT + "oops"


def wrong():
    return version(load("getblk"), "wrong/not-wanted")[GETBLK].decode()


def first_parts(count=1):
    exercise = load("getblk")
    return replace(exercise, parts=exercise.parts[:count])


def run(cwd, *argv, **variables):
    env = {name: os.environ[name] for name in ("PATH", "HOME", "PYTHON", "TOOLPREFIX", "QEMU")
           if name in os.environ}
    done = subprocess.run(argv, cwd=cwd, env={**env, **variables}, timeout=3600, text=True,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT)
    return done.returncode, done.stdout


def hand_in(folder, name, code, answers="1. Mine."):
    folder.mkdir(parents=True, exist_ok=True)
    if name.endswith(".c"):
        (folder / name).write_text(code)
        return
    with zipfile.ZipFile(folder / name, "w") as packed:
        packed.writestr("lab/getblk.c", code)
        packed.writestr("lab/ANSWERS.md", answers)


# ---- A handout ----

@pytest.fixture
def handout(tmp_path):
    write_handout(load("getblk"), tmp_path / "handout")
    return tmp_path / "handout"


def test_submit_packs_the_work_and_warns_of_what_it_leaves(handout):
    (handout / GETBLK).write_text(RIGHT)
    (handout / "kernel/bio/hash.c").write_text("")
    status, output = run(handout, "make", "submit")
    assert status == 0, output
    assert re.findall(r"Warning: you (.*?)[,.](?: but|$)", output, re.MULTILINE) == [
        "have not changed ANSWERS.md", "changed kernel/bio/hash.c"]
    found = read_submission(load("getblk"), handout / "getblk-submission.zip")
    assert found.files == {GETBLK: RIGHT.encode()} and "\n1. " in found.answers


@pytest.mark.parametrize("name", ["ANSWERS.md", "README.md", "NOTES.txt", ".git/HEAD"])
def test_a_handout_with_work_in_it_is_not_replaced(handout, name):
    (handout / name).parent.mkdir(exist_ok=True)
    (handout / name).write_text("Mine.")
    with pytest.raises(KitError, match=f"{name} is new or has been edited"):
        write_handout(load("getblk"), handout)
    assert (handout / name).read_text() == "Mine."


def test_a_handout_that_was_only_built_is_replaced(handout):
    assert run(handout, "make", "submit", "mkfs/mkfs")[0] == 0
    write_handout(load("getblk"), handout)
    assert not (handout / "mkfs/mkfs").exists()


def test_a_handout_refuses_another_exercises_name(handout):
    status, output = run(handout, "make", "sim", "EX=scan")
    assert status != 0 and "only getblk" in output


def test_a_handout_offers_only_what_works_in_it(handout):
    offered = re.findall(r"make (\S+)", run(handout, "make", "help")[1])
    assert {"grade", "submit", "qemu", "check", "play", "replay", "trace"} <= set(offered)
    for target in ("test", "soak", "mutants", "compare", "autograder", "grade-class", "handout"):
        status, output = run(handout, "make", target)
        assert target not in offered and status != 0 and "this is a handout" in output


@pytest.mark.soak
def test_a_handouts_tools_use_the_students_file(handout):
    (handout / "trace.txt").write_text("1\n2\n1\n")
    script = "SCRIPT=grade/sim/figures/3.7.txt"
    commands = [["figures"], ["check", "SEEDS=1", "SCENARIOS=grade/sim/scenarios/wanted.txt"],
                ["play", script], ["replay", "TRACE=trace.txt", "NBUF=2"]]
    for command in commands:
        status, output = run(handout, "make", *command)
        assert status != 0 and "not written yet" in output, output
    (handout / GETBLK).write_text(RIGHT)
    for command in [*commands, ["trace", script], ["all", ".gdbinit"]]:
        status, output = run(handout, "make", *command)
        assert status == 0, output


def test_a_solutions_own_files_are_built_whatever_their_dates(tmp_path):
    own = {"bio/extra.h": "int extra(void);",
           "bio/extra.c": '#include "bio/extra.h"\nint extra(void) { return 0; }',
           "sim/main.c": '#include <stdio.h>\n#include "bio/extra.h"\n'
                         'int main(void) { puts("replaced"); return extra(); }'}
    for name, text in own.items():
        (tmp_path / "solution" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "solution" / name).write_text(text)
    outputs = []

    def look(grading):
        os.utime(grading.tree / "grade/sim/main.c", (0, 0))
        outputs.append(grading.sim("play").output)

    exercise = replace(load("getblk"), folder=tmp_path, parts=[Part("a", 1, Stage.FIGURES, look)])
    [mark] = grade_files(exercise, {GETBLK: RIGHT.encode()})
    assert outputs == ["replaced\n"], mark_text(mark)


# ---- A busy machine ----

@pytest.mark.soak
def test_ten_runs_under_load_give_one_mark(tmp_path):
    hand_in(tmp_path, "getblk.c", RIGHT)
    load_makers = [Process(["sh", "-c", "while :; do :; done"], 3600)
                   for _ in range(os.cpu_count())]
    try:
        runs = [grade_submission(load("getblk"), tmp_path).marks for _ in range(10)]
    finally:
        for process in load_makers:
            process.kill()
    assert [mark_text(mark) for marks in runs for mark in marks if mark.lost] == []
    assert [sum(mark.earned for mark in marks) for marks in runs] == [100] * 10


# ---- Gradescope ----

@pytest.fixture(scope="module")
def gradescope(tmp_path_factory):
    root = tmp_path_factory.mktemp("autograder")
    write_autograder(load("getblk"), root / "autograder.zip", seed=77, minutes=20)
    shutil.unpack_archive(root / "autograder.zip", root / "source")
    shutil.copy(root / "source/run_autograder", root)
    for path in root.glob("source/bio6/grade/sim/scenarios/open-*.txt"):
        path.unlink()  # they take most of a grading's time
    (root / "run_autograder").chmod(0o755)
    (root / "source/bio6/tools/setup").chmod(0o755)
    return root


def autograde(root, code, **variables):
    shutil.rmtree(root / "submission", ignore_errors=True)
    shutil.rmtree(root / "results", ignore_errors=True)
    (root / "submission").mkdir()
    if code:
        hand_in(root / "submission", "getblk.c", code)
    status, output = run(root, "./run_autograder", AUTOGRADER_ROOT=str(root),
                         AUTOGRADER_SECONDS="3000", **variables)
    results = json.loads((root / "results/results.json").read_text())
    assert status == 0 and results["score"] == sum(test["score"] for test in results["tests"])
    assert all((test["status"] == "passed") == (test["score"] == test["max_score"])
               for test in results["tests"])
    return results | {"stdout": output}


def test_the_autograder_has_hidden_parts_and_no_solution(gradescope):
    with zipfile.ZipFile(gradescope / "autograder.zip") as packed:
        assert all(packed.getinfo(name).external_attr >> 16 & 0o111
                   for name in ("setup.sh", "run_autograder"))
        assert (packed.read("seed"), packed.read("seconds")) == (b"77\n", b"1160\n")
        assert packed.read(f"bio6/{GETBLK}") == starter(load("getblk"))[GETBLK]
        names = " ".join(packed.namelist())
    assert "hidden/parts.py" in names and not re.search("solution/|wrong/|answers.md", names)


def test_the_autograder_on_a_right_and_an_empty_submission(gradescope):
    right = autograde(gradescope, RIGHT, STAGES="host")
    points = sum(part.points for part in load("getblk").parts if part.stage < Stage.QEMU)
    assert right["score"] == points + 10, right
    assert f"{points}/{points}, without the hidden" in right["output"], right
    assert [test["visibility"] for test in right["tests"]].count("after_published") == 2
    empty = autograde(gradescope, None, STAGES="host")
    assert empty["score"] == 0 and "it is empty" in empty["output"]
    untouched = autograde(gradescope, starter(load("getblk"))[GETBLK].decode(), STAGES="host")
    assert untouched["score"] == 0 and "the handout's, unchanged" in untouched["output"]


def test_an_autograder_that_fails_still_writes_results(gradescope):
    results = autograde(gradescope, RIGHT, STAGES="host", HIDDEN="bad")
    assert results["score"] == 0 and "Tell your instructor" in results["output"]


def test_results_are_valid_whatever_a_submission_is_called(tmp_path):
    (tmp_path / "\x1b[2J.txt").touch()
    outcome = grade_submission(first_parts(), tmp_path)
    assert "it holds ?[2J.txt" in as_json(first_parts(), outcome.marks, outcome.notes)["output"]


@pytest.mark.soak
def test_the_autograder_on_five_kinds_of_submission(gradescope):
    status, output = run(gradescope, "bash", "source/setup.sh", AUTOGRADER_ROOT=str(gradescope))
    assert status == 0, output
    assert autograde(gradescope, RIGHT)["score"] == 110
    assert 0 < autograde(gradescope, wrong())["score"] < 100
    for code, why in [(BROKEN, "oops"), (LOOPING, "round and round"), (None, "it is empty")]:
        results = autograde(gradescope, code)
        assert results["score"] == 0 and why in results["tests"][0]["output"]
