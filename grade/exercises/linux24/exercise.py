from kit import (Exercise, Grading, Lost, Part, Stage, boots, check, every_size, like_the_model,
                 play, safety, survives_a_crowd)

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


EXERCISE = Exercise(
    title="a cache like Linux 2.4's",
    files=["kernel/bio/share.c", "kernel/bio/fsync.c", "kernel/bio/reclaim.c",
           "kernel/bio/line.c"],
    parts=[
        play("clean buffers are reused first", 5, *scripts("clean-first", "written-last")),
        play("holders share a buffer", 10, *scripts("two-holders", "sleeper-counts")),
        play("a file's flush writes only its blocks", 10, *scripts("one-file", "later-write")),
        play("pages change size", 10,
             *scripts("empty-page", "oldest-page", "pinned-page", "locked-moves", "any-page")),
        play("whoever needs a page goes first", 10,
             *scripts("goes-first", "after-commit", "one-size")),
        check("a shared buffer is never reused", 10, scripts("sharers", "shared-forgotten"),
              guards_qemu=True),
        check("a file's flush misses nothing", 10, scripts("file-flush", "file-flush-error"),
              guards_qemu=True),
        check("safe with several sizes", 5,
              scripts("sizes-512", "sizes-4096", "sizes-8192", "sizes-commit"), guards_qemu=True),
        safety(5),
        every_size(5),
        like_the_model("like the model in long workloads", 5),
        Part("fsync writes one file in QEMU", 5, Stage.QEMU, syncs_one_file),
        boots(5),
        survives_a_crowd(5),
    ],
)
