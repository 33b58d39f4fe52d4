"""The table of counts. This much needs no parser."""

import json
from enum import Enum
from typing import Mapping, Sequence

from harness import BUILD
from kit.exercise import names

RESULTS = BUILD / "generated"


class Fate(Enum):
    SAME = "Same code"
    HOST = "Caught on the host"
    QEMU = "Caught in QEMU"
    EXPLAINED = "Explained"
    UNEXPLAINED = "Unexplained"
    UNDECIDED = "Undecided"
    BROKEN = "Does not compile"


COLUMNS = [fate for fate in Fate if fate != Fate.BROKEN]
Counts = Sequence[int]  # one for each column


def save(name: str, counts: Counts) -> None:
    (RESULTS / name / "counts.json").write_text(json.dumps(counts) + "\n")


def saved(name: str) -> Counts:
    path = RESULTS / name / "counts.json"
    return list(json.loads(path.read_text())) if path.exists() else []


def table(counts: Mapping[str, Counts]) -> str:
    """In Markdown. An exercise that has not been run has dashes."""
    heads = ["Exercise", "Mutants", *(fate.value for fate in COLUMNS)]
    if len(counts) > 1:
        counts = {**counts, "All": [sum(column) for column in zip(*filter(None, counts.values()))]}
    rows: list[Sequence[object]] = [
        [name, sum(row), *row] if row else [name, *"-" * (len(heads) - 1)]
        for name, row in counts.items()]
    widths = [max(map(len, [heads[0], *counts])), *map(len, heads[1:])]
    return "\n".join(
        "| " + " | ".join(f"{cell:{width}}" for cell, width in zip(row, widths)) + " |"
        for row in (heads, ["-" * width for width in widths], *rows))


if __name__ == "__main__":
    print(table({name: saved(name) for name in names()}))
