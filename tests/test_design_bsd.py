"""The 4.3BSD design in QEMU. test_exercises.py runs its scripts and checker scenarios."""

from dataclasses import replace
from random import Random

import pytest

from harness import BSIZE, Disk, Fault
from support.specimen import assert_sound
from kit import Grading, Stage
from kit.exercise import load
from kit.marking import mark_tree
from kit.handout import write_grading_tree
from kit.report import mark_text
from kit.sandbox import Sandbox
from kit.versions import solution

BSD = load("bsd")
DD_PARTS = {part.test.__name__: part for part in BSD.parts
            if part.stage == Stage.QEMU and part.test.__name__ != "test"}
SIZE = 96 * BSIZE
OLD, NEW = Random(1).randbytes(SIZE), Random(2).randbytes(SIZE)


@pytest.fixture(scope="module")
def sandbox(tmp_path_factory):
    """A tree in which the design is built."""
    tree = tmp_path_factory.mktemp("bsd")
    write_grading_tree(BSD, tree, solution(BSD))
    Grading(BSD, Sandbox(tree)).build("graded-products")
    return Sandbox(tree)


@pytest.fixture
def raw(tmp_path):
    (tmp_path / "raw.img").write_bytes(OLD)
    return tmp_path / "raw.img"


@pytest.fixture
def bsd(boot, make_image, sandbox):
    return lambda nbuf, *disks, **settings: boot(
        make_image({"new": NEW, "old": b""}), *disks, kernel=sandbox.tree / "kernel/kernel",
        bootargs=f"nbuf={nbuf}", **settings)


@pytest.mark.parametrize("part", ["every_block_size", "beside_the_journal"])
def test_dd_beside_a_busy_root(sandbox, part):
    [mark] = mark_tree(replace(BSD, parts=[DD_PARTS[part]]), sandbox)
    assert not mark.lost, mark_text(mark)


def test_a_refused_size_names_the_cause_and_changes_nothing(bsd, raw):
    machine = bsd(19, raw)
    machine.check("bctl disk2 4096")
    for size in (0, 256, 1000, 3072, 16384):
        assert "no such block size" in machine.run(f"bctl disk2 {size}").output
    assert "memory" in machine.run("bctl disk2 8192").output
    assert machine.check("bctl disk2") == "disk2 4096\n"


@pytest.mark.parametrize("harts", [1, 3])
def test_three_sizes_share_the_smallest_pool_that_takes_8192(bsd, raw, tmp_path, harts):
    third = tmp_path / "third.img"
    third.write_bytes(bytes(SIZE))
    machine = bsd(20, raw, third, harts=harts)
    machine.check("bctl disk2 8192 disk3 2048; mkdir work")
    output = machine.check("dd if=disk2 of=old bs=3000 | dd if=new of=disk3 bs=700"
                           " | crowd work 8 1", timeout=240)
    assert "8 finished" in output and third.read_bytes() == NEW
    machine.halt()
    assert machine.image.read("/old") == OLD
    assert_sound(machine.image)


def test_a_block_of_512_can_be_lost_at_the_end_of_the_disk(bsd, raw):
    machine = bsd(64, Disk(raw, faults=[Fault("write", 90)]))
    result = machine.run("bctl disk2 512; dd if=new of=disk2 seek=180 count=1")
    assert result.status != 0 and "cannot write block 180" in result.output
    machine.check("dd if=new of=disk2 count=1 | wc")
    assert raw.read_bytes() == NEW[:512] + OLD[512:]


def test_a_write_of_a_whole_small_block_reads_nothing(bsd, raw):
    machine = bsd(64, raw)
    machine.check("bctl disk2 512; dd if=new of=disk2 bs=512")
    assert machine.disk_counters(1).reads == 0 and raw.read_bytes() == NEW


def test_a_large_block_is_one_request(bsd, raw):
    machine = bsd(64, raw)
    machine.check("bctl readahead 0 disk2 8192; dd if=disk2 of=old")
    counters = machine.disk_counters(1)
    assert (counters.reads, counters.blocks_read) == (SIZE // 8192, SIZE // BSIZE)
