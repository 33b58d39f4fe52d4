"""The checker on wrong caches and right ones, and what its reports say."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

import sim.mutants
from harness import ROOT
from harness.tree import Tree

SIM = Path("grade/sim")
RIGHT, WRONG = (sorted(path.stem for path in (ROOT / SIM / kind).glob("*.txt"))
                for kind in ("right", "wrong"))


@pytest.fixture(scope="module")
def shared_tree(tmp_path_factory):
    return Tree(tmp_path_factory.mktemp("mutants") / "bio6", [])


@pytest.fixture
def mutants(shared_tree, monkeypatch):
    """The module behind `make mutants`, at work in a scratch copy of the project."""
    monkeypatch.chdir(shared_tree.path)
    return sim.mutants


def overlay(mutants, name):
    folder = mutants.OVERLAYS / Path(name).name
    mutants.write_overlay(mutants.read_edit(SIM / f"{name}.txt"), folder)
    return folder


def test_there_are_enough_of_each():
    assert len(WRONG) >= 35 and len(RIGHT) >= 5


@pytest.mark.parametrize("name", RIGHT)
def test_a_right_cache_passes(mutants, name):
    edit = mutants.read_edit(SIM / f"right/{name}.txt")
    assert mutants.judge(edit, wrong=False, quick=True).startswith("passes")


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_cache_is_caught(mutants, name):
    edit = mutants.read_edit(SIM / f"wrong/{name}.txt")
    assert mutants.judge(edit, wrong=True, quick=True) == f"caught: {edit.note('rule')}"


@pytest.mark.soak
def test_every_cache_in_full(mutants):
    done = mutants.make("mutants", "K=")
    assert done.returncode == 0, done.stdout + done.stderr
    assert f"{len(WRONG)} of {len(WRONG)} wrong caches caught" in done.stdout


def test_make_mutants_fails_on_another_rule_than_expected(tree):
    edit = (tree / "grade/sim/wrong/never-aged.txt").read_text()
    (tree / "grade/sim/wrong/never-aged-2.txt").write_text(edit.replace("aged-first", "leak"))
    result = tree.make("mutants", "K=never-aged")
    assert result.status != 0 and "expected leak, but got aged-first" in result.output
    assert "1 of 2 wrong caches caught" in result.output


def test_safety_lets_a_policy_change_pass_but_not_a_race(mutants):
    few = ["SEEDS=20", f"SCENARIOS={SIM}/scenarios/case-3-twice.txt"]
    policy, race = overlay(mutants, "wrong/never-aged"), overlay(mutants, "wrong/no-retry-case-3")
    assert mutants.check(policy, *few)[0] == "aged-first"
    rule, report = mutants.check(policy, "CHECKS=safety", *few)
    assert rule is None and report.endswith("No safety rule was broken.\n")
    assert mutants.check(race, "CHECKS=safety", *few)[0] == "one-buffer"


@pytest.mark.parametrize("name, rule, words", [
    ("no-retry-case-4", "one-buffer", "is in two buffers"),
    ("null-pointer", "crash", r"null pointer.* at \w+\.c:\d+"),
    ("spins-with-lock", "endless-loop", r"goes round and round, .* \w+\.[ch]:\d+"),
])
def test_a_report_tells_a_story_that_replays(mutants, name, rule, words):
    found, report = mutants.check(overlay(mutants, f"wrong/{name}"))
    assert found == rule and re.search(words, report)
    assert re.search(r"What happens:\n +\w+ calls ", report)
    assert re.search(r"At the end:\n(  .*\n)*  free:", report)
    mutants.check_replay(report)


@pytest.mark.needs("host-gdb")
@pytest.mark.parametrize("name", ["no-retry-case-4", "null-pointer", "spins-with-lock"])
def test_a_report_replays_under_gdb(mutants, name):
    rule, report = mutants.check(overlay(mutants, f"wrong/{name}"))

    # GDB stops for a crash first, and then where the rule breaks.
    command = shlex.split(report.splitlines()[-1])
    session = subprocess.run([*command, "GDB=1"], input="backtrace\ncontinue\n" * 3, text=True,
                             capture_output=True, timeout=300).stdout
    assert re.search(r"Breakpoint 1, .*rule_broken", session)
    assert re.search(r" at build/mutants/.*/bio/\w+\.c:\d+", session) or rule == "one-buffer"
    assert re.search(mutants.BROKEN + r".*\n.*", report)[0] in session


@pytest.mark.parametrize("name, words", [
    ("list-not-wanted", "It slept with bcache.wanted clear."),
    ("buffer-not-wanted", "It slept with B_WANTED clear."),
    ("gap-before-wanted", 'holds no lock, and has yet to take "bcache"'),
])
def test_a_lost_wakeup_is_told_with_its_cause(mutants, name, words):
    # In the last, a policy rule breaks first, and must not end the story.
    Path("two.txt").write_text("free: 1\nA: getblk 1; brelse\n"
                               "B: getblk 2; brelse; getblk 1; brelse\n")
    found, report = mutants.check(overlay(mutants, f"wrong/{name}"), "SCENARIOS=two.txt")
    assert found == "lost-wakeup" and words in report
    mutants.check_retelling(report)
    mutants.check_replay(report)
