"""A trace in memory: its references, and an account of how its file was understood."""

from dataclasses import dataclass, field
from typing import Hashable

from .errors import InputError

MAX_BYTES = 128 << 20  # before and after unpacking
MAX_LINES = 5_000_000  # and references
MAX_LINE_LENGTH = 1000
MAX_BLOCK = 2**64 - 1
HOW_TO_CUT = "To replay only its start, add a number of references such as FIRST=1000000"

BSIZE = 1024
SECTOR = 512
DISK_SPAN = MAX_BLOCK + 1  # the blocks of the second disk start here, and so on

# The kinds of reference. To modify is to write part of a block, which must be read first.
READ, OVERWRITE, MODIFY = range(3)

PLACES_SHOWN = 5


@dataclass
class Skipped:
    """The lines that were passed over for one reason."""

    count: int = 0
    first_lines: list[int] = field(default_factory=list)

    def __str__(self) -> str:
        lines = ", ".join(map(str, self.first_lines))
        if self.count > len(self.first_lines):
            return f"{self.count:,} lines ({lines}, ...)"
        return f"line {lines}" if self.count == 1 else f"lines {lines}"


@dataclass
class Trace:
    """A format's reader fills this in, a request at a time."""

    first: int | None = None  # how many references are wanted, if not all
    format: str = ""
    unit: str = ""
    packing: str = ""
    requests: int = 0
    blocks: list[int] = field(default_factory=list)
    kinds: bytearray = field(default_factory=bytearray)  # one for each of the blocks
    disks: dict[Hashable, int] = field(default_factory=dict)  # each one's block 0
    skipped: dict[str, Skipped] = field(default_factory=dict)  # by reason
    remarks: list[str] = field(default_factory=list)

    @property
    def writes(self) -> int:
        return len(self.kinds) - self.kinds.count(READ)

    def add_read(self, block: int) -> None:
        """As add_blocks, but quicker for millions of requests of one block."""
        if len(self.blocks) == (self.first or MAX_LINES):
            return self.add_blocks(block, 1)
        self.requests += 1
        self.blocks.append(block)
        self.kinds.append(READ)

    def add_blocks(self, block: int, count: int, kind: int = READ) -> None:
        """One request, for `count` blocks in a row."""
        room = (self.first or MAX_LINES) - len(self.blocks)
        if count > room and not self.first:
            raise InputError(f"request {self.requests + 1:,} takes the trace over the limit of "
                             f"{MAX_LINES:,} references. {HOW_TO_CUT}")
        count = min(count, room)
        self.requests += 1
        self.blocks.extend(range(block, block + count))
        self.kinds.extend([kind] * count)

    def add_bytes(self, disk: Hashable, offset: int, size: int, writing: bool) -> None:
        """One request, for every block that has one of these bytes."""
        origin = self.disks.setdefault(disk, len(self.disks) * DISK_SPAN)
        end, at = offset + size, len(self.blocks)
        count = (end - 1) // BSIZE - offset // BSIZE + 1
        self.add_blocks(origin + offset // BSIZE, count, OVERWRITE if writing else READ)
        if writing and offset % BSIZE:
            self.kinds[at] = MODIFY
        if writing and end % BSIZE and len(self.blocks) == at + count:
            self.kinds[-1] = MODIFY

    def is_full(self) -> bool:
        """Has it all the references that were asked for?"""
        return len(self.blocks) == self.first

    def skip(self, line: int, reason: str) -> None:
        skipped = self.skipped.get(reason) or self.skipped.setdefault(reason, Skipped())
        skipped.count += 1
        if skipped.count <= PLACES_SHOWN:
            skipped.first_lines.append(line)

    def describe(self) -> list[str]:
        """What was recognised and what was left out, as lines for the user."""
        packing = f", packed with {self.packing}" if self.packing else ""
        disks = f" on {len(self.disks):,} disks" if len(self.disks) > 1 else ""
        cut = f" (FIRST={self.first})" if self.is_full() else ""
        return [f"format: {self.format}{packing}",
                f"unit: {self.unit}",
                f"trace: {counted(self.requests, 'request')}{disks}, "
                f"{counted(len(self.blocks), 'reference')}{cut}, {counted(self.writes, 'write')}",
                *(f"skipped {lines}: {reason}" for reason, lines in self.skipped.items()),
                *self.remarks]


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"
