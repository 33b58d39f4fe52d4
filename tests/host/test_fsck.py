"""fsck: what it lets pass, what it names, and what its repairs keep."""

import shutil

import pytest
from hypothesis import given, strategies as st

from harness.image import BSIZE, T_DEVICE, T_DIR, T_FILE
from support.image_tools import (MAX_BYTES, SMALL, TREE, EditableImage, assert_sound,
                                 fill_host_disk, fsck, fstool, new_image, noise, ok, put, seeded,
                                 tree_image, untouched)

SPARE = 390  # a block that the tree does not use


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return tree_image(tmp_path_factory.mktemp("original"))


@pytest.fixture
def image(original, tmp_path):
    return EditableImage(shutil.copy(original, tmp_path))


def inum(image, path):
    return image.inode(path).inum


def repair(image, *named):
    """Require that fsck names these faults, and mends the image only when asked."""
    with untouched(image):
        checked = fsck(image)
    faults = [line for line in checked.output.splitlines() if line.startswith("fault: ")]
    assert checked.status == 4
    assert all(any(words in fault for fault in faults) for words in named), faults
    assert fsck("-y", image).status == 1
    assert_sound(image)
    return faults


def tidy(image, noted):
    """Require that fsck only notes a state, and tidies it away only when asked."""
    with untouched(image):
        output = ok(fsck("-n", image)).output
    assert f"note: {noted}" in output and "fault" not in output
    ok(fsck("-y", image))
    assert_sound(image)


def test_a_clean_image_is_not_even_rewritten(image):
    with untouched(image):
        assert ok(fsck("-y", image)).output.endswith(": clean, 7/32 inodes, 67/400 blocks\n")


@pytest.mark.parametrize("option", ["-y", "-p", "-a", "--repair"])
def test_each_way_to_ask_for_repair(image, option):
    image.set_allocated(SPARE, True)
    assert fsck(option, image).status == 1 and not image.is_allocated(SPARE)


def test_bad_usage_is_16(image):
    assert [fsck(*args).status for args in ([], ["-x", image], ["-n", "-y", image],
                                            [image, image])] == [16] * 4


def test_no_file_system_is_8(tmp_path):
    (tmp_path / "empty").touch()
    (tmp_path / "zeros").write_bytes(bytes(100 * BSIZE))
    for name, reason in [("missing", "No such file"), (".", "not a regular file"),
                         ("empty", "too short"), ("zeros", "no file system")]:
        result = fsck(tmp_path / name)
        assert result.status == 8 and reason in result.errors


def test_the_log_is_replayed_in_order_before_the_check(image):
    block = image.blocks_of("/a")[0]
    good = image.block(block)
    image.patch(block, noise(BSIZE))
    image.set_log([(block, bytes(BSIZE)), (block, good)])
    tidy(image, "the log holds 2 blocks")
    assert image.files() == TREE


def test_an_orphan_file_is_normal(image):
    orphan = image.drop_entry("/big")
    image.set_inode(orphan, nlink=0)
    tidy(image, f"inode {orphan} is an orphan")
    assert image.inode(orphan).type == 0 and not image.exists("/lost+found")


@pytest.mark.parametrize("stale_parent", [1, 2, 30], ids=["live", "reused", "freed"])
def test_a_deleted_empty_directory_is_normal(image, stale_parent):
    orphan = image.drop_entry("/e")
    image.set_inode(orphan, nlink=0)
    image.set_inode("/", nlink=2)
    image.set_entry(orphan, 1, "..", stale_parent)
    tidy(image, f"inode {orphan} is an orphan")


def test_blocks_past_the_size_are_normal_even_with_gaps(image):
    for index, block in list(enumerate(image.blocks_of("/big")))[3::4]:
        image.set_pointer("/big", index, 0)
        image.set_allocated(block, False)
    image.set_inode("/big", size=10)
    assert_sound(image)


