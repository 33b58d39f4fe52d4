from harness.disk import DiskCounters
from kit import Exercise, Grading, Lost, Part, Stage, boots, keeps_policy, play, safety

BLOCKS = 250
MOST_REQUESTS = 15
OTHERS = 10  # blocks that are not the file's data: its inode, its indirect block
REPEAT = "make qemu, then: cat sh sh sh sh > a; cat a a a a > big; sync; bctl drop; bstat wc big"


def read_a_file(grading: Grading) -> tuple[DiskCounters, dict[str, int]]:
    """What QEMU counts, and what the kernel does."""
    machine = grading.boot({"big": b"a line of words\n" * 64 * BLOCKS})
    machine.bstat("wc README")  # so that the programs are in the pool
    before = machine.disk_counters()
    counted = machine.bstat("wc big")
    return machine.disk_counters() - before, counted


def few_requests(grading: Grading) -> None:
    disk, _ = read_a_file(grading)
    if disk.reads > MOST_REQUESTS or disk.blocks_read > BLOCKS + OTHERS:
        raise Lost(f"a file of {BLOCKS} blocks takes at most {MOST_REQUESTS} requests, "
                   f"for at most {BLOCKS + OTHERS} blocks",
                   f"{disk.reads} requests, for {disk.blocks_read} blocks", REPEAT)


def counts_truly(grading: Grading) -> None:
    """Each block that QEMU gave out was a miss or was read ahead, and all were then used."""
    disk, counted = read_a_file(grading)
    ahead, used = counted["readaheads"], counted["readahead_hits"]
    if not (BLOCKS // 2 < ahead == used and ahead + counted["misses"] == disk.blocks_read):
        raise Lost("most blocks are read ahead, each is then counted once as a readahead_hit, "
                   f"and readaheads and misses add up to the {disk.blocks_read} blocks read",
                   f"readaheads {ahead}, readahead_hits {used}, misses {counted['misses']}", REPEAT)


EXERCISE = Exercise(
    title="reading ahead",
    files=["kernel/bio/read.c"],
    parts=[
        play("starts every read, and waits for one", 15, "tests/two-reads.txt", "tests/a-list.txt"),
        play("reads ahead after a hit", 10, "tests/first-cached.txt"),
        play("reads no block twice", 10, "tests/skips-cached.txt", "tests/on-its-way.txt",
             "tests/not-valid.txt", "tests/listed-twice.txt"),
        play("gives up when buffers are short", 10,
             "tests/none-free.txt", "tests/meets-delayed.txt"),
        play("copes with a failing disk", 10, "tests/ahead-fails.txt", "tests/lost.txt"),
        safety(15),
        keeps_policy("keeps getblk's policy", 5),
        Part("reads a file in few requests", 15, Stage.QEMU, few_requests),
        Part("its counters agree with the disk", 5, Stage.QEMU, counts_truly),
        boots(5),
    ],
)
