"""Marks, on their way back into Canvas and Moodle."""

import csv
from decimal import Decimal

import pytest

from kit import KitError
from support.downloads import LAYOUTS, Sender
from support.marking import code, stand_in

ONE = Sender(101, "Student One", {"getblk.c": code(3)})
TWO = Sender(102, "Zoë Two", {"getblk.c": code(2)})

# The marks of ONE and TWO go in the braces.
CANVAS = """\
Student,ID,SIS User ID,SIS Login ID,Section,Quiz (7),Lab 1: getblk (8),Current Score
,,,,,,Manual Posting,
    Points Possible,,,,,5.00,10.00,(read only)
"One, Student",101,,s_101x,A,4.50,{},90.00
"Two, Zoë",102,,s_102x,"A and B",EX,{},
"Three, Student",103,,s_103x,A,,7.00,70.00
"Student, Test",999,,f00,A,,,
"""
WORKSHEET = """\
Identifier,"Full name","Email address",Status,Group,Grade,"Maximum Grade","Grade can be changed",\
"Last modified (grade)","Feedback comments"
"Participant 101","Student One",s_101x@example.edu,Submitted,"Team A",{},10.00,Yes,-,"Two
lines, ""quoted"" too"
"Participant 102","Zoë Two",s_102x@example.edu,Submitted,"Team A",{},10.00,Yes,-,
"Participant 103","Student Three",s_103x@example.edu,"No submission","Team B",,10.00,Yes,-,
"""
EXPORT = """\
"First name","Last name","ID number","Email address","Assignment: getblk (Real)",\
"Assignment: getblk (Percentage)","Course total (Real)","Last downloaded from this course"
Student,One,102,s_101x@example.edu,{},-,4.50,1790000000
Zoë,Two,101,s_102x@example.edu,{},-,-,1790000000
"""
GERMAN_WORKSHEET = """\
ID;Vollständiger Name;Status;Bewertung;Bestwertung;Bewertung kann geändert werden;Zuletzt geändert
Teilnehmer/in101;Student One;Abgegeben;{};10,00;Ja;-
Teilnehmer/in102;Zoë Two;Abgegeben;{};10,00;Ja;-
"""
FRENCH_EXPORT = """\
Prénom\tNom\tAdresse de courriel\tDevoir : getblk (Brut)\tTotal du cours (Brut)
Student\tOne\ta@example.edu\t{}\t-
Zoë\tTwo\tb@example.edu\t{}\t-
"""


@pytest.fixture
def course(tmp_path, monkeypatch):
    return stand_in(tmp_path, monkeypatch)


def fill(course, book, layout="Canvas", senders=(ONE, TWO), encoding="utf-8", **options):
    path = course.folder / "export.csv"
    path.write_bytes(book.encode(encoding))
    course.grade(LAYOUTS[layout](senders), gradebook=path, **options)
    assert path.read_bytes() == book.encode(encoding)
    return (course.output / "to-import.csv").read_bytes().decode(encoding)


@pytest.mark.parametrize("book, layout", [
    *((CANVAS, layout) for layout in LAYOUTS), (WORKSHEET, "Moodle"), (WORKSHEET, "Gradescope"),
    (WORKSHEET, "Canvas")], ids=lambda value: value[:10])
def test_only_the_marks_change(course, book, layout):
    assert fill(course, book.format("", ""), layout) == book.format("10.00", "6.67")
    assert course.unsettled == 0 and course.has_said("scaled from 30 to its 10 points")
    assert course.has_said("left as they are: Student Three.")


@pytest.mark.parametrize("book", [EXPORT, FRENCH_EXPORT, EXPORT.replace(" (Real)", "")],
                         ids=["English", "French", "without types"])
def test_moodles_export_is_matched_by_name_and_not_by_participant(course, book):
    assert fill(course, book.format("-", "-"), "Moodle") == book.format("30.00", "20.00")
    assert course.has_said("no maximum, so the marks are out of 30")
    assert fill(course, book.format("-", "-"), "Moodle",
                points=Decimal(3)) == book.format("3.00", "2.00")


