"""The record that the kernel and the simulator write, and those that the release wrote."""

import ctypes
import gzip
import json
import re
import subprocess
import sys

import pytest
from hypothesis import given, settings, strategies as st

from bio6trace import layout, saved
from bio6trace.model import Pool, TraceError
from bio6trace.record import Names
from harness import BUILD, ROOT

RELEASED = ROOT / "tests/released/traces"
NBUF = 6


@pytest.mark.parametrize("name, expected", [
    ("figure.json", "figure.json"), ("fault.json", "fault.json"), ("kernel.bin", "kernel.json.gz")])
def test_a_trace_from_the_release_opens_whole(tmp_path, name, expected):
    data = (RELEASED / expected).read_bytes()
    wanted = json.loads(gzip.decompress(data) if expected.endswith(".gz") else data)
    (tmp_path / "saved.json").write_text(json.dumps(wanted))
    for path in RELEASED / name, tmp_path / "saved.json":
        subprocess.run([sys.executable, "-m", "bio6trace", f"--open={path}", f"--out={tmp_path}/t"],
                       env={"PYTHONPATH": str(ROOT / "tools/trace")}, check=True)
        assert json.loads((tmp_path / "t.json").read_text()) == wanted


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    path = tmp_path_factory.mktemp("record") / "trace.bin"
    subprocess.run([BUILD / "sim/shipped/sim", "play", f"--export={path}",
                    ROOT / "grade/sim/figures/3.12.txt"], check=True, capture_output=True)
    return path.read_bytes()


def load(data, folder):
    (folder / "trace.bin").write_bytes(data)
    return saved.load(folder / "trace.bin")


def test_a_record_names_every_kind_and_the_manual_has_each(exported):
    header = (ROOT / "kernel/seams/bio/inspect.h").read_text()
    enum = re.search(r"(?s)enum event_kind {.*?}", header)
    kinds = [kind.lower() for kind in re.findall(r"EV_(\w+)", enum[0])]
    assert re.findall(r"\0kind (\w+)", exported.decode("latin-1")) == kinds
    manual = (ROOT / "docs/trace-format.md").read_text()
    assert [kind for kind in kinds if f"`{kind}`" not in manual] == ["case2", "case3", "case4"]


def test_the_words_come_from_the_record_itself(exported, tmp_path):
    trace = load(exported.replace(b"flag busy", b"flag mine").replace(b"case5", b"wait5"), tmp_path)
    event = next(event for event in trace["events"] if event["kind"] == "wait5")
    assert event["buffer"]["flags"] == ["mine", "valid", "wanted"]


def test_a_record_of_a_later_version_is_refused(exported, tmp_path):
    with pytest.raises(TraceError, match="of version 3, and this bio6 reads up to version 2"):
        load(exported[:4] + b"\3" + exported[5:], tmp_path)


@pytest.mark.parametrize("version", [1, 2])
@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(data=st.data())
def test_a_damaged_record_opens_or_is_refused(exported, tmp_path_factory, version, data):
    record = bytearray(exported if version == 2 else (RELEASED / "kernel.bin").read_bytes())
    places = st.integers(4, 100) | st.integers(4, len(record) - 1)
    for place in data.draw(st.lists(places, min_size=1, max_size=4)):
        record[place] ^= data.draw(st.integers(1, 255))
    try:
        assert load(record, tmp_path_factory.getbasetemp())["format"] == "bio6-trace"
    except TraceError as error:
        assert "trace.bin: " in str(error) and "not JSON" not in str(error)


# ---- The simulator's changes ----

@pytest.fixture(scope="module")
def changes(tmp_path_factory):
    path = tmp_path_factory.mktemp("changes") / "changes.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", path, "-iquote", "kernel", "-iquote",
                    "kernel/seams", "-iquote", ".", "grade/sim/changes.c",
                    "tests/host/given_pool.c"], cwd=ROOT, check=True)
    return ctypes.CDLL(str(path))


def events_between(changes, old, new, first):
    """Each pool is two lists of buffers. Returns the old one as shown, and the changes."""
    def give(lists):
        places = {index: (number, after) for number, order in enumerate(lists)
                  for index, after in zip(order, [-1, *order])}
        data = b"".join(layout.BUFFER.pack(i, 0, 1, i, -1, -1, *places.get(i, (-1, -1)), 1024, 0)
                        for i in range(NBUF))
        ctypes.c_int.in_dll(changes, "given_count").value = NBUF
        ctypes.memmove(ctypes.addressof(ctypes.c_int.in_dll(changes, "given")), data, len(data))

    def buffers(data, count):
        names, size = Names({"lists": ["a b"], "flag": []}), layout.BUFFER.size
        return [names.buffer(data[i * size:(i + 1) * size]) for i in range(count)]

    shown, found = ctypes.create_string_buffer(4096), ctypes.create_string_buffer(4096)
    give(old)
    changes.pool_take(shown)
    start = buffers(shown.raw[ctypes.sizeof(ctypes.c_int):], NBUF)
    give(new)
    count = changes.catch_up(shown, first, found)
    return Pool(start), buffers(found.raw, count)


POOLS = st.tuples(st.lists(st.integers(0, NBUF - 1), unique=True), st.integers(0, NBUF)).map(
    lambda drawn: (drawn[0][:drawn[1]], drawn[0][drawn[1]:]))


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(old=POOLS, new=POOLS, first=st.integers(-1, NBUF - 1))
def test_any_change_to_the_lists_becomes_events(changes, old, new, first):
    pool, found = events_between(changes, old, new, first)
    assert first < 0 or found[0]["index"] == first
    for buffer in found:
        pool.apply(buffer)
    assert (pool.orders["list", "a"], pool.orders["list", "b"]) == new


@pytest.mark.parametrize("order, moved", [([1, 2, 3, 4, 0], 0), ([4, 0, 1, 2, 3], 4)])
def test_a_buffer_that_passes_the_others_is_the_one_that_moved(changes, order, moved):
    found = events_between(changes, ([0, 1, 2, 3, 4], []), (order, []), -1)[1]
    assert [buffer["index"] for buffer in found] == [moved]