@pytest.mark.parametrize("files, size, status", [(5, 1024, 0), (62, 2048, 0), (62, 3072, 4)])
def test_the_root_may_be_rounded_up_by_at_most_a_block(tmp_path, files, size, status):
    image = new_image(tmp_path, {f"f{i}": b"" for i in range(files)}, (*SMALL, "--inodes", 99))
    image.set_inode("/", size=size)
    assert fsck(image).status == status
    if status == 0:
        assert len(ok(fstool(image, "ls")).output.splitlines()) == files
        put(image, "/more", b"more")
        assert_sound(image)


# Damage that is one fault, and costs no file anything.
HARMLESS = {
    "log header: it counts 31": lambda i: i.patch(2, b"\x1f"),
    "copy 0 cannot belong at block 1": lambda i: i.set_log([(1, bytes(BSIZE))]),
    "copy 0 cannot belong at block 400": lambda i: i.set_log([(400, bytes(BSIZE))]),
    "inode 1: type 2": lambda i: i.set_inode("/", type=T_FILE),
    "inode 2: type 9": lambda i: i.set_inode("/big", type=9),
    "inode 3: type 3": lambda i: i.set_inode("/small", type=T_DEVICE),
    "inode 4: type -1": lambda i: i.set_inode("/a", type=-1),
    "inode 20: type 7": lambda i: i.set_inode(20, type=7),
    "size 4294967295": lambda i: i.set_inode("/e", size=2**32 - 1),
    "size 2048 is past the end": lambda i: i.set_inode("/e", size=2048),
    "not a whole number of entries": lambda i: i.set_inode("/a", size=40),
    "number 400 is out of range": lambda i: i.set_pointer("/small", 5, 400),
    "number 36 is out of range": lambda i: i.set_pointer("/big", 200, 36),
    "block 390 is leaked": lambda i: i.set_allocated(SPARE, True),
    "block 40 is in use but marked free": lambda i: i.set_allocated(40, False),
    "blocks 0 to 7 are in use": lambda i: i.patch(i.superblock.bmapstart, b"\0"),
    "inode 2: link count is 0, not 1": lambda i: i.set_inode("/big", nlink=0),
    "inode 3: link count is 2, not 1": lambda i: i.set_inode("/small", nlink=2),
    "inode 4: link count is 1, not 2": lambda i: i.set_inode("/a", nlink=1),
    "inode 32 is out of range": lambda i: i.add_entry("/a", "x", 32),
    "'\\x1b' for inode 31 names a free inode": lambda i: i.add_entry("/a", "\x1b", 31),
    "'x/y' for inode 2 has a bad name": lambda i: i.add_entry("/a", "x/y", 2),
    "'' for inode 2 has a bad name": lambda i: i.add_entry("/a", "", 2),
    "'..' for inode 1 has a bad name": lambda i: i.add_entry("/a", "..", 1),
    "'big' for inode 3 is a duplicate": lambda i: i.add_entry("/", "big", 3),
    "'.' is missing": lambda i: i.set_entry("/a", 0, "", 0),
    "'..' is missing or is not inode 4": lambda i: i.set_entry("/a/b", 1, "..", 1),
    "'early' for inode 5 gives a directory a second": lambda i: i.add_entry("/", "early", 5),
    "'late' for inode 5 gives a directory a second": lambda i: i.add_entry("/e", "late", 5),
    "'root' for inode 1 makes a cycle": lambda i: i.add_entry("/a/b", "root", 1),
    "'self' for inode 6 makes a cycle": lambda i: i.add_entry("/e", "self", 6),
}


@pytest.mark.parametrize("fault", HARMLESS)
def test_a_fault_is_named_and_repaired_without_loss(image, fault):
    HARMLESS[fault](image)
    assert len(repair(image, fault)) == 1
    assert image.files() == TREE and image.listdir() == ["a", "big", "e", "small"]


