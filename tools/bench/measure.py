"""Runs one case in a fresh QEMU on a fresh image, and checks what it left on the disk."""

import shutil
import statistics
import tempfile
import time
from contextlib import closing
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Iterator, Sequence

from harness import BUILD, ROOT, Config, Disk, Image, Machine
from harness.image import ROOT_INODE, T_DIR, T_FILE
from harness.mkfs import Contents, make_image

from .workloads import PATTERN, Workload

GUEST = BUILD / "tools/bench/init"
TIME_LIMIT = 600  # seconds, for one QEMU


class WrongFiles(Exception):
    """The disk does not hold what the guest wrote and synced."""


@dataclass(frozen=True)
class Case:
    """A workload, and the machine that it runs on."""

    workload: Workload
    harts: int = 2
    nbuf: int | None = None
    iops: int | None = None
    knob: tuple[int, int] | None = None  # bctl's arguments
    blocks: int | None = None
    inodes: int | None = None
    from_power_on: bool = False  # booting and mounting are measured too
    count_instructions: bool = False
    sharded: bool = False  # it runs on that design, in place of the cache that is measured


@dataclass(frozen=True)
class System:
    name: str
    kernel: Path
    shell_image: Path | None = None  # what boots to its shell, if not bio6's programs


@dataclass(frozen=True)
class Cost:
    requests: int = 0  # reads and writes, but not flushes
    blocks_read: int = 0
    blocks_written: int = 0
    flushes: int = 0
    instructions: int = 0
    microseconds: int = 0
    longest_job: int = 0  # in microseconds

    def __sub__(self, earlier: "Cost") -> "Cost":
        return Cost(*(getattr(self, f.name) - getattr(earlier, f.name) for f in fields(Cost)))


def median(costs: Sequence[Cost]) -> Cost:
    """Of each figure by itself."""
    return Cost(*(round(statistics.median(getattr(cost, f.name) for cost in costs))
                  for f in fields(Cost)))


def measure(system: System, case: Case) -> Cost:
    with tempfile.TemporaryDirectory(prefix="bench") as name:
        folder = Path(name)
        image = build_image(system, case, folder)
        # xv6 never flushes, so a flush is counted but does not wait for the host's disk.
        disk = Disk(image, iops=case.iops, cache="unsafe")
        power_on = microseconds()
        with closing(Machine(configure(system, case), [disk], folder)) as machine:
            cost = run_jobs(machine, case, power_on)
        # QEMU was killed without a halt, so whatever sync left in the pool is lost.
        check_outputs(image, case.workload)
    return cost


def build_image(system: System, case: Case, folder: Path) -> Image:
    files: dict[str, Contents]
    if case.workload.jobs:
        files = {"init": GUEST, "pattern": PATTERN, **case.workload.inputs.by_path("in")}
    elif system.shell_image:
        return Image(shutil.copyfile(system.shell_image, folder / "fs.img"))
    else:
        files = {source.stem: BUILD / f"user/_{source.stem}"
                 for source in sorted(ROOT.glob("user/*.c"))}
    return make_image(folder, files, blocks=case.blocks, inodes=case.inodes)


def configure(system: System, case: Case) -> Config:
    return Config(kernel=system.kernel, harts=case.harts, time_limit=TIME_LIMIT,
                  bootargs=f"nbuf={case.nbuf}" if case.nbuf else "",
                  extra=["-icount", "shift=0"] if case.count_instructions else [])


def microseconds() -> int:
    return time.perf_counter_ns() // 1000


def totals(machine: Machine, case: Case, clock: int) -> Cost:
    disk = machine.disk_counters()
    instructions = machine.qmp("query-replay")["icount"] if case.count_instructions else 0
    return Cost(disk.reads + disk.writes, disk.blocks_read, disk.blocks_written, disk.flushes,
                instructions, clock)


def run_jobs(machine: Machine, case: Case, power_on: int) -> Cost:
    machine.expect_prompt(TIME_LIMIT)
    clock = microseconds() - power_on
    if not case.from_power_on:
        time_job(machine, "spawn 0")  # only a sync, which ends the writes left from start-up
    if case.knob:
        time_job(machine, "bctl {} {}".format(*case.knob))
    for job in case.workload.warm_up:
        time_job(machine, job)
    before = Cost() if case.from_power_on else totals(machine, case, clock)
    times = [time_job(machine, job) for job in case.workload.jobs]
    cost = totals(machine, case, clock + sum(times)) - before
    return replace(cost, longest_job=max(times, default=0))


def time_job(machine: Machine, job: str) -> int:
    """The clock starts at the newline, so that typing and its echo are left out."""
    machine.send(job)
    machine.expect(job, TIME_LIMIT)
    start = microseconds()
    machine.send("\n")
    machine.expect_prompt(TIME_LIMIT)
    return microseconds() - start


def outputs_in(image: Image, directory: int, prefix: str) -> Iterator[tuple[str, bytes]]:
    """Goes by inode number, which is much quicker than Image.files' paths."""
    for name, inum in image.entries(directory).items():
        kind = image.inode(inum).type
        if kind == T_DIR and name not in (".", ".."):
            yield from outputs_in(image, inum, f"{prefix}{name}/")
        elif kind == T_FILE and name.startswith("out"):
            yield prefix + name, image.read(inum)


def check_outputs(image: Image, workload: Workload) -> None:
    expected = workload.outputs.by_path("out")
    found = dict(outputs_in(image, ROOT_INODE, ""))
    for path in sorted(expected.keys() | found.keys()):
        if found.get(path) != expected.get(path):
            raise WrongFiles(f"after sync and a power cut, /{path} is not as the guest left it")
