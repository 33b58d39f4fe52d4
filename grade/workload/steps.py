"""A workload: a pool, and some steps. Leaving any step out gives another valid workload."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Iterator, Sequence, Union

Block = tuple[int, int]  # a device, and a block's number on it

# What the workloads go up to. The simulator's own limits are no lower.
DEVICES = 8
DISK_BLOCKS = 1 << 28
DEFAULT_POOL = 8192  # the kernel's, with 128 MiB
MOST_AHEAD = 128  # in most lists; the kernel asks for up to twice as many
LONGEST_LIST = 1024
MOST_WAITERS = 48


@dataclass(frozen=True)
class Run:
    """Some blocks of one device, evenly spaced."""

    first: int
    count: int = 1
    stride: int = 1
    dev: int = 1

    @property
    def last(self) -> int:
        return self.first + (self.count - 1) * self.stride

    def __iter__(self) -> Iterator[Block]:
        return ((self.dev, self.first + n * self.stride) for n in range(self.count))

    def part(self, start: int, count: int = 1, every: int = 1) -> Run:
        return Run(self.first + start * self.stride, count, self.stride * every, self.dev)

    def backwards(self) -> Run:
        return Run(self.last, self.count, -self.stride, self.dev)

    def __str__(self) -> str:
        words = f"{self.first}" if self.dev == 1 else f"{self.dev}/{self.first}"
        if self.count > 1:
            words += f"..{self.last}" + (f" by {abs(self.stride)}" if abs(self.stride) > 1 else "")
        return words


@dataclass(frozen=True)
class Use:
    """For each block in turn: the call `get`, and the calls in `then`, which release it. If `get`
    is "hash", only the block's queue is worked out."""

    get: str
    blocks: Run
    then: str = ""
    ahead: tuple[Run, ...] = ()  # breada's list
    times: int = 1
    crowd: int = 0  # so many processes share the blocks out, in place of process A


@dataclass(frozen=True)
class Call:
    """A call that names no block, such as "bflush" 2, or a step such as "tick" 50."""

    name: str
    number: int | None = None


@dataclass(frozen=True)
class During:
    """Steps that are made while some blocks are "held", "locked" or "broken", or while the disk
    is "stopped". Whoever must wait for that to end does so. Of these, only the last two may be
    inside a "held", or the holder could wait for itself."""

    state: str
    steps: tuple[Step, ...]
    blocks: Run = Run(0)
    get: str = "bread"  # how held or locked blocks are got
    then: str = "brelse"  # ... and how held ones are given back


Step = Union[Use, Call, During]


@dataclass(frozen=True)
class Workload:
    name: str
    title: str
    pool: int
    queues: int
    steps: Sequence[Step]
    blocksize: int = 0  # of device 2, if the design has several

    def __post_init__(self) -> None:
        object.__setattr__(self, "steps", tuple(self.steps))  # so that it can be hashed

    @property
    def only_reads(self) -> bool:
        return all(isinstance(step, Use) and (step.get, step.then) == ("bread", "brelse")
                   for step in self.steps)


def on_device(steps: Sequence[Step], dev: int) -> tuple[Step, ...]:
    """The same steps, in which this device and device 1 have changed places."""
    def swap(number: int) -> int:
        return {1: dev, dev: 1}.get(number, number)

    def run(blocks: Run) -> Run:
        return replace(blocks, dev=swap(blocks.dev))

    def moved(step: Step) -> Step:
        if isinstance(step, Use):
            return replace(step, blocks=run(step.blocks), ahead=tuple(map(run, step.ahead)))
        if isinstance(step, During):
            return replace(step, blocks=run(step.blocks), steps=on_device(step.steps, dev))
        if step.number and step.name in ("bflush", "bbarrier", "bdrop", "binval"):
            return replace(step, number=swap(step.number))
        return step
    return tuple(map(moved, steps))


def read(blocks: Run, times: int = 1) -> Use:
    return Use("bread", blocks, "brelse", times=times)


def write(blocks: Run, how: str = "bdwrite") -> Use:
    return Use("getblk", blocks, how)


def read_ahead(block: Run, *ahead: Run, times: int = 1) -> Use:
    return Use("breada", block, "brelse", ahead, times)


def take_empty(times: int = 1) -> Use:
    return Use("geteblk", Run(0), "brelse", times=times)


def flush(dev: int = 1) -> Call:
    return Call("bflush", dev)


def drain(count: int) -> Step:
    """Shows the order of the next victims. Each new block is locked, or it might be the next."""
    inner = (drain(count - 1),) if count > 1 else ()
    return During("locked", inner, Run(40000 + 2 * count), "getblk")


def wait(ticks: int) -> list[Step]:
    """Time passes, and the flusher is told to look, as the kernel tells it."""
    return [Call("tick", ticks), Call("bdflush_wake")]
