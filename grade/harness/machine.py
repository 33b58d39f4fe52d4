"""A running QEMU: its console, its control socket and its disks."""

import os
import socket
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Sequence

from .console import Console
from .disk import Disk, DiskCounters
from .image import Image
from .paths import KERNEL
from .process import Process
from .qmp import Qmp

QEMU = os.environ.get("QEMU", "qemu-system-riscv64")


@dataclass(frozen=True)
class Config:
    kernel: Path = KERNEL
    harts: int = 3
    memory: int = 128  # MiB
    bootargs: str = ""
    cpu: str | None = None
    transport: Literal["modern", "legacy"] = "modern"
    extra: Sequence[str] = ()  # further options for QEMU
    time_limit: int = 300  # seconds until QEMU is killed, whatever the test is doing

    def qemu_options(self) -> list[str]:
        legacy = {"modern": "false", "legacy": "true"}[self.transport]
        options = ["-machine", "virt", "-bios", "none", "-kernel", str(self.kernel),
                   "-smp", str(self.harts), "-m", f"{self.memory}M",
                   "-global", f"virtio-mmio.force-legacy={legacy}"]
        if self.bootargs:
            options += ["-append", self.bootargs]
        if self.cpu:
            options += ["-cpu", self.cpu]
        return [*options, *self.extra]


class Machine(Console):
    """Starts QEMU and returns at once. The first disk is the root; `scratch` is a folder."""

    def __init__(self, config: Config, disks: Sequence[Disk], scratch: Path) -> None:
        self.config, self.disks = config, disks
        ours, theirs = socket.socketpair()
        argv = [QEMU, "-nodefaults", "-display", "none", "-serial", "stdio",
                "-chardev", f"socket,id=qmp,fd={theirs.fileno()}",
                "-qmp", "chardev:qmp", *config.qemu_options()]
        for slot, disk in enumerate(disks):
            argv += disk.qemu_options(slot, scratch)
        with theirs:
            super().__init__(Process(argv, config.time_limit, pass_fds=[theirs.fileno()]))
        self.qmp = Qmp(ours)

    @property
    def image(self) -> Image:
        """The root disk, as it is now."""
        return Image(self.disks[0].image)

    def monitor(self, command: str, hart: int = 0) -> str:
        """Run a command of QEMU's human monitor, such as `info registers`."""
        arguments = {"command-line": command, "cpu-index": hart}
        output: str = self.qmp("human-monitor-command", **arguments)
        return output

    def disk_counters(self, slot: int = 0) -> DiskCounters:
        drives = {drive["device"]: drive["stats"] for drive in self.qmp("query-blockstats")}
        return DiskCounters.from_qmp(drives[f"disk{slot}"])

    def throttle(self, slot: int = 0, *, bps: int = 0, iops: int = 0) -> None:
        """Limit a disk's speed. bps=1 stalls it after one more request; no limit frees it."""
        self.qmp("block_set_io_throttle", device=f"disk{slot}", bps=bps, iops=iops,
                 bps_rd=0, bps_wr=0, iops_rd=0, iops_wr=0)

    def power_cut(self) -> None:
        """Stop dead. The images keep what QEMU had written, flushed or not."""
        self.close()

    def close(self) -> None:
        super().close()
        self.qmp.close()
