"""A run over a class: its table, its page, and going on after an interrupt."""

import os
import re
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

from classroom import marks, run
from classroom.results import as_text
from classroom.work import due_time
from harness import ROOT, wait_until
from kit import KitError, Lost
from kit.exercise import load
from kit.marking import Mark, Outcome
from kit.versions import version
from support.downloads import write, zipped
from support.marking import GETBLK, code, given, stand_in, table

RIGHT = (ROOT / GETBLK).read_bytes()
LOOPING = RIGHT.replace(b"acquire(&bcache.lock);", b"for (;;) {}", 1)
CRASHING = RIGHT.replace(b"acquire(&bcache.lock);", b"*(volatile int *)8 = 1;", 1)
BROKEN = RIGHT + b"oops"


@pytest.fixture
def course(tmp_path, monkeypatch):
    return stand_in(tmp_path, monkeypatch)


def packed(text, answers="1. Mine."):
    return zipped({"lab/getblk.c": text, "lab/ANSWERS.md": answers.encode()})


# ---- With the real grader ----

def test_a_small_class(tmp_path):
    output, said = tmp_path / "out", []
    folder = write(tmp_path / "class", {
        "Zoë B.zip": packed(b"#include <stdio.h>\n" + RIGHT, "1. Parce qu'elle dort. é"),
        "007.c": LOOPING, "=1+1.zip": packed(BROKEN), "sam.c": CRASHING, "sam.zip": b"not a zip",
        ".DS_Store": b""})
    (folder / "link.zip").symlink_to("Zoë B.zip")
    exercise = replace(load("getblk"), parts=load("getblk").parts[:1])
    assert run.grade_class(exercise, run.Options(folder, output, workers=2), said.append) == 0

    rows = table(output)
    assert {name: row["score"] for name, row in rows.items()} == {
        "Zoë B": "6", "'007": "0", "'=1+1": "0", "sam.c": "0", "sam.zip": "0", "link": "0"}
    for name, words in {"Zoë B": "Parce qu'elle dort. é", "'007": "endless-loop",
                        "'=1+1": "does not compile", "sam.c": "outside any object",
                        "link": "is a link", "sam.zip": "not an archive"}.items():
        assert words in (output / rows[name]["report"]).read_text()
        assert name in ("Zoë B", "sam.c") or words in rows[name]["remarks"]
    assert [line[:5] for line in said if line[0] == "["] == [f"[{n}/6]" for n in range(1, 7)]


@pytest.mark.soak
def test_a_class_of_thirty(tree):
    kinds = {"right": RIGHT, "wrong": version(load("getblk"), "wrong/not-wanted")[GETBLK],
             "looping": LOOPING, "broken": BROKEN, "crashing": CRASHING, "starter": given()[GETBLK]}
    for kind, text in kinds.items():
        crlf = packed(text.replace(b"\n", b"\r\n"))
        write(tree / "my class", {
            f"{kind} a.zip": packed(text), f"{kind} b.c": b"#include <string.h>\n" + text,
            f"{kind} crlf.zip": crlf, f"{kind} folder/getblk.c": text, f"{kind} in/work.zip": crlf})
    done = subprocess.run(["make", "grade-class", "EX=getblk", "DIR=my class"], cwd=tree.path,
                          env=tree.env, timeout=3600, capture_output=True, text=True)
    assert done.returncode == 0 and "[30/30]" in done.stdout, done

    rows = table(tree / "build/class/getblk/my class")
    scores = {kind: {int(row["score"]) for name, row in rows.items() if name.startswith(kind)}
              for kind in kinds}
    [partial] = scores.pop("wrong")
    assert len(rows) == 30 and 0 < partial < 100
    assert scores == {kind: {110 if kind == "right" else 0} for kind in scores}


# ---- The table ----

def test_what_was_found_is_told_before_grading_and_each_zero_has_a_reason(course):
    assert course.grade({"a.c": code(0), "b/notes.txt": b""}) == {"a": "0", "b": "0"}
    assert course.said[:3] == [
        "Read 2 students from a plain folder.",
        f"  b gets 0: the submission has no {GETBLK}: it holds notes.txt.", "Proved."]
    assert re.match('It failed every part, and first "case 1.*one-buffer',
                    course.rows["a"]["remarks"])
    titles = list(course.rows["a"])
    assert titles[:3] + titles[6:] == ["student", "score", "out of", "remarks", "submission",
                                       "report", "id", "email", "late", "submitted", "graded"]


def test_a_second_run_removes_only_its_own_files(course):
    course.grade({"a.c": code(1)})
    (course.output / "reports/notes.txt").write_text("Mine.")
    (course.folder / "class/a.c").unlink()
    course.grade({"b.c": code(1)})
    assert sorted(path.name for path in course.output.glob("reports/*")) == ["b.txt", "notes.txt"]

    (course.output / "grades.csv").write_text("name,mark\nAl,A\n")
    with pytest.raises(KitError, match="in use for something else"):
        course.grade({})


def test_the_results_are_no_student(course):
    for _ in range(2):
        assert course.grade({"a.c": code(1)}, ".") == {"a": "10"}


def test_namesakes_get_rows_and_reports_of_their_own(course):
    names = ("al.zip", "al.tar.gz", "Al", "a?.c", "a*.c", "x" * 70 + "1", "x" * 70 + "2")
    assert len({name.casefold() for name in course.grade(dict.fromkeys(names, b""))}) == 7
    assert len({name.casefold() for name in course.column("report").values()}) == 7


