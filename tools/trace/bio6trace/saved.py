"""Reads a saved trace, and says where it departs from docs/trace-format.md."""

import io
import json
import os
import re
from pathlib import Path
from typing import Any, Callable, Mapping, NamedTuple

from . import limits, record
from .limits import MAX_QUEUES, MAX_REQUEST
from .model import FORMAT, VERSION, Buffer, Event, Pool, Trace, TraceError, stray_links


class Type(NamedTuple):
    description: str
    admits: Callable[[Any], bool]


def _below(limit: int) -> Type:
    return Type(f"a whole number below {limit}", lambda v: type(v) is int and 0 <= v < limit)


def _or_null(other: Type) -> Type:
    return Type(f"{other.description}, or null", lambda v: v is None or other.admits(v))


def _one_of(*words: str) -> Type:
    return Type(f"one of {json.dumps(words)}", lambda v: v in words)


TEXT = Type("a string", lambda v: isinstance(v, str))
LIST = Type("a list", lambda v: isinstance(v, list))
WORDS = Type("a list of strings", lambda v: LIST.admits(v) and all(map(TEXT.admits, v)))
COUNT = _below(1 << 32)
TIME = Type("a number, not negative", lambda v: type(v) in (int, float) and 0 <= v < 1 << 53)

TRACE = {"title": TEXT, "source": TEXT, "time_unit": _one_of("us", "step"),
         "nhash": _below(MAX_QUEUES), "lists": WORDS, "start": LIST, "events": LIST,
         "lost": _below(1 << 64)}
FAULT = {"rule": TEXT, "sentence": TEXT, "detail": TEXT}
BLOCK = {"dev": _or_null(COUNT), "block": _or_null(COUNT)}
EVENT = {"time": TIME, "hart": COUNT, "pid": COUNT, "name": TEXT, "kind": TEXT, **BLOCK,
         "interrupt": Type("true or false", lambda v: isinstance(v, bool))}
OPTIONAL = {"call": TEXT, "place": TEXT, "text": TEXT, "size": COUNT, "holders": COUNT}
BY_KIND = {"request": {"op": TEXT, "count": _below(MAX_REQUEST)}, "sleep": {"waits_for": TEXT},
           "wake": {"waits_for": TEXT, "sleeper": TEXT, "sleeper_pid": COUNT}}
OPENING = re.compile(rb'(?:\xef\xbb\xbf)?\s*{\s*"(?:%b)"\s*:'
                     % "|".join(["format", "version", "fault", *TRACE]).encode())


