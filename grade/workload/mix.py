"""Steps in a random order. Each kind of step is dealt equally often, so none is left to luck."""

from typing import Callable, Sequence

from .dice import Dice
from .steps import (DEVICES, MOST_AHEAD, MOST_WAITERS, Call, During, Run, Step, Use, drain, flush,
                    read, read_ahead, take_empty, wait, write)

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


class Dense:
    """Short calls on so few blocks that conditions meet: a block may be read ahead, fail, be held
    and be asked for again, while others are locked and the knobs change. Unlike Tame, it does not
    avoid what the assignments leave open, so only its fixed_part can be compared."""

    def __init__(self, dice: Dice, pool: int, stride: int, flusher: bool = False) -> None:
        self.dice, self.pool, self.flusher = dice, pool, flusher
        first = dice.pick([0, dice.between(1, 200), 2**16 - pool // 2, 2**24 - pool // 2])
        dev = dice.pick([1, DEVICES, dice.between(2, DEVICES - 1)])
        other = (dev + dice.between(0, DEVICES - 2)) % DEVICES + 1
        length = pool // 3 if flusher else pool + 1  # beside the flusher, case 3 is not fixed
        self.areas = [Run(first, length, stride, dev), Run(first, length // 2 + 1, stride, other)]
        self.kept = Run(first + 1000, pool // 4 + 1, 2, dev)  # they never fail, so can be locked
        self.recent = [self.areas[0].part(0)]

    def _part(self, area: Run, most: int) -> Run:
        start = self.dice.between(0, area.count - 1)
        run = area.part(start, 1 + self.dice.skewed(min(most, area.count - start)))
        return self.dice.pick([run, run.backwards()])

    def some(self) -> Run:
        """As often as not, blocks that one of the last steps has left in some state."""
        if self.dice.between(0, 1):
            return self.dice.pick(self.recent[-3:])
        area = self.dice.pick([*self.areas, self.areas[0]])
        self.recent.append(self._part(area, self.pool // 4 + 3))
        return self.recent[-1]

    def _read_ahead(self) -> Step:
        ahead = self.some()
        [area] = (area for area in self.areas if area.dev == ahead.dev)
        return read_ahead(self._part(area, 1), ahead, *self.dice.pick([(), (self._part(area, 9),)]))

    def _knob(self) -> Step:
        name, values = self.dice.pick([("dirty", (1, 10, 25, 40, 60, 100)), ("age", (1, 5, 9)),
                                       ("batch", (1, 3, 500)), ("merge", (1, 2, 128))])
        return Call(f"bctl {name}", self.dice.pick(values))

    def _during(self, state: str, within: Sequence[str]) -> Step:
        blocks = self._part(self.kept, self.pool) if state == "locked" else self.some()
        if state == "stopped":
            return During(state, (flush(blocks.dev), write(self.some()), read(self.some()),
                                  self._read_ahead(), take_empty(), write(self.some())))
        if state == "broken":  # a failing write that is not yet given up, or a failed read-ahead
            first = self.dice.pick([write(blocks, "bawrite"), write(blocks),
                                    write(blocks, "bwrite"),
                                    read_ahead(Run(self.kept.first, dev=blocks.dev), blocks)])
            return During(state, (first, *self._steps(6, [*within, state])), blocks)
        return During(state, self._steps(4, [*within, state]), blocks,
                      "bread" if state == "locked" else "getblk",
                      self.dice.pick(["brelse", "bdwrite", "bawrite"]))

    def _step(self, within: Sequence[str]) -> Step:
        dev = self.dice.pick(self.areas).dev
        deals: list[Callable[[], Step]] = [
            *[lambda: read(self.some())] * 8, *[lambda: write(self.some())] * 2,
            *[self._read_ahead] * 2, lambda: read(self._part(self.kept, 2)), take_empty,
            lambda: Use(self.dice.pick(["bread", "getblk"]), self.some(),
                        self.dice.pick(["brelse", "bdwrite", "bawrite", "bwrite"])),
            lambda: Use("bforget", self.some()), lambda: flush(dev),
            lambda: self.dice.pick([self._knob(), flush(dev), Call("bdrop", dev)])]
        if self.flusher:
            deals += [*[lambda: write(self.some())] * 8, *[self._knob] * 6,
                      *[lambda: Call("tick", self.dice.between(1, 60))] * 3,
                      lambda: Call("bdflush_wake")]
        barred = {*within, *["locked"] * ("held" in within), *["stopped"] * ("broken" in within)}
        states = [state for state in ("broken", "broken", "held", "locked", "stopped")
                  if state not in barred and len(within) < 2 and not self.flusher]
        at = self.dice.between(0, len(deals) + len(states) - 1)
        return deals[at]() if at < len(deals) else self._during(states[at - len(deals)], within)

    def _steps(self, count: int, within: Sequence[str]) -> tuple[Step, ...]:
        return tuple(self._step(within) for _ in range(count))

    def steps(self, count: int) -> list[Step]:
        return [*[Call("bdflush")] * self.flusher, *self._steps(count, []),
                *(flush(area.dev) for area in self.areas), drain(min(self.pool, 6))]
