"""The driver takes what the device offers, or says which number it cannot take."""

import re

import pytest

from disguise import disguised_kernel
from harness import BSIZE, Disk, Fault
from support.specimen import EIO, assert_fails, assert_reads, assert_sound, contents

TRANSPORTS = ["modern", "legacy"]
VERSION, FEATURES, QUEUE_SIZE_MAX = 0x04, 0x10, 0x34
SEGMENT_SIZE, MAX_SEGMENTS, SECTOR_SIZE = 0x108, 0x10c, 0x114
HAS_SEGMENT_SIZE = 1 << 1
BIG = contents("big", 250 * BSIZE)


def disguised(registers, bootargs=""):
    words = [f"@{offset}={value}" for offset, value in registers.items()]
    return {"kernel": disguised_kernel(), "bootargs": " ".join([*words, bootargs])}


def sectors_of(size):
    return f"logical_block_size={size},physical_block_size={size}"


def copy_and_halt(machine):
    """Long requests and short ones, from several processes at once. Returns the counts."""
    machine.check("cp big a | cp big b | (mkdir d; echo small > d/f); sync; bctl drop")
    assert_reads(machine, "a", BIG)
    counters = machine.disk_counters()
    machine.halt()
    files = machine.image.files()
    assert (files["/big"], files["/a"], files["/b"], files["/d/f"]) == (BIG, BIG, BIG, b"small\n")
    assert_sound(machine.image)
    assert "reset" not in machine.transcript
    return counters


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("offered, taken", [(16, 16), (100, 64), (256, 256), (32768, 1024)])
def test_the_queue_is_as_long_as_the_device_allows(boot, make_image, transport, offered, taken):
    machine = boot(Disk(make_image({"big": BIG}), device="queue-size=1024"), transport=transport,
                   **disguised({QUEUE_SIZE_MAX: offered}))
    assert f"disguise: a queue of {taken}\n" in machine.transcript
    copy_and_halt(machine)


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("device", [
    "queue-size=16", "queue-size=256", "queue-size=128,seg-max-adjust=off", "event_idx=off",
    "write-cache=off,config-wce=off", sectors_of(1024), sectors_of(4096), sectors_of(65536),
    f"queue-size=16,{sectors_of(32768)}"])
def test_works_with_a_device_of(boot, make_image, transport, device):
    copy_and_halt(boot(Disk(make_image({"big": BIG}), device=device), transport=transport))


def test_works_with_a_device_that_insists_on_the_platform(boot, make_image):
    copy_and_halt(boot(Disk(make_image({"big": BIG}), device="iommu_platform=on")))


@pytest.mark.parametrize("limit", [1, 5])
def test_no_request_has_more_segments_than_the_device_takes(boot, make_image, tmp_path, limit):
    log = tmp_path / "requests"
    trace = ["-trace", "virtio_blk_handle_*", "-D", str(log)]
    copy_and_halt(boot(make_image({"big": BIG}), extra=trace, **disguised({MAX_SEGMENTS: limit})))
    assert max(map(int, re.findall(r"nsectors (\d+)", log.read_text()))) * 512 == limit * BSIZE


@pytest.mark.parametrize("pool", ["nbuf=16", ""])
def test_blocks_that_share_a_sector_do_not_undo_each_other(boot, make_image, pool):
    machine = boot(Disk(make_image(), device=sectors_of(4096)), bootargs=pool)
    machine.check("t_concurrent")
    machine.halt()
    assert_sound(machine.image)


def test_a_large_sector_that_cannot_be_read_fails_only_its_own_blocks(boot, make_image):
    image = make_image({"big": BIG})
    blocks = image.blocks_of("/big")
    bad = next(n for n in range(100, 104) if blocks[n] % 4 == 0)
    machine = boot(Disk(image, faults=[Fault("read", blocks[bad])], device=sectors_of(4096)))
    assert_fails(machine, f"fileop sum big {(bad + 1) * BSIZE} 1", EIO)
    for n in (bad - 1, bad + 4):
        assert_reads(machine, "big", BIG[n * BSIZE:][:BSIZE], n * BSIZE)


@pytest.mark.parametrize("registers, reason", [
    ({QUEUE_SIZE_MAX: 8}, "its queue has 8 entries, and needs 16"),
    ({QUEUE_SIZE_MAX: 0}, "its queue has 0 entries, and needs 16"),
    ({VERSION: 3}, "its transport is version 3, not 1 or 2"),
    ({SECTOR_SIZE: 520}, "its block size is 520, not a power of two from 512 up"),
    ({FEATURES: HAS_SEGMENT_SIZE, SEGMENT_SIZE: 600},
     "its segments hold 600 bytes, and must hold 8192")])
def test_a_refusal_names_the_number(start, make_image, registers, reason):
    machine = start(make_image(), transport="legacy", **disguised(registers))
    assert machine.expect_exit() == 1
    assert f"bio6: ignoring the disk in slot 0: {reason}\n" in machine.transcript


def test_a_disk_of_less_than_a_block_is_refused(boot, make_image, tmp_path):
    (tmp_path / "tiny").write_bytes(bytes(512))
    machine = boot(make_image(), tmp_path / "tiny")
    assert "slot 1: it has 512 bytes, which is less than a block\n" in machine.transcript
