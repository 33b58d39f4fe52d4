from dataclasses import replace
from itertools import product

from kit import (Exercise, Part, Stage, all_of, boots, check, every_size, keeps_policy,
                 like_the_model, play, safety, survives_a_crowd)
from kit.patience import play_lines, long_line

CROWD = 50
ROUNDS = 105  # by each of two processes
LARGE_POOL = 8200

# Three blocks that differ in the low bits, in the device alone, or in the high bits alone.
NAMES = [("1", "2", "3"), ("7", "2/7", "8/7"), ("70000", "135536", "16847216")]

# Which of the three is in the buffer at first, which V wants, and which the two others want.
CONTESTS = {"V's block": (0, 0, 0, 0), "a block in the pool": (0, 2, 0, 0),
            "any buffer": (0, 2, 0, 1), "the buffer of V's block": (0, 0, 1, 2)}

# How many buffers K holds, and the blocks that the crowd waits for.
CROWDS = [(1, "100"), (CROWD, f"100..{99 + CROWD}")]


def contest(names: tuple[str, ...], prize: str, put: str, crowd: tuple[int, str],
            last: bool) -> Part:
    """H1 and H2 pass the one free buffer back and forth. V must get it, whether it is the first
    or the `last` of those who wait. The others wait for blocks that stay busy."""
    start, wanted, one, other = (names[i] for i in CONTESTS[prize])
    held, awaited = crowd
    waits = [f"V: getblk {wanted}", f"C1..C{CROWD}: getblk {awaited}; brelse"]
    return play_lines("contest", [
        f"title: V starves if two processes can keep taking {prize}, among {CROWD} who wait",
        "pace: automatic", f"pool: {held + 1}", f"queues: {held // 3 + 1}",
        "H1..H2: bbarrier",  # named first, they run first when several are woken
        f"K: getblk 100..{99 + held}", f"H1: getblk {start}",
        *(reversed(waits) if last else waits), f"H2: getblk {other}",
        *ROUNDS * [f"H1: {put}; getblk {one}", f"H2: {put}; getblk {other}"],
        f"expect V: holds {wanted}",
        "V: brelse", "H1..H2: brelse", f"K: brelse 100..{99 + held}", "settle"], policy=True)


def bystander(blkno: int) -> Part:
    """N's blocks differ from the one that a crowd waits for in just one bit, or in the device."""
    blocks = [*(str(blkno ^ 1 << bit) for bit in range(28)),
              *(f"{dev}/{blkno}" for dev in range(2, 9))]
    return play_lines("bystander", [
        f"title: {CROWD} processes that wait for one block hold up no miss and no hit",
        "pace: automatic", "pool: 3", "queues: 2", f"K: getblk {blkno}",
        f"C1..C{CROWD}: getblk {blkno}; brelse",
        *(f"N: getblk {block}; brelse; getblk {block}\nexpect N: holds {block}\nN: brelse"
          for block in blocks),
        "K: brelse", "settle"], policy=True)


CONTESTED = [*(contest(*choices) for choices in product(
                 NAMES, CONTESTS, ["brelse", "bdwrite"], CROWDS, [False, True])),
             *(contest(NAMES[0], prize, "brelse", (LARGE_POOL, "100"), True) for prize in CONTESTS)]

EXERCISE = Exercise(
    title="a getblk in which no process starves",
    files=["kernel/bio/getblk.c"],
    parts=[
        play("still the five cases", 5, "tests/cases-1-to-3.txt", "tests/cases-4-and-5.txt",
             "tests/order.txt"),
        all_of(play("nobody waits without need", 10, "tests/no-convoy.txt", "tests/two-lines.txt",
                    "tests/locked-block.txt"),
               bystander(70000), check("", 0, ["tests/needless-*.txt"], policy=True)),
        check("no starving for a block", 15, ["tests/same-block-hog.txt"], policy=True),
        check("no starving for any buffer", 15, ["tests/any-buffer-hog.txt"], policy=True),
        check("no starving when the two kinds meet", 15, ["tests/hit-hog.txt", "tests/thief.txt"],
              policy=True),
        all_of(safety(5),
               check("", 0, ["tests/locked-meanwhile.txt", "tests/locked-in-line.txt"])),
        all_of(keeps_policy("no starving in a crowd", 10,
                            ["tests/second-*.txt", "tests/open-[34]-*.txt"]), *CONTESTED),
        replace(long_line([0, 1], policy=True), name="no starving after 65,536 calls", points=5,
                stage=Stage.CHECKER),
        every_size(5),
        like_the_model("like the model in long workloads", 5),
        boots(5),
        survives_a_crowd(5),
    ],
)
