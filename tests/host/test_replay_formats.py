"""make replay: the public formats, their packings, and the files that are refused."""

import bz2
import gzip
import io
import lzma
import struct
import sys
import tarfile
import zipfile

import pytest
from hypothesis import given, settings, strategies as st

from harness import BUILD
from replay import InputError, Replayer, load, load_trace, parse_trace, trace, unpack
from replay.trace import DISK_SPAN, MODIFY, OVERWRITE, READ

BLOCKS = [10, 11, 12, 10, 13, 11, 10, 14, 12, 10]
WRITES = [now in (2, 5) for now in range(10)]
REQUESTS = [(1024 * block, 1024, writing) for block, writing in zip(BLOCKS, WRITES)]


def each(form, blocks=BLOCKS):
    return "".join(form.format(block, now) + "\n" for now, block in enumerate(blocks))


def msr(requests, host="lab", disk=0):
    return "".join(f"128166372003061629,{host},{disk},{'Write' if writing else 'Read'},"
                   f"{offset},{size},300\n" for offset, size, writing in requests)


def spc(requests, unit=0):
    return "".join(f"{unit},{offset // 512},{size},{'rw'[writing]},0.010000\n"
                   for offset, size, writing in requests)


def libcachesim(requests):
    return "version,time,op,size,lbn\n" + "".join(
        f"1,100,{'2a' if writing else '28'},{size},{offset // 512}\n"
        for offset, size, writing in requests)


def event(action, kind, rest, device="8,16"):
    return f"  {device}   0        1     0.000000000   400  {action} {kind:>3} {rest}\n"


def blkparse(requests, actions="QGIDC", device="8,16"):
    return "".join(event(action, "WS" if writing else "RA",
                         f"{offset // 512} + {size // 512} [a #1]", device)
                   for offset, size, writing in requests for action in actions)


def oracle(blocks):
    def next_use(now):
        return blocks.index(blocks[now], now + 1) + 1 if blocks[now] in blocks[now + 1:] else -1
    return b"".join(struct.pack("<IQIq", 100 + now, block, 4096, next_use(now))
                    for now, block in enumerate(blocks))


def zstd(data):
    """One frame of one block, which is stored as it is."""
    return b"\x28\xb5\x2f\xfd\0\x38" + (len(data) << 3 | 1).to_bytes(3, "little") + data


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("formats") / "trace"

    def save_and_load(data, format="", first=None):
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return load_trace(path, format, first)
    return save_and_load


# ---- One trace, in each format ----

