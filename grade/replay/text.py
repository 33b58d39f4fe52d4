"""Turns bytes into lines, and lines into cells, however the file was saved."""

import codecs
import csv
import re
from itertools import islice
from typing import Iterator

from .errors import InputError
from .trace import MAX_BLOCK, MAX_LINE_LENGTH, Trace

Line = tuple[int, str]  # its number, and what it says

SAMPLE_LINES = 200  # a format is recognised by this many

# A spreadsheet's #N/A or #REF! stands where a number was lost, so it is no comment.
COMMENT = re.compile(r"//|#(?!N/A|NAME\?|(?:DIV/0|NULL|NUM|REF|VALUE)!)")
# Joining files leaves byte-order marks inside, and DOS ends a file with Ctrl-Z.
SPACES = " \t\f\xa0\u200b\ufeff\x1a"
# A whole reference string is one line, which may therefore be of any length.
MANY_REFERENCES = re.compile(r"[^#/\d]{0,80}?(?:\b(?:\d\w{0,19}|[0-9a-fA-F]{2,16}|[A-Za-z])"
                             r"[\s,;]+){30}")
NOT_TEXT = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f]")


def decode(data: bytes) -> str:
    """A byte that makes no sense is harmless in a comment, and spoils a number visibly."""
    return data.decode(_encoding(data), errors="replace")


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if 0 in data[:2]:  # UTF-16 with no mark: half of an ASCII character is zero
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


def is_binary(text: str) -> bool:
    """Decoded as UTF-16, any bytes make characters, but few that a trace would have."""
    start = text[:4096]
    return bool(NOT_TEXT.search(start)) or 3 * sum(not c.isascii() for c in start) > len(start)


def with_plain_newlines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def lines(text: str, trace: Trace | None = None) -> Iterator[Line]:
    """Each line that says something. With a trace, it notes the others there, and stops when
    the trace is full."""
    for number, match in enumerate(re.finditer(r"^(?!\Z).*", text, re.MULTILINE), 1):
        line = match[0]
        if trace and trace.is_full():
            return
        if len(line) > MAX_LINE_LENGTH and not MANY_REFERENCES.match(line):
            raise InputError(f"line {number}: {quoted(line[:20])}... is over the limit of "
                             f"{MAX_LINE_LENGTH:,} characters")
        if said := line if line.isdigit() else _trim(line):
            yield number, said
        elif trace:
            trace.skip(number, "blank, or a comment")


def sample(text: str) -> list[str]:
    """Enough of the start to recognise a format by."""
    return [line[:MAX_LINE_LENGTH] for _, line in islice(lines(text), SAMPLE_LINES)]


def _trim(line: str) -> str:
    """Takes off a comment, and what a spreadsheet puts around a cell."""
    if "#" in line or "//" in line:
        line = COMMENT.split(line, maxsplit=1)[0]
    line = line.rstrip(SPACES + ",;").lstrip(SPACES)
    if line.startswith("```"):  # Markdown's fence, around text that was pasted
        return ""
    if len(line) > 1 and line[0] == line[-1] and line[0] in "\"'" and line[0] not in line[1:-1]:
        return line[1:-1].strip(SPACES)
    return line


def cells(line: str) -> list[str]:
    """Commas come last, since beside another separator they are part of a number."""
    line = line[:MAX_LINE_LENGTH]
    for separator in ";\t|,":
        if separator in line:
            row = (next(csv.reader([line.replace("\0", "?")], delimiter=separator,
                                   skipinitialspace=True))
                   if '"' in line else line.split(separator))
            # Data frames write 1024 as 1024.0.
            return [cell.strip(SPACES + "'").removesuffix(".0") for cell in row]
    return line.split()


def whole_number(cell: str) -> int:
    """Stricter than int(), which takes signs, underscores and other scripts' digits."""
    if not (cell.isascii() and cell.isdigit()) or (number := int(cell)) > MAX_BLOCK:
        raise ValueError(cell)
    return number


def quoted(line: str) -> str:
    """The start of a line, fit for a message."""
    return repr("".join(c if c.isprintable() or c == "\t" else "?" for c in line[:60]))
