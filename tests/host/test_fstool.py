"""fstool: listing an image, and copying files in and out."""

import re

import pytest
from hypothesis import given, strategies as st

from harness.image import BSIZE
from support.image_tools import (MAX_BYTES, TREE, assert_sound, fstool, host_files, new_image,
                                 noise, ok, put, seeded, tree_image, untouched)


@pytest.fixture
def image(tmp_path):
    return tree_image(tmp_path)


def rows(result):
    return [" ".join(line.split()) for line in result.output.splitlines()]


def test_ls_gives_type_inode_links_size_and_name(image):
    assert rows(ok(fstool(image, "ls"))) == [
        "file 2 1 20000 big", "file 3 1 1500 small", "dir 4 2 48 a", "dir 6 1 32 e"]
    assert rows(ok(fstool(image, "ls", "-R", "a"))) == ["dir 5 1 48 b", "file 7 1 3000 b/deep"]
    assert rows(ok(fstool(image, "ls", "/small"))) == ["file 3 1 1500 /small"]


def test_paths_resolve_as_in_the_kernel(image):
    put(image, "/e/a-name-of-more-than-14-bytes", b"cut")
    assert ok(fstool(image, "cat", "//a/./b/../../e//a-name-of-more")).data == b"cut"
    assert ok(fstool(image, "cat", "../e/a-name-of-more-or-less")).data == b"cut"


def test_reads_see_the_log_and_do_not_write(image, tmp_path):
    with image.only_in_log():
        put(image, "/e/synced", noise(5000))
    copy = tmp_path / "inputs/copy"
    with untouched(image):
        assert rows(ok(fstool(image, "ls", "-R")))[-1] == "file 8 1 5000 e/synced"
        assert ok(fstool(image, "cat", "/e/synced")).data == noise(5000)
        ok(fstool(image, "get", "/e/synced", copy))
    assert copy.read_bytes() == noise(5000)


def test_get_will_not_overwrite_the_image(image):
    with untouched(image):
        assert "would overwrite the image" in fstool(image, "get", "/big", image).errors


def test_put_into_a_directory_keeps_the_name(image, tmp_path):
    ok(fstool(image, "put", *host_files(tmp_path, {"notes": noise(MAX_BYTES)}), "/a"))
    assert image.files() == {**TREE, "/a/notes": noise(MAX_BYTES)}


def test_removing_everything_gives_everything_back(image):
    for path in ("/big", "/small", "/a/b/deep", "/a/b", "/a", "/e/"):
        ok(fstool(image, "rm", path))
    assert image.listdir() == []
    assert_sound(image)


def test_a_write_keeps_the_bytes_of_free_blocks(image):
    image.patch(399, noise(BSIZE))
    put(image, "/new", b"new")
    assert image.block(399) == noise(BSIZE)


@pytest.mark.parametrize("command, reason", [
    ("cat /nothing", "no such file"), ("cat /a", "is a directory"),
    ("ls /big/x", "not a directory"), ("get /big nowhere/out", "nowhere/out: No such file"),
    ("put missing /x", "missing: cannot read"), ("put over /x", "too big"),
    ("put most /nothing/x", "no such file"), ("put most /nothing/", "no such directory"),
    ("put most /small", "the disk is full"), ("put a /", "is a directory"),
    ("mkdir /big", "the name exists"), ("mkdir /", "cannot be made"),
    ("rm /a", "not empty"), ("rm /e/.", "cannot be made or removed"), ("rm /x", "no such file")])
def test_a_failure_says_why_and_changes_nothing(image, tmp_path, monkeypatch, command, reason):
    put(image, "/filler", bytes(100 * BSIZE))
    host_files(tmp_path, {"most": bytes(MAX_BYTES), "over": bytes(MAX_BYTES + 1), "a": b""})
    monkeypatch.chdir(tmp_path)
    with untouched(image):
        result = fstool(image, *command.split())
    assert result.status == 1 and reason in result.errors


@pytest.mark.parametrize("command", ["", "cat", "ls a b", "put x", "format"])
def test_bad_usage(image, command):
    result = fstool(image, *command.split())
    assert result.status == 2 and "usage" in result.errors