def test_a_worksheet_in_another_language(course):
    assert fill(course, GERMAN_WORKSHEET.format("", ""), "Moodle") == GERMAN_WORKSHEET.format(
        "10,00", "6,67")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_the_encoding_is_kept(course, encoding):
    assert fill(course, EXPORT.format("", ""), "Moodle",
                encoding=encoding) == EXPORT.format("30.00", "20.00")


@pytest.mark.parametrize("change", [
    lambda text: text.replace("\n", "\r\n"), lambda text: text.replace("\n", "\r"),
    lambda text: text.replace("\n", ",,\n\n"), str.rstrip, str.upper,
    lambda text: "sep=,\nMy course,,\n\n" + text,
    lambda text: text.replace(",101,", ',"=""101""",').replace(",102,", ", 102 ,"),
    lambda text: text.replace(",101,", ",101.0,").replace("(8)", "（8）") + "Total,,,,,,7.00,\n",
    lambda text: text.replace(" (8)", ""),
    lambda text: text.replace("5.00,10.00", "5.00,1.000E+01"),
    lambda text: text.replace(",", ";").replace("; ", ", ").replace(".", ","),
    lambda text: text.replace("Student,ID", "LastName,FirstName,ID").replace("\n,", "\n,,")
    .replace("Possible", "Possible,").replace(", ", '","')])
def test_a_gradebook_may_have_been_through_a_spreadsheet(course, change):
    assert fill(course, change(CANVAS.format("", ""))) == change(CANVAS.format("10.00", "6.67"))
    assert course.unsettled == 0 and not course.has_said("Total")


def test_a_worksheets_columns_may_be_in_any_order(course):
    book = ("Last modified (grade),Maximum Grade,Grade,Full name,Identifier\n"
            "-,30,{},Student One,Participant 101\n-,30,{},Zoë Two,Participant 102\n")
    assert fill(course, book.format("", ""), "Moodle") == book.format("30.00", "20.00")


def test_numbered_names_do_not_make_an_export_a_worksheet(course):
    book = ("Prénom,Nom,Courriel,A (Brut),Quiz (Brut),getblk (Brut),Total (Brut)\n"
            "S1,One,a@example.edu,,5.00,{},-\nS2,Two,b@example.edu,,5.00,,-\n")
    assert fill(course, book.format(""), "Moodle",
                [Sender(2, "S1 One", ONE.files)]) == book.format("30.00")


def test_decimal_commas_are_quoted_among_commas(course):
    book = 'Student,ID,Section,getblk (8)\nPoints Possible,,,"1.500,00"\nA,101,,{}\nB,102,{}\n'
    assert fill(course, book.format("", "A")) == book.format('"1500,00"', 'A,"1000,00"')


def test_a_mark_that_was_there_is_never_lost_in_silence(course):
    unclear = Sender(103, "Student Three", {"getblk.c": code(1), "mine-getblk.c": code(2)})
    assert fill(course, CANVAS.format("3.00", "EX"),
                senders=[ONE, TWO, unclear]) == CANVAS.format("10.00", "EX")
    for words in ("Student One had 3.00, and now has 10.00", "earned 6.67, but the cell is EX",
                  "Student Three has no new mark, and keeps 7.00"):
        assert course.has_said(words)


def test_a_locked_grade_stays(course):
    book = WORKSHEET.replace("Yes", "No", 1)
    assert fill(course, book.format("", ""), "Moodle") == book.format("", "6.67")


def test_a_group_fills_its_members_rows_and_not_the_row_of_its_number(course):
    assert fill(course, WORKSHEET.format("", ""), "Moodle",
                [Sender(103, "Team A", ONE.files)]) == WORKSHEET.format("10.00", "10.00")


def test_anonymous_marking_goes_by_number(course):
    book = ("Identifier,Status,Grade,Maximum Grade\n"
            "Participant 102,,{},30.00\nParticipant 101,,{},30.00\n")
    senders = [Sender(one.number, "Participant", one.files) for one in (ONE, TWO)]
    assert fill(course, book.format("", ""), "Moodle", senders) == book.format("20.00", "30.00")


