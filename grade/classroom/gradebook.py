"""Reads a gradebook that Canvas or Moodle exported: who is in it, and which column to fill."""

import re
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Sequence

from kit.errors import KitError

from .sheet import DELIMITERS, Row, Sheet, number_in

CANVAS, WORKSHEET, EXPORT = "Canvas's gradebook", "Moodle's grading worksheet", "Moodle's export"
MOST_TITLE_ROWS = 20
NO_MARK, EXCUSED = ("", "-"), ("EX", "N/A")

EMAIL = re.compile(r"[^@\s]+@[^@\s]+")
PARTICIPANT = re.compile(r"(\D+?) ?(\d+)")
CANVAS_TITLE = re.compile(r"(.*?) ?\(\d+\)")
MOODLE_TITLE = re.compile(r"(?:[^:]*: ?)?(.*?) ?\(([^()]+)\)")
NOT_POINTS = re.compile(r"(?i).*\((percentage|letter|feedback)\)|(.*[ _])?total[ _]?\(real\)")
IDENTIFIERS = ("sisuserid", "sisloginid", "integrationid", "idnumber", "username")


@dataclass(frozen=True)
class Person:
    row: Row
    given: str  # or the whole name
    family: str = ""
    site_id: str = ""  # the one that the same site's download has
    ids: tuple[str, ...] = ()  # the institution's
    emails: tuple[str, ...] = ()
    others: tuple[str, ...] = ()  # a worksheet's cells, among which is the group's name
    is_locked: bool = False

    @property
    def name(self) -> str:
        return f"{self.given} {self.family}".strip()


@dataclass
class Gradebook:
    kind: str
    sheet: Sheet
    header: Row
    people: list[Person]
    columns: list[int]  # that hold assignments' points
    maxima: Row | None = None  # Canvas has them in a row; a worksheet, in the next column
    column: int = 0
    points: Decimal | None = None
    doubts: list[str] = field(default_factory=list)


