"""What a handout gives away: no points for its starter, and no answer to a later exercise."""

import re
import shutil
from dataclasses import replace
from itertools import permutations

import pytest

from harness import ROOT
from kit import KitError, Lost, Stage
from kit.archive import SubmissionError
from kit.audit import handout_fault
from kit.exercise import load, names
from kit.handout import write_files, write_handout
from kit.later import SEQUENCE, hiding, step_of, suggested_after
from kit.marking import UNTOUCHED, grade_files, grade_work
from kit.report import mark_text
from kit.submission import Submission, read_submission
from kit.versions import (edited, edits_in, is_untouched, same_code, solution, stand_in, starter,
                          wrong_solutions)
from support.exercises import GETBLK, write_exercise

SUGGESTED = [name for step in SEQUENCE for name in step]
WITH_STAND_INS = [*SEQUENCE[0], "breada"]


def handed_out(name):
    return hiding(load(name), suggested_after(load(name)))


def first_loss(exercise, files, last_stage=Stage.QEMU):
    def stop(mark):
        if mark.lost:
            raise mark.lost
    with pytest.raises(Lost) as loss:
        grade_files(exercise, files, last_stage, progress=stop)
    return loss.value


# ---- The starter ----

@pytest.mark.parametrize("name", names())
def test_a_starter_scores_nothing_whatever_its_comments_and_layout(name):
    exercise = load(name)
    files = {path: b"\xef\xbb\xbf// Student One\r\n" + code.replace(b"\n", b"\r\n")
             .replace(b"\n  ", b"\n\t") for path, code in starter(exercise).items()}
    outcome = grade_work(exercise, Submission(files))
    assert {mark.earned for mark in outcome.marks} == {0} and UNTOUCHED in outcome.notes[0]
    for path in files:
        assert not is_untouched(exercise, {**files, path: files[path] + b"int mine;"})


def test_the_free_list_of_an_older_handout_is_a_starter_too():
    path = "kernel/bio/freelist.c"
    assert is_untouched(load("fifo"), {path: b"// LRU still.\n" + (ROOT / path).read_bytes()})
    assert not is_untouched(load("fifo"), {path: b"int mine;"})


def test_a_solution_that_adds_only_comments_is_not_taken_for_the_starter(tmp_path):
    edit = "file: bio/getblk.c\nin: brelse\n- wakeup(bp);\n+ wakeup(bp); // Why?\n"
    exercise = load(str(write_exercise(tmp_path / "mine", more={"starter.txt": edit})))
    assert is_untouched(exercise, starter(exercise))
    assert not is_untouched(exercise, solution(exercise))


def test_make_grade_withholds_the_parts_that_a_starter_passes(tree, tmp_path):
    folder = write_exercise(tmp_path / "mine", 'play("hit", 60, "3.5"), play("miss", 40, "3.7")')
    output = tree.make("grade", f"EX={folder}", "FROM=starter", "STAGES=host").output
    assert 'Start with "hit"' in output and re.search(r"0/40 +miss +\(counts once", output)
    assert "Score: 0/100\nNo points yet" in output


# ---- Later answers ----

def test_the_manual_suggests_this_sequence():
    table = (ROOT / "docs/instructors.md").read_text().partition("| Step |")[2].partition("\n\n")[0]
    steps = [re.findall(r"`(\w+)`", row.split("|")[2]) for row in table.splitlines()[2:]]
    assert steps == [list(step) for step in SEQUENCE] and len(set(SUGGESTED)) == 18


@pytest.mark.parametrize("name", SUGGESTED)
def test_no_handout_has_the_solution_of_a_later_step(name, tmp_path):
    write_handout(handed_out(name), tmp_path)
    for later in suggested_after(load(name)):
        given = starter(later)
        assert [path for path, code in solution(later).items() if (tmp_path / path).exists()
                and same_code(code, (tmp_path / path).read_bytes())
                and not same_code(code, given[path])] == []


@pytest.mark.parametrize("name", ["breada", "bflush"])
def test_a_stand_in_builds_and_fails_its_own_exercise(name):
    exercise = load(name)
    assert "the states in" in first_loss(exercise, stand_in(exercise.folder)).expected


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    trees = {name: tmp_path_factory.mktemp(name) for name in SUGGESTED}
    for name, tree in trees.items():
        write_handout(handed_out(name), tree)
        write_files(tree, solution(load(name)))
    return trees


