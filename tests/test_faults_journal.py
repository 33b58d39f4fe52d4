"""When the disk fails the journal, is read-only from the start, or is of no use at all."""

import pytest

from harness import BSIZE, Disk, Fault, Image
from support import faulty
from support.faulty import after_flushes, assert_writable
from support.specimen import EIO, EROFS, FILES, assert_fails, assert_reads, assert_sound, populate

image, mounted = faulty.image, faulty.mounted  # fixtures

KEEP = FILES["/keep"]
POOLS = pytest.mark.parametrize("pool", ["", "nbuf=16"])
ABORTED = "the journal cannot be written; the file system is now read-only\n"


def assert_read_only(machine, top="m"):
    for command in ("fileop put {}/keep 0 1 x", "fileop put {}/another 0 1 x", "mkdir {}/d",
                    "rm {}/keep", "ln {0}/keep {0}/alias"):
        assert_fails(machine, command.format(top), EROFS)


# ---- Commits and checkpoints ----

def first_free(image):
    return next(n for n in range(image.superblock.size) if not image.is_allocated(n))


# The first two flushes are a commit's, and the next two a checkpoint's.
COMMIT_FAULTS = {
    "new_data": lambda image: Fault("write", first_free(image)),
    "log_copy": lambda image: Fault("write", image.superblock.logstart + 2),
    "log_header": lambda image: Fault("write", image.superblock.logstart),
    "first_flush": lambda image: Fault("flush", once=True),
    "second_flush": lambda image: after_flushes(1, Fault("flush", once=True)),
}
CHECKPOINT_FAULTS = {
    "inode_home": lambda image: Fault("write", image.inode_location(image.inode("/dir").inum)[0]),
    "directory_home": lambda image: Fault("write", image.blocks_of("/dir")[0]),
    "bitmap_home": lambda image: Fault("write", image.superblock.bmapstart),
    "first_flush": lambda image: after_flushes(2, Fault("flush", once=True)),
    "log_header": lambda image: after_flushes(2, Fault("write", image.superblock.logstart)),
    "second_flush": lambda image: after_flushes(3, Fault("flush", once=True)),
}

# Small enough to be one transaction, even on 16 buffers.
WORK = "fileop put m/first 0 10 f; fileop put m/dir/new 0 3000 n"
WORKED = {**FILES, "/first": b"f" * 10, "/dir/new": b"n" * 3000}


def assert_aborted(machine):
    """Disk 2 is read-only and says so, but shows all its files and holds up no other disk."""
    assert machine.transcript.count(f"disk 2: {ABORTED}") == 1
    assert_read_only(machine)
    for _ in range(2):
        assert_fails(machine, "sync", EIO)
        assert_fails(machine, "fileop fsync m/keep", EIO)
        for path in ("/keep", "/dir/a", "/dir/new"):
            assert_reads(machine, f"m{path}", WORKED[path])
        machine.check("bctl drop")
    machine.check("mkdir a a/b a/b/c; cp m/keep a/b/c; fileop fsync a")
    assert machine.image.read("/a/b/c/keep") == KEEP
    assert machine.bstat()["nlocked"] == 0


@POOLS
@pytest.mark.parametrize("fault", COMMIT_FAULTS)
def test_a_failed_commit_makes_the_disk_read_only(mounted, image, fault, pool):
    machine = mounted(COMMIT_FAULTS[fault](image), pool=pool)
    machine.check(WORK)
    assert_fails(machine, "sync", EIO)
    assert_aborted(machine)
    assert_fails(machine, "umount m", EIO)
    # Only the last flush comes after the header, which is what makes a commit count.
    assert image.files() == (WORKED if fault == "second_flush" else FILES)
    assert_sound(image)


@POOLS
@pytest.mark.parametrize("fault", CHECKPOINT_FAULTS)
def test_a_failed_checkpoint_keeps_what_was_committed(mounted, image, fault, pool):
    machine = mounted(CHECKPOINT_FAULTS[fault](image), pool=pool)
    machine.check(WORK)
    machine.check("fileop fsync m/first")
    # With no age to wait for, an idle disk is checkpointed within a second.
    machine.send("bctl age 0; cat\n")
    machine.expect(ABORTED.strip())
    machine.send("\x04")
    machine.expect_prompt()
    machine.check("bctl age 3600")
    assert_aborted(machine)
    machine.power_cut()
    assert bool(image.logged_blocks()) == (fault != "second_flush")
    assert image.files() == WORKED
    assert_sound(image)


