"""The front end of `make replay`."""

import argparse
import os
import re
import sys
from pathlib import Path

from . import InputError, Replayer, ReplayError, Trace, load_trace, optimal_misses
from .cache import MAX_NBUF
from .trace import MAX_LINES

EXAMPLE = "as in `make replay TRACE=blocks.txt NBUF=256`"


def parse_count(variable: str, text: str, limit: int) -> int:
    if not re.fullmatch("[0-9]{1,20}", text) or not 1 <= int(text) <= limit:
        raise InputError(f"{variable}={text}: give a whole number from 1 to the limit of {limit}")
    return int(text)


def parse_nbuf(text: str) -> int:
    if not text:
        raise InputError(f"say how many buffers with NBUF, {EXAMPLE}")
    return parse_count("NBUF", text, MAX_NBUF)


def parse_path(text: str) -> Path:
    if not text:
        raise InputError(f"say which file with TRACE, {EXAMPLE}")
    return Path(os.path.expanduser(text))  # not every shell expands TRACE=~/file


def load_aloud(path: Path, format: str, first: str) -> Trace:
    """Says how the file was understood. That goes to stderr, apart from the results."""
    most = parse_count("FIRST", first.strip(), MAX_LINES) if first else None
    trace = load_trace(path, format.strip(), most)
    print(*trace.describe(), sep="\n", file=sys.stderr)
    return trace


def report(driver: Path, trace: Trace, nbuf: int) -> None:
    counts = Replayer(trace.blocks, trace.kinds).run(driver, nbuf)
    print(f"hits: {len(trace.blocks) - counts.misses}")
    print(f"misses: {counts.misses}")
    print(f"optimal misses: {optimal_misses(trace.blocks, nbuf)}")
    if trace.writes:
        print(f"blocks written: {counts.blocks_written}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="replay", description=__doc__)
    parser.add_argument("--driver", type=Path, required=True)
    for option in ("--trace", "--nbuf", "--format", "--first"):
        parser.add_argument(option, default="")
    args = parser.parse_args()
    try:
        path, nbuf = parse_path(args.trace), parse_nbuf(args.nbuf.strip())
        report(args.driver, load_aloud(path, args.format, args.first), nbuf)
    except ReplayError as error:
        sys.exit(f"replay: {error}")


if __name__ == "__main__":
    main()
