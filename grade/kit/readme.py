"""Reads an assignment's numbered rules and its table of points."""

import re
from dataclasses import dataclass
from typing import Iterator

from sim.edits import read_file

from .assignment import Assignment
from .exercise import Exercise


@dataclass
class Row:
    rules: set[int] | None  # None in a table that has no such column
    points: int


def readme_of(exercise: Assignment) -> str:
    path = exercise.folder / "README.md"
    return read_file(path, str(path))


def section(readme: str, title: str) -> str:
    return readme.partition(f"\n## {title}")[2].partition("\n## ")[0]


def rules_in(readme: str) -> list[int]:
    return [int(number) for number in re.findall(r"(?m)^(\d+)\. ", section(readme, "What to do"))]


def points_table(readme: str) -> dict[str, Row]:
    table = section(readme, "Points")
    rows = re.findall(r"(?m)^\| *([^|\n]+?) *\|(?:([^|\n]*)\|)? *(\d+) *\| *$", table)
    has_rules = re.search(r"\| *Rules *\|", table)
    return {part: Row({*map(int, re.findall(r"\d+", rules))} if has_rules else None, int(points))
            for part, rules, points in rows if part.lower() != "total"}


def gaps(readme: str) -> list[str]:
    """Between the rules and the parts, if the table has a column that joins them."""
    rules, table = rules_in(readme), points_table(readme)
    if all(row.rules is None for row in table.values()):
        return []
    tested = {rule for row in table.values() for rule in row.rules or ()}
    return [*(f"rule {rule} has no part" for rule in rules if rule not in tested),
            *(f'"{part}" tests no rule' for part, row in table.items() if not row.rules),
            *(f"there is no rule {rule}" for rule in sorted(tested - set(rules))),
            *(f"rule {rule} is out of order" for at, rule in enumerate(rules, 1) if rule != at)]


def disagreements(exercise: Exercise) -> Iterator[str]:
    """Where the README tells students something other than what is graded."""
    readme = readme_of(exercise)
    told = {part: row.points for part, row in points_table(readme).items()}
    real = {part.name: part.points for part in exercise.parts if not part.hidden}
    for part in {**real, **told}:
        if part not in real:
            yield f'the table of points has "{part}", which is no part of exercise.py'
        elif told.get(part) != real[part]:
            yield f'the table of points must give {real[part]} for "{part}"'
    if sum(real.values()) != 100:
        yield f"the points total {sum(real.values())}, not 100"
    yield from (f"it does not name {path}" for path in exercise.files if path not in readme)
    yield from gaps(readme)
