"""When an image or a program is damaged in one chosen way. test_mutation.py chooses at random."""

import pytest

from harness import BSIZE, Result
from support import faulty
from support.damage import mark_free, set_entry, set_inode, set_listed, set_log, set_superblock
from support.mutate import ELF_STATUS, make_elf
from support.specimen import (EUCLEAN, FILES, assert_fails, assert_reads, make_specimen, populate,
                              repair)

image, mounted = faulty.image, faulty.mounted  # fixtures

KEEP = FILES["/keep"]
FREE_INODE = 50
SPARE_DISKS = 7


def boot_with(boot, make_image, folder, cases):
    """A boot costs more than a case, so each case gets a disk, from 2 on, and not a machine."""
    images = [make_specimen(folder / f"{name}.img") for name in cases]
    for damaged, (harm, *_) in zip(images, cases.values()):
        harm(damaged)
    machine = boot(make_image(), *images, harts=2)
    machine.check("mkdir m")
    return machine, list(enumerate(zip(images, cases.values()), 2))


def each_group(groups):
    assert all(len(cases) <= SPARE_DISKS for cases in groups.values())
    return pytest.mark.parametrize("cases", groups.values(), ids=groups)


# ---- Damage that forbids mounting ----

def superblock(**fields):
    return (lambda image: set_superblock(image, **fields)), "its superblock is damaged"


def log(count, *homes):
    return (lambda image: set_log(image, count, homes)), "its log is damaged"


def root(**fields):
    return (lambda image: set_inode(image, "/", **fields)), "its root directory is damaged"


UNMOUNTABLE = {
    "superblock_sizes": {
        "magic": (lambda image: set_superblock(image, magic=0), "it holds no file system"),
        "beyond_disk": (lambda image: set_superblock(image, size=500, nblocks=450),
                        "the file system is larger than the disk"),
        "no_blocks": superblock(size=0), "data_over_metadata": superblock(nblocks=399),
        "no_inodes": superblock(ninodes=0), "inodes_over_bitmap": superblock(ninodes=1000),
        "inodes_wrap": superblock(ninodes=-1)},
    "superblock_places": {
        "tiny_log": superblock(nlog=2), "log_wraps": superblock(nlog=-1),
        "log_over_superblock": superblock(logstart=0), "inodes_in_log": superblock(inodestart=3),
        "inodes_wrap": superblock(inodestart=-1), "bitmap_in_inodes": superblock(bmapstart=34),
        "bitmap_wraps": superblock(bmapstart=-1)},
    "log_header": {
        "count_past_log": log(31, *[300] * 31), "count_past_sector": log(1000),
        "count_negative": log(-1), "home_superblock": log(1, 1), "home_in_log": log(1, 5),
        "home_past_end": log(1, 400), "bad_home_after_good": log(2, 33, -1)},
    "root_inode": {
        "free": root(type=0), "file": root(type=2), "no_links": root(nlink=0),
        "huge": root(size=-16), "ragged": root(size=33)},
}


@each_group(UNMOUNTABLE)
def test_a_refused_mount_says_why_and_writes_nothing(boot, make_image, tmp_path, cases):
    machine, disks = boot_with(boot, make_image, tmp_path, cases)
    for disk, (damaged, (_, reason)) in disks:
        result = machine.run(f"mount {disk} m")
        assert result.status == 1, damaged
        assert f"disk {disk}: cannot mount: {reason}" in result.output, damaged
        assert machine.disk_counters(disk - 1).writes == 0, damaged
    machine.check("rm m")
    machine.halt()
    for _, (damaged, _) in disks:
        repair(damaged)


@pytest.mark.parametrize("harm, reason", [superblock(nlog=-1), log(1, 1), root(type=2)],
                         ids=["superblock", "log", "root"])
def test_a_refused_root_says_why_and_stops(start, image, harm, reason):
    harm(image)
    machine = start(image)
    assert machine.expect_exit() > 0
    assert machine.transcript.endswith(f"disk 1: cannot mount: {reason}; run fsck\n")


# ---- Damage that a mounted disk must live with ----

def inode(path, **fields):
    """A value may be a function of the image."""
    return lambda image: set_inode(image, path, **{
        name: value(image) if callable(value) else value for name, value in fields.items()})


def entry(path, target):
    return lambda image: set_entry(
        image, path, target if isinstance(target, int) else image.inode(target).inum)


def listed(block):
    return lambda image: set_listed(image, "/big", 2, block(image))


def keeps_block(image):
    return image.blocks_of("/keep")[1]