@pytest.mark.parametrize("book, layout, others, why", [
    (CANVAS, "Canvas", [Sender(7, "Student One", ONE.files)], "no row has that ID"),
    (WORKSHEET, "Moodle", [Sender(7, "Student One", ONE.files)], "that participant's number"),
    (EXPORT + "Student,One,,c@example.edu,,,,\n", "Moodle", [ONE], "it could be line 2 or 4"),
    (EXPORT, "Moodle", [ONE, Sender(7, "Student One", TWO.files)], "line 2 fits 2 submissions"),
    (EXPORT.replace(",102,", ",5,").replace(",101,", ",102,") + "A,B,101,c@example.edu,,,,\n",
     "Gradescope", [ONE], "in different rows")], ids=range(5))
def test_nobody_is_guessed_at(course, book, layout, others, why):
    copy = fill(course, book.format("", ""), layout, [TWO, *others])
    assert copy in (book.format("", "6.67"), book.format("", "20.00"))
    assert course.unsettled == len(others) and course.has_said(why)


def test_the_column_may_be_named(course):
    book = CANVAS.replace("Quiz", "getblk essay")
    with pytest.raises(KitError, match=r'(?s)more than one.*"getblk essay \(7\)".*"Lab 1: getblk'):
        fill(course, book.format("", ""))
    for column in ("Lab 1: getblk (8)", "lab 1: getblk", "Lab 1", "8"):
        assert fill(course, book.format("", ""), column=column) == book.format("10.00", "6.67")


def test_a_title_that_is_the_name_beats_one_that_has_it_whatever_the_spaces(course):
    book = CANVAS.replace("Quiz", "Lab1 questions").replace("Lab 1: getblk", "Lab 1")
    assert fill(course, book.format("", ""), column="lab1") == book.format("10.00", "6.67")


def test_points_may_not_contradict_the_gradebook(course):
    with pytest.raises(KitError, match="is out of 10.00. Leave out POINTS"):
        fill(course, CANVAS.format("", ""), points=Decimal(100))


def test_another_assignments_download_puts_no_zeros_in_the_gradebook(course):
    with pytest.raises(KitError, match="Are EX and DIR for the same assignment"):
        fill(course, CANVAS.format("8", "9"), senders=[Sender(101, "Student One", {"a.pdf": b""})])
    assert not course.output.exists()


@pytest.mark.parametrize("book, why", [
    (CANVAS.replace("10.00", "0.00"), "is worth 0 points"),
    (CANVAS.replace("7.00,70", "complete,70"), 'is not in points: it has "complete"'),
    (CANVAS.replace("getblk", "cache"), 'no column is named after "getblk"'),
    ("Student,ID,Section,Quiz (7)\nA,101,,4\n", 'COLUMN="Quiz'),
    (CANVAS.replace("10.00", '"1,000"'), "points possible are unclear"),
    (CANVAS.replace('"One, Student"', "One, Student"), "line 4 has 9 cells"),
    (CANVAS.replace(",10", ",20"), "none of these students"),
    (WORKSHEET.replace("Maximum Grade", "Scale"), "on a scale"),
    ("name,mark,year\nAl,A,1\n", "not a CSV of grades"), ("", "not a CSV of grades"),
    ("PK\x03\x04", "save it as CSV")], ids=range(11))
def test_an_unclear_gradebook_is_refused_before_any_grading(course, book, why):
    with pytest.raises(KitError, match=why):
        fill(course, book.format("", ""))
    assert not course.has_said("Proved") and not course.output.exists()


def test_an_earlier_copy_is_neither_replaced_as_the_input_nor_left_stale(course):
    fill(course, CANVAS.format("", ""))
    copy = course.output / "to-import.csv"
    with pytest.raises(KitError, match="would replace it"):
        course.grade({}, gradebook=copy)
    assert list(csv.reader(copy.read_text("utf-8").splitlines()))[3][6] == "10.00"
    course.grade({})
    assert not copy.exists()
