"""make mutants EX=name: tries an exercise's tests on wrong solutions made from its reference."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Sequence

from kit import Exercise, KitError
from kit.command import chosen, number, parser_for, say, seed, status_of
from kit.exercise import load
from kit.versions import starter

from . import counts, report
from .bench import Bench
from .counts import RESULTS, Fate
from .equivalent import FILE, key, read_explanations
from .hunt import Hunt, Options
from .journal import Journal
from .mutants import Mutant, generate

OPEN = (Fate.UNEXPLAINED, Fate.UNDECIDED)


def options_of(args: argparse.Namespace) -> Options:
    if args.explained not in ("try", "skip"):
        raise KitError(f"EXPLAINED={args.explained}: give try or skip")
    return Options(args.explained == "skip",
                   number("QUICK", args.quick, 0, 3600) if args.quick else None)


def mutants_on(bench: Bench) -> list[Mutant]:
    """Not every libclang comes with stddef.h, so it is shown the compiler's."""
    headers = bench.compiler("-print-file-name=include").stdout.strip()
    flags = [word if word.startswith("-") else str(bench.tree / word) for word in bench.flags]
    if not bench.exercise.is_of_the_cache:
        flags.append("--target=riscv64-unknown-elf")
    mutants = generate(bench.tree, starter(bench.exercise), [*flags, "-idirafter", headers])
    if not mutants:
        raise KitError(f"The solution of {bench.exercise.name} has no code that its starter lacks")
    return mutants


def picked(mutants: Sequence[Mutant], word: str) -> list[Mutant]:
    found = [mutant for mutant in mutants if word == mutant.tag or key(word) in key(mutant.name)]
    if not found:
        raise KitError(f"K={word}: no mutant has this tag, or these words in its name")
    return found


def try_all(hunt: Hunt, mutants: Sequence[Mutant]) -> None:
    hunt.compile()
    if waiting := hunt.to_try(mutants):
        hunt.check_reference()
    say(f"{hunt.exercise.name}: trying {len(waiting)} mutants.")
    for done, _ in enumerate(hunt.run(waiting), 1):
        if sys.stderr.isatty():
            print(done, end="\r", file=sys.stderr, flush=True)


def run(exercise: Exercise, args: argparse.Namespace, scratch: Path) -> bool:
    options, workers = options_of(args), number("WORKERS", args.workers, 1, 256)
    explanations = read_explanations(exercise.folder / FILE, exercise.shown / FILE)
    folder = RESULTS / exercise.name
    if number("FRESH", args.fresh, 0, 1):
        shutil.rmtree(folder, ignore_errors=True)
    (folder / "passes").mkdir(parents=True, exist_ok=True)

    benches = [Bench(exercise, scratch / str(worker), folder / "passes", seed(args))
               for worker in range(workers)]
    every_stage = load(args.exercise, hidden=any(part.hidden for part in exercise.parts))
    journal = Journal(folder / "journal", benches[0].tests, every_stage.parts)
    hunt = Hunt(benches, mutants_on(benches[0]), journal, explanations, options)
    mutants = picked(hunt.mutants, args.only)
    try_all(hunt, mutants)

    unsettled = [mutant for mutant in dict.fromkeys(hunt.twins(one)[0] for one in mutants)
                 if hunt.fate(mutant) in OPEN]
    for mutant in mutants if args.only else unsettled:
        say(f"{mutant.tag} {mutant.name}" if options.seconds == 0 and not args.only
            else report.describe(hunt, mutant))
    for doubt in report.doubts(hunt, mutants):
        say(doubt)
    faults = list(report.faults(hunt, explanations))
    counts.save(exercise.name, report.count(hunt))
    say("\n".join([*faults, counts.table({exercise.name: report.count(hunt)})]))
    return not unsettled and not faults


def main() -> int:
    args = parser_for("mutate", only="", quick="", fresh="0", explained="skip").parse_args()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        return int(not run(chosen(args, hidden=False), args, Path(scratch).resolve()))


if __name__ == "__main__":
    sys.exit(status_of(main))
