"""Workloads that each aim at one way in which code can depend on a size.

The models fix the outcome of all of them, so they serve with a model and without. The dice only
move blocks about and add a little to counts: what each reaches is the same for every seed.
"""

from typing import Callable

from .dice import Dice
from .steps import (DEFAULT_POOL, DEVICES, DISK_BLOCKS, LONGEST_LIST, MOST_AHEAD, Call, During,
                    Run, Step, Use, Workload, drain, flush, read, read_ahead, take_empty, wait,
                    write)

WIDTHS = (7, 8, 15, 16, 31, 32)  # in bits, of the types that a counter may be kept in


def past(limit: int, dice: Dice) -> int:
    return limit + dice.between(3, 30)


def twins(dice: Dice, queues: int, writes: bool) -> Workload:
    """Blocks that differ in one bit, or only in their device, and the two ends of the disk."""
    low = dice.between(1, 100)
    blocks = [Run(0), Run(DISK_BLOCKS - 1), *(Run(low, dev=dev + 1) for dev in range(DEVICES)),
              *(Run(low + 2**bit) for bit in range(7, DISK_BLOCKS.bit_length() - 1))]
    steps: list[Step] = [read(block) for block in blocks * 2]
    if writes:
        ahead = [Run(block.first + 2) for block in blocks[2:] if block.dev == 1]
        steps += [*map(write, blocks), *(flush(dev + 1) for dev in range(DEVICES)),
                  read_ahead(Run(0), *ahead), *map(read, ahead + blocks)]
    steps += [read(Run(1000, len(blocks))), *map(read, dice.shuffled(blocks))]
    return Workload(f"twins-{'written' if writes else 'read'}-{queues}",
                    "blocks whose numbers agree in their low bits", len(blocks) + 4, queues, steps)


