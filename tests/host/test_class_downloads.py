"""A class, as each course site hands it over."""

import tempfile
import unicodedata
import zipfile
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import given as for_any, settings, strategies as st

from classroom.download import read_class
from classroom.work import due_time, read_work
from kit import KitError, archive
from support.downloads import (LAYOUTS, Sender, blackboard, canvas, moodle, tarred, under, write,
                               zipped)
from support.marking import GETBLK, code, exercise, given, stand_in

FULL, HALF, STARTER = code(3), code(2), given()[GETBLK]
ONE = Sender(101, "Student One", {"getblk.c": FULL})
TWO = Sender(102, "Student Two", {"getblk.c": HALF})
PACKED = zipped({GETBLK: FULL, "ANSWERS.md": b"1. Mine."})


@pytest.fixture
def course(tmp_path, monkeypatch):
    return stand_in(tmp_path, monkeypatch)


def read_back(path, layout, senders):
    with ExitStack() as cleanup:
        roster = read_class(path, exercise(), cleanup)
        works = [read_work(exercise(), student, given()) for student in roster.students]
    assert roster.site == layout.partition(",")[0] and len(works) == len(senders)
    by_code = {work.submission.files[GETBLK]: work for work in works}
    for one in senders:
        work = by_code[code(3, one.number)]
        assert (work.student.id or work.student.name) in (str(one.number), one.user)
        assert work.submission.answers == f"1. {one.number}"
        if roster.site in ("Moodle", "Blackboard", "Gradescope"):
            assert work.student.name.split() in (one.name.split(),
                                                 one.name.replace("_", " ").split())


def sender(number, name, file="getblk.c"):
    return Sender(number, name, {file: code(3, number), "ANSWERS.md": b"1. %d" % number})


# ---- Every layout ----

@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_class_of_three_hundred(layout, tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "MAX_ENTRIES", 20)  # these are each student's limits
    monkeypatch.setattr(archive, "MAX_ARCHIVE", 1000)
    monkeypatch.setattr(archive, "MAX_UNPACKED", 1000)
    senders = [sender(number, f"Student N{number % 290}") for number in range(1, 301)]
    read_back(write(tmp_path / "class.zip", LAYOUTS[layout](senders)), layout, senders)


WORDS = st.sampled_from(["Student", "O'One", "Zoë", "李雷", "a_b", "3rd", "Late", "Anon", "(Two)"])
PEOPLE = st.tuples(st.lists(WORDS, min_size=2, max_size=3).map(" ".join), st.sampled_from(
    ["getblk.c", "getblk-1.c", "lab_1_2_getblk.c", "my_attempt_2.c", "GetBlk (2).c"]))


@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@for_any(st.lists(PEOPLE, min_size=2, max_size=4), st.sampled_from(list(LAYOUTS)),
         st.sampled_from(["class", "class.zip", "class.tgz"]),
         st.sampled_from(["", "lab 1/", "a/b/"]), st.booleans())
def test_any_class_is_read_back(people, layout, download, wrapper, packed_again):
    senders = [sender(number, *person) for number, person in enumerate(people, 7)]
    files = {**under(wrapper, LAYOUTS[layout](senders)), "__MACOSX/a/._x": b"", ".DS_Store": b""}
    with tempfile.TemporaryDirectory() as folder:
        read_back(write(Path(folder, download), {"in.zip": zipped(files)} if packed_again
                        else files), layout, senders)


@pytest.mark.parametrize("encoding, form", [("utf-8", "NFC"), ("utf-8", "NFD"), ("cp437", "NFC")])
def test_a_zip_may_not_say_how_its_names_are_spelt(course, encoding, form):
    name = unicodedata.normalize(form, "Zoë").encode(encoding)
    packed = zipped(moodle(Sender(1, "Q" * len(name), ONE.files)))
    assert course.grade({"a.zip": packed.replace(b"Q" * len(name), name)}) == {"Zoë": "30"}


def test_damage_to_the_download_is_not_the_students_fault(course):
    packed = zipped({**canvas(ONE), **canvas(TWO)}).replace(HALF, HALF.upper())
    assert course.grade({"a.zip": packed}) == {"onestudent": "30", "twostudent": ""}


