from kit import (Exercise, Grading, Lost, Part, Stage, boots, every_size, keeps_policy,
                 like_the_model, play, safety, survives_a_crowd)

APPENDS = 40
BLOCKS = 200  # in the file "big"
MOST_WRITTEN = 24  # a commit's log, its header, and the same few blocks at their homes


def saves_writes(name: str, points: int, lines: list[str], result: bytes) -> Part:
    """These commands and a sync must write few blocks, and leave `result` in the file f."""
    def test(grading: Grading) -> None:
        machine = grading.boot({"big": b"x" * 1024 * BLOCKS, "f": b""})
        machine.check("bctl age 3600; sync")
        before = machine.disk_counters()
        for line in [*lines, "sync"]:
            machine.check(line)
        written = (machine.disk_counters() - before).blocks_written
        machine.power_cut()

        times = f", {len(lines)} times" if len(lines) > 1 else ""
        repeat = f"make qemu, then: bctl age 3600; bstat; {lines[0]}{times}; sync; bstat"
        if written > MOST_WRITTEN:
            raise Lost(f"at most {MOST_WRITTEN} blocks are written", f"{written} were", repeat)
        if machine.image.read("/f") != result:
            raise Lost("f is whole on the disk after sync", "it differs", repeat)
    return Part(name, points, Stage.QEMU, test)


EXERCISE = Exercise(
    title="delayed writes",
    files=["kernel/bio/write.c", "kernel/bio/getblk.c"],
    parts=[
        play("bdwrite only marks the buffer", 12, "tests/delays.txt", "tests/found-again.txt"),
        play("bawrite does not wait", 6, "tests/bawrite.txt"),
        play("case 3 starts the write and goes on", 15, "3.8", "tests/all-delayed.txt"),
        play("a written buffer is reused first, once", 12, "tests/aged.txt"),
        play("wakes the flusher", 5, "tests/wakes-flusher.txt", "tests/lets-flusher-sleep.txt"),
        safety(15),
        keeps_policy("keeps the free list in order", 5),
        every_size(5),
        like_the_model("like the model in long workloads", 5),
        saves_writes("small writes to one block reach the disk once", 5,
                     ["echo line >> f"] * APPENDS, b"line\n" * APPENDS),
        saves_writes("a short-lived file never reaches the disk", 5, ["cp big t; rm t"], b""),
        boots(5),
        survives_a_crowd(5),
    ],
)