def large_pool(dice: Dice) -> Workload:
    """All but a few blocks, from all over the pool, are used again. Those few then stand out."""
    pool = past(DEFAULT_POOL, dice)
    blocks = Run(dice.between(2**16 - pool // 2, 2**16 - 9), pool)
    spared = sorted({pool - 1, *(past(2**bit, dice) % pool for bit in range(5, 14))})
    again = [read(blocks.part(after + 1, before - after - 1))
             for after, before in zip([-1, *spared], spared) if before - after > 1]
    misses = [read(Run(100 + number)) for number in range(len(spared) + 2)]
    return Workload("large-pool", "more buffers than the kernel has by default", pool,
                    dice.pick([4093, 4096, 5000]),
                    [read(blocks), *dice.shuffled(again), *misses, read(Run(200, 20)),
                     read(blocks.part(0, 20, pool // 20))])


def all_used(dice: Dice) -> Workload:
    """A search may have to go all round the largest pool: past blocks that have been used again,
    and then past locked ones."""
    blocks = Run(dice.between(2**16, 2**20), past(DEFAULT_POOL, dice), 2)
    return Workload("large-pool-used", "every block of a large pool is used again", blocks.count,
                    4093, [read(blocks, 2), drain(3),
                           During("locked", (drain(3),), blocks.part(3, blocks.count - 9))])


def outlasting(dice: Dice) -> Workload:
    """Blocks are kept while others pass, until their ages are a little over 2 ** 16, 2 ** 15 and
    2 ** 8 arrivals, and so would look less than those of their neighbours."""
    kept, passing = Run(dice.between(1, 99), 3, 2), Run(1000, 32)

    def others(count: int) -> Use:
        return read(passing, count // passing.count)

    youngest = During("held", (others(2**8),), kept.part(2))
    middle = During("locked", (others(2**15 - 2**8), youngest), kept.part(1))
    return Workload("outlasting", "blocks that are kept while very many others pass", 12, 7, [
        During("locked", (others(2**15), middle), kept.part(0)), flush(),
        read(passing.part(passing.count - 4, 4)), drain(12)])


def delayed_head(dice: Dice, length: int) -> Workload:
    """One miss meets this many delayed writes in a row, first with a clean buffer behind them."""
    scattered = Run(dice.between(10, 99), past(length, dice), 2)
    steps: list[Step] = []
    for miss in (read(Run(1)), take_empty()):
        steps += [write(scattered), read(Run(5)), miss, read(Run(7, 2))]
    if length < 1000:
        steps += [write(scattered), write(Run(5)), read(Run(7))]
    return Workload(f"delayed-{length}", "a long run of delayed writes at the head",
                    scattered.count + 1, length // 2, steps)


def long_flush(dice: Dice, length: int) -> Workload:
    """In a row and scattered, behind as many of another device's, which must stay."""
    count = past(length, dice)
    first, other = 2**16 - count // 2, dice.between(2, DEVICES)
    row = Run(first, count)
    if length > 1000:
        steps: list[Step] = [write(row.backwards()), flush()]
    else:
        steps = [write(Run(first, count, 1, other)), write(row.part(0, count // 2, 2)),
                 write(row.part(1, count // 2, 2).backwards()), flush(), flush(other),
                 write(row.part(0, count // 3, 3)), flush(), Call("bctl merge", 7), write(row),
                 flush(), read(Run(1, count))]
    return Workload(f"flush-{length}", "a flush of many delayed writes",
                    count if length > 1000 else 2 * count, length // 2 + 1, steps)


def long_lists(dice: Dice, pool: int) -> Workload:
    """Lists to read ahead: in a row, backwards, scattered, repeated, and partly in the pool."""
    def area(number: int, count: int = MOST_AHEAD, stride: int = 1) -> Run:
        return Run(1000 * number + dice.between(1, 99), count, stride)

    steps: list[Step] = [read_ahead(Run(500)), read_ahead(Run(500), Run(501)),
                         read_ahead(Run(501), times=2)]
    for number, count in enumerate((1, 5, 9, 17, 33, 65, MOST_AHEAD)):
        run = area(number, count + 1)
        steps += [read_ahead(run.part(0), run.part(1, count)), read(run.part(1, count))]
    back, apart, twice, holes, unread = area(7), area(8, stride=3), area(9, 64), area(10), area(11)
    steps += [read(Run(1)), read_ahead(Run(1), back.backwards()), read_ahead(back.part(0), apart),
              read_ahead(twice.part(0), twice, twice),
              read(holes.part(0, MOST_AHEAD - 8)), read_ahead(Run(2), holes),
              read_ahead(Run(3), unread), write(unread.part(0, 2), "brelse"),
              write(unread.part(2), "bwrite"), read(unread, times=2),
              write(Run(20000, 3, 2)), read(Run(30000, pool - 6)), read_ahead(Run(4), area(12))]
    return Workload(f"read-ahead-{pool}", "long lists of blocks to read ahead", pool, 61, steps)


def longest_list(dice: Dice) -> Workload:
    """On the last device, and across a multiple of 2 ** 24. Then with neighbours far apart."""
    run = Run(2**24 - dice.between(300, 700), LONGEST_LIST + 1, dev=DEVICES)
    mixed, half = Run(1000, LONGEST_LIST + 1, dev=DEVICES), LONGEST_LIST // 2
    return Workload("read-ahead-longest", "a very long list of blocks to read ahead",
                    past(run.count, dice), 251,
                    [read_ahead(run.part(0), run.part(1, LONGEST_LIST)), read(run),
                     read_ahead(mixed.part(0), mixed.part(1, half, 2), mixed.part(2, half, 2))])


def moves(dice: Dice) -> Workload:
    """For a design in which some queues share something, such as a lock."""
    first = dice.between(1, 99)
    return Workload("moves", "one buffer moves between hash queues at every distance", 1,
                    past(DEFAULT_POOL, dice),
                    [read(Run(first, 2, gap)) for gap in range(1, DEFAULT_POOL // 2 + 1)])


def in_the_way(dice: Dice, state: str) -> Workload:
    """Hundreds of the oldest buffers are held, locked, or away in a flush."""
    old, young = Run(1000, past(256, dice), 2), Run(3000, 8)
    misses: tuple[Step, ...] = (write(Run(10, 3, 2)), take_empty(), write(Run(20, 2, 2)))
    if state == "stopped":
        misses = (flush(), *misses)
    steps: list[Step] = [write(old) if state == "stopped" else read(old), read(young)]
    steps += [During(state, misses, old), read(Run(5000, 12)), read(old.part(0, 20))]
    return Workload(f"many-{state}", "hundreds of buffers that cannot be reused",
                    old.count + young.count, 127, steps)


def failures(dice: Dice) -> Workload:
    """Exactly 256 blocks are lost, so that a count of them in one byte would be 0."""
    bad, good = Run(dice.between(2**16, 2**24), 256, 2), Run(100, 40, 2)
    unreadable = Run(5000, MOST_AHEAD)
    return Workload("failures", "hundreds of failing transfers", 300, 31, [
        During("broken", (write(bad), write(good), flush(), read(bad)), bad), flush(),
        flush(2),
        read_ahead(Run(1), bad.part(0, MOST_AHEAD - 1), Run(2)), write(bad, "bwrite"), flush(),
        During("broken", (read_ahead(Run(3), unreadable), read(unreadable)), unreadable),
        read(unreadable), read(good),
        During("broken", (write(Run(7, dev=2)), flush(2), flush()), Run(7, dev=2))])


def wrapping(dice: Dice, bits: int) -> Workload:
    """The serial numbers of delayed writes, and the clock, pass 2 ** bits."""
    early, late, later = (Run(first, 6, 2) for first in (100, 200, 300))
    steps: list[Step] = [
        Call("skip", 2**bits - dice.between(2, 5)), Call("tick", 2**bits - 20), write(early),
        flush(), write(early), Call("bdflush"), *wait(30), write(late), *wait(19), *wait(1),
        *wait(30)]
    for gap in (min(bits, 29), min(bits + 1, 30)):  # between two writes that one flush covers
        steps += [write(early), Call("skip", 2**gap - 3), write(later), flush()]
    return Workload(f"wrap-{bits}", "counters that wrap around", 40, 7, steps)


def later_writes(dice: Dice, bits: int) -> Workload:
    """The serial numbers pass 2 ** bits between a flush and the writes that it must leave."""
    return Workload(f"later-{bits}", "writes that are delayed while a flush waits", 16, 3, [
        Call("skip", 2**bits - 4), write(Run(dice.between(1, 99), 3, 2)),
        During("stopped", (flush(), write(Run(200, 6, 2)))), flush()])


def flusher(dice: Dice, batch: int) -> Workload:
    """By age, in batches and on two devices whose blocks would join up; then under pressure."""
    count = past(2 * batch, dice)
    row = Run(dice.between(1, 99), count)
    return Workload(f"flusher-{batch}", "the flusher, on a clock that moves", 4 * count + 20, 97, [
        Call("bctl batch", batch), Call("bctl age", 3600), Call("bdflush"), write(row),
        write(Run(row.last + 1, 9, 1, 2)), *wait(35999), write(Run(5000, count, 2)), *wait(1),
        *wait(2**16), Call("bctl batch", 100000), Call("bctl dirty", 25), write(row),
        write(Run(7000, count + 9, 2)), flush()])


def pressure(dice: Dice, pool: int) -> Workload:
    """The pool gets just too dirty without a bdwrite: the limit falls, or a write fails. The next
    bdwrite must notice, whether or not its block is delayed already."""
    steps: list[Step] = [Call("bdflush")]
    for count in (2, pool // 2, pool - 1):
        blocks, share = Run(dice.between(1, 99), count, 2), 100 * count // pool
        again, last = write(blocks.part(0)), blocks.part(count - 1)
        steps += [Call("bctl dirty", 100), write(blocks), Call("bctl dirty", share + 1), again,
                  Call("bctl dirty", share), read(last), again, flush(),
                  write(blocks.part(0, count - 1)),
                  During("broken", (write(last, "bawrite"),), last), again, flush(),
                  Call("bdrop", 1)]
    return Workload(f"pressure-{pool}", "a pool that is only just too dirty", pool, 7, steps)


def histories(dice: Dice) -> list[Workload]:
    """A block in each state meets each pair of calls, and is then read."""
    def ahead(block: Run) -> Step:
        return read_ahead(Run(1, dev=block.dev), block)

    def failing(call: Callable[[Run], Step]) -> Callable[[Run], Step]:
        return lambda block: During("broken", (call(block),), block)

    calls: list[Callable[[Run], Step]] = [
        read, write, ahead, lambda block: write(block, "brelse"),
        lambda block: read_ahead(block, block.part(2))]
    states = [*calls[:4], failing(read), failing(ahead),
              failing(lambda block: write(block, "bawrite")),
              failing(lambda block: write(block, "bwrite"))]

    def history(number: int, start: list[Callable[[Run], Step]]) -> Workload:
        blocks = Run(dice.between(10, 99), len(calls), 4, number % DEVICES + 1)
        return Workload(f"history-{number}", "one block meets several calls in turn", 4, 2, [
            call(blocks.part(at)) for at, last in enumerate(calls)
            for call in start + [last, read]])

    starts = [[state, call] for state in states for call in calls]
    return [history(*pair) for pair in enumerate(starts)]


def shapes(dice: Dice) -> list[Workload]:
    """All but those with the largest pools."""
    return [
        *(twins(dice, queues, writes) for queues, writes in ((1, False), (1, True), (1024, True))),
        *(shape(dice, bits) for bits in WIDTHS for shape in (wrapping, later_writes)),
        *(long_lists(dice, pool) for pool in (dice.between(40, 60), past(256, dice))),
        *(in_the_way(dice, state) for state in ("held", "locked", "stopped")),
        *(flusher(dice, batch) for batch in (1, dice.between(2, 9), past(256, dice))),
        *(pressure(dice, pool) for pool in (10, dice.between(33, 99))),
        failures(dice), delayed_head(dice, 64), long_flush(dice, 256), longest_list(dice)]


def many_uses(dice: Dice, limit: int) -> Workload:
    """One block is used until a narrow count of uses, or of time, would have wrapped to little."""
    hot, warm, cold = (Run(first + dice.between(0, 9)) for first in (10, 20, 30))
    return Workload(f"uses-{limit}", "very many uses of one block", 3, 2, [
        read(hot), read(warm, 5), read(cold, 4), read(hot, limit + 1), read(Run(40)), read(warm),
        read(Run(50, 3)), read(hot)])


def long_line(dice: Dice) -> Workload:
    """For the designs that serve waiters in turn, whose tickets may wrap."""
    block = Run(dice.between(1, 99))
    turn = During("held", (Use("bread", block, "brelse", crowd=8),), block)
    return Workload("long-line", "more waits for one buffer than 16 bits can count", 1, 1,
                    [turn] * past(2**13, dice))
