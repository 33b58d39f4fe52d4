"""`make trace OPEN=` refuses what would fill the memory, and says which limit it met."""

import json
import os
import resource
import subprocess
import sys

import pytest

from bio6trace import layout, limits, record, saved, version1
from bio6trace.model import TraceError, new_trace
from harness import ROOT

MEMORY = 400 << 20
WHO = {"time": 0, "hart": 0, "pid": 1, "name": "cat", "interrupt": False, "dev": 1}


def trace_of(events=(), **keys):
    return new_trace(**{"title": "", "source": "kernel", "time_unit": "us", "nhash": 1, "lost": 0,
                        "lists": ["free"], "start": [], "events": list(events), **keys})


def requests(number, count):
    return [{**WHO, "kind": "request", "op": "read", "block": n * count, "count": count}
            for n in range(number)]


def text(trace):
    return json.dumps(trace).encode()


def dump(nbuf, count, text=b"source kernel\0lists free\0flag busy\0", text_size=None):
    return layout.HEADER.pack(layout.MAGIC, layout.VERSION, nbuf, 1, count, text_size or len(text),
                              0, 10**7, layout.BUFFER.size, layout.EVENT.size) + text


def old_dump(nbuf, count):
    return version1.MAGIC + version1.HEADER.pack(nbuf, 1, count, 0, 10**7, layout.BUFFER.size,
                                                 version1.EVENT.size, b"free")


def save(folder, data, size=0):
    """Zeros make up the size."""
    (folder / "input").write_bytes(data)
    os.truncate(folder / "input", max(size, len(data)))
    return folder / "input"


def open_in_little_memory(path, folder):
    return subprocess.run(
        [sys.executable, "-m", "bio6trace", f"--open={path}", f"--out={folder}/out/trace"],
        env={**os.environ, "PYTHONPATH": str(ROOT / "tools/trace")}, capture_output=True, text=True,
        timeout=120, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY)))


REFUSED = {
    "zeros": (b"", 3 << 30, "limit of 16 MiB"),
    "huge": (b'{"format":', 9 << 30, "limit of 8 GiB"),
    "large": (b'{"format":', 3 << 30, "limit of 400 MiB of memory"),
    "hollow": (b'{"format":', 100 << 20, "NUL byte"),
    "requests": (text(trace_of(requests(1000, 65535))), 0, "limit of 266,144"),
    "lists": (text(trace_of(lists=["list"] * 65)), 0, "limit of 64"),
    "long text": (dump(0, 0, text_size=2**31), 3 << 30, "limit of 1 MiB"),
    "long name": (dump(0, 0, text=b"kind " + b"x" * 64), 0, "limit of 63 bytes"),
}
for version, make in (1, old_dump), (2, dump):
    REFUSED |= {
        f"dumped events {version}": (make(0, 2**32 - 1), 3 << 30, "limit of 10,000,000"),
        f"dumped buffers {version}": (make(50_000_000, 0), 3 << 30, "limit of 400 MiB of memory"),
        f"blank events {version}": (make(0, 900_000), 3 << 30, "damaged"),
        f"blank buffers {version}": (make(900_000, 0), 3 << 30, "damaged")}


@pytest.mark.parametrize("case", REFUSED)
def test_a_refusal_is_one_line_and_writes_nothing(tmp_path, case):
    data, size, reason = REFUSED[case]
    done = open_in_little_memory(save(tmp_path, data, size), tmp_path)
    assert done.returncode == 1 and done.stderr.count("\n") == 1
    assert "input: " in done.stderr and reason in done.stderr and not (tmp_path / "out").exists()


def test_an_endless_file_is_refused(tmp_path):
    assert "limit of 16 MiB" in open_in_little_memory("/dev/zero", tmp_path).stderr


def test_running_out_of_memory_is_one_line_too(tmp_path):
    done = open_in_little_memory(save(tmp_path, b'{"events":[' + b"{}," * 10_000_000), tmp_path)
    assert done.stderr == ("make trace: the trace needs more than the limit of 400 MiB of memory "
                           "here\n")


def test_the_most_blocks_that_are_allowed_fit_in_little_memory(tmp_path):
    done = open_in_little_memory(save(tmp_path, text(trace_of(requests(4, 65535)))), tmp_path)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("style", [{}, {"indent": 2, "sort_keys": True}], ids=["plain", "pretty"])
def test_a_trace_may_be_larger_than_a_strange_file(tmp_path, monkeypatch, style):
    monkeypatch.setattr(limits, "MAX_STRANGE_FILE", 1000)
    trace = trace_of(requests(100, 8))
    assert saved.load(save(tmp_path, json.dumps(trace, **style).encode())) == trace
    with pytest.raises(TraceError, match="does not begin as a trace"):
        saved.load(save(tmp_path, text([trace])))


def test_the_longest_events_that_the_kernel_can_record_fit_the_limit(tmp_path):
    most, name = 2**31 - 1, b"\xff" * 16  # each such byte becomes six
    after = layout.BUFFER.pack(most, most, most, most, most, most, 0, most, most, most)
    names = record.Names({**version1.NAMES, "lists": ["x" * 63], "call": ["bflush_file"]})
    wake = layout.Record(1, name, name, most, version1.NAMES["kind"].index("wake"), 7, 0, 2, 0, 1,
                         0, most, most, most, after)
    event = {"time": 86400e6, **names.event(wake)}
    assert len(json.dumps(event, separators=(",", ":"))) * limits.MAX_EVENTS < limits.MAX_FILE
