"""What is measured, and the CSV of it."""

import csv
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from typing import Mapping, Sequence


@dataclass(frozen=True)
class Cost:
    misses: int  # blocks that were given a buffer
    requests: int = 0  # reads and writes
    blocks_written: int = 0
    sleeps: int = 0  # in getblk, for a busy buffer or for any


@dataclass(frozen=True)
class Comparison:
    """One workload, on each design at each size of pool."""

    name: str
    about: str
    nbuf: int  # the size that the workload is meant for
    costs: Mapping[str, Mapping[int, Cost]]  # by design, then by size
    optimal: Mapping[int, int]  # misses, by size
    notes: Sequence[str] = ()  # how a trace was understood


def as_text(name: str) -> str:
    """A trace's name could otherwise be a formula to a spreadsheet."""
    return name if name[:1].isalpha() else f"'{name}"


def write_csv(path: Path, comparisons: Sequence[Comparison]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["workload", "design", "buffers", *(field.name for field in fields(Cost)),
                        "optimal_misses"])
        table.writerows([as_text(each.name), design, nbuf, *astuple(cost), each.optimal[nbuf]]
                        for each in comparisons for design, costs in each.costs.items()
                        for nbuf, cost in costs.items())
