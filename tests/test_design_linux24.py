"""The Linux 2.4 design in QEMU. test_exercises.py runs its scripts and checker scenarios."""

import re
from collections import Counter
from random import Random

import pytest

from compare.measure import driver_of, kernel_of
from harness import BSIZE, Disk, Fault, wait_until
from support.specimen import assert_sound
from replay import cache_misses

DISK = 128 * BSIZE
SIZES = [512, 4096, 8192]
FREE_LISTS = {"free512": 512, "free1k": 1024, "free2k": 2048, "free4k": 4096, "free8k": 8192}


def data_for(size):
    return Random(size).randbytes(DISK)


@pytest.fixture
def disk2(tmp_path):
    (tmp_path / "disk2").write_bytes(data_for(0))
    return tmp_path / "disk2"


@pytest.fixture
def linux24(boot, make_image):
    """`crowd` counts free inodes, so the files that are written beside it exist already."""
    files = {"dump": b"", "copy": b"", **{f"for{size}": data_for(size) for size in SIZES}}

    def booted(nbuf, *disks, harts=3, more_files=()):
        return boot(make_image(files | dict(more_files)), *disks, kernel=kernel_of("linux24"),
                    harts=harts, bootargs=f"nbuf={nbuf}")
    return booted


def memory_by_size(dump):
    """From `bdump -a`: a buffer with memory is on a hash queue, or on its size's free list."""
    memory = Counter()
    for label, row in re.findall(r"(?m)^ *(queue|\w+)(?: \d+)?:(.*(?:\n {12}.*)*)", dump):
        for box in re.findall(r"\[(.*?)\]", row):
            if label == "queue":
                size = int(given[1]) if (given := re.search(r"size=(\d+)", box)) else BSIZE
                memory[size] += size
            elif label in FREE_LISTS:
                count = int(run[1]) if (run := re.match(r"(\d+) empty", box)) else 1
                memory[FREE_LISTS[label]] += count * FREE_LISTS[label]
    return memory


def dd_beside_a_crowd(machine, nbuf, size, operands):
    """The pipe makes the shell wait for both. bdump looks while all are at work."""
    folder = f"{operands[3]}{size}"
    output = machine.check(f"bctl disk2 {size}; mkdir {folder}; dd {operands} bs={size}"
                           f" | (bdump -a; bdump -a) > dump | crowd {folder} 4 1", timeout=240)
    assert f"{DISK} bytes copied" in output and "4 finished" in output
    dumps = machine.check("cat dump").split("hold a block")[1:]
    assert [memory_by_size(dump).total() for dump in dumps] == [nbuf * BSIZE] * 2


@pytest.mark.parametrize("nbuf, harts", [
    (20, 3), (64, 3), *(pytest.param(*shape, marks=pytest.mark.soak)
                        for shape in [(20, 1), (20, 8), (24, 1), (512, 8)])])
def test_dd_writes_at_one_size_and_reads_at_another_beside_a_busy_root(linux24, disk2, nbuf, harts):
    machine = linux24(nbuf, disk2, harts=harts)
    for written_at, read_at in zip(SIZES, SIZES[1:] + SIZES):
        dd_beside_a_crowd(machine, nbuf, written_at, f"if=for{written_at} of=disk2")
        assert disk2.read_bytes() == data_for(written_at)

        before = machine.disk_counters(1)
        dd_beside_a_crowd(machine, nbuf, read_at, "if=disk2 of=copy")
        assert (machine.disk_counters(1) - before).blocks_read >= DISK // BSIZE
        machine.check("sync")
        assert machine.image.read("/copy") == data_for(written_at)
    machine.halt()
    assert_sound(machine.image)


@pytest.mark.parametrize("nbuf", [96, 99])
def test_memory_moves_to_each_size_and_comes_back(linux24, disk2, nbuf):
    machine = linux24(nbuf, disk2)
    assert memory_by_size(machine.check("bdump -a")) == {BSIZE: nbuf * BSIZE}
    for size in (512, 2048, 4096, 8192):
        moved = memory_by_size(machine.check(f"bctl disk2 {size}; wc disk2; bdump -a"))
        assert moved[size] >= 48 * BSIZE and moved.total() <= nbuf * BSIZE
        assert memory_by_size(machine.check("wc for512; bdump -a")) == {BSIZE: nbuf * BSIZE}