def keeps_list(image):
    return image.inode("/keep").indirect


def keeps_inode_block(image):
    return image.inode_location(image.inode("/keep").inum)[0]


def free_keeps_blocks(image):
    mark_free(image, [*image.blocks_of("/keep"), keeps_list(image)])


def two_cycles(image):
    entry("/dir/a", "/many")(image)
    entry("/many/0", "/dir")(image)


READ, WRITE, APPEND = "fileop sum m/big", "fileop put m/big 0 20000 x", "echo x >> m/big"

# The damage, and a command that must report it. With None, it is enough that it does no harm.
SURVIVABLE = {
    "block_out_of_range": {
        "direct": (inode("/big", direct1=400), READ), "wraps": (inode("/big", direct1=-1), WRITE),
        "hole": (inode("/big", direct1=0), READ), "indirect": (inode("/big", indirect=400), APPEND),
        "listed": (listed(lambda image: 1 << 31), READ),
        "past_size": (inode("/small", direct1=400), "fileop put m/small 100 2000 x"),
        "directory": (inode("/dir", direct0=400), "cat m/dir/a")},
    "block_in_metadata": {
        "superblock": (inode("/big", direct0=1), WRITE), "log": (inode("/big", direct0=2), WRITE),
        "inodes": (inode("/big", direct0=keeps_inode_block), WRITE),
        "bitmap": (listed(lambda image: image.superblock.bmapstart), WRITE),
        "indirect": (inode("/big", indirect=keeps_inode_block), APPEND),
        "directory": (inode("/dir", direct0=keeps_inode_block), "mkdir m/dir/new")},
    "block_shared": {
        "direct": (inode("/big", direct0=keeps_block), WRITE),
        "listed": (listed(keeps_block), WRITE),
        "data_as_list": (inode("/big", indirect=keeps_block), APPEND),
        "list_as_data": (inode("/big", direct0=keeps_list), WRITE),
        "list": (inode("/big", indirect=keeps_list), APPEND),
        "directory": (inode("/empty", direct0=keeps_block), "mkdir m/empty/new"),
        "orphan": (inode(FREE_INODE, type=2, size=BSIZE, direct0=keeps_block), None)},
    "bitmap": {
        "a_file_is_free": (free_keeps_blocks, None),
        "metadata_is_free": (lambda image: mark_free(image, range(keeps_block(image) - 1)), None),
        "all_is_free": (lambda image: mark_free(image, range(400)), None)},
    "size": {
        "too_large": (inode("/big", size=268 * BSIZE + 1), READ),
        "negative": (inode("/big", size=-1), APPEND),
        "past_blocks": (inode("/big", size=30 * BSIZE), READ),
        "ragged_directory": (inode("/dir", size=40), "cat m/dir/a"),
        "directory_past_blocks": (inode("/dir", size=3 * BSIZE), "mkdir m/dir/new"),
        "directory_without_dots": (inode("/dir", size=0), None)},
    "type": {
        "free": (inode("/big", type=0), READ), "unknown": (inode("/big", type=4), READ),
        "negative": (inode("/dir", type=-1), "cat m/dir/a"),
        "file_as_directory": (inode("/big", type=1), None),
        "file_as_device": (inode("/big", type=3), None),
        "directory_as_file": (inode("/dir", type=2), None)},
    "link_count": {
        "two_names_one_link": (entry("/small", "/keep"), "rm m/small"),
        "none": (inode("/keep", nlink=0), "rm m/keep"), "negative": (inode("/big", nlink=-1), READ),
        "parent_too_low": (inode("/dir", nlink=1), "rm m/dir"),
        "directory_none": (inode("/dir", nlink=0), "rm m/dir"),
        "root_too_low": (inode("/", nlink=1), None), "too_high": (inode("/big", nlink=9), None)},
    "entry": {
        "free_inode": (entry("/big", FREE_INODE), READ),
        "next_inode_to_be_used": (entry("/big", 35), f"echo x > m/new; {READ}"),
        "out_of_range": (entry("/big", 64), READ), "highest": (entry("/big", 0xffff), "rm m/big"),
        "dot_dot_free": (entry("/dir/..", FREE_INODE), "ls m/dir/.."),
        "dot_dot_a_file": (entry("/empty/..", "/keep"), None),
        "dot_a_file": (entry("/empty/.", "/keep"), None)},
    "cycle": {
        "itself": (entry("/dir/a", "/dir"), "rm m/dir/a"),
        "parent": (entry("/dir/sub/b", "/dir"), "rm m/dir/sub/b"),
        "root": (entry("/dir/a", "/"), "rm m/dir/a"), "each_other": (two_cycles, "rm m/dir/a"),
        "dot_dot": (entry("/dir/..", "/dir/sub"), None)},
}