def squashed(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


def _column(header: Row, *titles: str) -> int | None:
    return next((at for at, text in enumerate(header.texts) if squashed(text) in titles), None)


def _ids(header: Row, row: Row) -> tuple[str, ...]:
    return tuple(filter(None, (row[_column(header, title)] for title in IDENTIFIERS)))


def _emails(row: Row) -> tuple[str, ...]:
    return tuple(filter(EMAIL.fullmatch, row.texts))


def _canvas(sheet: Sheet, header: Row, rows: Sequence[Row]) -> Gradebook | None:
    name, number = _column(header, "student", "lastname"), _column(header, "id")
    if name is None or number is None or _column(header, "section") is None:
        return None
    maxima = next((row for row in rows if squashed(row[name]) == "pointspossible"), None)
    people = []
    for row in rows:
        if row[number] or _ids(header, row) or "," in row[name]:  # unlike "Manual Posting"
            family, _, given = row[name].partition(",")
            people.append(Person(row, row[_column(header, "firstname")] or given.strip(), family,
                                 row[number], _ids(header, row), _emails(row)))
    limits = [maxima[at] if maxima else "" for at in range(len(header.cells))]
    columns = [at for at, limit in enumerate(limits)  # one that was added by hand has no number
               if (CANVAS_TITLE.fullmatch(header[at]) and not limit.startswith("("))  # "read only"
               or (header[at] and number_in(limit) is not None)]
    return Gradebook(CANVAS, sheet, header, people, columns, maxima)


def _grade_column(header: Row, rows: Sequence[Row]) -> int | None:
    """In another language, it is the one before the maximum, which is the same in every row."""
    if (grade := _column(header, "grade")) is not None:
        return grade
    constant = [at for at in range(2, len(header.cells) - 2) if len({row[at] for row in rows}) == 1
                and re.fullmatch(r"\d+[.,]\d+", rows[0][at])
                and not MOODLE_TITLE.fullmatch(header[at])]  # as a quiz that all got right
    return constant[-1] - 1 if constant else None


def _worksheet(sheet: Sheet, header: Row, rows: Sequence[Row]) -> Gradebook | None:
    first = _column(header, "identifier") or 0
    found = [(row, number) for row in rows if (number := PARTICIPANT.fullmatch(row[first]))]
    if (len({squashed(number[1]) for _, number in found}) != 1 or len(found) * 2 < len(rows)
            or PARTICIPANT.fullmatch(header[first]) or not header[first]
            or _column(header, "firstname") is not None
            or (grade := _grade_column(header, [row for row, _ in found])) is None):
        return None
    if _column(header, "scale") is not None:
        raise KitError("the assignment is graded on a scale, and not in points")
    name, open_to_change = _column(header, "fullname"), _column(header, "gradecanbechanged")
    if name is None and _column(header, "status") != first + 1 and not EMAIL.fullmatch(
            found[0][0][first + 1]):
        name = first + 1
    people = [Person(row, row[name] or row[first], "", number[2], _ids(header, row), _emails(row),
                     (number[1], *(row[at] for at in range(grade) if at != name)),
                     row[open_to_change].casefold() == "no") for row, number in found]
    return Gradebook(WORKSHEET, sheet, header, people, [grade])


def _export(sheet: Sheet, header: Row, rows: Sequence[Row]) -> Gradebook | None:
    """In another language, the names are taken to come first, as Moodle puts them."""
    given, family = _column(header, "firstname"), _column(header, "lastname", "surname")
    items = [at for at, title in enumerate(header.texts)
             if MOODLE_TITLE.fullmatch(title) or ": " in title]
    if given is None or family is None:
        if not items or items[0] < 3 or _emails(header) or not any(map(_emails, rows)):
            return None
        given, family = 0, 1
    people = [Person(row, row[given], row[family], "", _ids(header, row), _emails(row))
              for row in rows if _emails(row) or (row[given] and row[family])]
    return Gradebook(EXPORT, sheet, header, people,
                     [at for at in items if not NOT_POINTS.fullmatch(header[at])])


def _recognise(data: bytes) -> Gradebook:
    for delimiter in DELIMITERS:
        sheet = Sheet(data, delimiter)
        for at, header in enumerate(sheet.rows[:MOST_TITLE_ROWS]):
            rows = [row for row in sheet.rows[at + 1:] if row.texts != header.texts]
            for read in (_canvas, _worksheet, _export) if len(header.cells) > 2 else ():
                if book := read(sheet, header, rows):
                    return book
    raise KitError("it is not a CSV of grades from Canvas or Moodle. Canvas's has the columns "
                   "Student, ID and Section; Moodle's has names and email addresses")


def _title(book: Gradebook, column: int) -> str:
    found = (CANVAS_TITLE if book.kind == CANVAS else MOODLE_TITLE).fullmatch(book.header[column])
    return found[1] if found else book.header[column]


def _choose_column(book: Gradebook, exercise: str, asked: str) -> int:
    """Without a name to go by, only a lone column with no marks in it is safe. "Lab 1" has the
    name lab1 in it, and a title that is all of the name beats those that only have it."""
    name = asked or exercise
    pieces = r"[\W_]*".join(re.findall(r"[^\W\d_]+|\d+", name))
    word = re.compile(rf"(?i)(?<![^\W_]){pieces or re.escape(name)}(?![^\W_])")
    matches = ([at for at in book.columns if book.header[at].casefold() == name.casefold()]
               or [at for at in book.columns if squashed(_title(book, at)) == squashed(name)]
               or [at for at in book.columns if word.search(book.header[at])])
    if not asked and len(book.columns) == 1 and (book.kind == WORKSHEET or not any(
            number_in(person.row[book.columns[0]]) is not None for person in book.people)):
        matches = book.columns
    if len(matches) == 1:
        return matches[0]
    if not book.columns:
        raise KitError("it has no column for an assignment's points. Create the assignment, "
                       "and export the grades again")
    problem = f'{"more than one" if matches else "no"} column is named after "{name}"'
    raise KitError(f"{problem}. Give one of these:" + "".join(
        f'\n  COLUMN="{book.header[at]}"' for at in matches or book.columns))


def _maximum(book: Gradebook, asked: Decimal | None) -> Decimal | None:
    """POINTS settles a maximum that the gradebook lacks or leaves unclear, and no other."""
    if book.kind == WORKSHEET:
        column = _column(book.header, "maximumgrade") or book.column + 1
        texts = {person.row[column] for person in book.people} - {""}
    else:
        texts = {book.maxima[book.column]} - {""} if book.maxima else set()
    numbers = {number_in(text) for text in texts}
    if None in numbers or len(numbers) > 1 or any(
            re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text) for text in texts):  # 1,000 or 1?
        if asked:
            return asked
        raise KitError(f"the column's points possible are unclear: {', '.join(sorted(texts))}. "
                       "Give POINTS=n")
    stated = numbers.pop() if numbers else None
    if stated == 0 and not asked:
        raise KitError(f'"{book.header[book.column]}" is worth 0 points. Give it some on the site, '
                       "or give POINTS=n")
    if stated and asked and stated != asked:
        raise KitError(f'"{book.header[book.column]}" is out of {stated}. Leave out POINTS')
    return stated or asked


def _check_rows(book: Gradebook) -> None:
    """A cell too many would put a mark under another assignment."""
    if not book.people:
        raise KitError("it lists no students")
    width = len(book.header.cells)
    for row in (person.row for person in book.people):
        if any(row.texts[width:]):
            raise KitError(f"line {row.line} has {len(row.cells)} cells, and the heading {width}")
    marks = {person.row[book.column] for person in book.people}
    words = sorted(mark for mark in marks if number_in(mark) is None
                   and mark.upper() not in (*NO_MARK, *EXCUSED))
    if words and not any(number_in(mark) is not None for mark in marks):
        raise KitError(f'"{book.header[book.column]}" is not in points: it has "{words[0]}"')
    if book.kind == CANVAS and (book.sheet.encoding != "utf-8" or book.sheet.delimiter not in ",;"
                                or book.header is not book.sheet.rows[0]):
        book.doubts.append("This gradebook has been saved again since Canvas wrote it, so Canvas "
                           "may refuse the copy. If so, use a fresh export.")


def read_gradebook(path: Path, exercise: str, column: str = "",
                   points: Decimal | None = None) -> Gradebook:
    if not path.is_file():
        raise KitError(f"GRADEBOOK={path}: there is no such file")
    try:
        book = _recognise(path.read_bytes())
        book.column = _choose_column(book, exercise, " ".join(column.split()))
        book.points = _maximum(book, points)
        _check_rows(book)
    except KitError as problem:
        raise KitError(f"GRADEBOOK={path}: {problem}") from None
    return book
