"""Each rule of an assignment has a part that tests it, and each part tests a rule."""

import pytest

from kit.exercise import load, names
from kit.readme import Row, disagreements, gaps, points_table, readme_of, rules_in
from kit.versions import wrong_solutions

SHIPPED = ("bflush breada brelse bsd clock delwri fair fifo getblk geteblk hash lfu linux24 locks "
           "races scan sharded writethrough").split()

# An instructor's own table need not have a column of rules.
with_rules = pytest.mark.parametrize("name", [
    name for name in names() if name in SHIPPED or "| Rules |" in readme_of(load(name))])


@pytest.mark.parametrize("name", names())
def test_the_readme_gives_the_points_and_the_files_and_each_rule_a_part(name):
    assert list(disagreements(load(name))) == []


@with_rules
def test_each_rule_has_a_wrong_solution_that_one_of_its_parts_catches(name):
    """test_exercises.py shows that each does lose that part."""
    table, caught = points_table(readme_of(load(name))), set()
    for edit in wrong_solutions(load(name)).values():
        if row := table.get(edit.note("loses")):  # a hidden part has no row
            broken = {*map(int, edit.note("breaks").split(","))}
            assert broken <= row.rules, edit.path
            caught |= broken
    assert sorted(caught) == rules_in(readme_of(load(name)))


def test_gaps_are_found():
    readme = ("\n## What to do\n1. One.\n2. Two.\n\n## Questions\n3. Why?\n\n## Points\n"
              "| Part | Rules | Points |\n| --- | --- | --- |\n| a | 1, 3 | 50 |\n| b | | 50 |\n")
    assert gaps(readme) == ["rule 2 has no part", '"b" tests no rule', "there is no rule 3"]


def test_a_table_of_two_columns_is_still_read():
    readme = "\n## Points\n| Part | Points |\n| --- | --- |\n| case 1 | 100 |\n| Total | 100 |\n"
    assert points_table(readme) == {"case 1": Row(None, 100)}
