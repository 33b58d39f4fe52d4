"""When the disk fails to read a block, or to take a delayed write."""

import pytest

from harness import BSIZE, Disk, Fault, wait_until
from support import faulty
from support.faulty import after_flushes, assert_writable
from support.specimen import EIO, FILES, assert_fails, assert_reads, assert_sound

image, mounted = faulty.image, faulty.mounted  # fixtures

BIG, KEEP = FILES["/big"], FILES["/keep"]
WRITE_TRIES = 3


# ---- Reads ----

# A block of each kind, and a file that cannot be read without it.
NEEDED = {
    "data": (lambda image: image.blocks_of("/big")[5], "/big"),
    "indirect": (lambda image: image.inode("/big").indirect, "/big"),
    "directory": (lambda image: image.blocks_of("/dir")[0], "/dir/a"),
    "inode": (lambda image: image.inode_location(image.inode("/many/12").inum)[0], "/many/12"),
}


@pytest.mark.parametrize("kind", NEEDED)
def test_an_unreadable_block_fails_only_the_calls_that_need_it(mounted, image, kind):
    find, path = NEEDED[kind]
    machine = mounted(Fault("read", find(image)))
    for _ in range(2):  # had the first left a valid buffer, the second would not ask the disk
        before = machine.disk_counters(1)
        assert_fails(machine, f"fileop sum m{path}", EIO)
        assert (machine.disk_counters(1) - before).failed_reads > 0
    assert_reads(machine, "m/keep", KEEP)
    assert_writable(machine, image)
    assert image.read(path) == FILES[path]


@pytest.mark.parametrize("kind", NEEDED)
def test_a_read_that_failed_once_is_right_the_next_time(mounted, image, kind):
    find, path = NEEDED[kind]
    # Mounting reads all the metadata, and must not use up the fault.
    machine = mounted(after_flushes(1, Fault("read", find(image), once=True)))
    machine.check("fileop put m/small 0 1 x; sync; bctl drop; bctl readahead 0")
    assert_fails(machine, f"fileop sum m{path}", EIO)
    assert_reads(machine, f"m{path}", FILES[path])
    assert machine.disk_counters(1).failed_reads == 1


@pytest.mark.parametrize("kind, command", [
    ("data", f"fileop put m/big {5 * BSIZE} 10 x"),
    ("indirect", f"fileop put m/big {len(BIG)} 10 x"), ("indirect", "echo > m/big"),
    ("directory", "mkdir m/dir/new"), ("directory", "rm m/dir"), ("inode", "rm m/many/12")])
def test_a_change_that_cannot_read_changes_nothing(mounted, image, kind, command):
    machine = mounted(Fault("read", NEEDED[kind][0](image)))
    assert_fails(machine, command, EIO)
    machine.check("umount m")
    assert image.files() == FILES
    assert_sound(image)


def test_a_failed_read_ahead_harms_no_one(mounted, image):
    machine = mounted(Fault("read", image.blocks_of("/big")[10]))
    machine.check("fileop sum m/small")
    assert machine.bstat(f"fileop sum m/big 0 {9 * BSIZE}")["readaheads"] > 0
    # The request that held the block fails, and then the block alone.
    wait_until(lambda: machine.disk_counters(1).failed_reads == 2, "the read-ahead has failed")
    assert_reads(machine, "m/big", BIG[:10 * BSIZE], offset=0)
    assert_reads(machine, "m/big", BIG[11 * BSIZE:], offset=11 * BSIZE)
    assert_fails(machine, f"fileop sum m/big {10 * BSIZE} 1", EIO)
    assert_writable(machine, image)


def test_a_block_that_failed_as_read_ahead_is_read_again(mounted, image):
    machine = mounted(Fault("read", image.blocks_of("/big")[5], once=True))
    machine.check("bctl merge 1")  # or the driver's second try would hide the failure
    assert_reads(machine, "m/big", BIG)
    assert machine.disk_counters(1).failed_reads == 1


@pytest.mark.parametrize("block, reason", [
    (lambda sb: 1, "its superblock cannot be read"),
    (lambda sb: sb.logstart, "its log or its tables cannot be read"),
    (lambda sb: sb.inodestart, "its root directory cannot be read")], ids=["super", "log", "root"])
def test_a_mount_that_cannot_read_says_so(boot, make_image, image, block, reason):
    machine = boot(make_image(), Disk(image, faults=[Fault("read", block(image.superblock))]))
    assert_fails(machine, "mkdir m; mount 2 m", EIO)
    assert f"disk 2: cannot mount: {reason}\n" in machine.transcript
    assert machine.check("echo still > m/f; cat m/f") == "still\n"


