"""A virtio disk as QEMU presents it, with the ways to make it slow or faulty."""

import errno
import os
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Literal, Mapping, Sequence

from .image import BSIZE

SECTOR = 512
BLKDEBUG_EVENTS = {"read": "read_aio", "write": "write_aio", "flush": "flush_to_disk"}


@dataclass(frozen=True)
class Fault:
    """Fails requests of one kind: those that touch `block`, or all of them."""

    kind: Literal["read", "write", "flush"]
    block: int | None = None
    once: bool = False

    def __str__(self) -> str:
        """The rule, in blkdebug's configuration language."""
        settings = {"event": BLKDEBUG_EVENTS[self.kind], "iotype": self.kind,
                    "errno": errno.EIO, "once": "on" if self.once else "off"}
        if self.block is not None:
            settings["sector"] = self.block * BSIZE // SECTOR
        return "[inject-error]\n" + "".join(f'{k} = "{v}"\n' for k, v in settings.items())


@dataclass(frozen=True)
class Disk:
    image: os.PathLike[str]
    read_only: bool = False
    faults: Sequence[Fault | str] = ()  # a string is blkdebug rules, as they are
    iops: int | None = None  # most requests in a second
    write_log: Path | None = None  # where blklogwrites records writes and flushes
    cache: str = "writeback"  # "unsafe" ignores flushes, and so does not record them
    device: str = ""  # further properties of the device, as in "queue-size=16,event_idx=off"

    def qemu_options(self, slot: int, scratch: Path) -> list[str]:
        drive = {"if": "none", "id": f"disk{slot}", "cache": self.cache,
                 # QEMU's default pauses the guest when the host's disk is full.
                 "werror": "report", **self._layers(scratch / f"disk{slot}.blkdebug")}
        if self.read_only:
            drive["readonly"] = "on"
        if self.iops:
            drive["throttling.iops-total"] = str(self.iops)
        # Merging would hide the kernel's own batching, and spread one fault over requests.
        device = (f"virtio-blk-device,drive=disk{slot},id=virtio{slot},"
                  f"bus=virtio-mmio-bus.{slot},request-merging=off,{self.device}").rstrip(",")
        return ["-drive", ",".join(f"{k}={escape(v)}" for k, v in drive.items()),
                "-device", device]

    def _layers(self, rules: Path) -> dict[str, str]:
        """QEMU's stack of block drivers, built from the file upwards."""
        stack = {"driver": "file", "filename": os.fspath(self.image)}
        if self.faults:
            rules.write_text("\n".join(map(str, self.faults)))
            stack = {"driver": "blkdebug", "config": str(rules), **nest("image", stack)}
        stack = {"driver": "raw", **nest("file", stack)}
        if self.write_log:
            self.write_log.write_bytes(b"")
            log = {"driver": "file", "filename": str(self.write_log)}
            stack = {"driver": "blklogwrites", "log-sector-size": str(SECTOR),
                     **nest("file", stack), **nest("log", log)}
        return stack


@dataclass(frozen=True)
class DiskCounters:
    """QEMU's count of completed requests. Subtract two readings to measure a step."""

    reads: int
    writes: int
    flushes: int
    blocks_read: int
    blocks_written: int
    failed_reads: int
    failed_writes: int
    failed_flushes: int

    @staticmethod
    def from_qmp(stats: Mapping[str, int]) -> "DiskCounters":
        return DiskCounters(
            stats["rd_operations"], stats["wr_operations"], stats["flush_operations"],
            stats["rd_bytes"] // BSIZE, stats["wr_bytes"] // BSIZE,
            stats["failed_rd_operations"], stats["failed_wr_operations"],
            stats["failed_flush_operations"])

    def __sub__(self, earlier: "DiskCounters") -> "DiskCounters":
        return DiskCounters(*(now - then for now, then in zip(astuple(self), astuple(earlier))))


def nest(child: str, options: Mapping[str, str]) -> dict[str, str]:
    return {f"{child}.{name}": value for name, value in options.items()}


def escape(value: str) -> str:
    """A comma inside the value of a QEMU option is written twice."""
    return value.replace(",", ",,")