def test_names_stay_text():
    risky = ["=A1", "+1", "-x", "@x", "007", "1e5", " =A1", "TRUE", "Mar-1", "sept2"]
    assert [as_text(name) for name in risky] == [f"'{name}" for name in risky]
    assert [as_text(name) for name in ("May", "李雷", "O'Neil")] == ["May", "李雷", "O'Neil"]


@pytest.mark.parametrize("text", ["05/10/2026", "2026-13-01", "2026-10-05 9pm"])
def test_a_deadline_is_not_guessed_at(text):
    with pytest.raises(KitError, match="give a time such as"):
        due_time(text)


def test_the_page_counts_what_was_lost(course):
    course.grade({"a.c": code(3), "b.c": code(2), "<i>&.c": code(1), "d/notes.txt": b"",
                  "e/1/getblk.c": code(1), "e/2/getblk.c": code(2)})
    page = (course.output / "class.html").read_text("utf-8")
    counts = dict(re.findall(r'"row">(.*?)</th><td class="count">([1-9]\d*)', page))
    assert {label[:9]: int(count) for label, count in counts.items()} == {
        "Full mark": 1, "60 to 69%": 1, "30 to 39%": 1, "0 to 9%": 1, "case 3: t": 2,
        "case 2: t": 1, "one-buffe": 2, "3. If tha": 2, "2. If the": 1}
    assert re.findall(r">([^<]*)</a> <b>(.*?)<", page) == [
        ("e", "No mark"), ("d", "0/30"), ("&lt;i&gt;&amp;", "10/30")]
    assert not re.search("<script|<i>|https?:|src=", page)


# ---- Going on ----

def test_only_what_has_changed_is_graded_again(course):
    scores = course.grade({"a.c": code(1), "b.c": code(2), "c.zip": packed(code(2))})
    report = course.report("a")
    assert course.grade({}) == scores and course.report("a") == report and len(course.graded) == 2
    assert course.grade({"b.c": code(3)}) == {"a": "10", "b": "30", "c": "20"}
    assert len(course.graded) == 3
    course.basis = "another exercise"
    course.grade({})
    assert len(course.graded) == 6
    for path in course.output.glob(".outcomes/*"):
        path.write_text('{"losses": [')
    assert course.grade({})["b"] == "30" and len(course.graded) == 9


def fill_the_disk(exercise, *_):
    lost = Lost("the code compiles", "cc1: error: No space left on device")
    return Outcome([Mark(part, lost) for part in exercise.parts], [])


@pytest.mark.parametrize("failure, words", [(lambda *_: 1 / 0, "ZeroDivisionError"),
                                            (fill_the_disk, "No space left")])
def test_a_failure_of_the_grader_is_no_zero_and_is_not_kept(course, monkeypatch, failure, words):
    with monkeypatch.context() as patch:
        patch.setattr(marks, "grade_work", failure)
        assert course.grade({"a.c": code(3)}) == {"a": ""}
    assert course.unsettled == 1 and words in course.report("a")
    assert course.grade({}) == {"a": "30"}


# Its second grading waits for a process that never ends by itself.
STUCK_RUN = """
import pathlib, signal, sys, pytest
from classroom import marks
from harness.process import Process
from kit.command import status_of
from support.marking import stand_in

def grade_work(*arguments):
    if course.graded:
        Process(["sh", "-c", "touch stuck; sleep 600"], 600).wait()
    return course.grade_work(*arguments)

signal.signal(signal.SIGINT, signal.default_int_handler)
course = stand_in(pathlib.Path.cwd(), pytest.MonkeyPatch())
marks.grade_work = grade_work
sys.exit(status_of(lambda: len(course.grade({}))))
"""


@pytest.mark.parametrize("interrupt, status", [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_an_interrupted_run_goes_on(course, interrupt, status):
    write(course.folder / "class", {"a.c": code(1), "b.c": code(2), "c.c": code(3)})
    env = {**os.environ, "PYTHONPATH": f"{ROOT / 'grade'}:{ROOT / 'tests'}"}
    with subprocess.Popen([sys.executable, "-c", STUCK_RUN], cwd=course.folder, env=env) as child:
        try:
            wait_until(lambda: (course.folder / "stuck").exists()
                       and course.column("score")["a"], "the second grading has begun", timeout=120)
            child.send_signal(interrupt)
            assert child.wait(120) == status
        finally:
            child.kill()
    assert course.column("score") == {"a": "10", "b": "", "c": ""}
    assert course.grade({}) == {"a": "10", "b": "20", "c": "30"}
    assert course.graded == [{GETBLK: code(2)}, {GETBLK: code(3)}]


def test_doubts_that_bear_on_every_mark_are_told_first_and_last(course):
    course.grade({f"{name}/lab1-submission.zip": packed(code(1)) for name in "ab"}, host_only=True)
    for words in ("2 of the 2 sent a zip called lab1-submission.zip", "points that need QEMU"):
        assert sum(words in line for line in course.said) == 2


def test_a_second_download_of_one_students_work_is_pointed_out(course):
    course.grade({"one.zip": packed(code(1)), "one (1).zip": packed(code(2))})
    assert course.has_said("may be one student's, but get a row each: one (1).zip, one.zip")


def test_code_in_an_odd_place_is_never_a_zero(course):
    work = code(3) + b"struct buf *getblk(uint dev, uint blkno)\n{\n}\nvoid brelse(int bp) {}\n"
    assert course.grade({"a/getblk.cpp": work, "b/getblk": work, "c/getblk.txt": work,
                         "d/text.html": b"<p>" + work.replace(b"\n", b"<br>"),
                         "e/text.html": b"<p>My getblk() is late.</p>"}) == {
        "a": "30", "b": "30", "c": "30", "d": "", "e": "0"}
