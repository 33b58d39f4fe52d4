"""Reads what QEMU's blklogwrites recorded. A position is an offset in bytes in that log."""

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

from harness.disk import SECTOR

from .sectors import Sectors, split

ENTRY = struct.Struct("<3Q")  # first sector, count, flags. The data follows in the next sector
FLUSH = 1


@dataclass(frozen=True)
class Epoch:
    """The time from one flush to the next, in which the disk may keep or drop any sector."""

    flushed: Sectors  # the whole disk, as the earlier flush left it
    writes: list[Sectors]  # the requests since then, in order
    end: int  # the position of the flush that ends it, or the length of the log

    def keeping(self, writes: list[Sectors]) -> Sectors:
        """The disk, if just these writes reached it."""
        disk = dict(self.flushed)
        for write in writes:
            disk |= write
        return disk


def read_epochs(log: Path, disk: Sectors) -> list[Epoch]:
    """`disk` is how the run began. The last epoch is the one that no flush has ended."""
    epochs: list[Epoch] = []
    writes: list[Sectors] = []
    data = log.read_bytes()
    for position, write in entries(data):
        if write:
            writes.append(write)
        else:
            epochs.append(Epoch(disk, writes, position))
            disk, writes = epochs[-1].keeping(writes), []
    return [*epochs, Epoch(disk, writes, len(data))]


def entries(log: bytes) -> Iterator[tuple[int, Sectors]]:
    """Each entry's position, and the sectors that it wrote: none, for a flush."""
    position = SECTOR  # past the log's own superblock
    while position + SECTOR <= len(log):
        first, count, flags = ENTRY.unpack_from(log, position)
        end = position + (1 + count) * SECTOR
        if end > len(log) or not (count or flags & FLUSH):
            return  # QEMU is still writing this entry
        yield position, split(first, log[position + SECTOR:end])
        position = end
