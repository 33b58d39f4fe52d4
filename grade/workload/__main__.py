"""make workloads: plays the long workloads on one cache."""

import argparse
import subprocess
import sys
from pathlib import Path
from typing import Sequence

from .sets import GRADED_SEED, for_model, for_safety
from .trial import FOLDER, Trial, readings_in


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sim", required=True)
    parser.add_argument("--exercise", default="", help="whose model to compare with")
    parser.add_argument("--checks", default="")
    parser.add_argument("--seed", default="")
    parser.add_argument("--cache", default="", help="the words that make needs for this cache")
    arguments = parser.parse_args()
    if arguments.checks not in ("", "all", "safety"):
        sys.exit(f'CHECKS must be all or safety, not "{arguments.checks}"')
    if arguments.seed and not arguments.seed.isdecimal():
        sys.exit(f'SEED must be a number, not "{arguments.seed}"')
    return arguments


def main() -> int:
    arguments = _arguments()

    def simulator(words: Sequence[str]) -> tuple[int, str]:
        done = subprocess.run([arguments.sim, *words], stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT, text=True, errors="replace")
        return done.returncode, done.stdout

    seed = int(arguments.seed or GRADED_SEED)
    folder = Path("" if "/" in arguments.exercise else "grade/exercises", arguments.exercise)
    readings = readings_in(folder)
    sets = [("keep the safety rules", for_safety(seed, readings[0].blocksizes), readings[:0])]
    # A design that is no exercise has no model, and is not the book's cache either.
    if arguments.checks == "all" or not arguments.checks and folder.is_dir():
        sets.append(("do as the model does", for_model(seed, *readings), readings))

    trial = Trial(simulator, Path(), folder=f"{FOLDER}/{Path(arguments.sim).parent.name}")
    for aim, workloads, models in sets:
        if failure := trial.first_failure(workloads, models):
            again = ["make play", arguments.cache, f"SCRIPT={failure.script}"]
            print(f"A workload fails: {failure.title}.\n\n{failure.report}\n\n ",
                  *filter(None, again))
            return 1
        print(f"{len(workloads)} workloads {aim}, on pools of up to "
              f"{max(one.pool for one in workloads):,} buffers (seed {seed}).", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
