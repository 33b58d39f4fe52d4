"""A mistake in an exercise is named as the instructor's, before it can cost a student a mark."""

import re

import pytest

from kit import KitError, gradescope, proof
from kit.audit import audit
from kit.exercise import load
from kit.handout import write_handout
from kit.readme import disagreements
from support.exercises import CASE_1, GETBLK, NO_CLAIM, write_exercise


def hidden(parts):
    return {"hidden/parts.py": f"from kit import *\nPARTS = [{parts}]\n",
            "hidden/secret.txt": "free: 1\nA: getblk 1\nexpect free: 1\n"}


@pytest.fixture(autouse=True)
def nothing_proved(tmp_path, monkeypatch):
    monkeypatch.setattr(proof, "PROVED", tmp_path / "proved")


@pytest.mark.parametrize("exercise, words", [
    (dict(more=hidden('play("h", 10, "hidden/secert.txt")')),
     'hidden part "h" names hidden/secert.txt, but there is no such file'),
    (dict(more=hidden('check("h", 10, ["hidden/secert.txt"])')), "names hidden/secert.txt"),
    (dict(parts='play("a", 1, "tests/case-1.txt", "tests/case-l.txt")'), "names tests/case-l.txt"),
    (dict(parts='play("a", 1, "test/case-1.txt")'), "names test/case-1.txt"),
    (dict(parts='play("a", 1, "3.6")'), "names grade/sim/figures/3.6.txt"),
    (dict(parts='play("a", 1, "tests/cases-*.txt")'), "names tests/cases-*.txt"),
    (dict(parts='check("a", 1, ["wantd"])'), "scenarios/wantd.txt"),
    (dict(parts=f'all_of({CASE_1}, play("", 0, "tests/no.txt"))'), '"case 1" names tests/no.txt'),
    (dict(parts='play("a", 1, "hidden/secret.txt")', more=hidden("")), "students do not get"),
    (dict(parts="plya()"), "exercise.py:2: NameError: name 'plya' is not defined"),
    (dict(parts="play("), "exercise.py:2: "),
    (dict(parts="boots"), "must be a list of Part"),
    (dict(parts='play("a", "tests/case-1.txt")'), '"a" needs a number of points'),
    (dict(more=hidden(CASE_1)), 'two parts have the same name, "case 1"'),
    (dict(more=hidden("1 / 0")), "parts.py:2: ZeroDivisionError"),
    (dict(more={"hidden/parts.py": "parts = []"}), "does not define PARTS"),
    (dict(more={"hidden/part.py": "PARTS = []"}), "must be in hidden/parts.py"),
    (dict(more={"exercise.py": "EXERCISE = 1"}), "must be an Exercise"),
    (dict(files=()), "files must be a list"),
    (dict(files=("bio/getblk.c",)), "bio/getblk.c cannot be assigned"),
    (dict(files=("kernel/../Makefile",)), "cannot be assigned"),
    (dict(files=("kernel/bio/getbkl.c",)), "bio6 has no such file"),
    (dict(files=("kernel/bio/hash.c",)), "bio/getblk.c is not one of the exercise's files"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_mistake_that_needs_no_run_stops_even_the_handout(exercise, words, tmp_path):
    folder = write_exercise(tmp_path / "mine", **exercise)
    with pytest.raises(KitError, match=re.escape(words)):
        write_handout(load(str(folder)), tmp_path / "handout")
    assert not (tmp_path / "handout").exists()


def test_a_hidden_part_that_the_solution_loses_stops_a_class_until_it_is_mended(tmp_path):
    folder = write_exercise(tmp_path / "mine", more=hidden('play("h", 10, "hidden/secret.txt")'))
    said = []
    with pytest.raises(KitError, match='(?s)own solution loses "h".*expected "free: 1"') as told:
        proof.prove(load(str(folder), hidden=True), 1, said.append)
    assert f"make play EX={folder} SCRIPT={folder}/hidden/secret.txt" in str(told.value)

    (folder / "hidden/secret.txt").write_text("free: 1\nA: getblk 1\nexpect free:\n")
    for _ in range(2):
        proof.prove(load(str(folder), hidden=True), 1, said.append)
        (folder / "marks.csv").write_text("Kept here, and no reason to prove it again.")
    assert len(said) == 2


def test_an_exception_in_a_part_is_given_its_line(tmp_path):
    folder = write_exercise(tmp_path / "mine", 'Part("a", 1, Stage.FIGURES, lambda g: g.smi())')
    with pytest.raises(KitError, match="exercise.py:2: AttributeError"):
        proof.prove(load(str(folder)), 1, print)


NEEDS_ITS_DATA = f"""\
from pathlib import Path
from kit import *
def test(grading):
    (Path(__file__).parent / "data.txt").read_text()
EXERCISE = Exercise("mine", ["{GETBLK}"], [Part("case 1", 100, Stage.FIGURES, test)])
"""


def test_a_file_that_the_autograder_would_lack_is_found_by_running_it(tmp_path):
    folder = write_exercise(tmp_path / "mine", more={"exercise.py": NEEDS_ITS_DATA, "data.txt": ""})
    proof.prove(load(str(folder)), 1, print)
    with pytest.raises(KitError, match="(?s)fails on its own solution.*data.txt"):
        gradescope.prove_autograder(load(str(folder)), 1, print)


def test_the_audit_finds_a_fault_in_each_piece(tmp_path):
    harmless = "file: bio/getblk.c\nin: brelse\n- assert(bp->flags & B_BUSY);\n"
    exercise = load(str(write_exercise(tmp_path / "mine", more={
        "exercise.py": NEEDS_ITS_DATA, "data.txt": "", "README.md": "# Mine\n",
        "right/a.txt": harmless, "wrong/b.txt": f"loses: case 1\n{NO_CLAIM}",
        "wrong/c.txt": f"loses: case 2\n{NO_CLAIM}"})))
    said = []
    assert audit(exercise, exercise, 1, 1, said.append) == 5
    report = "\n".join(said)
    for words in ('README.md: the table of points must give 100 for "case 1"', "ok    right/a",
                  "the handout: with the solution in it, `make grade` fails", "data.txt",
                  "the starter: it passes every part", 'wrong/b: it does not lose "case 1"',
                  'wrong/c: there is no part "case 2"'):
        assert words in report


def test_a_readme_that_promises_other_points_is_found(tmp_path):
    folder = write_exercise(tmp_path / "mine", 'play("case one", 90, "tests/case-1.txt")')
    assert list(disagreements(load(str(folder)))) == [
        'the table of points must give 90 for "case one"',
        'the table of points has "case 1", which is no part of exercise.py',
        "the points total 90, not 100"]
