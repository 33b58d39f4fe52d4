from kit import (Exercise, Grading, Lost, Part, Stage, all_of, boots, every_size, like_the_model,
                 play, safety, survives_a_crowd)
from kit.patience import long_line, overtaken
from kit.traffic import Traffic, at_every_step


def writes_without_a_sync(grading: Grading) -> None:
    machine = grading.boot({"f": bytes(20 * 1024)}, bootargs="nbuf=256")
    machine.check("bctl age 3600; sync")
    before = machine.disk_counters()
    # Reading the file waits for any write of its blocks that is under way.
    machine.check("fileop put f 0 20480 x; wc f")
    disk = machine.disk_counters() - before
    if (disk.writes, disk.blocks_written) != (20, 20):
        raise Lost("overwriting 20 blocks makes 20 requests of one block, with no sync",
                   f"{disk.writes} requests wrote {disk.blocks_written} blocks",
                   "make qemu, then: bctl age 3600; bstat cp sh copy")


EXERCISE = Exercise(
    title="a counted write-through cache",
    files=["kernel/bio/getblk.c", "kernel/bio/queue.c"],
    parts=[
        play("only the service thread calls the driver", 12, "tests/service.txt"),
        play("the last release writes", 10, "tests/last-release.txt"),
        play("an earlier release does not", 10, "tests/earlier-release.txt"),
        all_of(play("a buffer with users is not reused", 11, "tests/counted.txt",
                    "tests/in-order.txt", "tests/ring.txt", "tests/after-geteblk.txt"),
               overtaken("getblk 2", "A: holds 2"), long_line([1])),
        play("an uncommitted block waits", 6, "tests/locked.txt"),
        play("a flush does not wait for the line", 8, "tests/flush.txt", "tests/after-flush.txt"),
        safety(10),
        at_every_step(5, Traffic(range(1, 6))),
        every_size(5),
        like_the_model("like the model in long workloads", 5),
        Part("writes reach the disk without a sync", 8, Stage.QEMU, writes_without_a_sync),
        boots(5),
        survives_a_crowd(5),
    ],
)
