"""What a hunt found: its survivors, the explanations that do not fit, and the counts."""

import shutil
import textwrap
from collections import Counter
from pathlib import Path
from typing import Iterator, Mapping, Sequence

from harness import ROOT
from kit.handout import write_files
from kit.versions import as_folder, replacements

from .counts import COLUMNS, RESULTS, Counts, Fate
from .equivalent import BECAUSE, FILE, Explanation, key
from .hunt import Hunt
from .mutants import Mutant


def write_mutant(hunt: Hunt, mutant: Mutant) -> Path:
    """The folder serves both as a submission and as BIO=."""
    folder = RESULTS / hunt.exercise.name / mutant.tag
    shutil.rmtree(folder, ignore_errors=True)
    files = {**replacements(hunt.exercise), **hunt.files(mutant)}
    write_files(folder, as_folder(files))
    return folder.relative_to(ROOT)


def describe(hunt: Hunt, mutant: Mutant) -> str:
    fate, first = hunt.fate(mutant), hunt.twins(mutant)[0]
    verdict = f'caught by "{lost}"' if (lost := hunt.record(first).lost) else fate.value.lower()
    lines = [f"---- {mutant.tag}, at {mutant.path}:{mutant.line}: {verdict}",
             textwrap.indent(mutant.diff(hunt.reference[mutant.path]), "  "),
             f"To grade it: make grade EX={hunt.exercise.called} FROM={write_mutant(hunt, mutant)}"]
    if fate in (Fate.UNEXPLAINED, Fate.UNDECIDED):
        lines += [f"If it is equivalent, add to {hunt.exercise.shown / FILE}:", mutant.name,
                  f"  {BECAUSE}"]
    return "\n".join(lines) + "\n"


def doubts(hunt: Hunt, mutants: Sequence[Mutant]) -> Iterator[str]:
    """Of results that are less sure than the rest."""
    for mutant in mutants:
        record = hunt.record(mutant)
        if hunt.fate(mutant) == Fate.QEMU:
            yield f"Only QEMU caught {mutant.tag}, perhaps by luck: {mutant.name}"
        elif record.lost and record.overran:
            yield f"Only the limit on time caught {mutant.tag}, which may be right: {mutant.name}"
        elif record.fell_back and not record.lost and not hunt.reference_fell_back:
            yield f"The search of {mutant.tag} fell back to a bound: {mutant.name}"


def faults(hunt: Hunt, explanations: Mapping[str, Explanation]) -> Iterator[str]:
    """One for a mutant with the reference's code is no fault: another compiler may need it."""
    mutants = {key(mutant.name): mutant for mutant in hunt.mutants}
    for name, one in explanations.items():
        if not (mutant := mutants.get(name)):
            yield f"{one.place}: there is no such mutant: {one.name}"
        elif lost := hunt.record(hunt.twins(mutant)[0]).lost:
            yield f'{one.place}: this is no survivor, for "{lost}" catches it: {one.name}'
        elif hunt.fate(mutant) == Fate.BROKEN:
            yield f"{one.place}: this is no survivor, for it does not compile: {one.name}"
        elif not one.reason:
            yield f'{one.place}: give a reason, on a line "{BECAUSE} ..." below: {one.name}'


def count(hunt: Hunt) -> Counts:
    """A mutant with an earlier one's object code is not counted again."""
    fates = Counter(Fate.SAME if mutant != hunt.twins(mutant)[0] else hunt.fate(mutant)
                    for mutant in hunt.mutants)
    return [fates[fate] for fate in COLUMNS]
