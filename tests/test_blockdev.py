"""A disk as a file: /disk2, dd, and bctl's block size."""

from random import Random

import pytest

from harness import BSIZE, Disk, Fault, wait_until
from support.specimen import assert_sound

SIZE = 96 * BSIZE
OLD, NEW = Random(1).randbytes(SIZE), Random(2).randbytes(SIZE)


@pytest.fixture
def raw(tmp_path):
    path = tmp_path / "raw.img"
    path.write_bytes(OLD)
    return path


def refusal(machine, command):
    result = machine.run(command)
    assert result.status != 0, result.output
    return result.output


@pytest.mark.parametrize("record", [100, 1024, 5000])
def test_dd_reads_and_writes_a_whole_disk(boot, make_image, raw, record):
    machine = boot(make_image({"new": NEW}), raw, bootargs="nbuf=16")
    assert machine.check(f"dd if=disk2 of=old bs={record}") == f"{SIZE} bytes copied\n"
    machine.check(f"dd if=new of=disk2 bs={record}")
    assert raw.read_bytes() == NEW
    machine.halt()
    assert machine.image.read("/old") == OLD


def test_dd_changes_only_the_bytes_asked_for(boot, make_image, raw):
    machine = boot(make_image({"new": NEW}), raw)
    machine.check("dd if=new of=disk2 bs=700 skip=1 seek=3 count=2")
    assert raw.read_bytes() == OLD[:2100] + NEW[700:2100] + OLD[3500:]


def test_a_disk_goes_through_the_cache(boot, make_image, raw):
    machine = boot(make_image({"new": NEW}), raw)
    machine.check("dd if=disk2 of=a")
    first = machine.disk_counters(1)
    assert first.blocks_read == SIZE // BSIZE and first.reads <= 3
    machine.check("dd if=disk2 of=b; bctl drop; dd if=new of=disk2 bs=4k")
    second = machine.disk_counters(1) - first
    assert (second.reads, second.blocks_written, second.flushes) == (0, SIZE // BSIZE, 1)


def test_an_open_disk_is_flushed_by_sync_and_by_age(boot, make_image, raw):
    machine = boot(make_image(), raw)
    machine.check("bctl age 3600")
    machine.enter("(echo one; sleep 100000) > disk2 &")
    wait_until(lambda: machine.run("dd if=disk2 bs=4 count=1 | grep one").status == 0,
               "the write")
    assert raw.read_bytes() == OLD
    machine.check("sync")
    assert raw.read_bytes()[:4] == b"one\n" and machine.disk_counters(1).flushes == 1

    machine.check("echo two > disk2; bctl age 1")
    wait_until(lambda: machine.disk_counters(1).flushes == 2, "a flush")
    assert raw.read_bytes()[:4] == b"two\n"


def test_a_disk_is_mounted_or_open_but_never_both(boot, make_image, raw):
    second = make_image({"f": "hello\n"}, programs=False, blocks=90, inodes=16, log=31)
    machine = boot(make_image({"fs": second.path}), raw)
    machine.check("mkdir d; dd if=fs of=disk2; mount 2 d")
    assert machine.check("cat d/f; echo again > d/g") == "hello\n"
    for command in ("dd if=disk2 of=x", "dd if=fs of=disk2", "bctl disk2 4096"):
        assert "in use" in refusal(machine, command)
    assert "disk2" in machine.check("ls")

    machine.check("umount d; dd if=disk2 of=back")
    assert "in use" in refusal(machine, "mount 2 d < disk2")
    machine.halt()
    assert machine.image.read("/back") == raw.read_bytes()
    assert_sound(machine.image)


def test_the_books_cache_has_one_block_size(boot, make_image, raw):
    machine = boot(make_image(), raw)
    assert machine.check("bctl disk2; bctl disk2=1024") == "disk2 1024\n" * 2
    for size in (0, 512, 1000, 4096):
        assert "no such block size" in refusal(machine, f"bctl disk2 {size}")
    assert "device" in refusal(machine, "bctl disk3")


def test_the_end_of_the_disk_and_a_read_only_one(boot, make_image, raw, tmp_path):
    (tmp_path / "kept.img").write_bytes(OLD)
    machine = boot(make_image({"new": NEW}), raw, Disk(tmp_path / "kept.img", read_only=True))
    assert "space" in refusal(machine, "dd if=new of=disk2 bs=1k seek=90")
    assert raw.read_bytes() == OLD[:90 * BSIZE] + NEW[:6 * BSIZE]
    assert "read-only" in refusal(machine, "dd if=new of=disk3").lower()
    assert machine.check("dd if=disk3 of=f") == f"{SIZE} bytes copied\n"


@pytest.mark.parametrize("kind, command", [("read", "dd if=disk2 of=f"),
                                           ("write", "dd if=new of=disk2 bs=1k")])
def test_dd_reports_a_bad_block(boot, make_image, raw, kind, command):
    machine = boot(make_image({"new": NEW}), Disk(raw, faults=[Fault(kind, 40)]))
    assert "dd: disk2" in refusal(machine, command)


def test_dd_refuses_bad_operands_and_loses_nothing(machine):
    machine.check("echo precious > f")
    for operands, words in [("bs=0", "bs=0"), ("bs=2M", "bs=2M"), ("count=x", "count=x"),
                            ("bs=", "bs="), ("size=3", "usage"), ("if=absent", "absent"),
                            ("if=f", "both"), ("if=README skip=1M", "pass over")]:
        assert words in refusal(machine, f"dd of=f {operands}")
    assert machine.check("cat f") == "precious\n"


@pytest.mark.parametrize("then", ["bctl disk2 777", "mkdir d; mount 2 d"])
def test_sync_reports_a_lost_block_whatever_came_between(boot, make_image, raw, then):
    machine = boot(make_image(), Disk(raw, faults=[Fault("write", 0)]))
    machine.check("echo new > disk2")
    refusal(machine, then)
    refusal(machine, "sync")


def test_sync_reports_a_flush_that_failed_at_the_last_close(boot, make_image, raw):
    machine = boot(make_image(), Disk(raw, faults=[Fault("flush", once=True)]))
    machine.check("echo new > disk2")
    refusal(machine, "sync")
    machine.check("sync")


@pytest.mark.parametrize("mounted", [False, True])
def test_a_slow_disk_does_not_put_off_anothers_commit(boot, make_image, mounted):
    machine = boot(make_image({"new": NEW}), make_image(programs=False))
    machine.check("bctl merge 1 age 3600; " + ("mkdir d; mount 2 d; cp new d" if mounted else "ls"))
    machine.throttle(1, iops=1)
    before = machine.disk_counters(1)
    machine.enter("bctl age 1" if mounted else "bctl age 1; dd if=new of=disk2 bs=1k &")
    wait_until(lambda: (machine.disk_counters(1) - before).writes > 2, "the slow disk's writes")
    machine.check("echo precious > f")
    wait_until(lambda: machine.image.exists("/f"), "the root disk's commit")
    assert (machine.disk_counters(1) - before).writes < SIZE // BSIZE


def test_each_of_eight_disks_is_flushed_by_age(boot, make_image, tmp_path):
    paths = [tmp_path / f"raw{number}.img" for number in range(7)]
    for path in paths:
        path.write_bytes(OLD)
    machine = boot(make_image(), *paths)
    machine.check("bctl age 1")
    for slot in range(1, 8):
        machine.enter(f"(echo new; sleep 100000) > disk{slot + 1} &")
    wait_until(lambda: all(machine.disk_counters(slot).flushes for slot in range(1, 8)), "flushes")
    assert all(path.read_bytes()[:4] == b"new\n" for path in paths)