def test_a_dead_disk_does_not_starve_the_others(mounted, image):
    machine = mounted(Fault("write"), pool="nbuf=16")
    # More than the pool can hold, so the commit is forced with as much locked as can be.
    assert_fails(machine, "mkdir " + " ".join(f"m/{n}" for n in range(20)), EROFS)
    assert machine.bstat()["nlocked"] == 0
    assert "8 finished" in machine.check("mkdir work; crowd work 8 2")
    assert_reads(machine, "m/keep", KEEP)
    assert_fails(machine, "umount m", EIO)
    machine.halt()
    assert_sound(machine.image)
    assert image.files() == FILES


def test_a_disk_whose_fault_has_passed_can_be_mounted_again(mounted, image):
    machine = mounted(Fault("flush", once=True))
    assert_fails(machine, f"{WORK}; sync", EIO)
    assert_fails(machine, "umount m", EIO)
    machine.check("mount 2 m")
    assert machine.run("cat m/first").status == 1
    assert_writable(machine, image)


def test_the_shell_outlives_the_roots_journal(boot, make_image):
    root = populate(make_image())
    machine = boot(Disk(root, faults=[after_flushes(2, Fault("flush"))]), bootargs="nbuf=16")
    machine.check("bctl age 3600; sync")
    assert_fails(machine, "echo unsaved > new; sync", EIO)
    assert_read_only(machine, top="")
    assert machine.check("bctl drop > console; cat new").endswith("unsaved\n")
    machine.send("halt\n")
    assert machine.expect_exit() != 0
    assert not root.exists("/new")
    assert_sound(root)


# ---- Disks that cannot be written, or used at all ----

def leave_work_in_the_log(machine, image):
    machine.check(f"bctl age 3600; {WORK}; sync")
    machine.power_cut()
    assert image.logged_blocks() and not Image(image, replay=False).exists("/dir/new")


@POOLS
@pytest.mark.parametrize("log", ["empty", "used"])
def test_a_read_only_disk_is_mounted_read_only(mounted, image, log, pool):
    if log == "used":
        leave_work_in_the_log(mounted(), image)
    files = image.files()
    machine = mounted(read_only=True, pool=pool)
    assert "disk 2: mounted read-only\n" in machine.transcript
    assert_read_only(machine)
    for path in files.keys() & {"/keep", "/first", "/dir/new"}:
        machine.check("bctl drop")
        assert_reads(machine, f"m{path}", files[path])
    for command in ("sync", "fileop fsync m/keep", "umount m"):
        machine.check(command)
    assert machine.disk_counters(1).failed_writes == 0


@pytest.mark.parametrize("log", ["empty", "used"])
def test_a_read_only_disk_can_be_the_root(boot, make_image, log):
    root = populate(make_image())
    if log == "used":
        writer = boot(root)
        writer.check("bctl age 3600; echo logged > dir/new; sync")
        writer.power_cut()
        assert root.logged_blocks()
    machine = boot(Disk(root, read_only=True))
    assert "disk 1: mounted read-only\n" in machine.transcript
    assert_read_only(machine, top="")
    assert_reads(machine, "keep", KEEP)
    assert (machine.run("cat dir/new").output == "logged\n") == (log == "used")
    machine.check("sync")
    machine.halt()


def test_a_recovery_that_cannot_write_still_shows_the_files(mounted, image):
    leave_work_in_the_log(mounted(), image)
    machine = mounted(Fault("write"), pool="nbuf=16")
    assert_aborted(machine)
    assert image.files() == WORKED


@pytest.mark.parametrize("size, complaint", [
    (None, "bio6: no disk: "), (BSIZE, "disk 1: cannot mount: it holds no file system"),
    (100 * BSIZE, "disk 1: cannot mount: it holds no file system")])
def test_nothing_to_mount_gets_one_line(start, tmp_path, size, complaint):
    blank = tmp_path / "blank.img"
    blank.write_bytes(bytes(size or 0))
    machine = start(*([blank] if size else []))
    assert machine.expect_exit() > 0
    _banner, line = machine.transcript.strip().splitlines()
    assert line.startswith(complaint)
