"""A model of the book's cache, as the assignments describe it, for one process at a time.

It raises Unfixed where two right solutions may differ, and such a step is left out of the
workloads that are compared. Each method with a call's name is that call.
"""

from __future__ import annotations

from collections import Counter, OrderedDict
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Iterable, Sequence

from .dice import Dice
from .shapes import delayed_head, long_flush
from .steps import DEFAULT_POOL, Block, Workload

TICKS_A_SECOND = 10
WRITE_TRIES = 3
COUNTERS = ("hits", "misses", "readaheads", "readahead_hits", "flusher_writes")


class Unfixed(Exception):
    """The assignment does not say what happens next."""


@dataclass(eq=False, slots=True)
class Buffer:
    block: Block | None = None
    valid: bool = False
    busy: bool = False
    locked: bool = False
    ahead: bool = False  # it was read ahead, and nobody has asked for it
    failures: int = 0  # of its delayed write


@dataclass
class Effects:
    """What one line of a script does."""

    evicted: set[Block] = field(default_factory=set)
    arrived: set[Block] = field(default_factory=set)
    read: list[Block] = field(default_factory=list)
    written: list[Block] = field(default_factory=list)
    requests: int = 0  # at most
    errors: int = 0  # that its calls return
    others: dict[str, str] = field(default_factory=dict)  # expectations that few lines have


