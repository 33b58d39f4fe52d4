"""Every exercise in grade/exercises/: its marks and its handout."""

import getopt
import json
import os
import re
import shlex
import shutil
from xml.etree import ElementTree

import pytest

from harness import ROOT
from harness.process import Process
from kit.audit import leaks, right_fault, secret_runs, wrong_fault
from kit.errors import Lost
from kit.exercise import Stage, load, names
from kit.grading import Grading
from kit.handout import write_handout
from kit.later import hiding, suggested_after
from kit.marking import grade_files
from kit.parts import MAKE_CHECK_SEEDS
from kit.report import mark_text, score
from kit.search import SCENARIOS
from kit.versions import edited, edits_in, solution, starter, wrong_solutions

each_exercise = pytest.mark.parametrize("name", names())


def each_edit(folder):
    return pytest.mark.parametrize("name, stem", [
        (name, path.stem) for name in names()
        for path in sorted(ROOT.glob(f"grade/exercises/{name}/{folder}/*.txt"))])


def losses(marks):
    return "\n".join(mark_text(mark) for mark in marks if mark.lost)


def compiled(marks):
    return not any(mark.lost and mark.lost.expected == "the code compiles" for mark in marks)


def make(tree, *words):
    """As from a student's shell, which has none of the outer make's variables."""
    env = {name: value for name, value in os.environ.items()
           if name not in ("MAKEFLAGS", "MFLAGS", "MAKELEVEL", "PYTHONPATH")}
    process = Process(["make", *words], 1200, cwd=tree, env=env)
    process.input.close()
    with process.output:
        output = process.output.read().decode(errors="replace")
    return process.wait(), output


def reported_score(tree, exercise):
    """The score in results.json, which results.xml must agree with."""
    results = json.loads((tree / "build/results/results.json").read_text())
    tests = results["tests"]
    assert [test["name"] for test in tests] == [part.name for part in exercise.parts]
    assert results["score"] == sum(test["score"] for test in tests)

    cases = list(ElementTree.parse(tree / "build/results/results.xml").iter("testcase"))
    assert ([(case.get("name"), case.find("failure") is None) for case in cases]
            == [(test["name"], test["status"] == "passed") for test in tests])
    return results["score"]


def searches(words):
    """Each scenario that `sim check` tries with these arguments, and the kind of its rules."""
    options, paths = getopt.gnu_getopt(words, "", ["checks=", "seed=", "random=", "command="])
    given = {"--checks": "all", "--seed": 1, "--random": MAKE_CHECK_SEEDS, **dict(options)}
    first = int(given["--seed"])
    return [(scenario, given["--checks"])
            for scenario in [*paths, *range(first, first + int(given["--random"]))]]


def without_the_slow(words):
    """Leaves out the shipped open scenarios, and all but a few random ones."""
    kept = [word for word in words if not word.startswith(f"{SCENARIOS}/open-")]
    count = kept.index("--random") + 1
    kept[count] = str(min(int(kept[count]), 50))
    return kept


@each_exercise
def test_the_solution_gets_full_marks_on_the_host_and_so_passes_make_check(name, tmp_path,
                                                                           monkeypatch):
    """The slowest searches are asked for here, but only `make soak` carries them out."""
    exercise, searched, sim = load(name, hidden=True), [], Grading.sim

    def spy(grading, command, *words, **options):
        if command == "check":
            searched.extend(searches(words))
            words = without_the_slow(words)
        return sim(grading, command, *words, **options)

    monkeypatch.setattr(Grading, "sim", spy)
    marks = grade_files(exercise, solution(exercise), Stage.CHECKER)
    assert marks and not losses(marks), losses(marks)
    assert len(searched) == len(dict(searched)), "a scenario was searched twice"

    write_handout(exercise, tmp_path / name)
    [line] = re.findall(r"/sim check (.*)", make(tmp_path / name, "-n", "check")[1])
    assert set(searched) >= set(searches(shlex.split(line)))


@each_exercise
def test_the_starter_builds_and_loses_marks_on_the_host(name):
    def stop_at_a_loss(mark):
        if mark.lost:
            assert compiled([mark]), mark_text(mark)
            raise mark.lost

    exercise = load(name)
    with pytest.raises(Lost):
        grade_files(exercise, starter(exercise), Stage.CHECKER, progress=stop_at_a_loss)


@each_exercise
def test_the_wrong_solutions_still_apply(name):
    exercise = load(name, hidden=True)
    edits = wrong_solutions(exercise).values()
    assert len(edits) >= 3
    for edit in edits:
        assert edit.note("loses") in [part.name for part in exercise.parts], edit.path
        assert edited(exercise, edit) != solution(exercise), edit.path


@each_edit("right")
def test_another_right_solution_still_applies(name, stem):
    """Such solutions show that marks depend on behaviour."""
    exercise = load(name)
    assert edited(exercise, edits_in(exercise, "right")[stem]) != solution(exercise)


@each_exercise
def test_the_handout_holds_no_solution(name, tmp_path):
    exercise = load(name)
    tree = tmp_path / name
    write_handout(exercise, tree)
    files = {path.relative_to(tree): path.read_bytes()
             for path in tree.rglob("*") if path.is_file()}

    private = {"solution", "wrong", "right", "hidden", "answers.md", "starter.txt", ".git",
               "solution.txt"}
    assert [path for path in files if private & set(path.parts)] == []
    assert (exercise.folder / "answers.md").read_bytes() not in files.values()
    assert [path.name for path in tree.glob("grade/exercises/*")] == [name]
    designs = [path.name for path in files if path.parts[0] == "designs"]
    assert designs in ([], ["README.md"])

    assert secret_runs(exercise) and leaks(exercise, tree) == []


def test_a_handout_stands_alone_and_passes_once_it_is_solved(tmp_path):
    """As `make handout` writes it, with the stand-ins for later exercises."""
    exercise = hiding(load("getblk"), suggested_after(load("getblk")))
    write_handout(exercise, tmp_path / "written")
    tree = shutil.move(tmp_path / "written", tmp_path / "elsewhere")

    status, output = make(tree, "grade")
    assert status != 0 and "not written yet" in output, output
    assert reported_score(tree, exercise) == 0 and "No points yet" in output

    shutil.copy(ROOT / "kernel/bio/getblk.c", tree / "kernel/bio")
    status, output = make(tree, "grade")
    assert status == 0, output
    assert reported_score(tree, exercise) == 100


@pytest.mark.soak
@each_exercise
def test_the_solution_gets_full_marks_in_every_stage(name):
    exercise = load(name, hidden=True)
    marks = grade_files(exercise, solution(exercise))
    assert len(marks) == len(exercise.parts) and not losses(marks), losses(marks)


@pytest.mark.soak
@each_edit("right")
def test_another_right_solution_gets_full_marks(name, stem):
    exercise = load(name, hidden=True)
    assert right_fault(exercise, edits_in(exercise, "right")[stem]) == ""


@pytest.mark.soak
@each_exercise
def test_the_starter_passes_under_half_of_the_points(name):
    """A student gets them for the slightest change."""
    exercise = load(name)
    marks = grade_files(exercise, starter(exercise))
    earned, possible = score(marks)
    assert compiled(marks), losses(marks)
    assert earned < possible / 2


@pytest.mark.soak
@each_edit("wrong")
def test_a_wrong_solution_loses_its_part_for_its_reason(name, stem):
    exercise = load(name, hidden=True)
    edit = wrong_solutions(exercise)[stem]
    assert edit.note("says") and wrong_fault(exercise, edit) == ""
