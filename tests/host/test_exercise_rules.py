"""Each rule of an assignment has a part that tests it, and each part tests a rule."""

import re
from dataclasses import dataclass

import pytest

from kit.exercise import load, names
from kit.versions import wrong_solutions

SHIPPED = ("bflush breada brelse bsd clock delwri fair fifo getblk geteblk hash lfu linux24 locks "
           "races scan writethrough").split()


@dataclass
class Row:
    rules: set[int] | None  # None in a table that has no such column
    points: int


def section(readme, title):
    return readme.partition(f"\n## {title}\n")[2].partition("\n## ")[0]


def rules_in(readme):
    return [int(number) for number in re.findall(r"(?m)^(\d+)\. ", section(readme, "What to do"))]


def points_table(readme):
    rows = re.findall(r"(?m)^\| *([^|]+?) *\|(?:([^|\n]*)\|)? *(\d+) *\|$",
                      section(readme, "Points"))
    has_rules = re.search(r"\| *Rules *\|", section(readme, "Points"))
    return {part: Row({*map(int, re.findall(r"\d+", rules))} if has_rules else None, int(points))
            for part, rules, points in rows if part.lower() != "total"}


def gaps(readme):
    rules, table = rules_in(readme), points_table(readme)
    tested = set().union(*(row.rules for row in table.values()))
    return [*(f"rule {rule} has no part" for rule in rules if rule not in tested),
            *(f'"{part}" tests no rule' for part, row in table.items() if not row.rules),
            *(f"there is no rule {rule}" for rule in sorted(tested - set(rules))),
            *(f"rule {rule} is out of order" for at, rule in enumerate(rules, 1) if rule != at)]


def readme_of(name):
    return (load(name).folder / "README.md").read_text("utf-8")


# An instructor's own table need not have a column of rules.
with_rules = pytest.mark.parametrize("name", [
    name for name in names() if name in SHIPPED or "| Rules |" in readme_of(name)])


@pytest.mark.parametrize("name", names())
def test_the_readme_gives_the_points_and_the_files(name):
    exercise, readme = load(name), readme_of(name)
    table = {part: row.points for part, row in points_table(readme).items()}
    assert table == {part.name: part.points for part in exercise.parts}
    assert sum(table.values()) == 100
    assert [path for path in exercise.files if path not in readme] == []


@with_rules
def test_each_rule_has_a_part_and_each_part_a_rule(name):
    assert gaps(readme_of(name)) == []


@with_rules
def test_each_rule_has_a_wrong_solution_that_one_of_its_parts_catches(name):
    """test_exercises.py shows that each does lose that part."""
    table, caught = points_table(readme_of(name)), set()
    for edit in wrong_solutions(load(name)).values():
        if row := table.get(edit.note("loses")):  # a hidden part has no row
            broken = {*map(int, edit.note("breaks").split(","))}
            assert broken <= row.rules, edit.path
            caught |= broken
    assert sorted(caught) == rules_in(readme_of(name))


def test_gaps_are_found():
    readme = ("\n## What to do\n1. One.\n2. Two.\n\n## Questions\n3. Why?\n\n## Points\n"
              "| Part | Rules | Points |\n| --- | --- | --- |\n| a | 1, 3 | 50 |\n| b | | 50 |\n")
    assert gaps(readme) == ["rule 2 has no part", '"b" tests no rule', "there is no rule 3"]


def test_a_table_of_two_columns_is_still_read():
    readme = "\n## Points\n| Part | Points |\n| --- | --- |\n| case 1 | 100 |\n| Total | 100 |\n"
    assert points_table(readme) == {"case 1": Row(None, 100)}
