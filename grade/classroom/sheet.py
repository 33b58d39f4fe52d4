"""A CSV file in which some cells can be changed while every other byte stays as it is.

The csv module cannot do that: it does not tell where a cell was, or how it was quoted.
"""

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from typing import Iterator, Mapping

from kit.candidates import encoding_of
from kit.errors import KitError

DELIMITERS = ",;\t|:"  # Moodle offers the colon
NUMBER = re.compile(r"-?\d+([.,]\d+)?([eE][-+]?0?\d)?")
GROUPED = re.compile(r"\d{1,3}(?:([., '\u2019])\d{3})(?:\1\d{3})*(?!\1)[.,]\d+")


@dataclass(frozen=True)
class Cell:
    text: str  # without quotes and surrounding space
    start: int
    end: int


@dataclass(frozen=True)
class Row:
    line: int
    cells: tuple[Cell, ...]

    def __getitem__(self, column: int | None) -> str:
        """Empty if there is no such column."""
        return self.cells[column].text if column is not None and column < len(self.cells) else ""

    @property
    def texts(self) -> list[str]:
        return [cell.text for cell in self.cells]


def _decoded(data: bytes) -> tuple[str, str]:
    for encoding in (encoding_of(data), "cp1252"):
        try:
            return data.decode(encoding), encoding
        except UnicodeError:
            continue
    return data.decode("latin-1"), "latin-1"


def _tidy(text: str) -> str:
    """A spreadsheet may have written ="007" or '007, to keep a number as text."""
    text = re.sub(r"""^="(.*)"$|^'(\d+)$""", r"\1\2", text.strip())
    text = unicodedata.normalize("NFKC", re.sub("[\0\x1a\u200b\u200e\u200f\ufeff]", "", text))
    return " ".join(text.split())


class Sheet:
    def __init__(self, data: bytes, delimiter: str) -> None:
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise KitError("it is a zip, or a spreadsheet's own file. Export or save it as CSV")
        self._text, self.encoding = _decoded(data)
        self.delimiter = delimiter
        self.rows = [row for row in self._rows() if any(row.texts)]

    def _rows(self) -> Iterator[Row]:
        mark = re.escape(self.delimiter)
        pattern = re.compile(rf'( *"([^"]*(?:""[^"]*)*)" *|[^{mark}\r\n]*)({mark}|\r*\n|\r|\Z)')
        at, line, cells = int(self._text.startswith("\ufeff")), 1, []
        while found := pattern.match(self._text, at):
            text = found[1] if found[2] is None else found[2].replace('""', '"')
            cells.append(Cell(_tidy(text), *found.span(1)))
            at = found.end()
            if found[3] != self.delimiter:
                yield Row(line, tuple(cells))
                line += max(1, self._text.count("\n", cells[0].start, at))
                cells = []
            if not found[3]:
                return

    def changed(self, column: int, values: Mapping[Row, str]) -> bytes:
        pieces, at = [], 0
        for row in sorted(values, key=lambda row: row.line):
            value = values[row]
            if column < len(row.cells):
                start, end, padding = row.cells[column].start, row.cells[column].end, ""
            else:  # the row's empty cells were left off
                start = end = row.cells[-1].end
                padding = self.delimiter * (column + 1 - len(row.cells))
            if self.delimiter in value or self._text[start:end].startswith('"'):
                value = f'"{value}"'
            pieces += [self._text[at:start], padding, value]
            at = end
        return "".join([*pieces, self._text[at:]]).encode(self.encoding)


def number_in(text: str) -> Decimal | None:
    """With a decimal point or a decimal comma. Thousands are grouped only before one of those."""
    if found := GROUPED.fullmatch(text):
        text = text.replace(found[1], "")
    return Decimal(text.replace(",", ".")) if NUMBER.fullmatch(text) else None
