"""Reads a trace: unpacks the file, recognises its format, and hands it to that one's reader."""

import re
from itertools import islice
from pathlib import Path

from . import foreign, oracle, strings
from .blkparse import Blkparse
from .errors import InputError
from .rows import Layout
from .tables import Arc, LibCacheSim, Msr, Spc
from .text import SAMPLE_LINES, decode, is_binary, sample, with_plain_newlines
from .trace import HOW_TO_CUT, MAX_BYTES, MAX_LINES, Trace
from .unpack import packing_of, unpack

LAYOUTS: dict[str, type[Layout]] = {
    "arc": Arc, "msr": Msr, "spc": Spc, "blkparse": Blkparse, "libcachesim": LibCacheSim}
FORMATS = [*strings.NOTATIONS, *LAYOUTS, "oracleGeneral"]


def read_trace(path: Path) -> list[int]:
    """The blocks that a file refers to, in order."""
    return load_trace(path).blocks


def parse_trace(text: str) -> list[int]:
    """The blocks that a text refers to, in order."""
    trace = Trace()
    _read_text(text, trace, "", is_whole=True)
    return trace.blocks


def load_trace(path: Path, format: str = "", first: int | None = None) -> Trace:
    """A file's references, or only the `first` so many. `format` overrules recognition."""
    if format and format.lower() not in map(str.lower, FORMATS):
        raise InputError(f"FORMAT={format}: the formats are {', '.join(FORMATS)}")
    if first is not None and not 1 <= first <= MAX_LINES:
        raise InputError(f"a trace has from 1 to {MAX_LINES:,} references, not {first}")
    trace = Trace(first)
    try:
        with path.open("rb") as file:
            _read_bytes(file.read(MAX_BYTES + 1), trace, format.lower())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return trace


def _read_bytes(data: bytes, trace: Trace, format: str) -> None:
    """Data that is longer than MAX_BYTES is only the start of the file."""
    trace.packing = packing_of(data)
    is_whole = len(data) <= MAX_BYTES
    if trace.packing:
        data = unpack(data, trace.packing)
        if packing_of(data):
            raise InputError(f"it is packed twice. Unpack it once, with `{trace.packing} -d`")
        is_whole = is_whole and len(data) <= MAX_BYTES

    is_oracle = oracle.recognises(data)
    if not is_oracle and (refusal := foreign.by_signature(data)):
        raise InputError(refusal)
    if not is_whole and not trace.first:
        raise InputError(f"the trace is over the limit of {MAX_BYTES >> 20} MiB, unpacked. "
                         f"{HOW_TO_CUT}")
    if format == "oraclegeneral" or (is_oracle and not format):
        oracle.read(data, trace)
        _require_enough(trace, is_whole)
    else:
        _read_text(decode(data), trace, format, is_whole)


def _read_text(text: str, trace: Trace, format: str, is_whole: bool) -> None:
    text = with_plain_newlines(text)
    if text.count("\n", 0, -1) >= MAX_LINES:  # before parsing, so that the refusal is quick
        if not trace.first:
            raise InputError(f"the trace is over the limit of {MAX_LINES:,} references or lines. "
                             f"{HOW_TO_CUT}")
        [last] = islice(re.finditer("\n", text), MAX_LINES - 1, MAX_LINES)
        text, is_whole = text[:last.end()], False
    elif not is_whole:  # the last line, or the last word of a string, may be cut short
        text = text[:text.rfind("\n") + 1 or max(map(text.rfind, " ,")) + 1]

    layout = LAYOUTS.get(format)
    try:
        if layout := layout if format else _recognise(text):
            layout(text).read(trace)
        else:
            strings.read(text, trace, format)
        _require_enough(trace, is_whole)
    except InputError:
        understood = format or layout or trace.requests > SAMPLE_LINES
        if (is_binary(text) or not understood) and (refusal := foreign.by_text(text)):
            raise InputError(refusal) from None
        raise


def _recognise(text: str) -> type[Layout] | None:
    """No line is a request in two of them."""
    start = "\n".join(sample(text))
    return next((layout for layout in LAYOUTS.values() if layout(start).recognises()), None)


def _require_enough(trace: Trace, is_whole: bool) -> None:
    if not trace.blocks:
        skipped = "".join(f"; skipped {lines}: {why}" for why, lines in trace.skipped.items())
        raise InputError(f"the trace is empty: it has no block numbers{skipped}")
    if not is_whole and not trace.is_full():
        raise InputError(f"only {len(trace.blocks):,} references lie within the limits of "
                         f"{MAX_BYTES >> 20} MiB and {MAX_LINES:,} lines. Give no more in FIRST=")
