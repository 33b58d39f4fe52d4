"""What the formats with a request on each line share: recognising one, and reading it."""

from typing import Hashable, NamedTuple

from .errors import InputError
from .text import Line, lines, quoted
from .trace import MAX_LINE_LENGTH, Trace

MAX_HEADERS = 10  # lines, above the first request
LINES_PER_DAMAGED = 100  # more damage than one line in this many means another format


class Request(NamedTuple):
    disk: Hashable
    start: int
    size: int
    writing: bool = False


class Layout:
    """One format. An instance reads one text, and may remember its earlier lines."""

    title: str
    unit: str
    columns: str  # for a message about a line that lacks them

    def __init__(self, text: str) -> None:
        self.text = text
        self.headers: set[str] = set()

    def parse(self, line: str) -> Request | str:
        """The line's request, or why it has none. Raises ValueError if it is not of this format."""
        raise NotImplementedError

    def take_header(self, line: str) -> None:
        """Learns what it can from a line above the first request."""

    def confirms(self, rows: list[str]) -> bool:
        """Do these lines, which all parse, have whatever else marks the format?"""
        return True

    def add(self, trace: Trace, request: Request) -> None:
        trace.add_bytes(*request)

    def recognises(self) -> bool:
        """The text is only a sample, so this is quick."""
        rows: list[str] = []
        others = 0
        for index, line in enumerate(self.text.split("\n")):
            try:
                self.parse(line)
                rows.append(line)
            except ValueError:
                others += not self._is_header(line, at_top=not rows and index < MAX_HEADERS)
        return len(rows) >= max(others, 1) and self.confirms(rows)

    def read(self, trace: Trace) -> None:
        trace.format, trace.unit = self.title, self.unit
        damaged: Line | None = None  # the first
        sound = unsound = number = 0
        for index, (number, line) in enumerate(lines(self.text, trace)):
            try:
                self._take(trace, number, line)
                sound += 1
            except ValueError:
                if self._is_header(line, at_top=not sound and index < MAX_HEADERS):
                    trace.skip(number, f"a header, {quoted(line)}")
                else:
                    trace.skip(number, f"damaged, or not {self.title}")
                    damaged = damaged or (number, line)
                    unsound += 1
        # A file that was cut by bytes ends in the middle of a line.
        if not damaged or (sound and damaged[0] == number and not self.text.endswith("\n")):
            return
        if unsound * LINES_PER_DAMAGED > sound + unsound:
            raise InputError(f"line {damaged[0]}: {quoted(damaged[1])} is not a line of "
                             f"{self.title} ({self.columns}). That goes for {unsound:,} of "
                             f"{sound + unsound:,} lines, which is too many to skip. Mend or "
                             "remove them, or name another format with FORMAT=")

    def _take(self, trace: Trace, number: int, line: str) -> None:
        if len(line) > MAX_LINE_LENGTH:
            raise ValueError(number)
        request = self.parse(line)
        if isinstance(request, str):
            trace.skip(number, request)
        elif request.size == 0:
            trace.skip(number, "a request for nothing")
        else:
            self.add(trace, request)

    def _is_header(self, line: str, at_top: bool) -> bool:
        """Files that were joined repeat their header further down."""
        if at_top and not line.lstrip("\"'-+")[:1].isdigit():
            self.headers.add(line)
            self.take_header(line)
        return line in self.headers
