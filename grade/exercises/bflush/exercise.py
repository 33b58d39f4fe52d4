from kit import (Exercise, Grading, Lost, Part, Stage, all_of, boots, check, every_size,
                 keeps_policy, like_the_model, play, safety, survives_a_crowd)
from kit.patience import overtaken

BLOCKS = 200
CONTENTS = b"".join(b"%15d\n" % line for line in range(64 * BLOCKS))
MOST_REQUESTS = 25


def sync_writes_a_file(grading: Grading) -> None:
    """The pool is large enough, and the age long enough, that nothing is written before."""
    repeat = "make qemu, then: bctl age 3600; cp sh copy; bstat sync"
    machine = grading.boot({"big": CONTENTS}, bootargs="nbuf=1000")
    machine.check("bctl age 3600; sync; cp big copy")
    before = machine.disk_counters()
    machine.check("sync")
    requests = (machine.disk_counters() - before).writes
    machine.power_cut()
    if not machine.image.exists("/copy") or machine.image.read("/copy") != CONTENTS:
        raise Lost("a file is whole on the disk after sync", "it differs", repeat)
    if requests > MOST_REQUESTS:
        raise Lost(f"{BLOCKS} blocks in a row take at most {MOST_REQUESTS} requests",
                   f"they took {requests}", repeat)


EXERCISE = Exercise(
    title="flushing a device",
    files=["kernel/bio/flush.c"],
    parts=[
        play("writes one device's delayed blocks", 10,
             "tests/one-device.txt", "tests/nothing-to-do.txt", "tests/only-selected.txt"),
        all_of(play("covers busy buffers and writes under way", 10,
                    "tests/busy.txt", "tests/in-flight.txt", "tests/past-the-busy.txt"),
               overtaken("bflush", "writing: 1", start="delayed: 1")),
        play("later writers cannot hold it up", 10,
             "tests/later-block.txt", "tests/delayed-again.txt"),
        play("buffers return to their places", 10, "tests/keeps-order.txt", "tests/flusher.txt"),
        play("tries a failed write again", 5, "tests/retries.txt"),
        check("reports a lost block", 5, ["tests/bad-block.txt"]),
        safety(10),
        keeps_policy("complete and in order among writers", 10,
                     ["tests/writers.txt", "tests/reused.txt"]),
        every_size(5),
        like_the_model("like the model in long workloads", 10),
        Part("sync writes a file in few requests", 5, Stage.QEMU, sync_writes_a_file),
        boots(5),
        survives_a_crowd(5),
    ],
)
