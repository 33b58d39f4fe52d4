"""Boots each design for a built-in workload, or replays a trace through its cache."""

import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Callable, Iterator, Sequence

from bio6trace.blocks import cached_at_start, references
from bio6trace.guest import TracedMachine
from harness import BSIZE, BUILD, KERNEL, ROOT, Config, Disk, GuestError
from harness.mkfs import Contents, make_image
from replay import Replayer, ReplayError, Trace, optimal_curve, optimal_misses

from .results import Comparison, Cost

PROGRAMS = ("init", "sh", "echo", "bctl", "bstat", "load", "sync")
DATA = {f"data{number}": bytes(256 * BSIZE) for number in range(8)}  # see user/load.c
EVENTS = 400_000


class Failed(Exception):
    """A design did not get through its work."""


@dataclass(frozen=True)
class Workload:
    name: str
    amount: int
    about: str

    @property
    def command(self) -> str:
        return f"load {self.name} {self.amount}"


def workloads(nbuf: int) -> list[Workload]:
    loop, hot = nbuf + nbuf // 8, nbuf // 3
    return [
        Workload("loop", loop, f"Reads the same {loop} blocks in order, ten times."),
        Workload("scan", hot, f"Reads a hot set of {hot} blocks at random, between scans."),
        Workload("small", 200, "Makes 200 small files, appends to them, reads and removes some."),
        Workload("crowd", 24, "24 processes each write a file, and read it and a shared one. "
                 "Their order changes from run to run, and so do all these counts."),
    ]


def build_name(design: str) -> str | None:
    """tools/variant.mk's BIO_NAME. None for a design whose cache is the shipped one."""
    solution = f"grade/exercises/{design}/solution"
    signs = {f"{solution}/bio": solution, f"{solution}.txt": solution,
             f"designs/{design}/bio": f"designs/{design}",
             f"designs/policies/{design}.c": f"designs/policies/{design}"}
    return next((path.replace("/", "-") for sign, path in signs.items()
                 if (ROOT / sign).exists()), None)


def kernel_of(design: str) -> Path:
    name = build_name(design)
    return BUILD / f"kernel-{name}" if name else KERNEL


def driver_of(design: str) -> Path:
    return BUILD / "replay" / (build_name(design) or "shipped") / "driver"


@contextmanager
def cold_machine(design: str, bootargs: str) -> Iterator[TracedMachine]:
    """Nothing is written for its age, so a slow host gives the same counts."""
    files: dict[str, Contents] = {name: BUILD / f"user/_{name}" for name in PROGRAMS}
    with tempfile.TemporaryDirectory(prefix="compare") as name:
        disk = Disk(make_image(Path(name), {**files, **DATA}), cache="unsafe")
        config = Config(kernel=kernel_of(design), harts=2, bootargs=bootargs)
        with closing(TracedMachine(config, [disk], Path(name))) as machine:
            machine.expect_prompt()
            # The first sync commits what init did, and the second sends those blocks home.
            machine.check("bctl age 3600; sync; sync; bctl drop")
            yield machine


def run_booted(design: str, workload: Workload, nbuf: int) -> Cost:
    with cold_machine(design, f"nbuf={nbuf}") as machine:
        before = machine.disk_counters()
        counted = machine.bstat(workload.command)
        disk = machine.disk_counters() - before
    return Cost(misses=counted["case2_reused"] + counted["readaheads"],
                requests=disk.reads + disk.writes, blocks_written=disk.blocks_written,
                sleeps=counted["case4_nofree"] + counted["case5_busy"])


def fewest_misses(workload: Workload, nbuf: int) -> int:
    """Of the optimal policy, on the blocks that a traced run of the book's cache asks for."""
    with cold_machine("book", f"nbuf={nbuf} trace={EVENTS}") as machine:
        machine.check("bstat echo")  # loads what a measured run has loaded before it counts
        machine.start_trace()
        problem = machine.run_quietly(workload.command)
        machine.stop_trace()
        trace = machine.trace()
    if problem or trace["lost"]:
        raise Failed(f"tracing `{workload.command}`: {problem or 'too many events'}")
    warm = cached_at_start(trace)
    return optimal_misses(warm + references(trace), nbuf) - len(warm)


def each_case(designs: Sequence[str], sizes: Sequence[int],
              run: Callable[[str, int], Cost]) -> dict[str, dict[int, Cost]]:
    def named(case: tuple[str, int]) -> Cost:
        try:
            return run(*case)
        except (GuestError, ReplayError) as error:
            raise Failed(f"{case[0]}, with {case[1]} buffers: {error}") from error

    cases = list(product(designs, sizes))
    with ThreadPoolExecutor(max(1, min(4, (os.cpu_count() or 1) // 2))) as pool:
        costs = dict(zip(cases, pool.map(named, cases)))
    return {design: {nbuf: costs[design, nbuf] for nbuf in sizes} for design in designs}


def compare_booted(designs: Sequence[str], workload: Workload, nbuf: int,
                   sizes: Sequence[int]) -> Comparison:
    costs = each_case(designs, sizes, lambda design, size: run_booted(design, workload, size))
    return Comparison(workload.name, f"{workload.about} ({workload.command})", nbuf, costs,
                      {size: fewest_misses(workload, size) for size in sizes})


def compare_replayed(designs: Sequence[str], name: str, trace: Trace, nbuf: int,
                     sizes: Sequence[int]) -> Comparison:
    replayer = Replayer(trace.blocks, trace.kinds)

    def run(design: str, size: int) -> Cost:
        counts = replayer.run(driver_of(design), size)
        return Cost(counts.misses, counts.requests, counts.blocks_written)

    if trace.writes:
        about = (f"{len(trace.blocks) - trace.writes:,} reads and {trace.writes:,} delayed writes "
                 f"of {len(set(trace.blocks)):,} blocks by one process, with no read-ahead and a "
                 "flush at the end. A write to the disk takes no time, so nobody sleeps.")
    else:
        about = (f"{len(trace.blocks):,} reads of {len(set(trace.blocks)):,} blocks by one "
                 "process, with no read-ahead. So each miss is one request, nothing is written "
                 "and nobody sleeps.")
    return Comparison(name, about, nbuf, each_case(designs, sizes, run),
                      optimal_curve(trace.blocks, sizes), trace.describe())
