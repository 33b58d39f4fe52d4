from kit import (Exercise, Grading, Lost, Part, Stage, boots, every_size, keeps_policy,
                 like_the_model, play, safety)

BLOCKS = 250
MOST_REQUESTS = 15
OTHERS = 10  # blocks that are not the file's data: its inode, its indirect block
REPEAT = "make qemu, then: cat sh sh sh sh > a; cat a a a a > big; sync; bctl drop; bstat wc big"


def few_requests(grading: Grading) -> None:
    machine = grading.boot({"big": b"a line of words\n" * 64 * BLOCKS})
    machine.check("wc README")  # so that the program is in the pool
    before = machine.disk_counters()
    machine.check("wc big")
    disk = machine.disk_counters() - before
    if disk.reads > MOST_REQUESTS or disk.blocks_read > BLOCKS + OTHERS:
        raise Lost(f"a file of {BLOCKS} blocks takes at most {MOST_REQUESTS} requests, "
                   f"for at most {BLOCKS + OTHERS} blocks",
                   f"{disk.reads} requests, for {disk.blocks_read} blocks", REPEAT)


EXERCISE = Exercise(
    title="reading ahead",
    files=["kernel/bio/read.c"],
    parts=[
        play("starts every read, and waits for one", 15, "tests/two-reads.txt", "tests/a-list.txt",
             "tests/block-0.txt"),
        play("reads ahead after a hit", 10, "tests/first-cached.txt", "tests/empty-list.txt"),
        play("reads no block twice", 10, "tests/skips-cached.txt", "tests/on-its-way.txt",
             "tests/not-valid.txt", "tests/listed-twice.txt"),
        play("gives up when buffers are short", 10,
             "tests/none-free.txt", "tests/meets-delayed.txt"),
        play("copes with a failing disk", 10, "tests/ahead-fails.txt", "tests/lost.txt"),
        safety(10),
        keeps_policy("keeps getblk's policy", 5),
        every_size(5),
        like_the_model("like the model in long workloads", 10),
        Part("reads a file in few requests", 10, Stage.QEMU, few_requests),
        boots(5),
    ],
)
