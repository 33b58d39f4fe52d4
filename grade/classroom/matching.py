"""Finds each student's row in a gradebook, and writes the copy that has their marks."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache
from typing import Sequence

from kit import report

from .gradebook import CANVAS, EXCUSED, NO_MARK, WORKSHEET, Gradebook, Person, squashed
from .roster import Roster, Student
from .sheet import number_in
from .work import Work

SHARES_IDS = {("Canvas", CANVAS), ("Moodle", WORKSHEET)}


@dataclass
class Matching:
    rows: dict[Student, list[Person]] = field(default_factory=dict)  # several, for a group
    unmatched: dict[Student, str] = field(default_factory=dict)  # and why
    absent: list[Person] = field(default_factory=list)


@lru_cache(maxsize=None)
def _bare(name: str) -> str:
    """Sites differ in what they keep of case, spaces, punctuation and accents."""
    letters = unicodedata.normalize("NFKD", name)
    return squashed(re.sub("[\u0300-\u036f]", "", letters)) or name


def _spellings(person: Person) -> set[str]:
    given, family = person.given, person.family
    if not family:
        given, _, family = given.rpartition(" ")
    return {_bare(given + family), _bare(family + given)}


def _bare_id(text: str) -> str:
    """A spreadsheet drops a number's leading zeros, and may give it decimals."""
    return re.sub(r"^0*(\d+)(?:[.,]0+)?$", r"\1", text.casefold())


def _in_worksheet(student: Student, numbered: Sequence[Person],
                  people: Sequence[Person]) -> list[Person]:
    """A group has a number too, which may be some participant's. So the name must agree: with
    the person's, or with the word for a participant if the marking is anonymous."""
    name = _bare(student.name)
    own = [person for person in numbered if name == _bare(person.others[0])
           or any(name.endswith(spelling) for spelling in _spellings(person))]
    return own or [person for person in people if name in map(_bare, person.others[1:])]


class Index:
    def __init__(self, book: Gradebook, site: str) -> None:
        self._book, self._site = book, site
        self._people: defaultdict[tuple[str, str], list[Person]] = defaultdict(list)
        for person in book.people:
            logins = (email.partition("@")[0] for email in person.emails)
            for key in {("site", _bare_id(person.site_id)),
                        *(("id", _bare_id(word)) for word in person.ids),
                        *(("email", email.casefold()) for email in person.emails),
                        *(("login", login.casefold()) for login in logins),
                        *(("name", name) for name in _spellings(person))}:
                if key[1]:
                    self._people[key].append(person)

    def _by_identifier(self, student: Student) -> list[Person]:
        """Canvas's and Moodle's numbers mean nothing elsewhere. A plain name may be anything."""
        if self._site in ("Canvas", "Moodle"):
            return []
        word = student.id or student.name
        found = self._people["id", _bare_id(word)] or self._people["login", word.casefold()]
        if not student.id and self._book.kind == CANVAS:
            found = [*found, *(one for one in self._people["site", word] if one not in found)]
        return found

    def find(self, student: Student) -> list[Person] | str:
        """Their rows, or else why there are none."""
        if (self._site, self._book.kind) in SHARES_IDS:
            # With another number, a person of the same name is someone else.
            found = self._people["site", student.id]
            if self._book.kind == WORKSHEET:
                return (_in_worksheet(student, found, self._book.people)
                        or "no row has that participant's number and name")
            return found or "no row has that ID"
        by_id = self._by_identifier(student)
        by_email = self._people["email", (student.email or student.name).casefold()]
        if by_id and by_email and not set(by_id) & set(by_email):
            return "the ID and the email address are in different rows"
        found = by_id or by_email
        if not found:
            found = self._people["name", _bare(student.name)]
            if student.id and student.email and any(one.ids and one.emails for one in found):
                return "the row of that name has another ID and another email address"
        if len(found) > 1:
            return f"it could be line {' or '.join(str(one.row.line) for one in found)}"
        return found or "no row has that ID, email address or name"


def match(roster: Roster, book: Gradebook) -> Matching:
    index, result = Index(book, roster.site), Matching()
    claims = defaultdict(list)
    for student in roster.students:
        found = index.find(student)
        if isinstance(found, str):
            result.unmatched[student] = found
            continue
        result.rows[student] = found
        for person in found:
            claims[person.row.line].append(student)
    for line, students in claims.items():
        for student in students if len(students) > 1 else ():
            result.rows.pop(student, None)
            result.unmatched[student] = f"line {line} fits {len(students)} submissions"
    taken = {person.row.line for people in result.rows.values() for person in people}
    result.absent = [person for person in book.people if person.row.line not in taken
                     and not (book.kind == CANVAS and person.name == "Test Student")]
    return result


def doubts_about_rows(matching: Matching, book: Gradebook) -> list[str]:
    doubts = [*book.doubts, *(f"{student.label} is not matched in the gradebook: {why}."
                              for student, why in matching.unmatched.items())]
    if matching.absent:
        doubts.append("In the gradebook but matched to no submission, and so left as they are: "
                      f"{'; '.join(person.name for person in matching.absent)}.")
    return doubts


def plan(book: Gradebook, possible: int) -> str:
    start = f'Filling the column "{book.header[book.column]}" of {book.kind}'
    if book.points is None:
        return (f"{start}. It gives no maximum, so the marks are out of {possible}; "
                "POINTS=n scales them.")
    if book.points == possible:
        return f"{start}, which is out of {possible} as the exercise is."
    return f"{start}. Marks are scaled from {possible} to its {book.points.normalize():f} points."


def _has_decimal_commas(book: Gradebook) -> bool:
    rows = [*filter(None, [book.maxima]), *(person.row for person in book.people)]
    texts = (text for row in rows for text in row.texts[min(book.columns):])
    marks = (found[1] for text in texts
             if number_in(text) is not None and (found := re.search(r"([.,])\d+$", text)))
    return next(marks, ".") == ","


def _points(work: Work, book: Gradebook) -> Decimal:
    assert work.outcome
    earned, possible = report.score(work.outcome.marks)
    exact = earned * book.points / possible if book.points and possible else Decimal(earned)
    return exact.quantize(Decimal("0.01"), ROUND_HALF_UP)


def filled(book: Gradebook, matching: Matching, works: Sequence[Work]) -> tuple[bytes, list[str]]:
    """The copy, and what to tell of each mark that was there before."""
    values, told, decimal_mark = {}, [], "," if _has_decimal_commas(book) else "."
    for work in works:
        for person in matching.rows.get(work.student, ()):
            old = person.row[book.column]
            if not work.outcome:
                if old not in NO_MARK:
                    told.append(f"{person.name} has no new mark, and keeps {old}.")
                continue
            points = _points(work, book)
            new = str(points).replace(".", decimal_mark)
            if person.is_locked or old.upper() in EXCUSED:
                why = "locked" if person.is_locked else old
                told.append(f"{person.name} earned {new}, but the cell is {why}, and stays so.")
            elif number_in(old) != points:
                values[person.row] = new
                if old not in NO_MARK:
                    told.append(f"{person.name} had {old}, and now has {new}.")
    return book.sheet.changed(book.column, values), told
