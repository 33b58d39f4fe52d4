from harness import Machine
from kit import (Exercise, Grading, Lost, Part, Stage, boots, check, keeps_policy, play, safety,
                 survives_a_crowd)

BLOCKS = 200
CONTENTS = b"".join(b"%15d\n" % line for line in range(64 * BLOCKS))
MOST_REQUESTS = 25
BATCH = 4
PATIENCE = 100  # commands that the guest may finish while its disk does nothing


def with_a_delayed_file(grading: Grading) -> Machine:
    """The pool is large enough, and the age long enough, that nothing is written yet."""
    machine = grading.boot({"big": CONTENTS}, bootargs="nbuf=1000")
    machine.check("bctl age 3600; sync; cp big copy")
    return machine


def sync_writes_a_file(grading: Grading) -> None:
    repeat = "make qemu, then: bctl age 3600; cp sh copy; bstat sync"
    machine = with_a_delayed_file(grading)
    before = machine.disk_counters()
    machine.check("sync")
    requests = (machine.disk_counters() - before).writes
    machine.power_cut()
    if not machine.image.exists("/copy") or machine.image.read("/copy") != CONTENTS:
        raise Lost("a file is whole on the disk after sync", "it differs", repeat)
    if requests > MOST_REQUESTS:
        raise Lost(f"{BLOCKS} blocks in a row take at most {MOST_REQUESTS} requests",
                   f"they took {requests}", repeat)


def flusher_keeps_to_its_batch(grading: Grading) -> None:
    repeat = (f"make qemu NBUF=200, then: bctl age 3600; cp sh copy; bctl batch {BATCH}; "
              "bstat; bctl dirty 1; sleep 20; bstat")
    machine = with_a_delayed_file(grading)
    before = machine.disk_counters()
    machine.check(f"bctl batch {BATCH}; bctl dirty 1")

    readings = [machine.disk_counters() - before]
    while readings[-1].blocks_written < BLOCKS * 3 // 4:
        if readings.count(readings[-1]) > PATIENCE:
            raise Lost(f"the flusher writes most of {BLOCKS} delayed blocks",
                       f"it stopped after {readings[-1].blocks_written}", repeat)
        machine.check("sleep 1")
        readings.append(machine.disk_counters() - before)

    disk = readings[-1]
    if disk.blocks_written > (BATCH + 1) * disk.writes:
        raise Lost(f"the flusher writes at most {BATCH} blocks at a time",
                   f"it wrote {disk.blocks_written} blocks in {disk.writes} requests", repeat)


EXERCISE = Exercise(
    title="flushing a device",
    files=["kernel/bio/flush.c"],
    parts=[
        play("writes one device's delayed blocks", 10,
             "tests/one-device.txt", "tests/nothing-to-do.txt", "tests/only-selected.txt"),
        play("covers busy buffers and writes under way", 10,
             "tests/busy.txt", "tests/in-flight.txt", "tests/past-the-busy.txt"),
        play("later writers cannot hold it up", 15,
             "tests/later-block.txt", "tests/delayed-again.txt"),
        play("buffers return to their places", 10, "tests/keeps-order.txt", "tests/flusher.txt"),
        play("tries a failed write again", 5, "tests/retries.txt"),
        check("reports a lost block", 5, ["tests/bad-block.txt"]),
        safety(15),
        keeps_policy("complete and in order among writers", 10, ["tests/writers.txt"]),
        Part("sync writes a file in few requests", 5, Stage.QEMU, sync_writes_a_file),
        Part("the flusher keeps to its batch", 5, Stage.QEMU, flusher_keeps_to_its_batch),
        boots(5),
        survives_a_crowd(5),
    ],
)