def test_a_download_that_cannot_be_read_is_refused(course, tmp_path):
    with zipfile.ZipFile(tmp_path / "odd.zip", "w", zipfile.ZIP_BZIP2) as packed:
        packed.writestr("one.c", FULL)
    (tmp_path / "cut.zip").write_bytes(PACKED[:40])
    (tmp_path / "one.c").write_bytes(FULL)
    for name, why in {"odd.zip": "unusual compression", "cut.zip": "damaged",
                      "one.c": "neither a folder nor an archive", "no": "no such"}.items():
        with pytest.raises(KitError, match=why), ExitStack() as cleanup:
            read_class(tmp_path / name, exercise(), cleanup)


def test_strays_get_no_mark_and_documents_no_row(course):
    files = {**canvas(ONE), **canvas(TWO)}
    scores = course.grade({**files, "submissions.zip": zipped(files), "notes.pdf": b"",
                           "by email.zip": PACKED})
    assert scores == {"onestudent": "30", "twostudent": "20", "by email": ""}
    assert course.unsettled == 1 and course.has_said("no student's work: notes.pdf, submissions")


def test_a_download_may_lie_beside_its_unpacked_folder(course):
    files = {**canvas(ONE), **canvas(TWO)}
    scores = course.grade({**under("sent/", files), "sent.zip": zipped(files)})
    assert scores == {"onestudent": "30", "twostudent": "20"}


def test_one_site_is_marked_in_a_mix(course):
    assert course.grade({**moodle(ONE), **canvas(TWO)}) == {
        "Student One": "30", "twostudent_102_10200_getblk": ""}


def test_two_downloads_are_not_two_students(course):
    section = {**canvas(ONE), **canvas(Sender(102, "Student Two", {"getblk.c": STARTER}))}
    assert course.grade({"a.zip": zipped(section), **under("b/", section)}) == {"a": "", "b": ""}


# ---- Canvas ----

def test_canvas_loose_files(course):
    assert course.grade({
        "student1_101_9001_getblk.c": FULL, "student1_101_9002_ANSWERS.md": b"1. Loose.",
        "student2_LATE_102_9003_getblk-submission-1.zip": PACKED,
        "student2_LATE_102_9004_answers.pdf": b"%PDF", "student3_103_text.html": b"<p>Hi</p>",
        "team4_LATE_104_link.html": b"<a>", "anon_aB3x9_9005_work.tar-1.gz": tarred({"a.c": HALF}),
        "LATE_anon_12345_9006_getblk.c": FULL, "late_105_9007_getblk.c": HALF}) == {
        "student1": "30", "student2": "30", "student3": "0", "team4": "0", "anon_aB3x9": "20",
        "anon_12345": "30", "late": "20"}
    assert {name for name, late in course.column("late").items() if late == "yes"} == {
        "student2", "team4", "anon_12345"}
    assert (course.rows["student1"]["id"], course.rows["student1"]["remarks"]) == ("101", "")
    assert f"Graded: getblk.c, as {GETBLK}" in course.report("student1")
    assert "1. Loose." in course.report("student1")
    assert f"no {GETBLK}: it holds text.html" in course.rows["student3"]["remarks"]


def test_canvas_two_file_exercise(course):
    assert course.grade({"student1_101_9001_getblk.c": FULL, "student1_101_9002_write.c": FULL},
                        name="delwri") == {"student1": "30"}


def test_a_canvas_group_may_share_a_file(course):
    assert course.grade({"one_1_90_getblk.c": FULL, "two_2_90_getblk.c": FULL}) == {
        "one": "30", "two": "30"}


def test_canvas_orders_only_files_of_one_name(course):
    assert course.grade({"one_1_99_getblk.c": FULL, "one_1_100_getblk-1.c": HALF,
                         "two_2_101_getblk.c": HALF, "two_2_102_work.zip": PACKED}) == {
        "one": "20", "two": ""}
    assert "Passed over getblk.c: a later attempt replaces it." in course.report("one")
    assert "getblk.c, work.zip/kernel/bio/getblk.c" in course.rows["two"]["remarks"]
    assert course.unsettled == 1


# ---- Moodle ----

def test_moodle_folders(course):
    assert course.grade({
        **moodle(Sender(201, "Student One", {"getblk-submission.zip": PACKED})),
        **moodle(Sender(202, "Student One", TWO.files)), **moodle(Sender(203, "Teilnehmer", {})),
        "Teilnehmer_203_assignsubmission_comments/a.html": b"",
        "Default group_assignsubmission_file/getblk.c": FULL}) == {
        "Student One (201)": "30", "Student One (202)": "20", "Teilnehmer": "0",
        "Default group": "30"}