def load(path: Path) -> Trace:
    """The file is JSON, or a record that QEMU's `pmemsave` or the simulator wrote."""
    try:
        with path.open("rb") as file:
            trace: Trace = (record.read_trace(file, path.name)
                            if file.peek().startswith(record.MAGICS)
                            else json.loads(_read_json(file), parse_constant=_refuse_constant))
        check(trace)
    except OSError as error:
        raise TraceError(f"{path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise TraceError(f"{path}: this is not JSON: {error}") from None
    except TraceError as error:
        raise TraceError(f"{path}: {error}") from None
    return trace


def _read_json(file: io.BufferedReader) -> bytearray:
    """A true trace can take gigabytes, so size alone cannot tell one from a mistake."""
    most = limits.MAX_STRANGE_FILE
    data = bytearray(file.read(most + 1))
    if len(data) <= most:
        return data
    if not OPENING.match(data):
        raise TraceError(f"it does not begin as a trace does, and is over the limit of "
                         f"{most >> 20} MiB for such a file")
    size, piece = os.fstat(file.fileno()).st_size, bytes(data)  # a pipe's size is 0
    while piece:
        if max(size, len(data)) > limits.MAX_FILE:
            raise TraceError(f"it is over the limit of {limits.MAX_FILE >> 30} GiB")
        limits.need_memory(max(size, len(data)) * limits.MEMORY_PER_JSON_BYTE)
        if b"\0" in piece:
            raise ValueError("it has a NUL byte")
        data += (piece := file.read(most))
    return data


def check(trace: Trace) -> None:
    """Keys and kinds that it does not know are allowed."""
    if not isinstance(trace, dict) or trace.get("format") != FORMAT:
        raise TraceError(f'this is not a saved trace: it has no "format": "{FORMAT}"')
    _check_keys(trace, {"version": COUNT}, "the trace")
    if trace["version"] > VERSION:
        raise TraceError(f"the trace is of version {trace['version']}, and this bio6 reads "
                         f"up to version {VERSION}")
    _check_keys(trace, TRACE, "the trace")
    if trace.get("fault") is not None:
        _check_keys(trace["fault"], FAULT, "the fault")
    for key, most in ("lists", limits.MAX_LISTS), ("events", limits.MAX_EVENTS + 1):  # see mend
        if len(trace[key]) > most:
            raise TraceError(f'"{key}" is over the limit of {most:,} items')

    index = _below(len(trace["start"]))
    buffer_keys = {"index": index, "flags": WORDS, **BLOCK,
                   "queue": _or_null(_below(trace["nhash"])), "queue_after": _or_null(index),
                   "list": _or_null(_one_of(*trace["lists"])), "list_after": _or_null(index)}
    _check_start(trace["start"], buffer_keys)
    pool, time = list(trace["start"]), 0
    for number, event in enumerate(trace["events"]):
        _check_event(event, time, f"events[{number}]")
        time = event["time"]
        if event.get("buffer") is not None:
            _check_change(event["buffer"], buffer_keys, pool, f"events[{number}].buffer")
    _check_requests(trace)


def _check_requests(trace: Trace) -> None:
    events = trace["events"]
    blocks = sum(event["count"] for event in events if event["kind"] == "request")
    most = limits.SPARE_BLOCKS + limits.BLOCKS_PER_EVENT * (len(events) + len(trace["start"]))
    if blocks > most:
        raise TraceError(f"its requests are for {blocks:,} blocks, which is over the limit of "
                         f"{most:,} for a trace of its length")


def _refuse_constant(word: str) -> None:
    raise ValueError(f"it has {word} in place of a number")


def _check_keys(thing: Any, types: Mapping[str, Type], where: str) -> None:
    if not isinstance(thing, dict):
        raise TraceError(f"{where} is not an object")
    for key, wanted in types.items():
        if key not in thing:
            raise TraceError(f'{where} has no "{key}"')
        if not wanted.admits(thing[key]):
            raise TraceError(f'in {where}, "{key}" must be {wanted.description}, '
                             f"not {json.dumps(thing[key])[:40]}")
    for key in OPTIONAL.keys() & thing.keys() - types.keys():
        if thing[key] is not None:
            _check_keys({key: thing[key]}, {key: OPTIONAL[key]}, where)
    if "block" in types and thing["block"] is not None and thing["dev"] is None:
        raise TraceError(f'{where} has a "block" but no "dev"')


def _check_start(start: list[Buffer], keys: Mapping[str, Type]) -> None:
    for index, buffer in enumerate(start):
        _check_keys(buffer, keys, f"start[{index}]")
        if buffer["index"] != index:
            raise TraceError(f"start[{index}] has the index {buffer['index']}")
    for given, linked in zip(start, Pool(start).state()):
        if given != linked:
            raise TraceError(f"start[{given['index']}] comes after the wrong buffer")


def _check_event(event: Event, earliest: float, where: str) -> None:
    _check_keys(event, EVENT, where)
    if event["kind"] in BY_KIND:
        _check_keys(event, BY_KIND[event["kind"]], where)
    if event["time"] < earliest:
        raise TraceError(f"{where} is earlier than the event before it")


def _check_change(buffer: Buffer, keys: Mapping[str, Type], pool: list[Buffer], where: str) -> None:
    _check_keys(buffer, keys, where)
    for link in stray_links(buffer, pool):
        raise TraceError(f"{where} goes after buffer {buffer[f'{link}_after']}, "
                         f"which is not on its {link}")
    pool[buffer["index"]] = buffer