@pytest.mark.parametrize("field", ["magic", "size", "nblocks", "ninodes", "nlog", "logstart",
                                   "inodestart", "bmapstart"])
@pytest.mark.parametrize("value", [0, 2**32 - 1])
def test_one_bad_field_of_the_superblock_is_deduced(image, field, value):
    image.set_super(**{field: value})
    repair(image, "superblock")
    assert image.files() == TREE


def test_a_truncated_image_cannot_be_repaired(image):
    image.path.write_bytes(image.path.read_bytes()[:100 * BSIZE])
    with untouched(image):
        result = fsck("-y", image)
    assert result.status == 4
    assert "but the image has 100" in result.output and "cannot repair" in result.output


@pytest.mark.parametrize("index", [0, 15])
def test_a_hole_is_filled_with_zeros(image, index):
    image.set_pointer("/big", index, 0)
    repair(image, f"a hole at its block {index}", "leaked")
    data = TREE["/big"]
    assert image.read("/big") == data[:index * BSIZE] + bytes(BSIZE) + data[(index + 1) * BSIZE:]


def test_a_block_claimed_twice_is_copied(image):
    block = image.blocks_of("/small")[0]
    image.set_pointer("/big", 0, block)
    repair(image, f"inode 2: block {block} is claimed twice",
           f"inode 3: block {block} is claimed twice")
    assert image.files() == {**TREE, "/big": TREE["/small"][:BSIZE] + TREE["/big"][BSIZE:]}


def test_data_mistaken_for_an_indirect_block_is_not_harmed(image):
    image.set_inode("/small", indirect=image.blocks_of("/a/b/deep")[0])
    repair(image, "claimed twice", "out of range")
    assert image.files() == TREE


def test_unreachable_inodes_go_to_lost_and_found(image):
    file, directory = image.drop_entry("/small"), image.drop_entry("/a")
    repair(image, f"inode {file} is unreachable", f"inode {directory} is unreachable")
    assert image.files() == {"/big": TREE["/big"], f"/lost+found/#{file}": TREE["/small"],
                             f"/lost+found/#{directory}/b/deep": TREE["/a/b/deep"]}


def test_a_deleted_directory_with_entries_is_no_orphan(image):
    directory = image.drop_entry("/a/b")
    image.set_inode(directory, nlink=0)
    repair(image, "unreachable")
    assert image.read(f"/lost+found/#{directory}/deep") == TREE["/a/b/deep"]


def test_a_cycle_cut_off_from_the_root_is_broken_and_reconnected(image):
    image.add_entry("/a/b", "up", inum(image, "/a"))
    image.drop_entry("/a")
    repair(image, "makes a cycle", "unreachable")
    assert sorted(image.files().values()) == sorted(TREE.values())


def test_a_wiped_root_loses_only_names(image):
    image.set_inode(1, type=0, size=0, direct=(0,) * 12)
    repair(image, "impossible for the root")
    assert image.inode(1).type == T_DIR
    assert sorted(image.files().values()) == sorted(TREE.values())


def full_image(folder, files):
    """A disk with no free block, and that many files in the root."""
    others = {f"f{i}": b"" for i in range(files - 1)}
    return new_image(folder, {"big": noise(MAX_BYTES), **others},
                     ("--blocks", 311, "--inodes", 99, "--log", 31))


def test_on_a_full_disk_a_lost_file_goes_in_the_root(tmp_path):
    image = full_image(tmp_path, 2)
    lost = image.drop_entry("/big")
    repair(image, "unreachable")
    assert image.read(f"/#{lost}") == noise(MAX_BYTES)


def test_with_no_room_for_a_name_it_says_so_and_keeps_the_file(tmp_path):
    image = full_image(tmp_path, 62)
    image.set_inode(90, type=T_FILE, nlink=1)
    result = fsck("-y", image)
    assert result.status == 4 and "cannot repair: the disk is full" in result.output
    assert image.inode(90).type == T_FILE and fsck(image).status == 4


