"""A disk as a dictionary of sectors. It is cheap to copy and change, however large the disk."""

import errno
import os
from functools import cached_property, lru_cache
from hashlib import blake2b
from itertools import starmap
from pathlib import Path
from typing import Iterator

from harness import BSIZE, Image, Superblock
from harness.disk import SECTOR

Sectors = dict[int, bytes]  # one that is missing holds zeros
ZEROS = bytes(SECTOR)
PER_BLOCK = BSIZE // SECTOR


def split(first: int, data: bytes) -> Sectors:
    return {first + at // SECTOR: data[at:at + SECTOR] for at in range(0, len(data), SECTOR)}


@lru_cache(maxsize=1 << 14)
def digest(number: int, data: bytes) -> int:
    if data == ZEROS:
        return 0
    return int.from_bytes(blake2b(b"%d %s" % (number, data), digest_size=8).digest(), "little")


def fingerprint(sectors: Sectors) -> int:
    """The same in every process, so that tests can compare theirs."""
    return sum(starmap(digest, sectors.items())) % (1 << 63)


def load(path: os.PathLike[str]) -> Sectors:
    sectors: Sectors = {}
    with open(path, "rb") as file:
        for start, end in stored_ranges(file.fileno()):
            sectors |= split(start // SECTOR, os.pread(file.fileno(), end - start, start))
    return {number: data for number, data in sectors.items() if data != ZEROS}


def stored_ranges(fd: int) -> Iterator[tuple[int, int]]:
    """The parts of a sparse file that are not holes."""
    end = 0
    while True:
        try:
            start = os.lseek(fd, end, os.SEEK_DATA)
        except OSError as error:
            if error.errno == errno.ENXIO:
                return
            raise
        end = os.lseek(fd, start, os.SEEK_HOLE)
        yield start, end


class DiskFile:
    """An image file that shows one state after another, writing only what differs."""

    def __init__(self, path: Path, blocks: int) -> None:
        self.path = path
        self._shown: Sectors = {}
        with path.open("wb") as file:
            file.truncate(blocks * BSIZE)

    def show(self, sectors: Sectors) -> Path:
        with self.path.open("r+b", buffering=0) as file:
            for number in {number for number, _ in self._shown.items() ^ sectors.items()}:
                os.pwrite(file.fileno(), sectors.get(number, ZEROS), number * SECTOR)
        self._shown = sectors
        return self.path


class MemoryImage(Image):
    """The harness's reader, over sectors that never change. So it may remember answers."""

    def __init__(self, sectors: Sectors) -> None:
        super().__init__(Path("the crash state"))
        self.sectors = sectors
        self._directories: dict[str | int, dict[str, int]] = {}

    def raw_block(self, number: int) -> bytes:
        first = number * PER_BLOCK
        return self.sectors.get(first, ZEROS) + self.sectors.get(first + 1, ZEROS)

    @cached_property
    def superblock(self) -> Superblock:
        return super().superblock

    @cached_property
    def _logged(self) -> list[int]:
        return super().logged_blocks()

    def logged_blocks(self) -> list[int]:
        return self._logged

    def entries(self, directory: str | int = "/") -> dict[str, int]:
        if directory not in self._directories:
            self._directories[directory] = super().entries(directory)
        return self._directories[directory]
