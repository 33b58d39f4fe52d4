"""Runs a mutant's commands as the kit does, but none that it need not."""

import json
import math
import os
import signal
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, Sequence

from kit.grading import REPLAY_DRIVER, SIM
from kit.sandbox import Limits, Ran, Sandbox

from .journal import digest

WORTH_KEEPING = 0.2  # seconds that a run of the simulator took
SECOND_BUILD = 0.2  # seconds, roughly, to build a program besides the simulator
OUT_OF_TIME = 128 + signal.SIGXCPU
Symbols = dict[tuple[str, ...], Ran]  # what nm has said in this tree, by its command


class GaveUp(Exception):
    """A part took too long to say whether it is passed."""


class Stopwatch:
    """The children's processor time includes other workers', and the clock's includes waiting."""

    def __init__(self) -> None:
        self._began = self._now()

    @staticmethod
    def _now() -> tuple[float, float]:
        times = os.times()
        return time.monotonic(), times.children_user + times.children_system

    def seconds(self) -> float:
        return min(now - began for now, began in zip(self._now(), self._began))


class Thrifty(Sandbox):
    """Does not repeat a long run of the simulator that found nothing, on the same code and input.
    So a new test costs a survivor only that test. With `seconds`, it gives up on slow parts."""

    def __init__(self, tree: Path, passes: Path, code: str, seconds: int | None,
                 symbols: Symbols) -> None:
        super().__init__(tree, isolated=False)
        self._passes, self._code, self._seconds, self._symbols = passes, code, seconds, symbols
        self.spent = 0.0  # on this part
        self.overran = False  # the kit's own limit
        self.fell_back = False  # to a bound, for want of room for the states

    def run(self, argv: Sequence[str], *args: Any, **options: Any) -> Ran:
        if argv[0] == "nm":  # no operator brings in a forbidden name
            ran = self._symbols.get(tuple(argv)) or super().run(argv, *args, **options)
            if ran.status == 0:
                self._symbols[tuple(argv)] = ran
            return ran
        if argv[0] == "make" and SIM not in argv:
            self.spent += SECOND_BUILD
        ran = (self._simulate(argv, *args, **options) if argv[0] in (SIM, REPLAY_DRIVER)
               else super().run(argv, *args, **options))
        self.overran |= ran.status == OUT_OF_TIME
        self.fell_back |= "too many states" in ran.output
        return ran

    def _simulate(self, argv: Sequence[str], *args: Any, **options: Any) -> Ran:
        inputs = [(self.tree / word).read_bytes() for word in argv[1:]
                  if os.path.isfile(self.tree / word)]
        kept = self._passes / digest(self._code, repr((argv, args, options)), *inputs)
        left = None if self._seconds is None else math.ceil(self._seconds - self.spent)
        with suppress(OSError, ValueError):
            seconds, output = json.loads(kept.read_text())
            if output is not None:
                self.spent += seconds
                return Ran(0, output)
            if left is not None and left <= seconds:
                raise GaveUp
        if left is not None and left <= 0:
            raise GaveUp

        watch = Stopwatch()
        limits = Limits() if left is None else Limits(cpu_seconds=left)
        ran = Sandbox(self.tree, False, limits).run(argv, *args, **options)
        seconds = watch.seconds()
        self.spent += seconds
        if ran.status == OUT_OF_TIME and left is not None:
            kept.write_text(json.dumps([left, None]))
            raise GaveUp
        if ran.status == 0 and seconds >= WORTH_KEEPING:
            kept.write_text(json.dumps([seconds, ran.output]))
        return ran
