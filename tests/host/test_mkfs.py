"""mkfs: making an image, refusing to, and updating one."""

import pytest
from hypothesis import given, strategies as st

from harness.image import BSIZE, Image
from support.image_tools import (MAX_BYTES, SMALL, TREE, assert_sound, attached_to_qemu,
                                 fill_host_disk, fsck, fstool, host_files, mkfs, new_image, noise,
                                 ok, put, seeded, tree_image, untouched)


@pytest.fixture
def image(tmp_path):
    return tree_image(tmp_path)


@pytest.fixture
def inputs(tmp_path):
    return lambda files: host_files(tmp_path / "inputs", files)


def assert_contiguous(image, path):
    blocks = image.blocks_of(path)
    if len(blocks) > 12:
        blocks.insert(12, image.inode(path).indirect)
    assert blocks == list(range(blocks[0], blocks[0] + len(blocks)))


def test_the_default_sizes(tmp_path):
    image = new_image(tmp_path, {}, options=())
    sb = image.superblock
    assert (sb.size, sb.ninodes, sb.nlog) == (16384, 1024, 128)
    assert image.path.stat().st_size == 16384 * BSIZE
    assert_sound(image)


def test_the_layout_is_that_of_a_stock_image_of_the_same_sizes(tmp_path):
    image = new_image(tmp_path, {}, ("--blocks", 2000, "--inodes", 200, "--log", 31))
    assert image.superblock == (0x10203040, 2000, 1953, 200, 31, 2, 33, 46)


def test_a_name_is_the_base_name_less_one_underscore(tmp_path):
    image = new_image(tmp_path, {"user/_cat": b"1", "x/y/__z": b"2", "exactly14bytes": b"3",
                                 "cut-to-fourteen-bytes": b"4"})
    assert image.files() == {"/cat": b"1", "/_z": b"2", "/exactly14bytes": b"3",
                             "/cut-to-fourtee": b"4"}


EDGES = st.sampled_from([0, 1, BSIZE, 12 * BSIZE, 12 * BSIZE + 1, MAX_BYTES])


@seeded
@given(st.dictionaries(st.text("abc-", min_size=1, max_size=14),
                       EDGES | st.integers(0, 30_000), max_size=4))
def test_files_round_trip(tmp_path_factory, sizes):
    files = {name: noise(size, name) for name, size in sizes.items()}
    image = new_image(tmp_path_factory.mktemp("trip"), files, (*SMALL, "--blocks", 1200))
    assert image.files() == {f"/{name}": data for name, data in files.items()}
    assert_sound(image)


def test_files_are_contiguous_while_the_root_grows(tmp_path):
    files = {f"f{i}": noise(14 * BSIZE, i) for i in range(66)}
    image = new_image(tmp_path, files, options=())
    assert len(image.blocks_of("/")) == 2
    for name in files:
        assert_contiguous(image, name)


def test_a_huge_image_is_sparse_and_stays_so(tmp_path, inputs):
    image = new_image(tmp_path, {"f": b"old"}, ("--blocks", 2**24, "--inodes", 65536))
    ok(mkfs("--update", image, *inputs({"f": b"new"})))
    assert image.path.stat().st_size == 2**34
    assert image.path.stat().st_blocks * 512 < 2**21
    assert image.read("/f") == b"new"
    ok(fsck(image))


def test_a_disk_can_be_filled_to_the_last_block_and_inode(tmp_path):
    image = new_image(tmp_path, {"f": noise(4 * BSIZE)},
                      ("--blocks", 40, "--inodes", 3, "--log", 31))
    assert image.blocks_of("/f")[-1] == 39
    assert_sound(image)


BAD_INPUTS = {
    "huge: too big": {"huge": bytes(MAX_BYTES + 1)},
    "'cat' is used twice": {"cat": b"", "user/_cat": b""},
    "'fourteen-bytes' is used twice": {"fourteen-bytes1": b"", "fourteen-bytes2": b""},
    "'' cannot be the name": {"_": b""},
    "'..' cannot be the name": {"_..": b""},
    "second: the disk is full": {"first": bytes(MAX_BYTES), "second": bytes(MAX_BYTES)},
    "the inode table is full": {f"f{i}": b"" for i in range(31)},
}
MODES = pytest.mark.parametrize("mode", [SMALL, ["--update"]], ids=["make", "update"])


@MODES
@pytest.mark.parametrize("reason", BAD_INPUTS)
def test_a_refusal_says_why_and_leaves_the_image(image, inputs, mode, reason):
    paths = inputs({"small": b"changed", **BAD_INPUTS[reason]})
    with untouched(image):
        result = mkfs(*mode, image, *paths)
    assert (result.status, result.output) == (1, "") and reason in result.errors


