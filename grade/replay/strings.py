"""Traces that only name blocks: one a line, or a textbook's reference string.

    10        0xa        7, 0, 1, 2, 0, 3        A B C A D B
    11        0xb

A wrong word here is always an error, since nothing else on its line could vouch for the format.
"""

import re
from itertools import islice
from typing import Callable, Iterable, Iterator, NamedTuple

from .errors import InputError
from .text import SPACES, lines, quoted, sample, whole_number
from .trace import MAX_BLOCK, MAX_LINE_LENGTH, Trace

WORD = re.compile(f"[^,;{SPACES}]+")
# What a book or a program prints around a string, as in "Pages: [1, 2, 3]."
WRAPPING = re.compile(r"(?:[A-Za-z][A-Za-z ]*[:=])?\s*[\[({<]?(.*?)[\])}>]?\.?")
CHECKPOINT = "*"  # a line of its own in the LIRS traces


class Notation(NamedTuple):
    title: str
    value: Callable[[str], int]  # raises ValueError
    wanted: str


def _hexadecimal(pattern: str) -> Callable[[str], int]:
    matches = re.compile(pattern, re.IGNORECASE | re.ASCII).fullmatch

    def value(word: str) -> int:
        if not matches(word) or (block := int(word, 16)) > MAX_BLOCK:
            raise ValueError(word)
        return block
    return value


def _letter(word: str) -> int:
    if not (len(word) == 1 and word.isascii() and word.isalpha()):
        raise ValueError(word)
    return ord(word)


DECIMAL = Notation("decimal block numbers", whole_number,
                   f"one decimal number, from 0 to {MAX_BLOCK}")
LETTERS = Notation("letters", _letter, "one letter, like the others")
PREFIXED = Notation("hexadecimal block numbers", _hexadecimal("0x[0-9a-f]+|0"),
                    "0x and up to 16 hexadecimal digits, like the others")
HEX = Notation("hexadecimal block numbers", _hexadecimal("(0x)?[0-9a-f]+"),
               "up to 16 hexadecimal digits")
BARE_HEX = HEX._replace(value=_hexadecimal("[0-9a-f]+"))

NOTATIONS = {"decimal": DECIMAL, "letters": LETTERS, "hex": HEX, "lirs": DECIMAL}  # by FORMAT


def read(text: str, trace: Trace, format: str = "") -> None:
    """With a format, any line may have any number of references."""
    start = sample(text)
    notation = NOTATIONS[format] if format else _notation(start)
    header = bool(start) and _is_header(start, notation, any_layout=bool(format))
    one_line = len(start) - header == 1
    if one_line and not format and _all_fit(start[-1], notation):
        _require_a_string(start)

    said = lines(text, trace)
    for number, line in islice(said, header):
        trace.skip(number, f"a header, {quoted(line)}")
    for number, line in said:
        if line == CHECKPOINT:
            trace.skip(number, "a checkpoint")
        else:
            _add(trace, number, _words(line) if format or one_line else [line], notation)

    trace.format = "LIRS" if "a checkpoint" in trace.skipped else notation.title
    if one_line and trace.requests > 1:
        trace.format = f"a reference string of {notation.title}"
    trace.unit = ("each letter is one block, and a is not A" if notation is LETTERS
                  else "each number is one block")


def _add(trace: Trace, number: int, words: Iterable[str], notation: Notation) -> None:
    for word in words:
        try:
            block = notation.value(word)
        except ValueError:
            raise InputError(f"line {number}: {quoted(word)} is not a block number "
                             f"({notation.wanted}){_advice(word)}") from None
        trace.add_read(block)
        if trace.is_full():
            return


def _advice(word: str) -> str:
    if _fits(word, HEX) and not word.isdigit():
        return ". If the whole trace is hexadecimal, add FORMAT=hex"
    names = [name for name, notation in NOTATIONS.items() if _all_fit(word, notation)]
    if names and len(list(_words(word[:MAX_LINE_LENGTH]))) > 1:
        return f". If a line may have several references, add FORMAT={names[0]}"
    return ". FORMAT= can name the format; docs/replay.md lists them"


def _words(line: str) -> Iterator[str]:
    inside = WRAPPING.fullmatch(line)
    assert inside
    return (word[0].strip("\"'") if word[0][0] == word[0][-1] else word[0]
            for word in WORD.finditer(inside[1]))


def _fits(word: str, notation: Notation) -> bool:
    try:
        notation.value(word)
    except ValueError:
        return False
    return True


def _all_fit(line: str, notation: Notation) -> bool:
    """A long line is judged by its start, since a sample ends in the middle of a word."""
    words = list(islice(_words(line[:MAX_LINE_LENGTH]), 20))
    return bool(words) and all(_fits(word, notation) for word in words)


def _is_header(start: list[str], notation: Notation, any_layout: bool = False) -> bool:
    """Only words: a first line such as -5 or 1.5 is a mistake, and must not vanish."""
    first = start[0]
    if not first.lstrip("\"'")[:1].isalpha():
        return False
    if len(start) == 1:
        return not _all_fit(first, notation) and not re.search(r"\b\d", first)
    one_a_line = start[1].isalnum() and notation is not LETTERS
    if one_a_line and (not any_layout or re.search("[:=]", first)):
        return not _fits(first, notation)  # even "count: 12" or "a b c"
    return not _all_fit(first, notation)


def _notation(start: list[str]) -> Notation:
    """The one that fits most of the start. Decimal wins a tie."""
    rows = [list(_words(line)) for line in start]

    def lines_fitted(notation: Notation) -> float:
        return sum(_fits(word, notation) / len(row) for row in rows for word in row)

    best = max((DECIMAL, LETTERS, PREFIXED, BARE_HEX), key=lines_fitted)
    if 3 * lines_fitted(best) < len(rows):
        return DECIMAL
    return _hex_or_decimal(start) if best is BARE_HEX else best


def _hex_or_decimal(start: list[str]) -> Notation:
    """One word such as a0, 1e5 or "add" among decimal numbers may be a header or a slip."""
    body = start[1:] if _is_header(start, BARE_HEX) else start
    words = [word for line in body for word in _words(line) if _fits(word, BARE_HEX)]
    lettered = [word for word in words if not word.isdigit()]
    if not lettered:
        return DECIMAL
    only_the_first = lettered == start[:1] and start[0][0].isalpha()
    padded = len(set(map(len, words))) == 1 and not (only_the_first and start[0].isalpha())
    if (len(set(lettered)) > 1 or padded) and 20 * len(lettered) >= len(words):
        return BARE_HEX
    if only_the_first and not (start[0].isalpha() and len(set(words)) > 50):
        raise InputError(f"its first line, {quoted(start[0])}, may be a hexadecimal number or a "
                         "header above decimal ones. Add FORMAT=hex or FORMAT=decimal")
    return DECIMAL


def _require_a_string(start: list[str]) -> None:
    """A single line of numbers could also be a single row of a table."""
    line = start[-1]
    count = len(list(_words(line)))
    if re.fullmatch(r"\d+ [1-9]\d* 0 0", line):
        doubt = "a request of an ARC trace. Add FORMAT=decimal or FORMAT=arc"
    elif re.search(r"\d,\d{3}\b", line) and re.search(r"\d[,;]?\s\d|;", line):
        doubt = "numbers with commas in them. Take those out, or add FORMAT=decimal"
    elif len(start) == 2 and 1 < count == len(re.split("[,;\t]", start[0])):
        doubt = "a row under its header. Keep only the blocks' column, or add FORMAT=decimal"
    else:
        return
    raise InputError(f"{quoted(line)} may be a reference string or {doubt}")
