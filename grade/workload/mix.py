"""Steps in a random order. Each kind of step is dealt equally often, so none is left to luck."""

from typing import Callable, Sequence

from .dice import Dice
from .steps import (DEVICES, MOST_AHEAD, MOST_WAITERS, Call, During, Run, Step, Use, flush, read,
                    read_ahead, take_empty, wait, write)

Deal = Callable[[], Sequence[Step]]


class Reads:
    """Reads of about three times as many blocks as the pool holds, some more popular than others.

    The blocks lie in three areas. Those of the second agree with those of the first in their low
    `bits` bits, and those of the third in all but their device.
    """

    stride = 1

    def __init__(self, dice: Dice, pool: int, bits: int = 16) -> None:
        self.dice, self.pool = dice, pool
        first, length = dice.between(0, 200), pool + 2
        self.areas = [Run(first, length, self.stride), Run(first + 2**bits, length, self.stride),
                      Run(first, length, self.stride, dice.between(2, DEVICES))]

    def some(self, area: Run | None = None, most: int = 0) -> Run:
        area = area or self.dice.pick(self.areas)
        start = self.dice.skewed(area.count)
        count = 1 + self.dice.skewed(min(most or self.pool // 2 + 1, area.count - start))
        run = area.part(start, count)
        return self.dice.pick([run, run, run.backwards()])

    def deals(self) -> list[Deal]:
        return [lambda: [read(self.some())]]

    def steps(self, rounds: int) -> list[Step]:
        return [step for deal in self.dice.shuffled(self.deals() * rounds) for step in deal()]


class Tame(Reads):
    """Every kind of call, in ways whose outcome the assignments fix: nobody waits for another
    process, and no two delayed writes are neighbours."""

    stride = 2

    def __init__(self, dice: Dice, pool: int, bits: int = 16) -> None:
        super().__init__(dice, pool, bits)
        self.kept = Run(10000, pool, self.stride)  # those that are held or locked
        self.doomed = Run(20000, pool + 2, self.stride)  # those that fail

    def _plain(self) -> tuple[Step, ...]:
        return (read(self.some()), write(self.some()), read(self.some()))

    def _keep(self, state: str) -> list[Step]:
        if self.pool == 1:
            return []
        return [During(state, self._plain(), self.some(self.kept, self.pool - 1),
                       then=self.dice.pick(["brelse", "bdwrite", "bawrite"]))]

    def _flush_all(self) -> list[Step]:
        return [flush(dev) for dev in sorted({area.dev for area in self.areas})]

    def _read_ahead(self) -> list[Step]:
        area = self.dice.pick(self.areas)
        ahead = self.some(area, min(self.pool + 1, MOST_AHEAD))
        return [read_ahead(self.some(area, 1), ahead), read(ahead.part(0, (ahead.count + 1) // 2))]

    def _failures(self) -> list[Step]:
        bad = self.some(self.doomed)
        how = self.dice.pick(["bdwrite", "bawrite", "bwrite"])
        return [During("broken", (read(bad), write(bad, how), flush(), read(bad)), bad),
                read(bad), self.dice.pick([Use("bforget", bad), write(bad)]), read(bad)]

    def deals(self) -> list[Deal]:
        return [
            *super().deals() * 4,
            lambda: [write(self.some())],
            lambda: [Use("bread", self.some(), "bdwrite")],
            lambda: [write(self.some(), "bwrite")],
            lambda: [write(self.some(), "bawrite")],
            lambda: [take_empty()],
            lambda: wait(self.dice.between(1, 60)),
            lambda: [Use("bforget", self.some(most=2))],
            lambda: [flush(self.dice.pick(self.areas).dev)],
            lambda: [*self._flush_all(), *self._read_ahead()],
            lambda: self._keep("held"),
            lambda: self._keep("locked"),
            self._failures,
        ]


class Wild(Tame):
    """Those, and everything else that is allowed."""

    stride = 1

    def _crowd(self) -> Use:
        area = self.dice.pick(self.areas)
        get, then = self.dice.pick([("bread", "brelse"), ("getblk", "bdwrite"), ("bread", "bwrite"),
                                    ("getblk", "bawrite"), ("geteblk", "brelse"),
                                    ("bread", "bshare; bunshare")])
        return Use(get, self.some(area), then, crowd=self.dice.between(2, MOST_WAITERS // 4))

    def _jam(self) -> tuple[Step, ...]:
        return (*self._read_ahead(), self._crowd(), flush(), self._crowd(), *wait(50))

    def _fail_anywhere(self) -> list[Step]:
        area = self.dice.pick(self.areas)
        bad = self.some(area, MOST_AHEAD)
        again = read_ahead(area.part(area.count), bad)
        return [During("broken", (read(bad), again, again, *self._plain()), bad), again, read(bad)]

    def _hold(self) -> list[Step]:
        area = self.dice.pick([self.areas[0], self.kept])
        blocks = self.dice.pick([area.part(0, self.pool), self.some(area, self.pool)])
        return [During("held", self._jam(), blocks, "getblk",
                       self.dice.pick(["brelse", "bdwrite", "bawrite"]))]

    def _one_file(self) -> list[Step]:
        inode = self.dice.between(1, 2**16 - 1)
        return [write(self.some(self.areas[0]), f"bbelongs {inode}; bdwrite"),
                Call("bflush_file", inode), Call("bbarrier", 1)]

    def deals(self) -> list[Deal]:
        return [
            *super().deals(), self._read_ahead, self._fail_anywhere, self._hold, self._one_file,
            lambda: [During("stopped", self._jam())],
            lambda: [write(self.some(), "brelse")],
            lambda: [Call("bdrop", self.dice.pick(self.areas).dev)],
            lambda: [flush(self.areas[2].dev), Call("binval", self.areas[2].dev)],
        ]
