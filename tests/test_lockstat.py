"""The command lockstat, and what it shows of a read that hits."""

import pytest

from harness import BUILD

BLOCKS, PASSES = 64, 10


def counts(machine, command):
    """Acquisitions and contention, by the lock's name, in the order printed."""
    table = machine.check(f"lockstat {command}").partition("contended  lock\n")[2]
    rows = [line.split(maxsplit=2) for line in table.splitlines()]
    assert len({name for _, _, name in rows}) == len(rows) > 0
    return {name: (int(acquired), int(contended)) for acquired, contended, name in rows}


@pytest.fixture
def warm(boot, make_image):
    def make(**config):
        files = {"big": b"x" * 1024 * BLOCKS, "three": "wc big | wc big | wc big > out\n"}
        machine = boot(make_image(files), **config)
        machine.check("bctl age 3600; sync; lockstat wc big")
        return machine
    return make


def test_only_what_the_command_does_is_counted(warm):
    machine = warm(harts=1)
    once, often = (counts(machine, "wc" + " big" * passes) for passes in (1, 1 + PASSES))
    assert often["inodes"][0] - once["inodes"][0] == 4 * PASSES
    assert often["bcache"][0] - once["bcache"][0] >= 2 * BLOCKS * PASSES
    assert often["bcache"][1] == 0  # one hart cannot find a spinlock held


def test_a_lock_that_had_to_be_waited_for_comes_first(warm):
    """On one hart, only a sleeper can hold a lock against another. These wait for the disk."""
    machine = warm(harts=1)
    machine.check("bctl drop")
    machine.throttle(iops=20)
    found = counts(machine, "sh < three")
    assert list(found)[0] == "inode" and 0 < found["inode"][1] < found["inode"][0]


def test_it_exits_as_its_command_did(machine):
    assert [machine.run(line).status for line in (
        "lockstat echo", "lockstat cat absent", "lockstat absent", "lockstat")] == [0, 1, 127, 2]


def test_with_sharded_a_reader_of_a_cached_file_takes_no_lock_of_the_whole_pool(warm):
    """The kernel's own threads take that lock now and then, but no read does."""
    machine = warm(kernel=BUILD / "kernel-grade-exercises-sharded-solution", harts=2)
    found = counts(machine, "wc" + " big" * PASSES)
    assert found["hash queue"][0] >= 2 * BLOCKS * PASSES
    assert found.get("bcache", (0, 0))[0] < BLOCKS
