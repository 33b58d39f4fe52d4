"""The tools know an image from xv6's large-file lab, and take no other for one."""

import shutil
import struct

import pytest

from harness.image import BSIZE
from support.lab_image import make_lab_image
from support.mutate import Mutator
from support.specimen import make_specimen
from support.image_tools import (MAX_BYTES, EditableImage, fsck, fstool, mkfs, new_image, noise, ok,
                                 untouched)

LAB = "xv6's large-file lab"


def lab_image(folder, sizes, blocks=2000, **others):
    files = {f"f{number}": noise(size) for number, size in enumerate(sizes)}
    return EditableImage(make_lab_image(folder / "lab.img", {**others, **files}, blocks))


def assert_left_alone(image):
    with untouched(image):
        results = [fsck(image), fsck("-y", image), mkfs("--update", image, __file__),
                   fstool(image, "ls"), fstool(image, "cat", "f0"), fstool(image, "mkdir", "d")]
    assert [result.status for result in results] == [8, 8, 1, 1, 1, 1]
    assert all(LAB in result.errors and not result.data for result in results)


@pytest.mark.parametrize("blocks", [11, 12, 19, 266, 267, 268, 522, 523, 1500])
@pytest.mark.parametrize("more", [1, BSIZE])
def test_one_file_over_11_kib_is_enough(tmp_path, blocks, more):
    assert_left_alone(lab_image(tmp_path, [blocks * BSIZE + more]))


def test_an_image_of_the_size_that_the_lab_makes_with_a_symbolic_link(tmp_path):
    image = lab_image(tmp_path, [100, 11500, 30_000, 300_000], 200_000, link="/f0")
    before = image.path.stat()
    assert LAB in fsck("-y", image).errors and image.path.stat().st_mtime_ns == before.st_mtime_ns


def test_the_only_large_file_may_be_in_the_log(tmp_path):
    image = lab_image(tmp_path, [20_000])
    home = image.superblock.inodestart
    inodes = image.block(home)
    image.set_inode("/f0", size=0)
    image.set_log([(home, image.block(home)), (home, inodes)])
    assert_left_alone(image)


def test_a_damaged_one_is_still_known(tmp_path):
    image = lab_image(tmp_path, [20_000] * 4)
    image.set_inode("/f0", indirect=100)
    image.set_pointer("/f1", 11, 0)
    image.patch(image.superblock.logstart, b"\xff")
    assert_left_alone(image)
    image.set_super(nblocks=0)
    with untouched(image):
        assert LAB in fsck("-y", image).errors


def test_with_no_file_over_11_kib_the_layouts_are_the_same(tmp_path):
    image = lab_image(tmp_path, [11 * BSIZE])
    ok(fsck(image))
    assert ok(fstool(image, "cat", "f0")).data == noise(11 * BSIZE)


def test_a_file_of_ours_may_end_like_a_list_of_any_block(tmp_path):
    image = new_image(tmp_path, {"f": bytes(11 * BSIZE + 4), "spare": noise(14 * BSIZE)})
    image.set_inode("/spare", size=0)  # it keeps its blocks, and has no vote
    for block in range(30, 70):
        image.patch(image.blocks_of("/f")[11], struct.pack("<I", block))
        ok(fsck(image))


@pytest.mark.parametrize("size", [12 * BSIZE + 1, 20_000, MAX_BYTES])
def test_no_single_wrong_field_makes_a_lone_file_of_ours_the_labs(tmp_path, size):
    image = new_image(tmp_path, {"f": noise(size)})
    sound, old = image.path.read_bytes(), image.inode("/f")
    for fields in [{"indirect": 0}, {"indirect": old.direct[11]}, {"type": 4},
                   {"direct": (*old.direct[:11], old.indirect)},
                   *({"size": n * BSIZE} for n in (12, 13, 19, 267, 268, 269, 65803))]:
        image.path.write_bytes(sound)
        image.set_inode("/f", **fields)
        assert fsck(image).status in (0, 4)


def test_no_mutated_image_is_taken_for_the_labs(tmp_path):
    specimen = make_specimen(tmp_path / "specimen.img")
    mutator = Mutator(specimen)
    for seed in range(400):
        copy = EditableImage(shutil.copy(specimen, tmp_path / "copy.img"))
        mutator.mutate(copy, seed)
        assert LAB not in fsck(copy).errors, seed