class Cache:
    """Another design overrides the methods of the first two groups."""

    blocksizes: Sequence[int] = ()  # that device 2 can have, beside 1,024
    merges = True  # if not, the count of requests is exact

    def __init__(self, nbuf: int) -> None:
        self.buffers = [Buffer() for _ in range(nbuf)]
        self.free = OrderedDict.fromkeys(self.buffers)  # head first
        self.pool: dict[Block, Buffer] = {}
        self.delayed: dict[Buffer, int] = {}  # since when
        self.moving: dict[Buffer, str] = {}  # and why
        self.spoiled: set[Block] = set()  # released with no valid data, so perhaps in the pool
        self.lost: set[Block] = set()
        self.broken: set[Block] = set()
        self.stopped = self.has_flusher = False
        self.now = 0
        self.knobs = {"dirty": 60, "batch": 500, "age": 5, "merge": 254}
        self.counts = Counter(dict.fromkeys(COUNTERS, 0))
        self.effects = Effects()

    @staticmethod
    def own_workloads(dice: Dice) -> list[Workload]:
        """For what only this assignment asks, or only this model is quick enough for."""
        return [long_flush(dice, DEFAULT_POOL), delayed_head(dice, DEFAULT_POOL // 2)]

    # ---- The order of reuse ----

    def choose(self) -> Buffer | None:
        return next((buffer for buffer in self.free if not buffer.busy), None)

    def take(self, buffer: Buffer, why: str) -> None:
        """For a "hit", to "reuse" it, or to "age" it in case 3."""
        self.free.pop(buffer, None)

    def arrive(self, buffer: Buffer) -> None:
        """It has been given to another block."""

    def put_back(self, buffer: Buffer, after: str) -> None:
        """After a "use", or a write to "age" or to "flush" it."""
        if not buffer.locked and (after != "flush" or not buffer.valid):
            self.free[buffer] = None
            aged = after == "age" and buffer not in self.delayed
            self.free.move_to_end(buffer, last=buffer.valid and not aged)

    def meet_spoiled(self, buffer: Buffer) -> None:
        if any(other.valid for other in takewhile(lambda other: other is not buffer, self.free)):
            raise Unfixed("a buffer with no valid data may have left its hash queue")

    # ---- The disk ----

    def start(self, buffers: Sequence[Buffer], why: str) -> None:
        """Gives them to the disk together."""
        blocks = sorted(buffer.block for buffer in buffers if buffer.block)
        self.moving.update(dict.fromkeys(buffers, why))
        (self.effects.read if why in ("read", "ahead") else self.effects.written).extend(blocks)
        length = 0
        for before, (dev, number) in zip([None, *blocks], blocks):
            joins = self.merges and before == (dev, number - 1) and length < self.knobs["merge"]
            length = length + 1 if joins else 1
            self.effects.requests += not joins

    def answer(self) -> None:
        """The disk ends all its transfers, in the order of their blocks."""
        while self.moving and not self.stopped:
            moving, self.moving = self.moving, {}
            for buffer in sorted(moving, key=lambda buffer: buffer.block or (0, 0)):
                self._end(buffer, moving[buffer])

    def _end(self, buffer: Buffer, why: str) -> None:
        assert buffer.block
        if why in ("read", "ahead"):
            self._set_valid(buffer, buffer.block not in self.broken)
        elif buffer.block not in self.broken:
            del self.delayed[buffer]
            self.lost.discard(buffer.block)
        else:
            buffer.failures += 1
            if buffer.failures == WRITE_TRIES:
                self._lose(buffer)
        if why not in ("read", "write"):
            self.release(buffer, why if why in ("age", "flush") else "use")

    def _wait(self) -> None:
        if self.stopped or not self.moving:
            raise Unfixed("who goes first, of those who wait")
        self.answer()

    # ---- What a buffer holds ----

    def _set_valid(self, buffer: Buffer, valid: bool) -> None:
        if buffer.block and buffer.valid != valid:
            went, came = self.effects.evicted, self.effects.arrived
            undone, done = (went, came) if valid else (came, went)
            if buffer.block in undone:
                undone.remove(buffer.block)
            else:
                done.add(buffer.block)
            self.spoiled.discard(buffer.block)
        buffer.valid = valid

    def _rename(self, buffer: Buffer, block: Block | None) -> None:
        self._set_valid(buffer, False)
        if buffer.block:
            del self.pool[buffer.block]
        buffer.block, buffer.ahead = block, False
        if block:
            self.pool[block] = buffer
            self.arrive(buffer)

    def _change(self, buffer: Buffer) -> None:
        self._set_valid(buffer, True)
        buffer.ahead = False
        if buffer not in self.delayed:
            self.delayed[buffer], buffer.failures = self.now, 0

    def _lose(self, buffer: Buffer) -> None:
        assert buffer.block
        self.delayed.pop(buffer, None)
        self._set_valid(buffer, False)
        self.lost.add(buffer.block)

    def _claim(self, buffer: Buffer, why: str) -> Buffer:
        self.take(buffer, why)
        buffer.busy = True
        return buffer

    def release(self, buffer: Buffer, after: str) -> None:
        if buffer.block and not buffer.valid:
            self.spoiled.add(buffer.block)
        buffer.busy = False
        self.put_back(buffer, after)

    def _find(self, block: Block | None) -> Buffer | None:
        buffer = self.pool.get(block) if block else None
        if buffer and buffer.busy:
            raise Unfixed("who goes first, of those who wait")
        if buffer and not buffer.valid:
            self.meet_spoiled(buffer)
        return buffer

    def _has_delayed_neighbour(self, buffer: Buffer, others: Iterable[Buffer] = ()) -> bool:
        assert buffer.block
        dev, number = buffer.block
        beside = (self.pool.get((dev, number + side)) for side in (-1, 1))
        return any(one in self.delayed and one not in others for one in beside)

    # ---- Getting and reading ----

    def getblk(self, block: Block | None) -> Buffer:
        if found := self._find(block):
            return self._claim(found, "hit")
        while not (buffer := self.choose()) or buffer in self.delayed:
            if not buffer:
                self._wait()
            elif self.has_flusher or self._has_delayed_neighbour(buffer):
                raise Unfixed("what else is written, along with the buffer of case 3")
            else:
                self.start([self._claim(buffer, "age")], "age")
        self._rename(self._claim(buffer, "reuse"), block)
        return buffer

    def _read_ahead(self, blocks: Sequence[Block]) -> None:
        taken = []
        for block in blocks:
            if block in self.lost or block in self.pool and block not in self.spoiled:
                continue
            if block in self.spoiled:
                raise Unfixed("whether a block with no valid data is in the pool")
            if not (buffer := self.choose()) or buffer in self.delayed:
                break
            self._rename(self._claim(buffer, "reuse"), block)
            buffer.ahead = True
            taken.append(buffer)
        self.counts["readaheads"] += len(taken)
        self.start(taken, "ahead")

    def breada(self, block: Block, ahead: Sequence[Block] = ()) -> Buffer | None:
        buffer = self.getblk(block)
        self.counts["hits" if buffer.valid else "misses"] += 1
        if buffer.ahead:
            self.counts["readahead_hits"] += buffer.valid
            buffer.ahead = False
        if ahead:
            if block in self.lost:
                raise Unfixed("whether anything is read ahead of a lost block")
            self._read_ahead(ahead)
        if not buffer.valid and block not in self.lost:
            self.start([buffer], "read")
            self._wait()
        if buffer.valid:
            return buffer
        self.effects.errors += 1
        self.brelse(buffer)
        return None

    # ---- Giving back ----

    def brelse(self, buffer: Buffer) -> None:
        self.release(buffer, "use")

    def bwrite(self, buffer: Buffer) -> None:
        self._change(buffer)
        while buffer in self.delayed:
            self.start([buffer], "write")
            self._wait()
        self.effects.errors += not buffer.valid
        self.brelse(buffer)

    def bawrite(self, buffer: Buffer) -> None:
        self._change(buffer)
        self.start([buffer], "behind")

    def bdwrite(self, buffer: Buffer) -> None:
        self._change(buffer)
        self.brelse(buffer)
        if self._too_dirty():
            self.bdflush_wake()

    def bpin(self, buffer: Buffer) -> None:
        self.delayed.pop(buffer, None)
        self._set_valid(buffer, True)
        buffer.locked = True

    def bunpin(self, buffer: Buffer) -> None:
        buffer.locked = False

    # ---- Flushing ----

    def _borrow(self, buffers: Sequence[Buffer]) -> None:
        if any(buffer.busy for buffer in buffers):
            raise Unfixed("who goes first, of those who wait")
        for buffer in buffers:
            buffer.busy = True
        self.start(buffers, "flush")

    def delayed_on(self, dev: int) -> list[Buffer]:
        return [buffer for buffer in self.delayed if buffer.block and buffer.block[0] == dev]

    def bflush(self, dev: int) -> None:
        due = self.delayed_on(dev)
        self.effects.others["depth"] = str(len(self.moving) + len(due))
        self.write_out(dev, due)

    def write_out(self, dev: int, due: Sequence[Buffer]) -> None:
        if self.stopped and any(buffer.block in self.broken for buffer in due):
            raise Unfixed("when a failed write is tried again")
        while due:
            self._borrow(due)
            self.answer()
            due = [buffer for buffer in due if buffer in self.delayed and not self.stopped]
        if any(block[0] == dev for block in self.lost):
            if self.stopped:
                raise Unfixed("when the flush returns its error")
            self.effects.errors += 1

    def _too_dirty(self) -> bool:
        return len(self.delayed) * 100 >= len(self.buffers) * self.knobs["dirty"]

    def _is_overdue(self, buffer: Buffer) -> bool:
        return self.now - self.delayed[buffer] >= self.knobs["age"] * TICKS_A_SECOND

    def bdflush(self) -> None:
        self.has_flusher = True
        self.bdflush_wake()

    def bdflush_wake(self) -> None:
        if not self.has_flusher:
            return
        batch, pressed = self.knobs["batch"], self._too_dirty()
        due = {buffer: None for buffer in self.delayed if pressed or self._is_overdue(buffer)}
        if (self.stopped or self.broken or pressed and len(due) > batch
                or any(self._has_delayed_neighbour(buffer, due) for buffer in due)):
            raise Unfixed("which writes the flusher starts")
        self._borrow(list(due))
        self.counts["flusher_writes"] += len(due)
        self.effects.others["batch"] = f"at most {batch}"
        if len(due) > batch:
            self.effects.requests += len(due)  # any batch may split a run

    # ---- Forgetting ----

    def _empty(self, buffer: Buffer) -> None:
        self._claim(buffer, "hit")
        self.delayed.pop(buffer, None)
        self._rename(buffer, None)
        self.brelse(buffer)

    def bforget(self, block: Block) -> None:
        if (buffer := self._find(block)) and not buffer.locked:
            self._empty(buffer)
        self.lost.discard(block)
        self.spoiled.discard(block)

    def bdrop(self, dev: int) -> None:
        for buffer in self.buffers:
            idle = buffer.valid and not (buffer.busy or buffer.locked or buffer in self.delayed)
            if idle and buffer.block and buffer.block[0] == dev:
                self._empty(buffer)
