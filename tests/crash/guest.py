"""Drives crashops in QEMU, and ties what it has done to positions in the write log.

QEMU logs a request before the guest hears that it is done, and the guest waits for the host
between rounds. So the log's length, read after a sync has returned, is past every flush that
the sync waited for; any flush further on had not ended when the sync returned.
"""

import errno
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from itertools import count
from typing import Iterator

from harness import Config, Disk, GuestError, Image, Machine

from . import model
from .sectors import PER_BLOCK, MemoryImage, load, split
from .writelog import Epoch, entries, read_epochs

FIRST_IDENTITY = 0x1000  # above every inode number
SYNCS = ("sync", "fsync")  # bio6's fsync commits the whole volume, so it is held to that


@dataclass(frozen=True)
class Round:
    """Steps that ran at once, on different files. Most rounds have only one."""

    steps: list[str]
    began: int  # the log's length before
    ended: int  # and after
    synced: bool  # then every earlier round must survive a cut from `ended` on
    tree: model.Tree  # as the round left it


class Guest:
    """Starts QEMU on an image that holds crashops, and records every write from then on."""

    def __init__(self, image: Image, config: Config) -> None:
        self.image, self.log = image, image.path.with_suffix(".writes")
        self._first_disk = load(image)
        first = MemoryImage(self._first_disk)
        self.tree = model.read_tree(first)
        self._rivals_write = split(first.blocks_of("/rival")[0] * PER_BLOCK, first.read("/rival"))
        self.rounds = [Round([], 0, 0, False, self.tree)]
        self.most_at_once = 0
        self.rivals = 0
        self._serial = count(FIRST_IDENTITY)
        self.machine = Machine(config, [Disk(image, write_log=self.log)], self.log.parent)

    def attempt(self, *steps: str) -> list[int]:
        """Run one round. Returns each step's result, which is -errno for a failure."""
        typed = [self._with_stamp(step) for step in steps]
        began = self.log.stat().st_size
        reply = self.machine.enter(" & ".join(typed))
        ended = self.log.stat().st_size
        try:
            at_once, *results = map(int, reply.split())
        except ValueError:
            raise GuestError(f"{typed} printed:\n{reply}") from None
        self.most_at_once = max(self.most_at_once, at_once)

        done = [(step, result) for step, result in zip(typed, results, strict=True) if result >= 0]
        self.tree = dict(self.tree)
        for step, result in done:
            model.apply(self.tree, step, result, next(self._serial))
        synced = any(step.startswith(SYNCS) for step, _ in done)
        self.rounds.append(Round(typed, began, ended, synced, self.tree))
        return results

    def do(self, *steps: str) -> None:
        """Run one round, all of which must succeed in full."""
        for step, result in zip(steps, self.attempt(*steps)):
            if result < 0 or (step.startswith("write") and result != int(step.split()[3])):
                raise GuestError(f"`{step}` returned {errno.errorcode.get(-result, result)}")

    def start_rivals(self, count: int) -> None:
        """Every later round runs beside this many processes that loop on write and fsync."""
        self.do(f"rivals {count}")
        self.rivals = count

    def size(self, path: str) -> int:
        return len(self.tree[path].data)

    def append(self, path: str, size: int) -> None:
        self.do(f"write {path} {self.size(path)} {size}")

    def put(self, path: str, size: int) -> None:
        self.do(f"create {path}")
        self.append(path, size)

    def halt(self) -> None:
        began = self.log.stat().st_size
        self.machine.halt()
        self.rounds.append(Round(["halt"], began, self.log.stat().st_size, True, self.tree))

    def epochs(self) -> list[Epoch]:
        """Without the rivals' writes, which change nothing, and the epochs that had no other."""
        *ended, last = [
            replace(epoch, writes=[write for write in epoch.writes if write != self._rivals_write])
            for epoch in read_epochs(self.log, self._first_disk)]
        return [*(epoch for epoch in ended if epoch.writes), last]

    def rival_writes(self) -> int:
        return sum(write == self._rivals_write for _, write in entries(self.log.read_bytes()))

    def flushed_images(self) -> list[Image]:
        """The disk at the start, and after each flush so far."""
        return [MemoryImage(epoch.flushed) for epoch in self.epochs()]

    def window(self, epoch: Epoch) -> model.Window:
        """What a cut may show. It comes just before the next flush, when most is promised."""
        begun = [past for past in self.rounds if past.began <= epoch.end]
        promised = max((number - 1 for number, past in enumerate(begun)
                        if past.synced and past.ended <= epoch.end), default=0)
        return model.Window([past.tree for past in begun[promised:]])

    def _with_stamp(self, step: str) -> str:
        """Complete `write PATH OFFSET SIZE` with the file's identity and a new version."""
        if not step.startswith("write"):
            return step
        return f"{step} {self.tree[step.split()[1]].identity} {len(self.rounds)}"


@contextmanager
def recorded(image: Image, config: Config) -> Iterator[Guest]:
    guest = Guest(image, config)
    with closing(guest.machine):
        guest.machine.expect_prompt()
        yield guest