def with_locked(linux24, disk2, nbuf, count):
    """Each file that grows locks another block of inodes, wherever it lands."""
    files = {f"f{number}": b"." for number in range(16 * count)}
    machine = linux24(nbuf, disk2, more_files=files)
    machine.check("bctl age 3600; sync")
    for name in list(files)[::16]:
        machine.check(f"echo more >> {name}")
    assert machine.bstat()["nlocked"] == count
    return machine


@pytest.mark.parametrize("nbuf, size, locked", [(16, 4096, 9), (20, 8192, 9)])
def test_the_journals_buffers_move_aside_without_a_commit(linux24, disk2, nbuf, size, locked):
    machine = with_locked(linux24, disk2, nbuf, locked)
    machine.check(f"bctl disk2 {size}; dd if=for512 of=disk2 bs={size}")
    assert disk2.read_bytes() == data_for(512) and machine.bstat()["nlocked"] == locked
    machine.halt()
    assert list(machine.image.files().values()).count(b".more\n") == locked
    assert_sound(machine.image)


def test_a_size_that_might_not_fit_beside_the_journal_is_refused(linux24, disk2):
    machine = linux24(19, disk2)
    assert "memory" in machine.run("bctl disk2 8192").output
    assert machine.check("bctl disk2") == "disk2 1024\n"


def test_fsync_writes_only_that_files_blocks(linux24):
    machine = linux24(512)
    machine.check("bctl age 3600; sync")
    machine.check("fileop put for512 0 40960 a; fileop put for4096 1024 3072 b")
    before = machine.disk_counters()
    machine.check("fileop fsync for4096; fileop fsync for4096")
    cost = machine.disk_counters() - before
    assert (cost.writes, cost.blocks_written, cost.flushes) == (1, 3, 1)
    assert machine.image.read("/for4096")[1024:4096] == b"b" * 3072
    assert machine.image.read("/for512") == data_for(512)


def test_a_scan_leaves_a_dirty_block_alone_until_its_deadline(linux24, disk2):
    machine = linux24(64, disk2)
    machine.check("bctl age 3600; sync; sync")
    machine.enter("(echo new; sleep 100000) > disk2 &")
    wait_until(lambda: machine.bstat()["ndirty"] == 1, "the write")
    machine.check("wc for4096 for8192")
    assert machine.disk_counters(1).writes == 0
    machine.check("bctl age 1")
    wait_until(lambda: disk2.read_bytes().startswith(b"new\n"), "the flusher")


def test_the_flusher_counts_dirty_bytes_not_buffers(linux24, disk2):
    """Nine buffers are few, but these are over half of the pool. The disk is never closed."""
    machine = linux24(128, disk2)
    machine.check("bctl age 3600 dirty 50 disk2 8192")
    machine.enter("(dd if=for512 bs=8k count=9; sleep 100000) > disk2 &")
    wait_until(lambda: disk2.read_bytes()[:8192] == data_for(512)[:8192], "the flusher")
    assert machine.bstat()["case3_delwri"] == 0


def test_only_powers_of_two_from_512_to_8192_are_sizes(linux24, disk2):
    machine = linux24(16, disk2)
    machine.check("bctl disk2 2048")
    for size in (0, 1, 256, 1536, 16384):
        assert "no such block size" in machine.run(f"bctl disk2 {size}").output
    assert machine.check("bctl disk2") == "disk2 2048\n"


def test_the_last_small_block_of_a_disk_can_be_lost(linux24, disk2):
    machine = linux24(32, Disk(disk2, faults=[Fault("write", DISK // BSIZE - 1)]))
    output = machine.run("bctl disk2 512; dd if=for512 of=disk2 seek=254 count=1").output
    assert "cannot write block 254" in output and "dd: disk2" in output


def test_any_pool_holds_that_many_blocks_and_no_more():
    for nbuf in (1, 2, 3, 4, 5, 7, 17, 30):
        assert cache_misses(driver_of("linux24"), list(range(nbuf)) * 2, nbuf) == nbuf
        assert cache_misses(driver_of("linux24"), list(range(nbuf + 1)) * 2, nbuf) == 2 * nbuf + 2
