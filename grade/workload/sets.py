"""The two sets of workloads. Each has its small pools first, whose failures are the plainest."""

from dataclasses import replace
from functools import cache
from itertools import product
from typing import Sequence

from . import shapes
from .cache import Cache
from .dice import Dice
from .mix import Dense, Reads, Tame, Wild
from .script import fixed_part
from .shapes import past
from .steps import (DEFAULT_POOL, DEVICES, MOST_AHEAD, MOST_WAITERS, Call, During, Run, Step, Use,
                    Workload, flush, on_device, read, read_ahead, take_empty, write)

GRADED_SEED = 1  # whatever SEED says, so that no mark depends on it


def _queues(dice: Dice, pool: int) -> int:
    return dice.pick([1, 2, pool // 2 + 1, 4 * pool + 1]) if pool < 100 else pool // 2


def _mixed(name: str, title: str, mix: Reads, rounds: int) -> Workload:
    return Workload(f"{name}-{mix.pool}", title, mix.pool, _queues(mix.dice, mix.pool),
                    mix.steps(rounds))


def _moved(workloads: Sequence[Workload], dev: int) -> list[Workload]:
    return [replace(one, name=f"{one.name}-on-{dev}", steps=on_device(one.steps, dev))
            for one in workloads]


def dense(dice: Dice) -> list[Workload]:
    """Many short ones, since a small pool soon forgets its past."""
    kinds = [*((pool, False) for pool in (1, *[2, 3, 4, 5] * 8, *[6, 7, 8, 9, 12] * 4, 19, 33)),
             *((pool, True) for pool in (10, 10, 15, 20, 20, 33))]
    return [Workload(f"dense-{number}", "conditions that meet on a few blocks", pool,
                     _queues(dice, pool), Dense(dice, pool, dice.pick([1, 2]), flusher).steps(50))
            for number, (pool, flusher) in enumerate(sorted(kinds))]


def _crowds(dice: Dice, pool: int) -> Workload:
    """Dozens wait for one block, for a block each, and for any buffer. One buffer changes hands
    more than 256 times."""
    held, others = Run(dice.between(1, 99), pool), Run(1000, MOST_WAITERS)

    def crowd(blocks: Run, get: str = "bread", then: str = "brelse", times: int = 1) -> Use:
        return Use(get, blocks, then, times=times, crowd=MOST_WAITERS)

    crowds = [crowd(held.part(0), times=6), crowd(held.part(0), "getblk", "bdwrite"), crowd(held),
              crowd(others), crowd(others, "getblk", "bdwrite"), crowd(Run(0), "geteblk"),
              crowd(held.part(0), then="bshare; bunshare")]
    steps: list[Step] = [During("held", (one, flush()), held) for one in crowds]
    return Workload(f"crowds-{pool}", "dozens of processes wait at once", pool, 5,
                    [*steps, During("stopped", (crowd(Run(2000, MOST_WAITERS)),)),
                     During("locked", (crowd(others),), held)])


def _spoiled(dice: Dice) -> Workload:
    """Blocks that are in the pool without valid data are asked for in every way."""
    bad = Run(dice.between(10, 99), 6)
    asks = [read(bad), read_ahead(Run(1), bad), read_ahead(Run(1), bad.backwards()), write(bad),
            Use("bforget", bad),
            # A long list would reuse all their buffers, and so hide a second one for a block.
            *(read_ahead(Run(1), bad.part(at)) for at in (0, 2, 5)), read(bad.part(2))]
    spoilers: list[Step] = [
        During("broken", (read(bad),), bad), write(bad, "brelse"),
        During("broken", (read_ahead(Run(1), bad),), bad)]
    steps: list[Step] = []
    for spoil, ask in product(spoilers, asks):
        steps += [flush(), Call("bdrop", 1), read(Run(1)), spoil, write(Run(200), "brelse"), ask,
                  read(bad)]
    return Workload("spoiled", "blocks in the pool with no valid data", 16, 3, steps)


def _neighbours(dice: Dice) -> Workload:
    """Case 3 meets delayed writes that lie in a row, and then ones that keep failing."""
    row = Run(dice.between(2**16 - 200, 2**16 - 1), past(256, dice))
    return Workload("neighbours", "case 3 among delayed writes in a row", row.count, 64, [
        write(row), read(Run(1)), write(row.backwards()), take_empty(),
        During("broken", (write(row), read(Run(2)), flush()), row)])


def _everything_large(dice: Dice) -> Workload:
    pool = past(DEFAULT_POOL, dice)
    blocks = Run(2**24 - dice.between(9, pool - 9), pool)
    return Workload("large-pool-written", "writes on more buffers than the kernel has by default",
                    pool, pool, [
                        write(blocks), flush(), read(blocks.part(pool - 300, 300)),
                        read_ahead(Run(1), Run(2, MOST_AHEAD)), take_empty(),
                        During("held", (read(Run(500, 20)),), blocks.part(pool - 20, 20)),
                        During("locked", (read(Run(600, 20)),), blocks.part(pool - 20, 20))])


def _sized(dice: Dice, size: int, pool: int, rounds: int) -> Workload:
    mix = Wild(dice, pool)
    mix.areas[2] = Run(mix.areas[2].first, pool * 1024 // size + 2, dev=2)
    return Workload(f"size-{size}-{pool}", f"blocks of {size} bytes beside those of 1,024", pool,
                    _queues(dice, pool), mix.steps(rounds), size)


def _large_sized(dice: Dice, size: int) -> Workload:
    """All of a large pool's memory goes to the other size, and comes back."""
    pool = past(1024, dice)
    other = Run(dice.between(2**16, 2**20), pool * 1024 // size + 9, dev=2)
    return Workload(f"size-{size}-large", f"a large pool turns to blocks of {size} bytes", pool,
                    509, [read(Run(1, pool)), write(Run(1, pool // 7, 7)), write(other), flush(2),
                          read(Run(1, pool)), read(other.part(0, 20))], size)


def for_safety(seed: int, blocksizes: Sequence[int] = ()) -> list[Workload]:
    """Valid for any design, and played with no model."""
    dice = Dice(seed)
    wild = [_mixed("wild", "every kind of call, in any order", Wild(dice, pool, bits), rounds)
            for pool, bits, rounds in ((1, 16, 2), (2, 24, 2), (3, 16, 2), (16, 20, 2),
                                       (dice.between(33, 50), 16, 1))]
    with_flusher = [
        Workload(f"wild-flusher-{pool}", "every kind of call, beside the flusher", pool,
                 _queues(dice, pool), [Call("skip", 2**32 - 20), Call("tick", 2**32 - 200),
                                       Call("bctl batch", dice.between(1, 9)), Call("bdflush"),
                                       *Wild(dice, pool).steps(2)])
        for pool in (dice.between(4, 7), dice.between(17, 24))]
    return [
        _spoiled(dice), *wild, *with_flusher, *(_crowds(dice, pool) for pool in (1, MOST_WAITERS)),
        *shapes.shapes(dice), _neighbours(dice),
        *_moved([_spoiled(dice), _crowds(dice, 3), _neighbours(dice), *wild[1:4]], DEVICES),
        *_moved([shapes.failures(dice)], dice.between(3, DEVICES - 1)),
        *(_sized(dice, size, pool, 1) for size in blocksizes
          for pool in (24, dice.between(33, 47))),
        *(_large_sized(dice, size) for size in {*blocksizes[:1], *blocksizes[-1:]}),
        shapes.delayed_head(dice, 1024), _everything_large(dice), shapes.many_uses(dice, 2**16),
        shapes.moves(dice)]


def _plain(dice: Dice) -> list[Workload]:
    reads = [_mixed("reads", "reads, some more popular than others", Reads(dice, pool, bits), count)
             for pool, bits, count in (
                 (1, 16, 20), (2, 24, 40), (3, 16, 60), (dice.between(4, 7), 16, 100),
                 (16, 24, 120), (dice.between(65, 80), 16, 80), (past(256, dice), 16, 40))]
    tame = [_mixed("calls", "every kind of call, one at a time", Tame(dice, pool, bits), rounds)
            for pool, bits, rounds in ((1, 16, 2), (2, 16, 3), (dice.between(3, 7), 24, 4),
                                       (16, 16, 4), (dice.between(33, 50), 16, 2))]
    return [*reads, *tame, *shapes.shapes(dice), shapes.many_uses(dice, 256)]


@cache
def _compared(seed: int, readings: tuple[type[Cache], ...]) -> list[Workload]:
    dice = Dice(seed + 1)
    plain = [fixed_part(workload, readings) for workload in _plain(dice)]
    large = [shapes.large_pool(dice), *readings[0].own_workloads(dice)]
    mixed = [fixed_part(one, readings) for one in (*shapes.histories(dice), *dense(dice))]
    return [*plain, *mixed, *_moved(plain, DEVICES), *large]


def for_model(seed: int, *readings: type[Cache]) -> list[Workload]:
    """Every line of these is compared, whichever of the readings a solution follows. The last
    ones take too long to act out twice, so they must have no step that is left open."""
    return list(_compared(seed, readings))
