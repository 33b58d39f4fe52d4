"""Slow is not broken. tests/disguise/silence.c makes the disk that never answers."""

import re

import pytest

from disguise import disguised_kernel
from harness import BSIZE, Disk, Fault, wait_until
from support.specimen import (EIO, FILES, assert_fails, assert_reads, assert_sound, contents,
                              make_specimen)

SILENCE, TIME_OUT, LISTEN, CTRL_C = "\x06", "\x05", "\x07", "\x03"
TIMED_OUT = "failing those who wait, and keeping the writes"
QUEUE_OF_16 = "@52=16"


@pytest.fixture
def image(tmp_path):
    return make_specimen(tmp_path / "specimen.img")


@pytest.fixture
def mounted(boot, make_image, image):
    """The specimen is on /m, and all that leads to its files is cached."""
    def mount(design="book", bootargs=""):
        machine = boot(make_image(), image, harts=2, kernel=disguised_kernel(design),
                       bootargs=bootargs)
        machine.check("bctl age 3600; mkdir m; mount 2 m; ls m m/many > listing")
        return machine

    return mount


def await_sleepers(machine, name, reason, count=1):
    def asleep():
        return sum(thread == name and reason in state
                   for _, thread, state in machine.list_threads())
    wait_until(lambda: asleep() == count, f"{count} of {name} sleep {reason}")


def resets(machine):
    return re.findall(r"disk 2: no answer for (\d+) seconds; reset, (.*)\n", machine.transcript)


def assert_kept(machine, image, files):
    machine.halt()
    assert image.files() == {**FILES, **files}
    assert_sound(image)
    assert not re.search("lost|read-only", machine.transcript)


def test_a_reset_takes_the_answers_of_a_disk_that_is_only_slow(boot, make_image, image):
    machine = boot(make_image(), image)
    machine.check("bctl age 3600; mkdir m; mount 2 m; fileop put m/new 0 200000 n")
    machine.throttle(1, bps=1)
    machine.send("sync; echo status $?\n")
    machine.expect("disk 2: no answer for 5 seconds; reset, and it was only slow")
    machine.throttle(1)
    machine.expect("status 0")
    assert_kept(machine, image, {"/new": b"n" * 200000})


@pytest.mark.soak
def test_a_disk_of_16_kib_a_second_loses_nothing(boot, make_image):
    data = contents("slow", 260 * BSIZE)
    machine = boot(make_image({"f": data}))
    machine.check("wc f")
    machine.throttle(bps=16384)
    machine.check("cp f a; cp f b; sync", timeout=200)
    machine.halt()
    assert machine.image.read("/a") == machine.image.read("/b") == data
    assert machine.transcript.count("reset") <= 2  # by then it waits 20 seconds


@pytest.mark.parametrize("design", ["book", "bsd", "linux24", "writethrough", "scan"])
def test_a_timeout_fails_the_callers_and_keeps_the_data(mounted, image, design):
    machine = mounted(design)
    machine.check("fileop put m/new 0 5000 n")
    machine.send(f"{SILENCE}fileop put m/big 0 {BSIZE} x; fileop sum m/small 2> a |"
                 " fileop fsync m/new 2> b | sync 2> c; cat a b c; echo end\n")
    await_sleepers(machine, "fileop", "for disk 2 to read")
    for name in ("fileop", "sync"):
        await_sleepers(machine, name, "on the journal")
    machine.send(TIME_OUT)
    machine.expect(r"end\n\$ ")
    assert machine.before.count(f": {EIO}\n") == 3
    assert resets(machine) == [("5", "retrying"), ("10", "retrying"), ("20", "retrying"),
                               ("30", TIMED_OUT)]

    machine.check("mkdir root; fileop fsync root")  # the other disk goes on
    machine.send(LISTEN)
    files = {"/new": b"n" * 5000, "/big": b"x" * BSIZE + FILES["/big"][BSIZE:]}
    wait_until(lambda: image.files() == {**FILES, **files}, "the commit ends, unasked")
    assert_reads(machine, "m/small", FILES["/small"])
    machine.check("mkdir m/d; sync")
    assert_kept(machine, image, files)


def test_a_timeout_fails_an_operation_that_waits_for_the_commit(mounted, image):
    machine = mounted()
    machine.check("mkdir m/d")
    machine.send(f"{SILENCE}sync &\n")
    await_sleepers(machine, "commit", "of disk 2")  # of the log, so the journal is closed
    machine.send("mkdir m/e\n")
    await_sleepers(machine, "mkdir", "on the journal")
    machine.send(TIME_OUT)
    machine.expect(f"mkdir: m/e: {EIO}\n")
    await_sleepers(machine, "sync", "", 0)
    machine.send(LISTEN + "mkdir m/e; echo status $?\n")
    machine.expect("status 0")
    assert_kept(machine, image, {})
    assert image.exists("/d") and image.exists("/e")


def test_a_read_that_was_never_sent_does_not_fail(mounted):
    machine = mounted(bootargs=QUEUE_OF_16)  # room for five
    machine.send(SILENCE + " | ".join(f"fileop sum m/many/{n} >> sums" for n in range(8)) + "\n")
    await_sleepers(machine, "fileop", "for disk 2 to read", 8)
    machine.send(TIME_OUT)
    machine.expect(TIMED_OUT)
    wait_until(lambda: [name for _, name, _ in machine.list_threads()].count("fileop") == 3,
               "those that were sent have failed")
    machine.send(LISTEN)
    machine.expect_prompt()
    assert machine.check("cat sums").count("sum 10 ") == 3


