"""Prints each section's table as it is measured, then writes build/bench/."""

import argparse
import shutil
import sys
from pathlib import Path

from harness import BUILD, KERNEL, ROOT

from . import plot, sections, table
from .measure import System
from .results import Bench, Failed, Results

OUTPUT = BUILD / "bench"


def run_count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("RUNS must be a whole number, 1 or more")
    return int(text)


def stock_xv6(folder: str) -> System:
    tree = Path(folder).expanduser().resolve()
    kernel, image = tree / "kernel/kernel", tree / "fs.img"
    if not (kernel.is_file() and image.is_file()):
        raise argparse.ArgumentTypeError(
            "set XV6_DIR to an xv6-riscv tree in which `make kernel/kernel fs.img` has been run")
    return System("xv6", kernel, image)


def selection(words: str) -> list[sections.Section]:
    try:
        return sections.select(set(words.replace(",", " ").split()))
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="bench", usage="make bench [ONLY=words] [RUNS=3] [XV6_DIR=folder]")
    parser.add_argument("--kernel", type=Path, default=KERNEL)
    parser.add_argument("--sharded", type=lambda path: System("sharded", Path(path)))
    parser.add_argument("--only", type=selection, default="")
    parser.add_argument("--runs", type=run_count, default=3)
    parser.add_argument("--xv6-dir", type=stock_xv6, dest="xv6")
    return parser.parse_args()


def run_and_print(bench: Bench, chosen: list[sections.Section]) -> Results:
    results: Results = []
    print(table.preamble(bench.runs), flush=True)
    for section in chosen:
        if rows := bench.run(section):
            results.append((section, rows))
            print(table.markdown(section, rows), flush=True)
    return results


def save(results: Results, runs: int) -> None:
    OUTPUT.mkdir(parents=True)
    table.write_markdown(OUTPUT / "bench.md", results, runs)
    table.write_csv(OUTPUT / "bench.csv", results)
    plot.write_plot(OUTPUT / "bench.png", results)
    print(f"Wrote bench.md, bench.csv and bench.png in {OUTPUT.relative_to(ROOT)}/")


def main() -> None:
    options = parse_options()
    shutil.rmtree(OUTPUT, ignore_errors=True)  # old figures must not pass for a failed run's
    bench = Bench(System("bio6", options.kernel), options.sharded, options.xv6, options.runs)
    try:
        save(run_and_print(bench, options.only), options.runs)
    except Failed as error:
        sys.exit(f"bench: {error}")


if __name__ == "__main__":
    main()