# ---- Blackboard ----

def attempts(*uploads):
    return {name: data for day, files in enumerate(uploads, 5) for name, data
            in blackboard(Sender(1, "Student One", files), f"2026-10-0{day}-21-30-00").items()}


@pytest.mark.parametrize("first, last, score, late", [
    ({"a.zip": zipped({GETBLK: STARTER})}, {"a.zip": PACKED}, "30", "by 21 h 31 min"),
    ({"a.zip": PACKED}, {"getblk.c": HALF}, "20", "by 21 h 31 min"),
    ({"a.zip": PACKED}, {}, "30", ""), ({"a.zip": PACKED}, {"a.pdf": b"%PDF"}, "30", ""),
    ({"a.zip": PACKED}, {"getblk.c": STARTER}, "30", ""),
    ({"a.zip": PACKED}, {"a.zip": PACKED[:50]}, "", "by 21 h 31 min"),
    ({}, {}, "0", "by 21 h 31 min")])
def test_blackboards_last_attempt_with_work_wins(course, first, last, score, late):
    assert course.grade(attempts(first, last), due=due_time("2026-10-05")) == {"Student One": score}
    row = course.rows["Student One"]
    assert (row["id"], row["late"]) == ("s_1x", late)
    assert ("an earlier one was graded" in row["remarks"]) == (not late)


def test_blackboards_attempts_count_together(course):
    sent = attempts({"getblk.c": FULL, "write.c": HALF}, {"write.c": FULL})
    assert course.grade(sent, name="delwri") == {"Student One": "30"}


def test_a_whole_free_list_may_replace_an_earlier_policy(course):
    sent = attempts({"policy.c": HALF + b"int policy_victim;"}, {"freelist.c": FULL})
    assert course.grade(sent, name="fifo") == {"Student One": "30"}


def test_blackboards_receipt_knows_a_renamed_or_missing_file(course):
    receipt = "Naam: Student One (one)\r\n\tOriginal filename: é.c\r\n\tFilename: 3fa9.c\r\n"
    sent = {"Lab_one_poging_2026-10-05-09-00-00.txt": receipt.encode("utf-16")}
    assert course.grade(dict.fromkeys(sent, b"")) == {"one": ""}
    assert course.grade(sent) == {"Student One": ""}
    assert course.grade({"3fa9.c": FULL}) == {"Student One": "30"}
    assert course.rows["Student One"]["graded"] == "é.c"


def test_blackboard_without_receipts_and_with_two_assignments(course):
    time = "_attempt_2026-10-05-09-00-00_getblk.c"
    assert course.grade({f"Lab_1_a_b{time}": FULL, f"Lab_1_c{time}": HALF}) == {
        "a_b": "30", "c": "20"}
    with pytest.raises(KitError, match="more than one assignment"):
        course.grade({f"Quiz_c{time}": FULL})


# ---- Gradescope ----

METADATA = b"""---
submission_301:
  :submitters:
  - &one
    :name: Student One
    :sid: 007
    :email: one@example.edu
  - :name: !binary |-
      Wm/DqyBUd28=
    :sid:
  :created_at: 2026-10-05 21:00:00.000000000 -07:00
  :results: !ruby/hash:ActiveSupport::HashWithIndifferentAccess
    score: 0.0
  :history:
  - :submitters:
    - :name: Former Partner
    :created_at: 2026-10-01 09:00:00.000000000 Z
submission_299:
  :submitters: [*one]
  :created_at: 2026-10-06 01:00:00.000000000 Z
submission_302:
  :submitters:
  - :name: Student Three
submission_303:
  :submitters:
  - :name: Student Four
"""


def test_gradescope_export(course):
    export = {"submission_metadata.yml": METADATA, f"submission_301/{GETBLK}": FULL,
              "submission_299/getblk.c": HALF, "submission_302/getblk.c": STARTER,
              "submission_304/getblk.c": FULL}
    assert course.grade(under("assignment_77_export/", export),
                        due=due_time("2026-10-05 23:00-04:00")) == {
        "Student One": "30", "Zoë Two": "30", "Student Three": "0", "Student Four": "",
        "submission_304": ""}
    row = course.rows["Student One"]
    assert (row["id"], row["email"], row["late"]) == ("'007", "one@example.edu", "by 1 h")


