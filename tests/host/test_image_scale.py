"""Ten times the image costs the tools about ten times the steps. count_steps.c counts them."""

import re
import struct

import pytest

from harness.image import BSIZE, ENTRY, INODE, T_DIR, T_FILE
from harness.paths import BUILD
from support.image_tools import MAX_BYTES, fsck, fstool, host_files, new_image, ok, run

MOST_GROWTH = 15  # a balanced tree adds a logarithm; a quadratic search would make it 100
DIRECTORY_HOLDS = MAX_BYTES // ENTRY.size - 2


def steps(status, tool, *args, **options):
    result = run(BUILD / "mkfs/counted" / tool, *args, **options)
    assert result.status == status, result.errors
    return int(re.search(r"steps=(\d+)", result.errors)[1])


def geometry(scale):
    return "--blocks", 16384 * scale, "--inodes", 1024 * scale


def assert_linear(tmp_path, measure):
    counts = []
    for scale in (1, 10):
        (tmp_path / str(scale)).mkdir()
        counts.append(measure(tmp_path / str(scale), scale))
    assert all(large < MOST_GROWTH * small for small, large in zip(*counts)), counts


def inode(kind, size=0, blocks=()):
    return INODE.pack(kind, 0, 0, 1, size, *[*blocks, *[0] * 13][:13])


def set_inodes(image, inodes):
    """From inode 2 on."""
    image.patch(image.superblock.inodestart, b"".join(inodes), 2 * INODE.size)


def first_free(image):
    return image.blocks_of("/")[0] + 1


def directories(image, listings):
    """Make inodes 2 and up directories of one block, from their entries."""
    start = first_free(image)
    image.patch(start, b"".join(b"".join(ENTRY.pack(*entry) for entry in entries).ljust(
        BSIZE, b"\0") for entries in listings))
    set_inodes(image, [inode(T_DIR, BSIZE, [start + n]) for n in range(len(listings))])


def shared(image, count):
    block = first_free(image)
    image.patch(block, struct.pack("<I", block) * 256)
    set_inodes(image, [inode(T_FILE, MAX_BYTES, [block] * 13)] * count)


def shared_directories(image, count):
    set_inodes(image, [inode(T_DIR, 12 * BSIZE, [first_free(image)] * 12)] * count)


def nameless(image, count):
    set_inodes(image, [inode(T_FILE)] * count)


def nameless_directories(image, count):
    set_inodes(image, [inode(T_DIR)] * count)


def holes(image, count):
    start, lists = first_free(image), range(count)
    image.patch(start, b"".join(struct.pack("<1020xI", start + count + n) for n in lists))
    set_inodes(image, [inode(T_FILE, MAX_BYTES, [0] * 12 + [start + n]) for n in lists])


def cycle(image, count):
    """One ring of directories, which the repair turns into a tree as deep."""
    directories(image, [[(2 + n, b"."), (2 + (n - 1) % count, b".."), (2 + (n + 1) % count, b"d")]
                        for n in range(count)])


def deep_losses(image, count):
    cycle(image, count)
    start = first_free(image)
    set_inodes(image, [inode(T_DIR, 2 * BSIZE, [start + n]) for n in range(count)])


def many_parents(image, count):
    directories(image, [[(2 + n, b"."), (1, b".."), *((2 + k, b"%d" % k) for k in range(60))]
                        for n in range(count)])


def huge_root(image, names):
    """Make the root these entries, each for inode 2."""
    data = image.read("/") + b"".join(ENTRY.pack(2, name) for name in names)
    start = first_free(image)
    blocks = range(start + 1, start + 1 + -(-len(data) // BSIZE))
    image.patch(start, struct.pack(f"<{len(blocks[12:])}I", *blocks[12:]))
    image.patch(start + 1, data)
    image.set_inode("/", size=len(data), direct=(*blocks, *[0] * 12)[:12], indirect=start)


def duplicate_names(image, count):
    nameless(image, 1)
    huge_root(image, [b"same"] * count)


def taken_names(image, count):
    """The root must serve as lost+found, and has every name that fsck would choose first."""
    nameless(image, count // 2)
    huge_root(image, [b"lost+found", *(b"#%d" % n for n in range(count))])


@pytest.mark.parametrize("harm", [
    shared, shared_directories, nameless, nameless_directories, holes, cycle, deep_losses,
    many_parents, duplicate_names, taken_names], ids=lambda harm: harm.__name__)
def test_fsck_is_linear_and_fstool_refuses_at_once(tmp_path, harm):
    def measure(folder, scale):
        image = new_image(folder, {}, geometry(scale))
        harm(image, 1000 * scale)
        return steps(4, "fsck", image), steps(1, "fstool", image, "mkdir", "x")

    assert_linear(tmp_path, measure)


def test_fstool_repairs_nothing_before_it_refuses(tmp_path):
    image = new_image(tmp_path, {}, geometry(1))
    holes(image, 1000)
    assert steps(1, "fstool", image, "mkdir", "x") < steps(4, "fsck", image) / 2


def test_ls_is_linear_when_directories_share_their_entries(tmp_path):
    def measure(folder, scale):
        count = 500 * scale
        image = new_image(folder, {}, ("--blocks", 500 * scale, "--inodes", 1024 * scale))
        huge_root(image, [b"x"] * count)
        root = image.inode("/")
        image.patch(root.direct[0], b"".join(ENTRY.pack(2 + n, b"d") for n in range(count)), 32)
        set_inodes(image, [inode(T_DIR, root.size, [*root.direct, root.indirect])] * count)
        return [steps(1, "fstool", image, "ls", "-R")]

    assert_linear(tmp_path, measure)


def test_mkfs_is_linear_in_its_files(tmp_path):
    def measure(folder, scale):
        names = [f"f{number}" for number in range(1000 * scale)]
        host_files(folder, {name: bytes(1500) for name in names})
        made = steps(0, "mkfs", *geometry(scale), "fs.img", *names, cwd=folder)
        # Growing every other file leaves gaps that none of them fits.
        host_files(folder, {name: bytes(2500) for name in names[::2]})
        updated = steps(0, "mkfs", "--update", "fs.img", *names, cwd=folder)
        return (made, updated, steps(0, "fsck", folder / "fs.img"),
                steps(0, "fstool", folder / "fs.img", "ls", "-R"))

    assert_linear(tmp_path, measure)


def found_in(image):
    paths = [line.split()[-1] for line in ok(fstool(image, "ls", "-R")).output.splitlines()]
    return {home: sum(path.startswith(home + "/") for path in paths)
            for home in paths if "/" not in home}


def test_a_full_lost_and_found_gets_a_successor(tmp_path):
    image = new_image(tmp_path, {}, ("--inodes", 65536))
    nameless(image, 20_000)
    assert fsck("-y", image).status == 1
    ok(fsck(image))
    assert found_in(image) == {"lost+found": DIRECTORY_HOLDS,
                               "lost+found.1": 20_000 - DIRECTORY_HOLDS}


def test_with_every_inode_nameless_a_few_empty_files_make_way(tmp_path):
    image = new_image(tmp_path, {}, ("--inodes", 65536))
    nameless(image, 65534)
    result = fsck("-y", image)
    assert result.status == 1 and result.output.count("a directory needs the inode") == 3
    assert "65535/65536 inodes" in ok(fsck(image)).output