SUMMARY = """CPU0 (8,16):
 Reads Queued:           8,        8KiB\t Writes Queued:           2,        2KiB
 Read depth:             1        \t Write depth:             0
 IO unplugs:             0        \t Timer unplugs:           0

Throughput (R/W): 0KiB/s / 0KiB/s
Events (8,16): 50 entries
Skips: 0 forward (0 -   0.0%)
Input file sdb.blktrace.0 added
"""
SAMPLES = {
    "decimal": (each("{}"), "decimal block numbers", 0),
    "0x": (each("{:#x}"), "hexadecimal", 0),
    "bare hex": (each("{:x}0"), "hexadecimal", 0),
    "letters": (each("{:X}"), "letters", 0),
    "string": (" ".join(map(str, BLOCKS)), "a reference string of decimal", 0),
    "string with commas": (f"Reference string: {str(BLOCKS)[1:-1]}.", "a reference string", 0),
    "string under a title": (f"Exercise 3\n{BLOCKS}\n", "a reference string", 0),
    "string of letters": ("P,Q,R,P,S,Q,P,T,R,P\n", "a reference string of letters", 0),
    "string of cells": ('"A","B","C","A","D","B","A","E","C","A"', "a reference string", 0),
    "lirs": (each("{}").replace("13", "*\n13"), "LIRS", 0),
    "arc": (each("{} 1 0 {}"), "ARC", 0),
    "arc without request numbers": (each("{} 1 0 0"), "ARC", 0),
    "msr": (msr(REQUESTS), "MSR Cambridge", 2),
    "msr from a spreadsheet": ('"' + msr(REQUESTS).replace(",", '";"').replace("\n", '"\n"')[:-1]
                               .replace('"1024"', "1024.0"), "MSR Cambridge", 2),
    "spc": (spc(REQUESTS), "SPC", 2),
    "spc in a fence": (f"```\n{spc(REQUESTS).upper()}```\n", "SPC", 2),
    "libcachesim": (libcachesim(REQUESTS), "libCacheSim CSV", 2),
    "libcachesim without header": (libcachesim(REQUESTS).partition("\n")[2], "libCacheSim CSV", 2),
    "blkparse": (blkparse(REQUESTS) + SUMMARY, "blkparse output", 2),
    "oracle": (oracle(BLOCKS), "libCacheSim oracleGeneral", 0),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_each_format_gives_the_same_counts(read, name):
    data, title, writes = SAMPLES[name]
    got = read(data)
    assert got.format.startswith(title) and (got.requests, got.writes) == (10, writes)
    assert list(map(got.blocks.index, got.blocks)) == list(map(BLOCKS.index, BLOCKS))
    counts = Replayer(got.blocks, got.kinds).run(BUILD / "replay/shipped/driver", 3)
    assert (counts.misses, counts.blocks_written) == (7, writes)


@pytest.mark.parametrize("name", [name for name in SAMPLES if name != "oracle"])
def test_each_format_may_be_saved_by_windows(read, name):
    text = SAMPLES[name][0]
    for encoding in ("utf-8-sig", "utf-16", "utf-16-be"):
        assert read(text.replace("\n", "\r\n").encode(encoding)) == read(text)


# ---- Requests ----

sector_requests = st.lists(st.tuples(st.integers(0, 2**20).map(lambda n: 512 * (3 * n % 509)),
                                     st.integers(1, 20).map(lambda n: 512 * n), st.booleans()),
                           min_size=1, max_size=6)


@settings(derandomize=True, database=None, deadline=None, max_examples=25)
@given(sector_requests)
def test_a_request_covers_every_block_that_it_touches(read, requests):
    expected = []
    for offset, size, writing in requests:
        halves = [byte // 1024 for byte in range(offset, offset + size, 512)]
        expected += [(block, [MODIFY, OVERWRITE][halves.count(block) - 1] if writing else READ)
                     for block in sorted(set(halves))]
    for write in (msr, spc, libcachesim, blkparse):
        got = read(write(requests))
        assert list(zip(got.blocks, got.kinds)) == expected and got.requests == len(requests)


def test_an_arc_request_covers_its_count():
    assert parse_trace("7 3 0 0\n8 2 5 1\n") == [7, 8, 9, 8, 9]


ONE = [(1024, 1024, False)]


@pytest.mark.parametrize("first, second", [
    (msr(ONE), msr(ONE, host="web")), (msr(ONE), msr(ONE, disk=1)), (spc(ONE), spc(ONE, unit=1)),
    (blkparse(ONE), blkparse(ONE, "DC", device="8,0"))], ids=["host", "disk", "unit", "device"])
def test_another_disk_has_other_blocks(first, second):
    assert parse_trace(first + second + first.replace("lab", "LAB")) == [1, DISK_SPAN + 1, 1]


def test_a_header_may_move_the_columns():
    assert parse_trace("lbn,size,op\n20,2048,28\n") == [10, 11]
    header = "Timestamp,Hostname,DiskNumber,Type,Size,Offset,ResponseTime\n"
    assert parse_trace(header + msr([(1024, 4096, False)])) == [4]


@pytest.mark.parametrize("events, blocks", [
    ("A R 2 + 2 <- (8,1) 0|Q R 2 + 2 [a]|P N [a]|m N cfq note|U N [a] 1|C R 2 + 2 [0]", [1]),
    ("Q FWS [a]|Q D 8 + 8 [a]|Q R 36 (12 00 ..) [a]|Q FWFS 2 + 2 [a]", [1]),
    ("C R 2 + 2 (  51) [0]|C R 2 + 2 [0]", [1, 1]),
    ("D R 2 + 2 [a]|R R 2 + 2 [0]|D R 2 + 2 [a]|C R 2 + 2 [0]|D R 2 + 2 [a]", [1, 1]),
    ("Q R 2 + 4 [a]|X R 2 / 4 [a]|Q R 4 + 2 [a]|G R 2 + 2 [a]|G R 4 + 2 [a]", [1, 2]),
    ("Q R 2 + 4 [a]|X R 2 / 4 [a]|G R 2 + 2 [a]|G R 4 + 2 [a]|Q R 4 + 2 [a]", [1, 2, 2]),
])
def test_blkparse_counts_each_request_once(events, blocks):
    text = "".join(event(*words.split(maxsplit=2)) for words in events.split("|"))
    assert parse_trace(text) == blocks


# ---- What is skipped ----

def test_skipped_lines_are_named(read):
    text = (libcachesim(REQUESTS * 10) + "1,5,35,0,0\n1,5,28,0,4\n1,5,28,oops,4\n# more\n"
            + libcachesim(ONE))
    assert read(gzip.compress(text.encode())).describe() == [
        "format: libCacheSim CSV, packed with gzip",
        "unit: sectors of 512 bytes and sizes in bytes, replayed as blocks of 1,024 bytes",
        "trace: 101 requests, 101 references, 20 writes",
        "skipped lines 1, 106: a header, 'version,time,op,size,lbn'",
        "skipped line 102: a SCSI command that neither reads nor writes",
        "skipped line 103: a request for nothing",
        "skipped line 104: damaged, or not libCacheSim CSV",
        "skipped line 105: blank, or a comment"]


@pytest.mark.parametrize("data, note", [(msr(REQUESTS)[:-20], "skipped line 10: damaged"),
                                        (oracle(BLOCKS)[:-20], "skipped the last 4 bytes")],
                         ids=["text", "binary"])
def test_a_file_may_be_cut_in_the_middle_of_its_last_request(read, data, note):
    got = read(data)
    assert got.blocks == BLOCKS[:9] and got.describe()[-1].startswith(note)


@pytest.mark.parametrize("text, blocks", [
    ("a0\n10\n20\n", [0xa0, 0x10, 0x20]), ("ff\n1\n2e\n", [0xff, 1, 0x2e]),
    ("address\nff\n1a\n", [0xff, 0x1a]), ("block\nA\nB\n", [65, 66]), ("x y z\n1\n2\n", [1, 2]),
    ("count: 12\n1\n2\n", [1, 2]), ("0\n0x10\n", [0, 16]),
    ("dec\n" + each("{}", range(60)), list(range(60))), ("7, " * 999 + "7", [7] * 1000),
], ids=lambda value: str(value)[:12])
def test_a_header_is_told_from_data(text, blocks):
    assert parse_trace(text) == blocks


@pytest.mark.parametrize("text, format, blocks", [
    ("face\n1\n2\n", "decimal", [1, 2]), ("a0\n1\n2\n", "hex", [0xa0, 1, 2]),
    ("1\nabc\n3\n", "hex", [1, 0xabc, 3]), ("7 2 0 0\n", "arc", [7, 8]),
    ("7 2 0 5\n3 1 0 9\n", "arc", [7, 8, 3]), ("1 2 3\n4 5 6\n", "decimal", [1, 2, 3, 4, 5, 6]),
    ("a b c\n1\n2 f\n", "hex", [10, 11, 12, 1, 2, 15]), ("A B\nA\n", "letters", [65, 66, 65]),
    ("1,234 5", "decimal", [1, 234, 5]), ("time,block\n5,7\n", "decimal", [5, 7]),
    ("0,20,8,r,0.1\n", "spc", [10]), ("disk,offset,size,op,time\n0,20,512,r,0.1\n", "spc", [10]),
    (each("0,{},512,r,0.1", range(0, 4096, 512)), "spc", list(range(0, 2048, 256))),
    (struct.pack("<IQIq", 0, 7, 0, 0), "oracleGeneral", [7]),
], ids=lambda value: ascii(value)[:12])
def test_a_doubt_is_refused_until_format_settles_it(read, text, format, blocks):
    with pytest.raises(InputError, match=f"FORMAT={format}"):
        read(text)
    assert read(text, format).blocks == blocks


# ---- Refusals ----

def archive(kind, name):
    file, data = io.BytesIO(), msr(REQUESTS * 30).encode()
    if kind == "zip":
        with zipfile.ZipFile(file, "w") as packed:
            packed.writestr(name, data)
    else:
        with tarfile.open(fileobj=file, mode="w:gz") as packed:
            member = tarfile.TarInfo(name)
            member.size = len(data)
            packed.addfile(member, io.BytesIO(data))
    return file.getvalue()


FOREIGN = {
    "vscsi": b"".join(struct.pack("<IIIHHQQ", 0, 1024, 1, 0x28, 0x100, 2 * n, n) for n in BLOCKS),
    "fio iolog": "fio version 2 iolog\ndata add\ndata open\n" + each("data read {} 1024"),
    "blktrace's raw output": struct.pack("<I44x", 0x65617407) * 3,
    "tar archive": archive("tar", "hm_0.csv"),
    "zip archive": archive("zip", "hm_0.csv"),
    "spreadsheet": archive("zip", "xl/workbook.xml"),
    "JSON": each('{{"block": {}}}'),
    "trace.blocks.txt": '{"format":"bio6-trace","events":[' + '{"kind": "case1"}, ' * 99 + "{}]}",
    "Twitter's key-value": each("0,key{},12,300,7,get,0"),
    "such as Twitter's": "# time, object, size, next_access_vtime\n" + each("0, {}, 1, {}"),
    "Meta": "key,op,size,op_count,key_size\n" + each("{},GET,100,1,20"),
    "Tencent": each("1538323200,{},8,0,1063"),
    "Alibaba": each("419,W,{},16384,1577808144360767"),
    "memory addresses": each("l 0x1fffff{} 1"),
    "table of 2 columns": "time,block\n" + each("{1},{0}"),
    "without separators between thousands": msr(REQUESTS).replace(",1024,", ',"1,024",'),
    "binary": bytes(range(1, 256)) * 9,
    "binary, or": bytes(240),
    "packed twice": gzip.compress(gzip.compress(b"1\n")),
    "line 11: '1,lab' is not a line of MSR .* 1 of 21": msr(REQUESTS) + "1,lab\n" + msr(REQUESTS),
}


@pytest.mark.parametrize("what", FOREIGN)
def test_another_file_is_refused_for_what_it_is(read, what):
    with pytest.raises(InputError, match=what) as error:
        read(FOREIGN[what])
    message = str(error.value)
    assert message.isascii() and message.isprintable() and "\\x" not in message


def test_a_wrong_format_is_refused(read):
    with pytest.raises(InputError, match="line 1: .* is not a line of SPC"):
        read(msr(REQUESTS), "spc")
    with pytest.raises(InputError, match="it is not oracleGeneral"):
        read(each("{}", range(10, 26)), "oracleGeneral")
    with pytest.raises(InputError, match="the formats are .*msr"):
        read(msr(REQUESTS), "cambridge")


# ---- Packings and limits ----

PACKERS = [gzip.compress, bz2.compress,
           pytest.param(lambda data: lzma.compress(data, preset=0), id="xz"),
           pytest.param(zstd, marks=pytest.mark.needs("zstd"))]


@pytest.mark.parametrize("pack", PACKERS)
def test_packed_files_may_be_joined_but_not_cut(read, pack):
    data = oracle(BLOCKS)
    packed = pack(data[:100]) + pack(data[100:])
    assert read(packed).blocks == BLOCKS
    for damaged in (packed[:-5], packed + pack(data)[:12]):
        with pytest.raises(InputError, match="truncated or damaged"):
            read(damaged)


@pytest.mark.parametrize("pack", [bytes, *PACKERS])
def test_only_the_start_of_a_large_file_is_read(read, pack, monkeypatch):
    for module in (load, unpack):
        monkeypatch.setattr(module, "MAX_BYTES", 1000)
    data = pack(b"12345\n" * 100 + (b"" if pack is zstd else b"12345\n" * 9000))
    if pack is zstd:  # a second frame, with one byte repeated
        data += zstd(b"")[:-3] + (9000 << 3 | 3).to_bytes(3, "little") + b"1"
    with pytest.raises(InputError, match="over the limit.*FIRST="):
        read(data)
    assert read(data, first=100).blocks == [12345] * 100
    with pytest.raises(InputError, match=r"only 1\d\d references"):
        read(data, first=200)


def test_first_stops_within_a_request_of_any_size(read):
    text = msr([(512, 2**60, True)]) + "damage\n"
    with pytest.raises(InputError, match="request 1 .* limit of 5,000,000 references.*FIRST="):
        read(text)
    got = read(text, first=3)
    assert (got.blocks, list(got.kinds)) == ([0, 1, 2], [MODIFY, OVERWRITE, OVERWRITE])


def test_first_takes_the_start_of_too_many_lines(read, monkeypatch):
    for module in (load, trace):
        monkeypatch.setattr(module, "MAX_LINES", 9)
    for name in ("decimal", "string", "oracle"):
        with pytest.raises(InputError, match="limit of 9 references"):
            read(SAMPLES[name][0])
        assert read(SAMPLES[name][0], first=9).blocks == BLOCKS[:9]


def test_without_zstd_the_refusal_says_what_to_install(read, monkeypatch):
    monkeypatch.setenv("PATH", "/nowhere")
    for module in ("compression.zstd", "zstandard"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match="apt install zstd"):
        read(zstd(b"1\n"))
