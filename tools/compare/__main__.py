"""The front end of `make compare`."""

import argparse
import os
import sys
from dataclasses import astuple
from pathlib import Path
from typing import Iterator, Sequence

from replay import InputError, ReplayError
from replay.__main__ import load_aloud
from replay.cache import MAX_NBUF

from .measure import Failed, compare_booted, compare_replayed, workloads
from .page import HEADINGS, write_page
from .results import Comparison, write_csv

KERNEL_MIN_NBUF = 16

# These have a fixed number of hash queues, so their time grows as references times buffers.
SLOW_WHEN_LARGE = ("bsd", "writethrough")
MOST_WORK = 1 << 36  # about a minute


def pool_size(text: str, default: int, least: int, most: int) -> int:
    if text and not (text.isdecimal() and least <= int(text) <= most):
        raise InputError(f"NBUF={text}: give a whole number from {least} to {most}")
    return int(text or default)


def on_workloads(args: argparse.Namespace) -> Iterator[Comparison]:
    nbuf = pool_size(args.nbuf, 256, KERNEL_MIN_NBUF, 1024)
    sizes = [size for size in (nbuf // 8, nbuf // 4, nbuf // 2, nbuf, 2 * nbuf)
             if size >= KERNEL_MIN_NBUF]
    known = {workload.name: workload for workload in workloads(nbuf)}
    chosen = args.only.replace(",", " ").split() or list(known)
    if not set(chosen) <= set(known):
        raise InputError(f"ONLY={args.only}: the workloads are {', '.join(known)}")
    for name in chosen:
        yield compare_booted(args.designs, known[name], nbuf, sizes)


def trace_sizes(blocks: Sequence[int], designs: Sequence[str]) -> list[int]:
    """They go up by fours to the last that cannot hold every block."""
    distinct = min(len(set(blocks)), MAX_NBUF)
    sizes = [4 ** power for power in range(11) if 4 ** power < distinct] or [1]
    slow = [design for design in designs if design in SLOW_WHEN_LARGE]
    if slow and sizes[-1] * len(blocks) > MOST_WORK:
        sizes = [size for size in sizes if size * len(blocks) <= MOST_WORK]
        print(f"The curves stop at {sizes[-1]:,} buffers, since larger pools are slow in "
              f"{' and '.join(slow)}. To go further, name only others in DESIGNS.", file=sys.stderr)
    return sizes[-6:]


def on_trace(args: argparse.Namespace) -> Iterator[Comparison]:
    path = Path(os.path.expanduser(args.trace))
    trace = load_aloud(path, args.format, args.first)
    sizes = trace_sizes(trace.blocks, args.designs)
    nbuf = pool_size(args.nbuf, sizes[-1], 1, MAX_NBUF)
    name = os.fsencode(path.name).decode(errors="replace")
    yield compare_replayed(args.designs, name, trace, nbuf, sorted({*sizes, nbuf}))


def show(each: Comparison) -> None:
    print(f"\n{each.name}, with {each.nbuf} buffers: {each.about}")
    print(" " * 14 + "".join(f"{heading:>16}" for heading in HEADINGS))
    for design, costs in each.costs.items():
        print(f"{design:14}" + "".join(f"{count:16}" for count in astuple(costs[each.nbuf])))
    print(f"{'optimal':14}{each.optimal[each.nbuf]:16}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="compare", description=__doc__)
    parser.add_argument("designs", nargs="+")
    for option in ("--trace", "--format", "--first", "--nbuf", "--only", "--out"):
        parser.add_argument(option, default="")
    args = parser.parse_args()

    comparisons = []
    try:
        for comparison in (on_trace if args.trace else on_workloads)(args):
            show(comparison)
            comparisons.append(comparison)
        write_csv(Path(f"{args.out}.csv"), comparisons)
        write_page(Path(f"{args.out}.html"), comparisons)
    except (Failed, ReplayError, OSError) as error:
        sys.exit(f"compare: {error}")
    print(f"\nWrote {args.out}.html and {args.out}.csv")


if __name__ == "__main__":
    main()