@pytest.mark.soak
@pytest.mark.parametrize("name", SUGGESTED[len(SEQUENCE[0]):])
def test_no_earlier_handout_gets_full_marks_even_once_it_is_solved(name, solved):
    later, tried = load(name), []
    for earlier in (one for step in SEQUENCE[:step_of(later)] for one in step):
        try:
            files = read_submission(later, solved[earlier]).files
        except SubmissionError as refusal:
            assert "has no" in str(refusal)
            continue
        if files not in tried:
            tried.append(files)
            assert first_loss(later, files), earlier


@pytest.mark.soak
@pytest.mark.parametrize("name", WITH_STAND_INS)
def test_stand_ins_change_no_verdict(name):
    """A student who has full marks in the handout has them in the whole kernel, and only then."""
    exercise = handed_out(name)
    assert exercise.stand_ins and handout_fault(exercise) == ""
    for edit in edits_in(exercise, "right").values():
        marks = grade_files(exercise, edited(exercise, edit))
        assert [mark_text(mark) for mark in marks if mark.lost] == [], edit.path
    for edit in wrong_solutions(exercise).values():
        if edit.note("loses") in [part.name for part in exercise.parts]:
            assert first_loss(exercise, edited(exercise, edit)), edit.path


def test_a_handout_without_read_ahead_still_sees_its_mark_lost():
    exercise = handed_out("getblk")
    parts = [part for part in exercise.parts if part.checks_policy]
    lost = first_loss(replace(exercise, parts=parts),
                      edited(exercise, wrong_solutions(exercise)["hit-unmarks"]))
    assert "keeps-mark" in lost.happened


@pytest.mark.parametrize("first, later, words", [
    ("breada", "getblk bflush", "An order that works: getblk breada bflush"),
    ("geteblk", "races", "leave out races. An order that works: geteblk"),
    ("getblk", "bflush brelse", "leave out brelse. An order that works: getblk bflush"),
    ("bsd", "breada", "bsd has its own version of kernel/bio/read.c.\nAn order that works: breada"),
    ("getblk", "getblk", "the exercise itself")])
def test_an_answer_that_cannot_be_kept_back_is_refused(first, later, words):
    with pytest.raises(KitError, match=re.escape(words)):
        hiding(load(first), [*map(load, later.split())])


def test_every_order_that_is_named_does_work():
    loaded = {name: load(name) for name in ("races", "delwri", "breada", "bflush", "linux24")}
    orders = set()
    for first, *later in permutations(loaded.values(), 3):
        try:
            hiding(first, later)
        except KitError as refusal:
            orders.add(str(refusal).rpartition("works: ")[2])
    assert len(orders) > 5
    for order in ([loaded[name] for name in words.split()] for words in orders):
        for at, exercise in enumerate(order):
            hiding(exercise, order[at + 1:])


def test_make_handout_keeps_back_what_later_names_or_else_what_is_suggested(tree):
    def simpler(*words):
        tree.check("handout", "EX=getblk", *words)
        return [name for name in ("flush.c", "read.c")
                if "stand-in" in (tree / "build/handout/getblk/kernel/bio" / name).read_text()]

    shutil.rmtree(tree / "build/handout", ignore_errors=True)
    assert simpler() == simpler("LATER=breada bflush") == ["flush.c", "read.c"]
    assert simpler("LATER=") == []


def test_an_exercise_that_needs_the_real_code_is_refused(tree, tmp_path):
    script = (ROOT / "grade/exercises/breada/tests/two-reads.txt").read_text()
    folder = write_exercise(tmp_path / "mine", 'play("ahead", 1, "tests/ahead.txt")', (GETBLK,),
                            {"tests/ahead.txt": script})
    result = tree.make("handout", f"EX={folder}", "LATER=breada", "STAGES=host")
    assert 'with simpler code, its own solution loses "ahead"' in result.output
    assert result.status != 0 and not (tree / "build/handout/mine").exists()
