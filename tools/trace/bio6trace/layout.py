"""The structures of kernel/sys/record.h, field for field."""

import struct
from typing import BinaryIO, NamedTuple

from .model import TraceError

MAGIC, VERSION = b"b6ev", 2
NONE = 0xffffffff  # NODEV and NO_BLOCK
DAMAGED = "the kernel's record is damaged"

HEADER = struct.Struct("<4s5I2Q2I")
BUFFER = struct.Struct("<i3I4i2I")
EVENT = struct.Struct(f"<Q16s16si6BH2Ii{BUFFER.size}s")

Text = dict[str, list[str]]  # each key's values, in order


class Header(NamedTuple):
    magic: bytes
    version: int
    nbuf: int
    nhash: int
    nevents: int
    text_size: int
    lost: int
    timebase: int
    buffer_size: int
    event_size: int


class Record(NamedTuple):
    """A struct event."""

    time: int
    name: bytes
    sleeper: bytes
    pid: int
    kind: int
    hart: int
    in_interrupt: int
    waits_for: int
    op: int
    call: int
    place: int
    dev: int
    block: int
    number: int  # the union of `count` and `sleeper_pid`
    after: bytes


def read_exactly(file: BinaryIO, size: int) -> bytes:
    if len(data := file.read(size)) < size:
        raise TraceError("the kernel's record is cut short")
    return data


def string(field: bytes) -> str:
    return field.partition(b"\0")[0].decode(errors="replace")
