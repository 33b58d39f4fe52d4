"""More than one disk. The rules of mount and umount themselves are in user/tests/mounts.c."""

import re

import pytest

from harness import BSIZE, ROOT, Disk, Image, wait_until
from support.specimen import assert_reads, assert_sound, contents

SIZE = 40 * BSIZE


@pytest.fixture
def twins(make_image):
    """Disks 2 and 3. Each has a file `f`, in the same blocks and with other contents."""
    two, three = (make_image({"f": contents(label, SIZE)}, programs=False, blocks=1000, inodes=100)
                  for label in ("two", "three"))
    assert two.blocks_of("/f") == three.blocks_of("/f")
    return two, three


@pytest.mark.parametrize("harts", [1, 4])
def test_mount_and_umount_in_the_guest(boot, make_image, twins, harts):
    # Disk 3 is slow, so that its users run out of buffers.
    machine = boot(make_image(), twins[0], Disk(twins[1], iops=2000), harts=harts,
                   bootargs="nbuf=16")
    written = re.findall(r"\bTEST\((\w+)\)", (ROOT / "user/tests/mounts.c").read_text())
    assert re.findall(r"(?m)^ok (\w+)$", machine.check("mounts")) == written
    machine.halt()
    for image in (machine.image, *twins):
        assert_sound(image)


# With one hash queue, only the device number tells two buffers apart.
@pytest.mark.parametrize("pool", ["nhash=1", "nbuf=16 nhash=1"])
def test_two_disks_with_the_same_block_numbers_are_used_at_once(boot, make_image, twins, pool):
    two, three = twins
    machine = boot(make_image(), two, three, bootargs=pool)
    machine.check("mkdir a b; mount 2 a; mount 3 b")
    assert machine.check("cp a/f b/copy | cp b/f a/copy") == ""
    assert machine.check(f"fileop put a/f 0 {SIZE} 2 | fileop put b/f 0 {SIZE} 3") == ""
    assert machine.check("crowd a 4 2 > log | crowd b 6 2; cat log") == "6 finished\n4 finished\n"
    assert_reads(machine, "a/f", b"2" * SIZE)
    assert_reads(machine, "b/f", b"3" * SIZE)
    machine.check("umount a")
    machine.check("umount b")
    machine.power_cut()
    assert (two.read("/f"), two.read("/copy")) == (b"2" * SIZE, contents("three", SIZE))
    assert (three.read("/f"), three.read("/copy")) == (b"3" * SIZE, contents("two", SIZE))
    assert_sound(two)
    assert_sound(three)


def test_umount_writes_everything_and_empties_the_log(boot, make_image, twins):
    two = twins[0]
    machine = boot(make_image(), two)
    machine.check("bctl age 3600; mkdir m; mount 2 m; mkdir m/committed; sync")
    machine.check("echo delayed > m/new; fileop put m/f 0 5 x")
    assert two.logged_blocks() and not two.exists("/new")
    before = machine.disk_counters(1)
    machine.check("umount m")
    assert (machine.disk_counters(1) - before).flushes == 4  # a commit's and a checkpoint's
    assert two.logged_blocks() == []
    assert Image(two, replay=False).files() == {
        "/new": b"delayed\n", "/f": b"xxxxx" + contents("two", SIZE)[5:]}
    assert two.exists("/committed")
    assert_sound(two)


def test_umount_forgets_the_disks_blocks_and_inodes(boot, make_image, twins):
    two = twins[0]
    machine = boot(make_image(), two)
    machine.check("mkdir m; mount 2 m; cp m/f copy; umount m")
    other = make_image({"g": "swapped\n"}, programs=False, blocks=1000, inodes=50, log=31)
    two.patch(0, other.path.read_bytes())
    assert machine.check("mount 2 m; cat m/g") == "swapped\n"
    assert machine.run("cat m/f").status == 1


def test_halt_writes_out_disks_that_are_still_mounted(boot, make_image, twins):
    machine = boot(make_image(), *twins)
    machine.check("mkdir m; mount 2 m; mkdir m/n; mount 3 m/n; echo 2 > m/g; echo 3 > m/n/g")
    machine.halt()
    assert [Image(image, replay=False).read("/g") for image in twins] == [b"2\n", b"3\n"]
    assert [image.logged_blocks() for image in twins] == [[], []]


def test_a_disk_without_a_file_system_is_refused(boot, make_image, tmp_path):
    blank = tmp_path / "blank.img"
    blank.write_bytes(bytes(100 * BSIZE))
    machine = boot(make_image(), blank)
    assert machine.run("mkdir m; mount 2 m").output == (
        "disk 2: cannot mount: it holds no file system; make one with mkfs\n"
        "mount: disk 2 on m: no file system on the disk\n")
    machine.check("rm m")


def sleeping(machine, program):
    """The pids of those that run the program and are asleep, as Ctrl-P lists them."""
    machine.send("\x10")
    machine.expect(r"\(end of list\)")
    return re.findall(rf"(\d+) {program} +sleeping", machine.before)


def test_a_process_killed_while_it_waits_for_the_disk_gives_everything_back(
        boot, make_image, twins):
    machine = boot(make_image(), twins[0])
    machine.check("bctl age 3600; mkdir m; mount 2 m; ls m")
    machine.throttle(1, bps=1)
    machine.check("fileop sum m/f 0 1")  # the one request that the throttle lets by
    # Its input is open before it starts, and it is loaded by the time that it has its name.
    machine.check("wc < m/f > counted &")
    wait_until(lambda: sleeping(machine, "wc"), "wc waits for the disk")
    machine.check(f"kill {sleeping(machine, 'wc')[0]}")
    assert machine.run("umount m").output == "umount: m: in use\n"  # its read is still under way
    machine.throttle(1)
    wait_until(lambda: machine.run("umount m").status == 0, "wc has let go of the disk")
    assert machine.check("cat counted") == ""
    counters = machine.bstat("sync")
    assert counters["nfree"] == counters["nbuf"]
