"""Files that cannot be replayed: what each seems to be, and what its owner can do."""

import re
from collections import Counter

from .tables import SCSI_READS, SCSI_WRITES
from .text import SAMPLE_LINES, SPACES, cells, is_binary, quoted

UNPACK = "Unpack it, and replay the trace inside"
SAVE_AS_CSV = "Save the sheet as CSV, and replay that"
AS_SPC = "Rewrite each request in SPC's columns: unit, sector, bytes, r or w, seconds"
AS_NUMBERS = "Write its block numbers as text, one a line"
AS_ORACLE = "Replay its oracleGeneral form, which libCacheSim publishes"

# By their first bytes.
SIGNATURES = [
    (rb"PK\x03\x04.*(\[Content_Types\]\.xml|xl/|opendocument)|\xd0\xcf\x11\xe0",
     "a spreadsheet or another office document", SAVE_AS_CSV),
    (rb"PK\x03\x04|PK\x05\x06", "a zip archive", UNPACK),
    (rb".{257}ustar[ \0]", "a tar archive", "Unpack it with `tar xf`, and replay one trace inside"),
    (rb"7z\xbc\xaf|Rar!\x1a", "a 7z or RAR archive", UNPACK),
    (rb"\x04\x22\x4d\x18|\x1f\x9d|LZIP\x01|\x5d\0\0.\0\xff{8}",
     "packed with lz4, compress, lzip or lzma", UNPACK),
    (rb"[\x06\x07]tae|eat[\x06\x07]", "blktrace's raw output",
     "Replay what `blkparse -i FILE` prints"),
    (rb"\xf0\xde\xbc\x9a\x78\x56\x34\x12", "in libCacheSim's lcs format",
     "Replay the oracleGeneral form of the trace"),
    (rb"PAR1\x15|SQLite format 3\0", "a Parquet or SQLite table", AS_NUMBERS),
    (rb"%PDF-", "a PDF document", "Copy the references into a text file"),
    (rb"\x7fELF", "a compiled program", "Give a trace instead"),
]

# By any of their first lines.
MARKS = [
    (r"fio version \d iolog", "a fio iolog", AS_SPC),
    (r'.*"(traceEvents|events)"\s*:|.*"format"\s*:\s*"bio6', "JSON, like the files of `make trace`",
     "Replay build/trace.blocks.txt, which `make trace` writes too"),
    (r"(?i)<(!doctype|html|\?xml)", "a web page or XML",
     "Download the trace itself. If `make trace` wrote this, replay build/trace.blocks.txt"),
    (r"version https://git-lfs", "a Git LFS pointer", "Fetch the real file with `git lfs pull`"),
    (r'[\[{]\s*($|["{\[])', "JSON", AS_NUMBERS),
    (r"(?i)timestamp,response,iotype,lun", "a SYSTOR '17 trace", AS_SPC),
    (r"(?i).*\bkey,.*\bop(_count)?,|.*\bop,.*\bkey_size|.*\bblock_id\b.*\bio_size\b",
     "one of Meta's CacheLib traces", AS_ORACLE),
    (r"(?i)#?\s*time(stamp)?,\s*obj(ect|_id)?(_id)?,", "an object cache's trace, such as Twitter's",
     "Replay its second column, which `cut -d, -f2` prints"),
    (r".*\bblock_(rq|bio)_\w+:", "the output of ftrace or perf",
     "Record with blktrace, and replay what blkparse prints"),
]

# By most of their first lines.
SHAPES = [
    (r"\d+,[^,]+,\d+,\d+,\d+,[a-z]+,\d+", "one of Twitter's key-value traces", AS_ORACLE),
    (r"\d+,[RW],\d+,\d+,\d+", "an Alibaba block trace", AS_SPC),
    (r"\d{10},\d+,\d+,[01],\d+", "a Tencent block trace", AS_SPC),
    (r"\d+,\d+,\d+,[rwRW],[\d.]+", "like SPC, but perhaps in other units",
     "If its addresses are sectors of 512 bytes and its sizes are bytes, add FORMAT=spc"),
    (r"\d+\s+\d+\s+\d+\s+\d+", "like ARC, but without its request numbers in the last column",
     "Add FORMAT=arc if it is ARC, or FORMAT=decimal if every number is a block"),
    (r"[ILSMRWlsrw]\s+(0x)?[0-9a-fA-F]{5,}\b.*|(0x)?[0-9a-fA-F]{5,}\s+[RW]",
     "a trace of memory addresses", "Divide each by the block size, and write one a line"),
    (r"[A-Z]{6,}", "letters run together", "If each is a block, put spaces between them"),
]

GROUPED = re.compile(r"[1-9]\d{0,2}([.,'\s]\d{3}){2,}|[1-9]\d{0,2}[,'\s]\d{3}")


def by_signature(data: bytes) -> str:
    """A refusal, or "" if the bytes are of no kind known here."""
    for start, what, advice in SIGNATURES:
        if re.match(start, data[:4096], re.DOTALL):
            return _refusal(what, advice)
    if _is_vscsi(data):
        return _refusal("a VMware vscsi trace", "Replay its CSV or oracleGeneral form. "
                        "libCacheSim's traceConv makes the second")
    return ""


def by_text(text: str) -> str:
    """The same, for what no format could read."""
    if is_binary(text):
        return _refusal("binary, or text in an unknown encoding",
                        f"{AS_NUMBERS}, or add FORMAT=oracleGeneral if that is what it is")
    start = [line[:300].strip(SPACES) for line in text[:1 << 16].split("\n")[:SAMPLE_LINES]]
    start = [line for line in start if line]
    for mark, what, advice in MARKS:
        if any(re.match(mark, line) for line in start[:20]):
            return _refusal(what, advice)
    for shape, what, advice in SHAPES:
        if 2 * sum(bool(re.fullmatch(shape, line)) for line in start) >= len(start) > 0:
            return _refusal(what, advice)
    return _as_table([line for line in start if not line.startswith(("#", "//"))])


def _as_table(start: list[str]) -> str:
    widths = Counter(len(cells(line.rstrip(",;"))) for line in start if re.search(r"\d", line))
    for width, count in widths.most_common(1):
        if width == 1 or count == 1 or 2 * count <= len(start):
            break
        if grouped := next(filter(GROUPED.fullmatch, cells(start[1])), ""):
            return _refusal(f"a table with numbers such as {quoted(grouped)}",
                            "Save it again without separators between thousands")
        return _refusal(f"a table of {width} columns in no known format, with lines such as "
                        f"{quoted(start[1])}", "Keep only its column of block numbers, or name its "
                        "format with FORMAT=. If every number is a block, add FORMAT=decimal")
    return ""


def _is_vscsi(data: bytes) -> bool:
    """Each record has a SCSI command and the version, as two 16-bit numbers."""
    for version, size, at in ((1, 32, 12), (2, 40, 0)):
        records = [data[start + at:start + at + 4]
                   for start in range(0, min(len(data), 20 * size) - size + 1, size)]
        if (all(record[1] == 0 and record[3] == version for record in records)
                and any(record[0] in SCSI_READS | SCSI_WRITES for record in records)):
            return True
    return False


def _refusal(what: str, advice: str) -> str:
    return f"this cannot be replayed: it seems to be {what}. {advice}"
