from kit import (Exercise, Grading, Lost, Part, Stage, boots, every_size, like_the_model, play,
                 safety, survives_a_crowd)
from kit.policies import replays

MISSES = {
    "skewed": {16: 3140, 64: 1729},
    "scans": {16: 1726, 64: 1065},
}
LEEWAY = 2  # percent: the paper leaves open whether a ghost outlives its block's return

NBUF = 200
BLOCKS = {"hot": 40, "first": 210, "second": 260}


def keeps_a_hot_file(grading: Grading) -> None:
    """The first scan sends the hot file to A1out, so that its second reading admits it to Am."""
    files = {name: b"a line of words\n" * 64 * blocks for name, blocks in BLOCKS.items()}
    machine = grading.boot(files, bootargs=f"nbuf={NBUF}")
    machine.check("bctl readahead 8; wc hot first hot second")
    before = machine.disk_counters()
    machine.check("wc hot")
    read = (machine.disk_counters() - before).blocks_read
    if read >= BLOCKS["hot"]:
        raise Lost(f"a file of {BLOCKS['hot']} blocks that is in Am outlasts a scan of "
                   f"{BLOCKS['second']} on {NBUF} buffers", f"{read} blocks were read again",
                   "make play SCRIPT=" + grading.path("tests/second-miss.txt"))


EXERCISE = Exercise(
    title="2Q, a policy that resists scans",
    files=["kernel/bio/policy.c"],
    takes_freelist=True,
    parts=[
        play("A1in is first in, first out", 10, "tests/a1in.txt", "tests/keeps-place.txt"),
        play("A1out admits a block to Am", 15,
             "tests/second-miss.txt", "tests/forgets.txt", "tests/kout.txt",
             "tests/other-device.txt"),
        play("takes from the right list", 12,
             "tests/am.txt", "tests/other-list.txt", "tests/empty-first.txt"),
        play("writes and read-ahead are not uses", 8, "tests/written.txt", "tests/unread.txt"),
        *(replays(trace, 5, expected, LEEWAY) for trace, expected in MISSES.items()),
        safety(10),
        every_size(5),
        like_the_model("like the model in long workloads", 10),
        Part("a hot file outlasts a scan", 10, Stage.QEMU, keeps_a_hot_file),
        boots(5),
        survives_a_crowd(5),
    ],
)
