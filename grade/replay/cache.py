"""Runs a trace through the real cache, by way of driver.c."""

import re
import subprocess
from array import array
from pathlib import Path
from typing import NamedTuple, Sequence

from .errors import CacheError, InputError
from .trace import DISK_SPAN

MAX_NBUF = 1 << 20  # a GiB of data
KIND_SHIFT = 30  # as in driver.c


class Counts(NamedTuple):
    misses: int  # blocks that were given a buffer
    requests: int  # that the disk served
    blocks_written: int


def cache_misses(driver: Path, blocks: Sequence[int], nbuf: int) -> int:
    """How many reads reach the disk. `driver` is build/replay/NAME/driver."""
    return Replayer(blocks).run(driver, nbuf).misses


class Replayer:
    """References, made ready once for any number of caches. Without kinds, all are reads."""

    def __init__(self, blocks: Sequence[int], kinds: Sequence[int] = ()) -> None:
        self.blocks = blocks
        self.mode = ["writes"] if any(kinds) else []
        # The kernel's block numbers have only 32 bits.
        numbers = _closing_gaps(blocks) if self.mode else _by_first_use(blocks)
        self.disk_size = max(numbers, default=0) + 1
        if self.mode:
            numbers = [kind << KIND_SHIFT | number for number, kind in zip(numbers, kinds)]
        self.input = array("I", numbers).tobytes()

    def run(self, driver: Path, nbuf: int) -> Counts:
        if not 1 <= nbuf <= MAX_NBUF:
            raise InputError(f"a pool has from 1 to {MAX_NBUF:,} buffers, not {nbuf}")
        command = [str(driver.absolute()), str(nbuf), str(self.disk_size), *self.mode]
        try:
            run = subprocess.run(command, input=self.input, stdout=subprocess.PIPE)
        except OSError as error:
            raise CacheError(f"{driver}: {error.strerror}") from None
        answer = run.stdout.decode(errors="replace")
        match = re.fullmatch(r"misses (\d+)(?: requests (\d+) written (\d+))?\n", answer)
        if run.returncode != 0 or not match:
            raise CacheError(_explain(answer, run.returncode, self.blocks))
        return Counts(int(match[1]), int(match[2] or match[1]), int(match[3] or 0))


def _by_first_use(blocks: Sequence[int]) -> list[int]:
    numbers: dict[int, int] = {}
    return [numbers.setdefault(block, len(numbers)) for block in blocks]


def _closing_gaps(blocks: Sequence[int]) -> list[int]:
    """A cache writes neighbours together, so these stay neighbours and no others become so."""
    numbers: dict[int, int] = {}
    number = -2
    for block in sorted(set(blocks)):
        number += 1 if block - 1 in numbers else 2
        numbers[block] = number
    return [numbers[block] for block in blocks]


def _explain(answer: str, status: int, blocks: Sequence[int]) -> str:
    match = re.match(r"failed (\d+) (.*)", answer)
    if not match or int(match[1]) > len(blocks) + 1:
        return f"the cache crashes: its driver ended with status {status}"
    reference, what = int(match[1]), match[2]
    if reference == 0:
        return f"while making the pool, the cache {what}"
    if reference > len(blocks):
        return f"in the flush after the last reference, the cache {what}"
    return f"at reference {reference} (block {blocks[reference - 1] % DISK_SPAN}), the cache {what}"