def test_a_disk_that_is_open_as_a_file_keeps_its_writes_too(boot, make_image, image):
    machine = boot(make_image({"f": b"f" * 4096}), image, kernel=disguised_kernel())
    machine.send(f"{SILENCE}dd if=f of=disk2 bs=1k\n")
    await_sleepers(machine, "dd", "on the journal")
    machine.send(TIME_OUT)
    machine.expect(EIO)
    machine.send(LISTEN)
    machine.expect_prompt()
    assert image.path.read_bytes()[:4096] == b"f" * 4096


def test_the_journal_is_open_while_the_data_is_written(mounted, image):
    machine = mounted()
    machine.check("fileop put m/new 0 5000 n; mkdir m/first")
    machine.send(f"{SILENCE}sync &\n")
    await_sleepers(machine, "commit", "of disk 2")
    machine.check("mkdir m/second")
    machine.send(LISTEN)
    assert_kept(machine, image, {"/new": b"n" * 5000})


def test_fsyncs_that_arrive_together_share_a_commit(mounted, image):
    machine = mounted()
    machine.check("; ".join(f"fileop put m/many/{n} 0 20 x" for n in range(12)))
    before = machine.disk_counters(1)
    machine.send(SILENCE + " | ".join(f"fileop fsync m/many/{n}" for n in range(12)) + "\n")
    await_sleepers(machine, "fileop", "on the journal", 12)
    machine.send(LISTEN)
    machine.expect_prompt()
    assert (machine.disk_counters(1) - before).flushes == 2
    assert all(image.read(f"/many/{n}") == b"x" * 20 for n in range(12))


def test_a_killed_sync_ends_at_once_and_the_commit_goes_on(mounted, image):
    machine = mounted()
    machine.check("fileop put m/new 0 10 n")
    machine.send(f"{SILENCE}sync\n")
    await_sleepers(machine, "sync", "on the journal")
    machine.send(CTRL_C)
    machine.expect_prompt()
    machine.send(LISTEN)
    wait_until(lambda: image.exists("/new"), "the commit ends")


@pytest.mark.parametrize("unmounting", [False, True])
def test_halt_waits_for_a_silent_disk_and_syncs_the_others(boot, make_image, image, unmounting):
    third = make_image(programs=False)
    machine = boot(make_image(), image, third, kernel=disguised_kernel())
    machine.check("bctl age 3600; mkdir m n; mount 2 m; mount 3 n; echo 2 > m/f; echo 3 > n/f")
    machine.send(SILENCE + "umount m &\n" * unmounting)
    await_sleepers(machine, "umount", "on the journal", int(unmounting))
    machine.send(f"halt\n{TIME_OUT}")
    machine.expect(TIMED_OUT)
    wait_until(lambda: third.exists("/f"), "disk 3 is synced")
    machine.send(LISTEN)
    assert machine.expect_exit() == 0
    assert (image.read("/f"), third.read("/f")) == (b"2\n", b"3\n")


def test_the_tries_of_a_failed_write_are_spaced_out(boot, make_image, image):
    """Counted in ticks of the guest, and only from below: a slow host can add to them."""
    bad = Disk(image, faults=[Fault("write", image.blocks_of("/small")[0])])
    machine = boot(make_image(), bad)
    machine.check("bctl age 3600; mkdir m; mount 2 m; fileop put m/small 0 10 x")
    output = machine.run("fileop uptime; sync; fileop uptime").output
    began, ended = map(int, re.findall(r"uptime (\d+)", output))
    assert machine.disk_counters(1).failed_writes == 3 and ended - began >= 38
    assert_fails(machine, "fileop sum m/small", EIO)


def test_all_who_share_a_failed_commit_hear_of_it(boot, make_image, image):
    bad = Disk(image, faults=[Fault("write", 0)])
    machine = boot(make_image(), bad, kernel=disguised_kernel())
    machine.send(f"{SILENCE}(echo x; sync | sync | sync; echo end > end) >> disk2; cat end\n")
    await_sleepers(machine, "echo", "for disk 2 to read")
    machine.send(LISTEN)
    machine.expect(r"\nend\n")
    assert machine.before.count(f"sync: not everything reached the disk: {EIO}") == 3


def test_a_sync_hears_of_a_failure_though_umount_forgets_the_disk(boot, make_image, image):
    bad = Disk(image, faults=[Fault("write", image.blocks_of("/small")[0])])
    machine = boot(make_image(), bad, harts=1, kernel=disguised_kernel())
    machine.check("bctl age 3600; mkdir m; mount 2 m; fileop put m/small 0 10 x")
    machine.send(f"{SILENCE}umount m &\n")
    await_sleepers(machine, "umount", "on the journal")
    machine.send("sync; echo status $?\n")
    await_sleepers(machine, "sync", "on the journal")
    machine.send(LISTEN)
    assert machine.expect(r"status (\d)")[1] == "1"


def test_a_lost_block_does_not_stop_a_full_disk_from_reusing_space(boot, make_image, image):
    machine = boot(make_image(), Disk(image, faults=[Fault("write", image.blocks_of("/small")[0])]))
    machine.check("bctl age 3600; mkdir m; mount 2 m; fileop put m/small 0 10 x")
    machine.check("fileop put m/a 0 200000 a; rm m/a; fileop put m/b 0 200000 b")
    assert "contents are lost" in machine.transcript
    assert_reads(machine, "m/b", b"b" * 200000)


def test_a_silent_disk_leaves_the_others_their_share_of_a_small_pool(mounted):
    machine = mounted(bootargs="nbuf=24")
    machine.check("sync; mkdir m/d; fileop put m/new 0 0 n")  # all is locked, and nothing dirty
    machine.send(f"{SILENCE}fileop put m/new 0 {BSIZE} n; sync &\n")
    await_sleepers(machine, "commit", "of disk 2")
    machine.check("; ".join(f"echo {n} > f{n}" for n in range(20)))