def test_a_mount_gives_up_on_a_disk_that_stops_reading(boot, make_image):
    large = make_image(programs=False)
    inode_blocks = range(large.superblock.inodestart, large.superblock.bmapstart)
    # The root directory's inode can be read, so only the run of failures can stop the mount.
    machine = boot(make_image(), Disk(large, faults=[Fault("read", n) for n in inode_blocks[1:]]))
    assert_fails(machine, "mkdir m; mount 2 m", EIO)
    assert machine.transcript.count("disk 2: cannot mount: ") == 1
    assert machine.disk_counters(1).failed_reads < len(inode_blocks)


# ---- Delayed writes ----

OVERWRITE = f"fileop put m/big {4 * BSIZE} {3 * BSIZE} x"  # the bad block and its neighbours
OVERWRITTEN = BIG[:4 * BSIZE] + b"x" * 3 * BSIZE + BIG[7 * BSIZE:]


@pytest.mark.parametrize("failures", range(1, WRITE_TRIES))
def test_a_write_that_fails_for_a_while_succeeds_on_retry(mounted, image, failures):
    machine = mounted(*[Fault("write", image.blocks_of("/big")[5], once=True)] * failures)
    machine.check(f"bctl merge 1; {OVERWRITE}; sync")
    assert machine.disk_counters(1).failed_writes == failures
    assert machine.bstat()["lost_writes"] == 0
    assert image.read("/big") == OVERWRITTEN


def assert_lost(machine, block):
    """Block 5 of /big has been given up on, and nobody is told otherwise."""
    for _ in range(2):
        assert_fails(machine, "sync", EIO)
        assert_fails(machine, "fileop fsync m/big", EIO)
        assert_fails(machine, f"fileop sum m/big {5 * BSIZE} 1", EIO)
        assert_fails(machine, "fileop sum m/big", EIO)  # nor does read-ahead fetch the old bytes
        machine.check("bctl drop")
    assert machine.transcript.count(f"disk 2: cannot write block {block}; ") == 1
    assert machine.bstat()["lost_writes"] == 1
    assert_reads(machine, "m/keep", KEEP)


@pytest.mark.parametrize("writer, pool", [
    ("sync", ""), ("bctl dirty 1", "nbuf=16"), ("bctl dirty 100; fileop sum m/keep", "nbuf=16")],
    ids=["sync", "flusher", "getblk"])
def test_a_write_that_keeps_failing_is_reported_until_the_block_is_freed(
        mounted, image, writer, pool):
    block = image.blocks_of("/big")[5]
    machine = mounted(Fault("write", block), pool=pool)
    machine.check(f"bctl merge 1; {OVERWRITE}")
    machine.run(writer)
    wait_until(lambda: machine.disk_counters(1).failed_writes, "the write has been tried")
    assert_lost(machine, block)
    assert machine.disk_counters(1).failed_writes == WRITE_TRIES
    machine.check("fileop fsync README")  # another disk's files are not to blame
    machine.check("rm m/big; sync")
    machine.check("umount m")
    assert_sound(image)


def test_a_lost_block_is_whole_again_once_it_is_rewritten(mounted, image):
    block = image.blocks_of("/big")[5]
    machine = mounted(*[Fault("write", block, once=True)] * WRITE_TRIES)
    machine.check(f"bctl merge 1; {OVERWRITE}")
    assert_lost(machine, block)
    assert_fails(machine, f"fileop put m/big {5 * BSIZE} 10 x", EIO)  # a part is not enough
    machine.check(f"{OVERWRITE}; sync")
    machine.check("bctl drop")
    assert_reads(machine, "m/big", OVERWRITTEN)
    assert_writable(machine, image)


@pytest.mark.parametrize("leave", ["umount", "halt"])
def test_a_bad_block_spares_its_neighbours_and_is_reported_on_leaving(mounted, image, leave):
    machine = mounted(Fault("write", image.blocks_of("/big")[5]))
    machine.check(OVERWRITE)
    if leave == "umount":
        assert_fails(machine, "umount m", EIO)
    else:
        machine.send("halt\n")
        assert machine.expect_exit() != 0
        assert "some writes did not reach the disk" in machine.transcript
    fifth = slice(5 * BSIZE, 6 * BSIZE)
    assert image.read("/big") == OVERWRITTEN[:fifth.start] + BIG[fifth] + OVERWRITTEN[fifth.stop:]
    assert_sound(image)


def test_without_delay_the_write_itself_fails(mounted, image):
    machine = mounted(Fault("write", image.blocks_of("/big")[5]))
    assert_fails(machine, f"bctl age 0; {OVERWRITE}", EIO)
    assert machine.disk_counters(1).failed_writes == WRITE_TRIES
