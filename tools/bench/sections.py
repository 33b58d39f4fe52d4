"""The experiments: which workload runs on which machine."""

from dataclasses import dataclass, replace
from typing import Sequence

from . import workloads as w
from .measure import Case

BCTL_AGE, BCTL_READAHEAD, BCTL_MERGE = 2, 3, 4  # as in kernel/bstat.h


@dataclass(frozen=True)
class Row:
    case: Case
    setting: str = ""  # what sets it apart from the section's other rows of this workload


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    rows: Sequence[Row]
    beside_xv6: bool = False


DISK_BOUND = [w.SEQ_READ, w.SEQ_WRITE, w.APPENDS, w.SMALL_FILES, w.SHORT_LIVED, w.WRITERS,
              w.ODD_READS, w.ODD_WRITES, w.READS_IN_TURN, w.APPENDS_IN_TURN, w.RANDOM_READS]
ALL_WORKLOADS = [*DISK_BOUND, w.HOT_REREADS, w.SPAWN]

WITHOUT = {"no read-ahead": (BCTL_READAHEAD, 0), "no delayed writes": (BCTL_AGE, 0),
           "no merging": (BCTL_MERGE, 1)}

RIVALS = {"alone": (), "3 fsync loops": ("syncers 3",), "a rereader": (f"rereader {16 * w.KIB}",)}

# One kind keeps its file open. The other opens it again for each pass, as most programs do.
READERS = [("rereads", "rewinders", 64 * w.KIB), ("reopens", "readers", 8 * w.KIB)]


def without_each(workload: w.Workload, *ideas: str) -> list[Row]:
    return [Row(Case(workload), "everything on"),
            *(Row(Case(workload, knob=WITHOUT[idea]), idea) for idea in ideas)]


def hit_cost(nbuf: int) -> Row:
    case = Case(w.hits(nbuf), harts=1, nbuf=nbuf, blocks=nbuf + 2048, count_instructions=True)
    return Row(case, f"{nbuf} buffers")


def one_and_two_readers(name: str, job: str, size: int, sharded: bool) -> list[Row]:
    name = f"{name}-sharded" if sharded else name
    return [Row(Case(w.rereads(name, job, readers, size), sharded=sharded), setting)
            for readers, setting in ((1, "1 reader"), (2, "2 readers"))]


def disk_size(mib: int) -> Row:
    workload = replace(w.SMALL_FILES, name="mount-and-write")
    case = Case(workload, blocks=mib * 1024, inodes=mib * 32, from_power_on=True)
    return Row(case, f"{mib} MiB")


SECTIONS = [
    Section("main", "Workloads, with the default pool",
            [Row(Case(workload)) for workload in ALL_WORKLOADS], beside_xv6=True),
    Section("small-pool", "With xv6's pool of 30 buffers",
            [Row(Case(workload, nbuf=30)) for workload in ALL_WORKLOADS], beside_xv6=True),
    Section("slow-disk", "On a disk of 500 requests a second",
            [Row(Case(workload, iops=500)) for workload in DISK_BOUND], beside_xv6=True),
    Section("ideas", "What each idea is worth", [
        *without_each(w.SEQ_READ, "no read-ahead", "no merging"),
        *without_each(w.SEQ_WRITE, "no delayed writes", "no merging"),
        *without_each(w.APPENDS, "no delayed writes"),
        *without_each(w.SHORT_LIVED, "no delayed writes")]),
    Section("pool", "Pool size",
            [Row(Case(workload, nbuf=nbuf), f"{nbuf} buffers")
             for workload in (w.FOUR_PASSES, w.SEQ_WRITE) for nbuf in (16, 64, 256, 1024)]),
    Section("harts", "Hart count",
            [Row(Case(workload, harts=harts), f"{harts} hart{'s' * (harts > 1)}")
             for workload in (w.HOT_REREADS, w.WRITERS) for harts in (1, 2, 4)]),
    Section("readers", "Readers of different cached files, on two harts",
            [row for kind in READERS
             for sharded in (False, True) for row in one_and_two_readers(*kind, sharded)]),
    Section("rivals", "A small job beside rivals, on one hart",
            [Row(Case(w.chores(*jobs), harts=1), setting) for setting, jobs in RIVALS.items()]),
    Section("hits", "The cost of a hit in a full pool",
            [hit_cost(nbuf) for nbuf in (256, 1024, 8192, 32768)]),
    Section("scaling", "Ten times the files, and ten times the disk", [
        *(Row(Case(w.many_files(count), inodes=4096), f"{count} files") for count in (200, 2000)),
        *(disk_size(mib) for mib in (32, 320))]),
    Section("boot", "From QEMU's start to the shell's prompt",
            [Row(Case(w.BOOT, from_power_on=True))], beside_xv6=True),
]


def names_of(section: Section, row: Row) -> set[str]:
    workload = row.case.workload.name
    return {section.name, workload, f"{section.name}/{workload}"}


def select(words: set[str]) -> list[Section]:
    """The rows that some word names, or with no words, all. Raises ValueError."""
    known = {name for section in SECTIONS for row in section.rows
             for name in names_of(section, row)}
    if words - known:
        raise ValueError(f"nothing is called {min(words - known)}. {choices()}")
    chosen = [replace(section, rows=[row for row in section.rows
                                     if not words or words & names_of(section, row)])
              for section in SECTIONS]
    return [section for section in chosen if section.rows]


def choices() -> str:
    lines = ["ONLY takes sections, workloads, or SECTION/WORKLOAD:"]
    for section in SECTIONS:
        workloads = dict.fromkeys(row.case.workload.name for row in section.rows)
        lines.append(f"  {section.name}: {' '.join(workloads)}")
    return "\n".join(lines)
