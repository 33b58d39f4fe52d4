"""Reads a trace from the guest's memory. kernel/sys/trace.c has the layout."""

import struct
from typing import Any, BinaryIO, Iterator, NamedTuple, Sequence

from . import limits
from .model import Buffer, Event, Trace, TraceError, new_trace, stray_links
from .names import KINDS, WAITS, block_keys, buffer_from, flag_names

MAGIC = b"bit6"
HEADER = struct.Struct("<4s3I2Q2I64s")
BUFFER = struct.Struct("<iIiI4i2I")
EVENT = struct.Struct(f"<Q16s16si4B2IiI{BUFFER.size}s")
B_BARRIER = 1 << 12
MAX_UNWRITTEN = 8  # one for each hart

DAMAGED = "the kernel's record is damaged"
UNANNOUNCED = ("From here on the order of the lists may be wrong: the cache has moved a buffer "
               "with no note().")

CALLS = {"delay": "bdwrite", "pin": "bpin", "unpin": "bunpin", "forget": "bforget",
         "ahead_hit": "breada", "request": "strategy", "done": "iodone",
         **{kind: "getblk" for kind in KINDS if kind.startswith("case")},
         **{kind: "brelse" for kind in KINDS if kind.startswith("release")}}


class Record(NamedTuple):
    """A struct event."""

    time: int
    name: bytes
    woken_name: bytes
    pid: int
    kind: int
    hart: int
    in_interrupt: int
    waits_for: int
    dev: int
    block: int
    number: int
    request_flags: int
    after: bytes


def read_trace(memory: BinaryIO, title: str) -> Trace:
    """The trace that begins at the file's position."""
    try:
        trace = _decode(memory, title)
        mend(trace)
    except (IndexError, ZeroDivisionError):
        raise TraceError(DAMAGED) from None
    return trace


def _read(memory: BinaryIO, size: int) -> bytes:
    if len(data := memory.read(size)) < size:
        raise TraceError("the kernel's record is cut short")
    return data


def _unpack(memory: BinaryIO, layout: struct.Struct, count: int) -> Iterator[tuple[Any, ...]]:
    """A piece at a time, since the count may be wrong."""
    for done in range(0, count, 4096):
        yield from layout.iter_unpack(_read(memory, min(count - done, 4096) * layout.size))


def _start(memory: BinaryIO, count: int, lists: Sequence[str]) -> Iterator[Buffer]:
    for index, fields in enumerate(_unpack(memory, BUFFER, count)):
        if fields[0] != index:
            raise TraceError(DAMAGED)
        yield buffer_from(fields, lists)


def _records(memory: BinaryIO, count: int) -> Iterator[Record]:
    """A kernel that was stopped dead may have counted an event and not yet filled it in."""
    unwritten = 0
    for record in map(Record._make, _unpack(memory, EVENT, count)):
        if record.time:
            yield record
        elif (unwritten := unwritten + 1) > MAX_UNWRITTEN:
            raise TraceError(DAMAGED)


def _decode(memory: BinaryIO, title: str) -> Trace:
    magic, nbuf, nhash, count, lost, timebase, buffer_size, event_size, names = HEADER.unpack(
        _read(memory, HEADER.size))
    if magic != MAGIC:
        raise TraceError(DAMAGED)
    if (buffer_size, event_size) != (BUFFER.size, EVENT.size):
        raise TraceError("struct bufinfo or struct event has changed; change "
                         "tools/trace/bio6trace/memory.py to match")
    if count > limits.MAX_EVENTS:
        raise TraceError(f"it counts {count:,} events, over the limit of {limits.MAX_EVENTS:,}")
    limits.need_memory((nbuf + count) * limits.MEMORY_PER_RECORD)
    lists = _text(names).split()
    start = list(_start(memory, nbuf, lists))
    written = list(_records(memory, count))
    events = [{"time": round((record.time - written[0].time) * 1e6 / timebase, 1),
               **_event(record, lists)} for record in written]
    return new_trace(title=title, source="kernel", time_unit="us", nhash=nhash, lists=lists,
                     start=start, events=events, lost=lost)


def mend(trace: Trace) -> None:
    """A student's cache may move a buffer unseen. Its trace must still be one that applies."""
    pool, first = list(trace["start"]), None
    for number, event in enumerate(trace["events"]):
        if buffer := event.get("buffer"):
            for link in stray_links(buffer, pool):
                buffer[f"{link}_after"] = None
                first = number if first is None else first
            pool[buffer["index"]] = buffer
    if first is not None:
        remark = {key: value for key, value in trace["events"][first].items() if key != "buffer"}
        trace["events"].insert(first, {**remark, "kind": "touch", "text": UNANNOUNCED})


def _text(field: bytes) -> str:
    return field.partition(b"\0")[0].decode(errors="replace")


def _event(record: Record, lists: Sequence[str]) -> Event:
    kind = KINDS[record.kind]
    event: Event = {"hart": record.hart, "pid": record.pid, "name": _text(record.name),
                    "interrupt": bool(record.in_interrupt), "kind": kind,
                    **block_keys(record.dev, record.block)}
    if (after := BUFFER.unpack(record.after))[0] >= 0:
        event["buffer"] = buffer_from(after, lists)
    if record.request_flags & B_BARRIER:
        event["block"] = None
    if kind == "request":
        event.update(op=_operation(record.request_flags), count=record.number)
    if kind in ("sleep", "wake"):
        event["waits_for"] = WAITS[record.waits_for]
    if kind == "wake":
        event.update(sleeper=_text(record.woken_name), sleeper_pid=record.number)
    event["call"] = _call(event)
    return event


def _operation(flags: int) -> str:
    if flags & B_BARRIER:
        return "flush"
    return "read" if "read" in flag_names(flags) else "write"


def _call(event: Event) -> str | None:
    """The kernel spends nothing on recording the call, since the rest nearly always tells."""
    kind = event["kind"]
    if kind == "queue" and "buffer" in event:
        return _call_that_queues(event["buffer"]["flags"])
    if kind == "sleep":
        return {"disk": "iowait", "any": "getblk"}.get(event["waits_for"])
    if kind == "wake":
        return "iodone" if event["waits_for"] == "disk" else "brelse"
    return CALLS.get(kind)


def _call_that_queues(flags: Sequence[str]) -> str:
    if "flushing" in flags:
        return "bflush"
    if "read" in flags:
        return "breada" if "async" in flags else "bread"
    return "bawrite" if "async" in flags else "bwrite"