def test_a_damaged_image_can_be_read_but_not_written(image):
    image.set_pointer("/big", 14, 2**31)
    with untouched(image):
        assert ok(fstool(image, "cat", "/small")).data == TREE["/small"]
        for command in (["cat", "/big"], ["rm", "/small"]):
            result = fstool(image, *command)
            assert (result.status, result.data) == (1, b"") and "damaged" in result.errors


def test_ls_ends_in_a_cycle_and_escapes_names(image):
    image.add_entry("/a/b", "up\n", image.inode("/a").inum)
    result = fstool(image, "ls", "-R")
    assert result.status == 1 and "reached twice" in result.errors
    assert rows(result)[-2:] == ["dir 4 2 48 a/b/up\\x0a", "dir 6 1 32 e"]


def cut(image, blocks):
    image.path.write_bytes(image.path.read_bytes()[:blocks * BSIZE])


def test_an_image_that_lost_only_free_blocks_reads_as_before(image):
    listing = fstool(image, "ls", "-R").data
    cut(image, 100)
    with untouched(image):
        result = fstool(image, "ls", "-R")
        assert fstool(image, "mkdir", "/x").status == 1
    assert (result.status, result.data) == (0, listing)
    assert "cut short: it has 100 of its 400 blocks" in result.errors


def test_wherever_an_image_is_cut_each_file_is_read_whole_or_named(image):
    def end(path):
        return max(image.inode(path).indirect, *image.blocks_of(path)) + 1

    ends = {path: end(path) for path in TREE}
    for blocks in range(max(ends.values()), 1, -1):
        cut(image, blocks)
        for path, data in TREE.items():
            result = fstool(image, "cat", path)
            assert (result.status, result.data) == ((0, data) if blocks >= ends[path] else (1, b""))
            assert "cut short" in result.errors.splitlines()[-1]
        assert fstool(image, "ls", "-R").status == (blocks < max(ends.values()))


def test_ls_names_each_entry_that_the_cut_has_harmed(image, tmp_path):
    cut(image, image.blocks_of("/small")[-1])
    result = fstool(image, "ls")
    assert result.status == 1 and len(rows(result)) == 4
    assert re.findall(r"fstool: (\w+): cut short", result.errors) == ["small", "a", "e"]
    assert fstool(image, "get", "/big", tmp_path / "out").status == 0
    assert (tmp_path / "out").read_bytes() == TREE["/big"]


def test_one_bad_field_of_the_superblock_does_not_stop_a_read(image):
    image.set_super(inodestart=0)
    with untouched(image):
        result = fstool(image, "cat", "/big")
    assert (result.status, result.data) == (0, TREE["/big"]) and "superblock" in result.errors


PATHS = st.sampled_from(["/x", "/y", "/x/x", "/x/y", "/x/x/x"])
STEPS = st.tuples(st.sampled_from(["put", "mkdir", "rm"]), PATHS, st.integers(0, 20_000))
DIRECTORY = None


def apply_to_model(model, command, path, data):
    """Returns whether the command should work."""
    if command == "put" and model.get(path, b"") is DIRECTORY:
        path += "/source"
    if command == "rm":
        if path not in model or any(other.startswith(path + "/") for other in model):
            return False
        del model[path]
        return True
    if model.get(path.rpartition("/")[0], b"") is not DIRECTORY:
        return False
    if command == "mkdir" and path in model:
        return False
    model[path] = data if command == "put" else DIRECTORY
    return True


@seeded
@given(st.lists(STEPS, min_size=6, max_size=12))
def test_commands_agree_with_a_model(tmp_path_factory, steps):
    folder = tmp_path_factory.mktemp("model")
    image, model = new_image(folder, {}), {"": DIRECTORY}
    for command, path, size in steps:
        source = host_files(folder, {"source": noise(size)}) if command == "put" else []
        worked = fstool(image, command, *source, path).status == 0
        assert worked == apply_to_model(model, command, path, noise(size))
    assert {"": DIRECTORY, **{path: DIRECTORY for path, _ in image.walk()},
            **image.files()} == model
    assert_sound(image)