def losses(result):
    return [line[6:] for line in result.output.splitlines() if line.startswith("loss: ")]


@pytest.mark.parametrize("option", ["-n", "-y"])
def test_what_a_repair_drops_is_told_for_each_file_and_in_all(image, option):
    image.set_inode("/big", indirect=0)
    image.set_pointer("/a/b/deep", 1, 2**31)
    image.set_pointer("/small", 1, 0)
    image.drop_entry("/small")
    assert losses(fsck(option, image)) == [
        "inode 2 (/big): 7712 of its 20000 bytes",
        "inode 3 (/lost+found/#3): 476 of its 1500 bytes",
        "inode 7 (/a/b/deep): 1024 of its 3000 bytes",
        "in all, the repair drops 9212 bytes of 3 files",
        "the repair frees 11 blocks (11264 bytes) that no file owns"]


@pytest.mark.parametrize("harm, told", [
    (lambda i: i.set_inode("/small", type=0), "frees 2 blocks (2048 bytes)"),
    (lambda i: i.set_inode("/small", type=9, direct=(0,) * 12), "(no name): 1500 of its 1500"),
    (lambda i: i.set_log([(1, bytes(BSIZE))]), "discards the log")], ids=["wiped", "freed", "log"])
def test_data_that_goes_without_its_file_is_told_too(image, harm, told):
    harm(image)
    assert told in "".join(losses(fsck(image)))


def test_a_repair_that_drops_nothing_tells_of_no_loss(image):
    image.set_inode("/big", nlink=3, size=2**32 - 1)
    image.set_pointer("/small", 5, 400)
    result = fsck("-y", image)
    assert (result.status, losses(result)) == (1, [])


def test_each_repair_keeps_the_image_as_it_was(image):
    kept = {}
    for number, path in enumerate(["/big", "/small"], 1):
        image.set_pointer(path, 0, 0)
        image.set_log([(SPARE, noise(BSIZE, number))])
        backup = image.path.with_name(f"fs.img.before-fsck.{number}")
        kept[backup] = image.path.read_bytes()
        assert f"the old image is kept as {backup}\n" in fsck("-y", image).output
    image.set_log([(SPARE, noise(BSIZE))])
    ok(fsck("-y", image))  # no fault, so no copy
    assert {path: path.read_bytes() for path in image.path.parent.glob("fs.img.*")} == kept


def test_with_no_room_for_the_old_image_nothing_is_repaired(image):
    image.set_pointer("/big", 0, 0)
    with untouched(image):
        result = fsck("-y", image, preexec_fn=fill_host_disk)
    assert result.status == 8 and "repaired" not in result.output
    assert "cannot keep the old image" in result.errors and "nothing was repaired" in result.errors


def test_if_the_copy_cannot_be_created_nothing_is_repaired(image):
    """A read-only folder would not stop root. This name leaves no room for the copy's suffix."""
    image.set_pointer("/big", 0, 0)
    image = EditableImage(image.path.rename(image.path.with_name("x" * 245)))
    with untouched(image):
        result = fsck("-y", image)
    assert result.status == 8 and "cannot keep the old image" in result.errors


@seeded
@given(st.lists(st.tuples(st.integers(64, 8 * 64 - 1), st.integers(0, 70)), min_size=1, max_size=8))
def test_any_damage_to_the_inodes_is_repaired(original, tmp_path_factory, changes):
    image = EditableImage(shutil.copy(original, tmp_path_factory.mktemp("damaged")))
    for offset, value in changes:
        image.patch(image.superblock.inodestart, bytes([value]), offset)
    assert (fsck(image).status, fsck("-y", image).status) in [(0, 0), (4, 1)]
    assert_sound(image)


@pytest.mark.xv6
def test_the_stock_image_is_clean(request):
    assert "clean" in ok(fsck(request.config.getoption("xv6_dir") / "fs.img")).output
