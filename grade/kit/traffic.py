"""Scripts in which several processes get in each other's way, on a small pool. They expect
nothing, since the rules of an exercise's sim/policy.c judge every step."""

import re
from dataclasses import dataclass
from typing import Callable, Sequence

from workload import Dice
from workload.sets import GRADED_SEED

from .errors import Lost
from .exercise import Part, Stage
from .grading import Grading
from .parts import all_of, keeps_policy

FOLDER = "build/scripts"
LINES = 150  # in a script
LINES_SHOWN = 16  # of the simulator's report
JOURNAL = (9001, 9002, 9003)  # the blocks that may be locked

Scripts = dict[str, list[str]]  # at an automatic pace, by name; each begins with its title


@dataclass(frozen=True)
class Traffic:
    pools: Sequence[int]
    blocksizes: Sequence[int] = ()  # beside 1,024
    hints: bool = False  # blocks are also shared, and given to files
    scripts: int = 200


class _Script:
    """Nobody waits for a buffer while holding one, and the journal leaves room for the largest
    block. So a right cache always finishes."""

    def __init__(self, traffic: Traffic, dice: Dice) -> None:
        self.dice, self.hints = dice, traffic.hints
        self.pool = dice.pick(traffic.pools)
        fitting = [size for size in traffic.blocksizes if size <= 1024 * self.pool]
        self.sizes = [1024, *(dice.pick(fitting) for _ in range(dice.between(1, 4)) if fitting)]
        self.journal = JOURNAL[:self.pool - max(1024, *self.sizes) // 1024]
        self.first = dice.pick([1, 250, 2**16 - 3, 2**20 + 9])
        self.undo: dict[str, str] = {}  # the line that ends each state that lasts

    def block(self, dev: int) -> str:
        fit = self.pool * 1024 // max(1024, self.sizes[dev - 1])
        return f"{dev}/{self.first + self.dice.between(0, fit)}"

    def device(self) -> int:
        return self.dice.between(1, len(self.sizes))

    def write(self) -> str:
        file = f"bbelongs {self.dice.between(1, 2)}; " if self.hints else ""
        return file + self.dice.pick(["bdwrite", "bdwrite", "bdwrite", "bawrite", "bwrite"])

    def visit(self) -> str:
        dev = self.device()
        block, ahead = self.block(dev), self.block(dev)
        flush = f"bflush_file {dev}/{self.dice.between(1, 2)}" if self.hints else f"bflush {dev}"
        calls = [*[f"bread {block}; brelse"] * 5, *[f"getblk {block}; {self.write()}"] * 4,
                 f"bread 1/{self.first}..{self.first + self.pool // 2}; brelse",
                 f"breada {block} {ahead}; brelse", f"getblk {block}; brelse", "geteblk; brelse",
                 self.dice.pick([flush, f"bflush {dev}", flush if self.hints else f"bdrop {dev}"])]
        return f"{self.dice.pick('ABCDE')}: {self.dice.pick(calls)}"

    def change(self) -> str:
        """Begins a state that lasts, or ends it."""
        block, who = self.block(self.device()), self.dice.pick("HK")
        holds = [(f"{who}: bread {block}", f"{who}: brelse"),
                 (f"{who}: getblk {block}", f"{who}: {self.write()}")]
        if self.hints:
            holds += [(f"{who}: getblk {block}; bshare", f"{who}: bunshare"),
                      (f"{who}: getblk {block}; bbelongs {self.dice.between(1, 2)}",
                       f"{who}: bdwrite")]
        states = {who: self.dice.pick(holds), "disk": ("stop disk", "start disk"),
                  "errors": (f"break {block}", f"mend {block}"),
                  **{str(own): (f"J: getblk {own}; bpin; brelse",
                                f"J: getblk {own}; bunpin; bdwrite") for own in self.journal}}
        name = self.dice.pick([who, who, *states])
        if name in self.undo:
            return self.undo.pop(name)
        begin, self.undo[name] = states[name]
        return begin

    def calm(self) -> list[str]:
        ends, self.undo = list(self.undo.values()), {}
        return [*ends, "settle"]

    def lines(self) -> list[str]:
        lines = ["title: several processes get in each other's way", "pace: automatic",
                 f"pool: {self.pool}", f"queues: {self.dice.between(1, 7)}"]
        if self.sizes[1:]:
            lines.append("blocksize: " + " ".join(map(str, self.sizes[1:])))
        while len(lines) < LINES:
            roll = self.dice.between(0, 29)
            lines += self.calm() if roll == 0 else [self.change() if roll < 8 else self.visit()]
        return [*lines, *self.calm()]


def _save(grading: Grading, name: str, lines: Sequence[str]) -> str:
    (grading.tree / FOLDER).mkdir(parents=True, exist_ok=True)
    (grading.tree / FOLDER / f"{name}.txt").write_text("".join(f"{line}\n" for line in lines))
    return f"{FOLDER}/{name}.txt"


def _play(grading: Grading, scripts: Scripts) -> None:
    paths = [_save(grading, name, [*lines, "quiet"]) for name, lines in scripts.items()]
    ran = grading.sim("play", "--checks", "all", *paths)
    if ran.status == 0:
        return
    passed = len(re.findall(r"(?m)^\S+: passed$", ran.output))
    name, lines = list(scripts.items())[min(passed, len(paths) - 1)]
    path = _save(grading, name, lines)
    output = grading.sim("play", "--checks", "all", path).output
    said = output[max(output.rfind(f"\n{path}:"), 0):].strip().splitlines()[:LINES_SHOWN]
    raise Lost(f"the assignment's rules hold in {path} ({lines[0].removeprefix('title: ')})",
               "\n".join(said), f"make play CHECKS=all SCRIPT={path}")


def generated(scripts: Callable[[], Scripts]) -> Part:
    """A part for all_of, with no name or points of its own. The exercise's rules apply."""
    return Part("", 0, Stage.FIGURES, lambda grading: _play(grading, scripts()))


def at_every_step(points: int, traffic: Traffic, scenarios: Sequence[str] = ()) -> Part:
    """The exercise's rules must hold in this traffic, in `make check`, and in these scenarios."""
    def scripts() -> Scripts:
        dice = Dice(GRADED_SEED)
        return {f"traffic-{number}": _Script(traffic, dice).lines()
                for number in range(traffic.scripts)}

    searched = keeps_policy("keeps the rules at every step", points, scenarios)
    return all_of(generated(scripts), searched, named=searched)
