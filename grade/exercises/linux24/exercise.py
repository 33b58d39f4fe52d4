from kit import (Exercise, Grading, Lost, Part, Stage, all_of, boots, check, every_size,
                 like_the_model, play, safety, survives_a_crowd)
from kit.traffic import Scripts, Traffic, at_every_step, generated

BLOCK = 1024


def syncs_one_file(grading: Grading) -> None:
    machine = grading.boot({"mine": b"." * 20 * BLOCK, "other": b"." * 40 * BLOCK})
    machine.check(f"bctl age 3600; sync; fileop put other 0 {40 * BLOCK} o")
    machine.check(f"fileop put mine {2 * BLOCK} {5 * BLOCK} m")
    before = machine.disk_counters()
    machine.check("fileop fsync mine")
    used = machine.disk_counters() - before
    machine.power_cut()

    kept = machine.image.read("/mine").count(b"m"), machine.image.read("/other").count(b"o")
    if (used.blocks_written, used.flushes, kept) != (5, 1, (5 * BLOCK, 0)):
        raise Lost("fsync writes the file's 5 changed blocks, and none of another file's 40",
                   f"QEMU counted {used.blocks_written} blocks and {used.flushes} flushes; the "
                   f"disk has {kept[0]} changed bytes of the file and {kept[1]} of the other",
                   "make grade")


def scripts(*names: str) -> list[str]:
    return [f"tests/{name}.txt" for name in names]


def heading(title: str, pool: int) -> list[str]:
    return [f"title: {title}", "pace: automatic", f"pool: {pool}", "queues: 7"]


def far_apart() -> Scripts:
    """Two inode numbers, or a write's serial number and its flush's, differ in each bit."""
    lines = heading("files and writes whose numbers are far apart", 8)
    for bit in range(28):
        other = 3 ^ 2**bit
        lines += ["A: getblk 1; bbelongs 3; bdwrite", f"A: getblk 2; bbelongs {other}; bdwrite",
                  f"skip {2**(bit + 3)}", f"A: bflush_file {other}", "expect written: 2",
                  "A: bflush_file 3", "expect written: 1"]
    return {"far-apart": lines}


def long_waits() -> Scripts:
    """All of a file's blocks are busy, and come back one at a time."""
    def script(blocks: range) -> list[str]:
        return [*heading("a file's flush waits 300 times", 304),
                "A: getblk 1..300; bbelongs 7; bdwrite", "A: bread 1..300", "B: bflush_file 7",
                *(f"A: brelse {block}" for block in blocks), "settle", "expect delayed:"]
    return {"waits-up": script(range(1, 301)), "waits-down": script(range(300, 0, -1))}


def pinned_pages() -> Scripts:
    """The oldest page that can be taken is the pool's last, and 300 clean blocks are older."""
    return {"pinned-pages": [
        *heading("blocks are dropped until a page can be taken", 440), "blocksize: 4096",
        "A: bread 1..440; brelse", "B: bread 1..397 by 4", "A: bread 401..436; brelse",
        "A: bread 2/1", "expect evicted: 2..398 by 4 3..399 by 4 4..400 by 4 437..440"]}


EXERCISE = Exercise(
    title="a cache like Linux 2.4's",
    files=["kernel/bio/share.c", "kernel/bio/fsync.c", "kernel/bio/reclaim.c",
           "kernel/bio/line.c"],
    parts=[
        play("clean buffers are reused first", 5, *scripts("clean-first", "written-last")),
        play("holders share a buffer", 10, *scripts("two-holders", "sleeper-counts")),
        all_of(play("a file's flush writes only its blocks", 10,
                    *scripts("one-file", "later-write")), generated(far_apart)),
        all_of(play("pages change size", 10, *scripts("empty-page", "oldest-page", "pinned-page",
                                                      "locked-moves", "any-page")),
               generated(pinned_pages)),
        play("whoever needs a page goes first", 10,
             *scripts("goes-first", "after-commit", "one-size")),
        check("a shared buffer is never reused", 10, scripts("sharers", "shared-forgotten"),
              guards_qemu=True),
        all_of(check("a file's flush misses nothing", 5, scripts("file-*"), guards_qemu=True),
               generated(long_waits)),
        check("safe with several sizes", 5, scripts("sizes-*"), guards_qemu=True),
        safety(5),
        at_every_step(5, Traffic(range(4, 14), (512, 2048, 4096, 8192), hints=True, scripts=300),
                      scripts("share*", "file-*", "sizes-*")),
        every_size(5),
        like_the_model("like the model in long workloads", 5),
        Part("fsync writes one file in QEMU", 5, Stage.QEMU, syncs_one_file),
        boots(5),
        survives_a_crowd(5),
    ],
)