@MODES
@pytest.mark.parametrize("name", ["missing", "inputs"])
def test_an_unreadable_input_is_refused(image, tmp_path, mode, name):
    with untouched(image):
        result = mkfs(*mode, image, tmp_path / name)
    assert result.status == 1 and f"{name}: cannot read" in result.errors


@pytest.mark.parametrize("options, reason", [
    ("--log 30", "--log takes"), ("--inodes 65537", "--inodes takes"),
    ("--inodes 1", "--inodes takes"), ("--blocks 12k", "--blocks takes"),
    ("--blocks -5", "--blocks takes"), ("--blocks 4294968296", "--blocks takes"),
    ("--blocks 196", "too few"), ("--log 2147483647", "too few"), ("--colour", "--colour"),
    ("--update --blocks 500", "cannot change the sizes")])
def test_bad_options_are_refused(image, options, reason):
    with untouched(image):
        result = mkfs(*options.split(), image)
    assert result.status != 0 and reason in result.errors


@MODES
def test_a_failed_write_on_the_host_leaves_the_image(image, inputs, mode):
    paths = inputs({"small": b"changed"})
    with untouched(image):
        result = mkfs(*mode, image, *paths, preexec_fn=fill_host_disk)
    assert result.status == 1 and "too large" in result.errors


def test_no_tool_changes_an_image_that_qemu_is_using(image):
    with attached_to_qemu(image), untouched(image):
        results = [mkfs(image), mkfs("--update", image), fstool(image, "rm", "big"),
                   fsck("-y", image)]
        ok(fsck(image))
    assert [result.status for result in results] == [1, 1, 1, 8]
    assert all("in use" in result.errors for result in results)


def test_update_changes_only_the_files_it_is_given(image, inputs):
    result = ok(mkfs("--update", image,
                     *inputs({"_big": b"shrunk", "small": TREE["/small"], "new": noise(40_000)})))
    assert result.output == f"{image.path}: replaced big\n"
    assert image.files() == {**TREE, "/big": b"shrunk", "/new": noise(40_000)}
    assert_contiguous(image, "/new")
    assert_sound(image)


def test_update_keeps_what_is_only_in_the_log(image, inputs):
    with image.only_in_log():
        put(image, "/e/synced", b"precious")
    ok(mkfs("--update", image, *inputs({"new": b"new"})))
    assert image.files() == {**TREE, "/e/synced": b"precious", "/new": b"new"}
    assert_sound(image)


def test_update_leaves_the_old_contents_to_another_link(image, inputs):
    image.add_entry("/e", "backup", image.inode("/small").inum)
    image.set_inode("/small", nlink=2)
    ok(mkfs("--update", image, *inputs({"small": b"new"})))
    assert image.files() == {**TREE, "/small": b"new", "/e/backup": TREE["/small"]}
    assert_sound(image)


def test_update_needs_room_only_for_the_result(tmp_path, inputs):
    image = new_image(tmp_path, {"x": b"x", "y": noise(MAX_BYTES)})
    ok(mkfs("--update", image, *inputs({"x": noise(MAX_BYTES), "y": b"y"})))
    assert image.files() == {"/x": noise(MAX_BYTES), "/y": b"y"}


def test_update_keeps_permissions_and_symbolic_links(image, inputs, tmp_path):
    image.path.chmod(0o640)
    (tmp_path / "link").symlink_to(image.path)
    ok(mkfs("--update", tmp_path / "link", *inputs({"new": b"new"})))
    assert image.read("/new") == b"new" and image.path.stat().st_mode & 0o777 == 0o640


def test_update_will_not_replace_a_directory(image, inputs):
    paths = inputs({"e": b""})
    with untouched(image):
        result = mkfs("--update", image, *paths)
    assert result.status == 1 and "'e' in the image is not a regular file" in result.errors


def test_update_refuses_a_damaged_image(image):
    image.set_allocated(image.blocks_of("/big")[0], False)
    with untouched(image):
        result = mkfs("--update", image)
    assert result.status == 1 and "damaged (bitmap" in result.errors


@pytest.mark.xv6
def test_stock_xv6_runs_from_an_image_and_leaves_it_sound(request, boot, tmp_path, inputs):
    xv6 = request.config.getoption("xv6_dir")
    image = Image(tmp_path / "stock.img")
    ok(mkfs(image, *sorted(xv6.glob("user/_*")), *inputs({"exactly14bytes": noise(50_000)})))
    machine = boot(image, kernel=xv6 / "kernel/kernel")
    machine.enter("mkdir d; cat exactly14bytes > d/copy")
    machine.power_cut()
    assert image.read("/d/copy") == noise(50_000)
    ok(fsck(image))


def test_a_forgotten_image_name_does_not_cost_the_first_file(tmp_path):
    (tmp_path / "notes.c").write_text("precious")
    result = mkfs(tmp_path / "notes.c")
    assert result.status == 1 and "not a disk image" in result.errors
    assert (tmp_path / "notes.c").read_text() == "precious"
