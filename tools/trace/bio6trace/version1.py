"""Migrates a memory dump of version 1 to the present layout. Nothing here is to change.

That version held no names, so they are kept here. Nor did it hold the call, which its reader
chose by the kind and the flags; that is kept too, so that a dump reads as it always has.
"""

import struct
from typing import BinaryIO

from .layout import BUFFER, NONE, Header, Record, Text, read_exactly, string

MAGIC = b"bit6"
HEADER = struct.Struct("<3I2Q2I64s")  # after the magic
EVENT = struct.Struct(f"<Q16s16si4B2IiI{BUFFER.size}s")
READ, ASYNC, FLUSHING, BARRIER = 1 << 5, 1 << 6, 1 << 10, 1 << 12

NAMES = {key: names.split() for key, names in {
    "source": "kernel",
    "flag": "busy valid delwri age wanted read async done error locked flushing ahead",
    "kind": "touch case1 case2 case3 case4 case5 release_head release_tail release_kept "
            "release_locked delay pin unpin forget lose ahead_hit queue request done sleep wake",
    "waits_for": "any buffer disk",
    "op": "read write flush",
    "call": "getblk brelse bread breada bwrite bawrite bdwrite bpin bunpin bforget bflush "
            "strategy iowait iodone"}.items()}
CALLS = {"case": "getblk", "release": "brelse", "delay": "bdwrite", "pin": "bpin",
         "unpin": "bunpin", "forget": "bforget", "ahead_hit": "breada", "request": "strategy",
         "done": "iodone"}


def read_header(file: BinaryIO) -> tuple[Header, Text]:
    nbuf, nhash, count, lost, timebase, buffer_size, event_size, lists = HEADER.unpack(
        read_exactly(file, HEADER.size))
    return (Header(MAGIC, 1, nbuf, nhash, count, 0, lost, timebase, buffer_size, event_size),
            {**NAMES, "lists": [string(lists)]})


def record_from(data: bytes) -> Record:
    (time, name, sleeper, pid, kind, hart, in_interrupt, waits_for, dev, block, number, flags,
     after) = EVENT.unpack(data)
    op = None
    if NAMES["kind"][kind] == "request":
        op = "flush" if flags & BARRIER else "read" if flags & READ else "write"
    call = _call(NAMES["kind"][kind], [None, *NAMES["waits_for"]][waits_for], after)
    return Record(time, name, sleeper, pid, kind, hart, in_interrupt, waits_for, _number("op", op),
                  _number("call", call), 0, dev, NONE if flags & BARRIER else block, number, after)


def _number(key: str, name: str | None) -> int:
    return NAMES[key].index(name) + 1 if name else 0


def _call(kind: str, waits_for: str | None, after: bytes) -> str | None:
    index, flags = BUFFER.unpack(after)[:2]
    if kind == "queue" and index >= 0:
        if flags & FLUSHING:
            return "bflush"
        if flags & READ:
            return "breada" if flags & ASYNC else "bread"
        return "bawrite" if flags & ASYNC else "bwrite"
    if kind == "sleep":
        return "iowait" if waits_for == "disk" else "getblk" if waits_for == "any" else None
    if kind == "wake":
        return "iodone" if waits_for == "disk" else "brelse"
    return next((call for start, call in CALLS.items() if kind.startswith(start)), None)