@each_group(SURVIVABLE)
def test_damage_gives_errors_and_does_not_spread(boot, make_image, tmp_path, cases):
    machine, disks = boot_with(boot, make_image, tmp_path, cases)
    for disk, (damaged, (_, command)) in disks:
        print("trying", damaged.path.stem)  # shown only on failure
        machine.check(f"mount {disk} m")
        if command:
            assert_fails(machine, command, EUCLEAN)
        machine.check("rummage m")
        assert_reads(machine, "m/keep", KEEP)
        machine.check("umount m")
        assert damaged.read("/keep") == KEEP, damaged
    machine.halt()
    for _, (damaged, _) in disks:
        assert repair(damaged) != "beyond repair", damaged
        assert damaged.read("/keep") == KEEP, damaged


@pytest.mark.parametrize("area", ["logstart", "inodestart"])
def test_a_file_does_not_grow_on_from_a_bad_block_number(mounted, image, area):
    """The allocator likes the block after a file's last, which here is metadata."""
    set_inode(image, "/big", size=12 * BSIZE, indirect=0,
              direct11=getattr(image.superblock, area) - 1)
    machine = mounted()
    machine.check(APPEND)
    machine.check("umount m")
    assert image.inode("/big").indirect > image.superblock.bmapstart
    assert image.read("/keep") == KEEP


def test_dot_is_always_the_directory_itself(mounted, image):
    entry("/empty/.", "/keep")(image)
    machine = mounted()
    assert machine.run("echo x > m/empty/.").status != 0
    assert_reads(machine, "m/keep", KEEP)


def test_a_mount_point_that_has_lost_its_parent_gives_an_error(boot, make_image, image):
    damaged = populate(make_image())
    set_entry(damaged, "/empty/..", 0)
    machine = boot(damaged, image)
    machine.check("mount 2 empty")
    assert_fails(machine, "echo > empty/..", EUCLEAN)


def test_a_damaged_root_is_announced_and_usable(boot, make_image):
    damaged = populate(make_image(blocks=2000))
    free_keeps_blocks(damaged)
    inode("/big", direct0=keeps_block)(damaged)
    entry("/small", "/keep")(damaged)
    machine = boot(damaged)
    assert ("disk 1: damaged, run fsck: 1 blocks shared, 21 in use but marked free, "
            "1 wrong link counts\n") in machine.transcript
    machine.check("rm big; sync; fileop put new 0 100000 n")
    machine.halt()
    assert repair(damaged) == "repaired"
    assert damaged.read("/keep") == KEEP


# ---- Programs ----

TOP = 1 << 38
NOT_PROGRAMS = {
    "magic": 0, "bits": 1, "byte_order": 2, "type": 3, "machine": 62, "segment_size": 0,
    "segment_count": (0, 17, 0xffff), "segments_offset": (150, 1 << 32, -56),
    "entry": (4096, 1 << 20, TOP, -2), "text_type": 0, "text_flags": 4,
    "text_offset": (190, 1 << 32, -4), "text_file_size": (21, -1), "text_memory_size": (19, 5000),
    "data_address": (0, 20, TOP - 4 * 4096, TOP, -TOP, -4096), "data_memory_size": (TOP, -4096, -1),
}


def test_a_damaged_program_is_refused(boot, make_image):
    programs = {f"{field} = {value}": make_elf(**{field: value})
                for field, values in NOT_PROGRAMS.items()
                for value in (values if isinstance(values, tuple) else [values])}
    programs |= {f"cut to {size}": make_elf()[:size] for size in (0, 63, 100, 176, 199)}
    machine = boot(make_image({"whole": make_elf(), "greedy": make_elf(data_memory_size=1 << 32),
                               **{f"p{n}": data for n, data in enumerate(programs.values())}}))
    assert machine.run("whole").status == ELF_STATUS
    assert machine.run("greedy") == Result("sh: greedy: out of memory\n", 126)
    for number, name in enumerate(programs):
        refusal = Result(f"sh: p{number}: not a valid program\n", 126)
        assert machine.run(f"p{number}") == refusal, name


def test_a_damaged_init_gets_one_line(start, make_image):
    machine = start(make_image({"init": make_elf(entry=TOP)}))
    assert machine.expect_exit() > 0
    _banner, line = machine.transcript.strip().splitlines()
    assert line.startswith("bio6: cannot run /init: ")
