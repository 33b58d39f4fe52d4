"""The results as Markdown, which is also what is printed, and as CSV."""

import csv
from pathlib import Path

from .results import Result, Results
from .sections import Section

Record = dict[str, str]  # by column; a cell that does not apply is empty
TEXT_COLUMNS = ("workload", "setting")


def figure(value: float | None, decimals: int = 0) -> str:
    return "" if value is None else f"{value:.{decimals}f}"


def first_like(result: Result, results: list[Result]) -> Result:
    return next(other for other in results if other.workload == result.workload)


def gain(result: Result, results: list[Result], best: bool = False) -> float | None:
    """Its throughput over that of the section's first row with the same workload."""
    ours, first = result.mib_a_second(best), first_like(result, results).mib_a_second(best)
    return ours / first if ours and first else None


def slowdown(result: Result, results: list[Result]) -> float | None:
    """Its time over that of the section's first row with the same workload."""
    if not result.row.setting or result.row.case.count_instructions or result.mib_a_second():
        return None
    return result.bio6.microseconds / first_like(result, results).bio6.microseconds


def record(result: Result, results: list[Result]) -> Record:
    ours, xv6 = result.bio6, result.xv6
    counted = result.row.case.count_instructions  # which slows QEMU, so the time is left out
    shows_worst = result.row.case.workload.shows_worst
    return {
        "workload": result.workload,
        "setting": result.row.setting,
        "requests": figure(ours.requests),
        "read": figure(ours.blocks_read),
        "written": figure(ours.blocks_written),
        "flushes": figure(ours.flushes),
        "read/asked": figure(None if counted else result.per_random_read(ours.blocks_read), 2),
        "instructions/hit": figure(result.per_random_read(ours.instructions) if counted else None),
        "ms": figure(None if counted else ours.microseconds / 1000, 1),
        "time/first": figure(slowdown(result, results), 2),
        "MiB/s": figure(result.mib_a_second()),
        "rate/first": figure(gain(result, results), 2),
        "best MiB/s": figure(result.mib_a_second(best=True)),
        "best/first": figure(gain(result, results, best=True), 2),
        "xv6 requests": figure(xv6.requests if xv6 else None),
        "xv6 ms": figure(xv6.microseconds / 1000 if xv6 else None, 1),
        "xv6/bio6": figure(result.speedup, 1),
        "worst ms": figure(ours.longest_job / 1000 if shows_worst else None, 1),
    }


def aligned_column(name: str, records: list[Record]) -> list[str]:
    """The heading, the rule under it, and the cells, all of one width."""
    cells = [name, *(row[name] for row in records)]
    width = max(map(len, cells))
    pad, rule_end = (str.ljust, "-") if name in TEXT_COLUMNS else (str.rjust, ":")
    heading, *body = (pad(cell, width) for cell in cells)
    return [heading, rule_end.rjust(width, "-"), *body]


def markdown(section: Section, results: list[Result]) -> str:
    records = [record(result, results) for result in results]
    columns = [aligned_column(name, records) for name in records[0]
               if any(row[name] for row in records)]
    lines = "".join(f"| {' | '.join(cells)} |\n" for cells in zip(*columns))
    return f"## {section.name}: {section.title}\n\n{lines}"


def preamble(runs: int) -> str:
    return f"""\
# Benchmark

Each figure is the median of {runs} run{'s' * (runs > 1)}, each on a fresh machine and disk.
Requests, blocks read and written, and flushes are QEMU's counts. Times are the host's, and
include a final sync. `time/first` and `rate/first` compare a row with the first of its workload.
`best` is from the quickest run, and `xv6/bio6` is the ratio of the times.
"""


def write_markdown(path: Path, results: Results, runs: int) -> None:
    path.write_text("\n".join([preamble(runs), *(markdown(*part) for part in results)]))


def write_csv(path: Path, results: Results) -> None:
    records = [{"section": section.name, **record(result, rows)}
               for section, rows in results for result in rows]
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(records[0]))
        writer.writeheader()
        writer.writerows(records)
