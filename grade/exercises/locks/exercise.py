from dataclasses import replace

from kit import (Exercise, Part, all_of, boots, check, every_size, keeps_policy, like_the_model,
                 play, safety, survives_a_crowd)
from kit.patience import play_lines

ONE_HIT = check("a hit does not search under the pool's lock", 20, ["tests/one-hit.txt"],
                policy=True)


def once_split(part: Part) -> Part:
    """One lock is safe already, so safety earns its points only once the lock is split."""
    return all_of(ONE_HIT, part, named=part)


def hits(pool: int, queues: int) -> Part:
    """The pool is filled from one disk, or from all eight, and then each block is hit."""
    count = pool // 8
    fills = [[f"1..{pool}", f"{pool}..1"], [f"{dev}/1..{count}" for dev in range(1, 9)],
             [f"70000..{70000 + (pool - 1) * 2**16} by {2**16}"]]
    visits = ["getblk {}; brelse", "bread {}; bdwrite", "getblk {}; bwrite", "bread {}; brelse"]
    return play_lines("hits", [
        f"title: hits on {pool} buffers in {queues} queues", "pace: automatic", f"pool: {pool}",
        f"queues: {queues}",
        *(f"A: {visit.format(blocks)}" for fill in fills for visit in visits for blocks in fill)
    ], policy=True)


def own_locks(queues: int) -> Part:
    return play_lines("own-locks", [
        f"title: each of {queues} queues is searched, and then changed", "pace: automatic",
        "pool: 2", f"queues: {queues}", f"A: bread 1..{2 * queues}; brelse",
        *(f"A: bread {dev}/70001..{70000 + queues}; brelse" for dev in (1, 2, 8))], policy=True)


EXERCISE = Exercise(
    title="a lock for each hash queue",
    files=["kernel/bio/getblk.c", "kernel/bio/hash.c"],
    parts=[
        play("still the book's figures", 5, "3.5", "3.7", "3.8", "3.9", "3.10", "3.11", "3.12"),
        all_of(ONE_HIT, hits(24, 1), hits(24, 4093), hits(304, 1), hits(1104, 67),
               keeps_policy("", 0, ["tests/every-hit.txt"])),
        once_split(check("safe when a buffer changes queues", 25,
                         ["tests/stale.txt", "tests/crossing.txt", "tests/locked-meanwhile.txt",
                          "tests/open-two-disks.txt", "same-block"],
                         guards_qemu=True)),
        once_split(safety(15)),
        replace(all_of(ONE_HIT, *map(own_locks, [2, 4, 63, 64, 65, 257, 4093])),
                name="each queue has its own lock", points=15),
        once_split(every_size(5)),
        all_of(play("like the model in long workloads", 5, "tests/unused-read-ahead.txt"),
               like_the_model("", 0)),
        boots(5),
        survives_a_crowd(5),
    ],
)