@pytest.mark.parametrize("text, why", [(b"a: [", "is damaged"), (b"", "names no students")])
def test_gradescopes_list_must_be_whole(course, text, why):
    with pytest.raises(KitError, match=why):
        course.grade({"submission_metadata.yml": text, "submission_1/getblk.c": FULL})


# ---- GitHub Classroom, and a plain folder ----

def test_clones_are_named_by_what_follows_the_assignment(course):
    clones = {f"lab-1-{user}/.git/HEAD": b"" for user in ("a-b", "a-c", "d")}
    assert course.grade({**clones, f"lab-1-a-b/{GETBLK}": FULL, f"lab-1-a-c/{GETBLK}": HALF}) == {
        "a-b": "30", "a-c": "20", "d": ""}


@pytest.mark.parametrize("names", [
    ["one_2026_10_getblk.c", "two_2026_10_getblk.c"], ["lab_1_2_one.c", "lab_1_2_two.c"],
    ["One_1_2_getblk.c", "Two_3_4_getblk.c"], ["doe_17_2_getblk.c", "one.c", "two.c"],
    ["student-1/getblk.c", "student-2/getblk.c"], ["only/getblk.c"], ["only/lab/a.c"],
    ["getblk.c", "kernel/getblk.c", "user/getblk.c"]])
def test_a_plain_folder_is_not_taken_for_a_site(course, names):
    assert course.grade(dict.fromkeys(names, FULL)) == {
        name.partition("/")[0].removesuffix(".c"): "30" for name in names}
    assert course.said[0].endswith("from a plain folder.")


def test_a_plain_folder_keeps_its_rows(course):
    (course.folder / "class/empty").mkdir(parents=True)
    assert course.grade({"sam.c": HALF, "sam.zip": PACKED, "sam.pdf": b"", "al.pdf": b"%PDF",
                         "marks.csv": b""}) == {
        "sam.c": "20", "sam.zip": "30", "al.pdf": "0", "empty": "0"}


@pytest.mark.parametrize("names", [["one_getblk", "one_write (1)"],
                                   ["Student One_1_8_getblk", "Student One_1_9_write"]])
def test_loose_files_of_one_student_get_no_part_marks(course, names):
    sent = {f"{name}.c": FULL for name in names}
    assert course.grade(sent, name="delwri") == dict.fromkeys(names, "")


def test_site_settles_a_doubt(course):
    sent = {"one_1_2_getblk.c": FULL, "two_3_2_getblk.c": HALF, "two_3_4_a.md": b""}
    assert course.grade(sent) == {"one_1_2_getblk": "30", "two_3_2_getblk": "", "two_3_4_a.md": ""}
    assert course.grade(sent, site="Canvas") == {"one": "30", "two": "20"}
    assert list(course.grade(canvas(ONE), "other", site="plain")) == ["onestudent_101_10100_getblk"]
    for site, why in {"moodle": "nothing in class is named", "sakai": "give one of"}.items():
        with pytest.raises(KitError, match=why):
            course.grade(sent, site=site)


@pytest.mark.parametrize("download, names", [
    ("mine", [GETBLK, "Makefile", "user/sh.c"]), ("mine", ["getblk.c", "ANSWERS.md"]),
    ("mine.zip", [GETBLK]), ("mine.zip", [f"lab/{GETBLK}", "lab/user/sh.c"])])
def test_one_students_work_is_not_a_class(course, download, names):
    with pytest.raises(KitError, match="one student's work.*make grade EX=getblk FROM="):
        course.grade(dict.fromkeys(names, FULL), download)


def test_a_starter_beside_the_work(course):
    assert course.grade({
        "a/getblk.c": STARTER, "a/getblk (1).c": FULL, f"b/{GETBLK}": STARTER, "b/getblk.c": FULL,
        "c/getblk-submission.zip": zipped({GETBLK: STARTER}), "c/getblk-submission (1).zip": PACKED,
        f"d/{GETBLK}": STARTER, "d/getblk-submission.zip": PACKED}) == dict.fromkeys("abcd", "30")
    assert all("is the unchanged starter" in course.report(name) for name in "abcd")
