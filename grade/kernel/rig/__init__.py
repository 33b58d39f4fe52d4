"""The host's side of the test kernel. rig.h describes the other side."""

import re
import struct
from functools import cache
from pathlib import Path
from typing import Any, Callable

from harness import BSIZE, BUILD, ROOT, Disk, Image, Machine

TEST_KERNEL = BUILD / "grade/kernel/test-kernel"
OTHER_DEV, DEV = 1, 2
DISK_BLOCKS = 1500


def names_in(*files: str) -> list[str]:
    """The tests that these files of grade/kernel/ define."""
    return [name for file in files for name in
            re.findall(r"(?m)^TEST\((\w+)\)", (ROOT / "grade/kernel" / file).read_text())]


def original(dev: int, blkno: int) -> bytes:
    return struct.pack("<I", dev << 16 | blkno) * (BSIZE // 4)


def changed(dev: int, blkno: int) -> bytes:
    return bytes(byte ^ 0xff for byte in original(dev, blkno))


@cache
def scratch_disk(dev: int) -> bytes:
    return b"".join(original(dev, blkno) for blkno in range(DISK_BLOCKS))


class KernelTest:
    """Boots the test kernel on two fresh disks, to run one test."""

    def __init__(self, start: Callable[..., Machine], folder: Path, name: str,
                 bootargs: str = "", iops: int | None = None, **settings: Any) -> None:
        self.disks = {dev: folder / f"scratch{dev}.img" for dev in (OTHER_DEV, DEV)}
        for dev, path in self.disks.items():
            path.write_bytes(scratch_disk(dev))
        self.machine = start(*(Disk(path, iops=iops) for path in self.disks.values()),
                             kernel=TEST_KERNEL, bootargs=f"test={name} {bootargs}", **settings)

    def reach(self, stage: str) -> dict[str, int]:
        """Wait for show_host(stage). Returns the kernel's counters, which must be QEMU's."""
        words = self.machine.expect(rf"{stage}: (.*)\n")[1].split()
        kernels = dict(zip(words[::2], map(int, words[1::2])))
        readings = [self.machine.disk_counters(slot) for slot in range(len(self.disks))]
        qemus = {name: sum(getattr(disk, name) for disk in readings) for name in kernels}
        assert kernels == qemus, f"the kernel counted {kernels}, and QEMU {qemus}"
        return kernels

    def go_on(self) -> None:
        self.machine.send("\n")

    def finish(self) -> dict[str, int]:
        return self.reach("passed")

    def block(self, dev: int, blkno: int) -> bytes:
        return Image(self.disks[dev]).raw_block(blkno)
