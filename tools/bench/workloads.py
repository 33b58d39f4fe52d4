"""What the guest is told to do, and the files before and after. See guest/jobs.c."""

import random
from dataclasses import dataclass, replace

KIB = 1024

# A multiple of 8 keeps copies aligned. 1021 is prime, so no two blocks of a file are alike.
PERIOD = 8 * 1021
PATTERN = random.Random(0).randbytes(PERIOD)

RANDOM_FILES = 8  # as many as the `random` job opens


def contents(number: int, size: int) -> bytes:
    start = 8 * number % PERIOD
    return (PATTERN * (size // PERIOD + 2))[start:start + size]


@dataclass(frozen=True)
class Files:
    """Numbered files of one size: in the root, or `per_directory` in each of dir0, dir1..."""

    count: int = 0
    size: int = 0
    per_directory: int = 0

    def by_path(self, prefix: str) -> dict[str, bytes]:
        return {f"{self._directory(number)}{prefix}{number}": contents(number, self.size)
                for number in range(self.count)}

    def _directory(self, number: int) -> str:
        return f"dir{number // self.per_directory}/" if self.per_directory else ""


@dataclass(frozen=True)
class Workload:
    name: str
    jobs: tuple[str, ...]  # each is followed by a sync
    inputs: Files = Files()
    outputs: Files = Files()
    warm_up: tuple[str, ...] = ()  # jobs that are not measured
    random_reads: int = 0  # each asks for one block
    shows_worst: bool = False  # the longest of its jobs is of interest
    bytes_reread: int = 0  # by all its processes together, if its throughput is of interest

    @property
    def runs_on_xv6(self) -> bool:
        return not self.random_reads  # it has no lseek


def read(name: str, files: int, size: int, chunk: int, together: int = 1) -> Workload:
    return Workload(name, (f"read {files} {size} {chunk} {together}",), inputs=Files(files, size))


def write(name: str, files: int, size: int, chunk: int, together: int = 1) -> Workload:
    return Workload(name, (f"write {files} {size} {chunk} {together}",), outputs=Files(files, size))


def many_files(count: int) -> Workload:
    """Small directories keep the linear search of one out of the result."""
    files = Files(count, 700, per_directory=50)
    job = f"tree {count // files.per_directory} {files.per_directory} {files.size}"
    return Workload("many-files", (job,), outputs=files)


def hits(nbuf: int) -> Workload:
    """Fills the pool, then rereads a few direct blocks from all over it."""
    count = max(RANDOM_FILES, nbuf // 256)
    fill = read("hit-cost", count, nbuf // count * KIB, 8 * KIB)
    reads = 20_000
    job = f"random {count // RANDOM_FILES} {12 * KIB} 8"
    return replace(fill, warm_up=(*fill.jobs, f"{job} {reads}"), jobs=(f"{job} {reads}",),
                   random_reads=reads)


def rereads(name: str, job: str, readers: int, size: int) -> Workload:
    """Each reader goes through a cached file of its own, until it has read 64 MiB."""
    line, each = f"{job} {readers} {size} {4 * KIB}", 64 * KIB * KIB
    return Workload(name, (f"{line} {each // size}",), inputs=Files(readers, size),
                    warm_up=(f"{line} 50",), bytes_reread=readers * each)


def chores(*rivals: str) -> Workload:
    """Fifty times: fork, mkdir, unlink, read a file and write one. The rivals never stop."""
    file = Files(1, 16 * KIB)
    return Workload("chores", (f"chore {file.size}",) * 50, inputs=file, outputs=file,
                    warm_up=rivals, shows_worst=True)


# The sizes are such that stock xv6 needs a few seconds for each.
SEQ_READ = read("seq-read", files=12, size=240 * KIB, chunk=4 * KIB)
SEQ_WRITE = write("seq-write", files=3, size=240 * KIB, chunk=4 * KIB)
APPENDS = write("appends", files=1, size=700 * 80, chunk=80)
SMALL_FILES = write("small-files", files=180, size=700, chunk=700)
SHORT_LIVED = Workload("short-lived", (f"scratch 90 {6 * KIB}",))
WRITERS = Workload("writers", (f"writers 3 {200 * KIB} {2 * KIB} 1",), outputs=Files(3, 200 * KIB))
HOT_REREADS = Workload("hot-rereads", (f"readers 3 {6 * KIB} {KIB} 800",), inputs=Files(3, 6 * KIB),
                       warm_up=(f"readers 3 {6 * KIB} {KIB} 1",))
SPAWN = Workload("spawn", ("spawn 250",), warm_up=("spawn 1",))
ODD_READS = read("odd-reads", files=8, size=200_001, chunk=777)
ODD_WRITES = write("odd-writes", files=2, size=200_001, chunk=1333)
READS_IN_TURN = read("reads-in-turn", files=6, size=240 * KIB, chunk=KIB, together=6)
APPENDS_IN_TURN = write("appends-in-turn", files=6, size=100 * 300, chunk=300, together=6)

# Few of the files' blocks are asked for, so that chance hits do not hide wasted fetches.
RANDOM_READS = Workload("random-reads", (f"random 1 {256 * KIB} {KIB} 200",),
                        inputs=Files(RANDOM_FILES, 256 * KIB), random_reads=200)

# Four passes over 720 blocks: a larger pool reads them once, and a smaller one four times.
ONE_PASS = read("four-passes", files=3, size=240 * KIB, chunk=4 * KIB)
FOUR_PASSES = replace(ONE_PASS, jobs=ONE_PASS.jobs * 4)

# With no job, the image holds the usual programs and the prompt is the shell's.
BOOT = Workload("to-prompt", ())
