"""The parts of `make platforms` that need neither root nor a mirror."""

import pytest
from hypothesis import given, settings, strategies as st

from harness import ROOT
from platforms.manual import Command, commands
from platforms.plan import chains

PAGE = """Run `make
help`, not `make` or `ls`. See [`make trace`](trace.md).

```sh
sudo apt-get install make    # first
make qemu NBUF=n
$ bdump
$ halt
```

| `make play SCRIPT=x` | Then `make help` again |
"""


def test_commands_come_from_blocks_tables_and_sentences():
    assert commands(PAGE) == [
        Command("make help"), Command("sudo apt-get install make"),
        Command("make qemu NBUF=16", ["bdump", "halt"]), Command("make play SCRIPT=x")]


@pytest.mark.parametrize("page", ["README.md", "docs/students.md"])
def test_the_main_commands_are_found_in_the_manual(page):
    found = {command.line for command in commands((ROOT / page).read_text("utf-8"))}
    assert found >= {"make qemu", "make grade"}


@settings(derandomize=True, database=None, deadline=None)
@given(st.lists(st.sets(st.integers(0, 4))))
def test_no_command_finds_a_package_that_it_did_not_ask_for(needs):
    found = chains(range(len(needs)), needs.__getitem__)
    assert sorted(item for chain in found for item in chain) == list(range(len(needs)))
    for chain in found:
        assert all(needs[before] <= needs[after] for before, after in zip(chain, chain[1:]))


def test_commands_with_growing_needs_share_a_root():
    assert chains(["abc", "a", "x", "ab"], set) == [["a", "ab", "abc"], ["x"]]
