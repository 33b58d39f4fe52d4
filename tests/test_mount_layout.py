"""The kernel and `make` leave an image from xv6's large-file lab as it is."""

import pytest

from support.damage import set_log
from harness.image import BSIZE
from support.lab_image import make_lab_image
from support.specimen import contents

REFUSAL = "cannot mount: it is from xv6's large-file lab"


def with_a_log_to_replay(image):
    image.patch(image.superblock.logstart + 1, b"new")
    set_log(image, 1, [image.superblock.size - 1])
    return image


def test_a_second_disk_is_refused_before_its_log_is_replayed(boot, make_image, tmp_path):
    images = [with_a_log_to_replay(make_lab_image(
        tmp_path / f"{size}.img", {"link": "/f", "f": contents("f", size)}))
        for size in (11 * BSIZE + 1, 20 * BSIZE, 300 * BSIZE)]
    before = [image.path.read_bytes() for image in images]
    machine = boot(make_image(), *images)
    machine.check("mkdir m")
    for disk in (2, 3, 4):
        result = machine.run(f"mount {disk} m")
        assert result.status == 1 and f"disk {disk}: {REFUSAL}" in result.output
    machine.halt()
    assert [image.path.read_bytes() for image in images] == before


def test_a_root_disk_is_refused(start, tmp_path):
    image = make_lab_image(tmp_path / "lab.img", {"sh": contents("sh", 50_000)}, blocks=200_000)
    written = with_a_log_to_replay(image).path.stat().st_mtime_ns
    machine = start(image)
    assert machine.expect_exit() > 0 and f"disk 1: {REFUSAL}" in machine.transcript
    assert image.path.stat().st_mtime_ns == written


@pytest.mark.parametrize("large_files", [0, 1, 5])
def test_a_mount_of_our_own_disk_reads_each_block_once(boot, make_image, large_files):
    files = {f"f{number}": bytes(20 * BSIZE) for number in range(large_files)}
    image = make_image({"small": b"small", **files}, programs=False)
    sb = image.superblock
    machine = boot(make_image(), image)
    machine.check("mkdir m; mount 2 m")
    tables = sb.ninodes // 16 + sb.size // (8 * BSIZE)
    # The superblock, the log's header and the root; the tables; the indirect blocks.
    assert machine.disk_counters(1).blocks_read == 3 + tables + large_files


def test_make_does_not_update_it(tree):
    image = make_lab_image(tree / "fs.img", {"sh": contents("sh", 50_000)})
    before = image.path.read_bytes()
    (tree / "build/fs.stamp").unlink(missing_ok=True)
    result = tree.make("fs.img")
    assert result.status != 0 and "fs.img: it is from xv6's large-file lab" in result.output
    assert image.path.read_bytes() == before
