"""Reads the record that the kernel and the simulator write. kernel/sys/record.h defines it."""

from functools import cache
from typing import BinaryIO, Callable, Iterator

from . import layout, limits, version1
from .layout import BUFFER, DAMAGED, EVENT, HEADER, NONE, Header, Record, Text, read_exactly, string
from .model import Buffer, Event, Trace, TraceError, new_trace, stray_links

MAGICS = (layout.MAGIC, version1.MAGIC)
MAX_UNWRITTEN = 8  # one for each hart
FAULT = ("rule", "sentence", "detail")
PROSE = ("title", *FAULT)  # the other keys of the text hold names

UNANNOUNCED = ("From here on the order of the lists may be wrong: the cache has moved a buffer "
               "with no note().")


def read_trace(file: BinaryIO, title: str) -> Trace:
    """The trace that begins at the file's position. `title` serves if it has none."""
    try:
        magic = read_exactly(file, len(layout.MAGIC))
        if magic == version1.MAGIC:
            trace = _decode(file, *version1.read_header(file), version1.record_from, title)
        elif magic == layout.MAGIC:
            trace = _decode(file, *_read_header(file), _record_from, title)
        else:
            raise TraceError(DAMAGED)
        mend(trace)
    except LookupError:  # a number that has no name
        raise TraceError(DAMAGED) from None
    return trace


def _read_header(file: BinaryIO) -> tuple[Header, Text]:
    header = Header._make(
        HEADER.unpack(layout.MAGIC + read_exactly(file, HEADER.size - len(layout.MAGIC))))
    if header.version != layout.VERSION:
        raise TraceError(f"the record is of version {header.version}, and this bio6 reads up to "
                         f"version {layout.VERSION}")
    if header.text_size > limits.MAX_TEXT:
        raise TraceError(f"its text is over the limit of {limits.MAX_TEXT >> 20} MiB")
    text: Text = {}
    for entry in filter(None, read_exactly(file, header.text_size).split(b"\0")):
        key, _, value = entry.partition(b" ")
        if len(value) > limits.MAX_NAME and string(key) not in PROSE:
            raise TraceError(f"it has a name that is over the limit of {limits.MAX_NAME} bytes")
        text.setdefault(string(key), []).append(string(value))
    return header, text


def _record_from(data: bytes) -> Record:
    return Record._make(EVENT.unpack(data))


def _decode(file: BinaryIO, header: Header, text: Text, record_from: Callable[[bytes], Record],
            title: str) -> Trace:
    if (header.buffer_size, header.event_size) != (BUFFER.size, EVENT.size):
        raise TraceError("struct bufinfo or struct event has changed; change "
                         "tools/trace/bio6trace/layout.py to match")
    if header.nevents > limits.MAX_EVENTS:
        raise TraceError(f"it counts {header.nevents:,} events, over the limit of "
                         f"{limits.MAX_EVENTS:,}")
    limits.need_memory((header.nbuf + header.nevents) * limits.MEMORY_PER_RECORD)
    names = Names(text)
    start = list(_start(file, header.nbuf, names))
    records = list(_written(record_from(read_exactly(file, EVENT.size))
                            for _ in range(header.nevents)))
    events = [{"time": _time(record.time - records[0].time, header.timebase), **names.event(record)}
              for record in records]
    trace = new_trace(title=text.get("title", [title])[0], source=text["source"][0],
                      time_unit="us" if header.timebase else "step", nhash=header.nhash,
                      lists=names.lists, start=start, events=events, lost=header.lost)
    if "rule" in text:
        trace["fault"] = {key: text[key][0] for key in FAULT}
    return trace


def _time(ticks: int, timebase: int) -> float:
    return round(ticks * 1e6 / timebase, 1) if timebase else ticks


def _start(file: BinaryIO, count: int, names: "Names") -> Iterator[Buffer]:
    for index in range(count):
        buffer = names.buffer(read_exactly(file, BUFFER.size))
        if not buffer or buffer["index"] != index:
            raise TraceError(DAMAGED)
        yield buffer


def _written(records: Iterator[Record]) -> Iterator[Record]:
    """A kernel that was stopped dead may have counted an event and not yet filled it in."""
    unwritten = 0
    for record in records:
        if record.time:
            yield record
        elif (unwritten := unwritten + 1) > MAX_UNWRITTEN:
            raise TraceError(DAMAGED)


class Names:
    """Puts the record's own words in place of its numbers."""

    def __init__(self, text: Text) -> None:
        self._text = text
        self.lists = text["lists"][0].split()
        self._flags = cache(self._name_flags)  # so that buffers share their lists of flags

    def event(self, record: Record) -> Event:
        kind = self._text["kind"][record.kind]
        event: Event = {"hart": record.hart, "pid": record.pid, "name": string(record.name),
                        "interrupt": bool(record.in_interrupt), "kind": kind, "call": None,
                        **_block(record.dev, record.block)}
        for key in "call", "place", "op", "waits_for":
            if number := getattr(record, key):
                event[key] = self._text[key][number - 1]
        if buffer := self.buffer(record.after):
            event["buffer"] = buffer
        if kind == "request":
            event["count"] = record.number
        if kind == "wake":
            event.update(sleeper=string(record.sleeper), sleeper_pid=record.number)
        return event

    def buffer(self, bufinfo: bytes) -> Buffer | None:
        (index, flags, dev, block, queue, queue_after, on_list, list_after, size,
         holders) = BUFFER.unpack(bufinfo)
        if index < 0:
            return None
        return {"index": index, "flags": self._flags(flags), **_block(dev, block),
                "queue": _optional(queue), "queue_after": _optional(queue_after),
                "list": self.lists[on_list] if on_list >= 0 else None,
                "list_after": _optional(list_after), "size": size, "holders": holders}

    def _name_flags(self, bits: int) -> list[str]:
        names = self._text["flag"][:32]
        unnamed = bits >> len(names) << len(names)  # a design's own
        named = [name for bit, name in enumerate(names) if bits >> bit & 1]
        return [*named, hex(unnamed)] if unnamed else named


def _block(dev: int, block: int) -> dict[str, int | None]:
    return {"dev": None if dev == NONE else dev, "block": None if NONE in (dev, block) else block}


def _optional(number: int) -> int | None:
    return number if number >= 0 else None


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
