"""What the parts of one grading ask of the checker. A stand-in answers for it."""

import subprocess
from dataclasses import replace
from types import SimpleNamespace

import pytest

from harness import ROOT
from kit import Exercise, Grading, check, keeps_policy, safety
from kit.grading import SIM
from kit.marking import mark_tree
from kit.parts import MAKE_CHECK_SEEDS

SHIPPED = sorted(path.stem for path in ROOT.glob("grade/sim/scenarios/*.txt"))
FIXED = [f"random-{seed}" for seed in range(1, MAKE_CHECK_SEEDS + 1)]
PARTS = [check("one", 1, ["stolen"]), check("other", 1, ["wanted"]),
         check("safe", 1, ["*"], seeds=MAKE_CHECK_SEEDS), keeps_policy("policy", 1)]


@pytest.fixture
def grade(monkeypatch):
    """Gives the names of the parts that are lost, and each scenario that ran, with its CHECKS."""
    def run(parts, faults={}, seed=1):
        searched = []

        def sim(_, *words):
            options = dict(zip(words[1:9:2], words[2:9:2]))
            first, checks = int(options["--seed"]), options["--checks"]
            for name in [*(path.rpartition("/")[2][:-4] for path in words[9:]),
                         *(f"random-{first + n}" for n in range(int(options["--random"])))]:
                searched.append((name, checks))
                if name in faults and (checks == "all" or faults[name] == "safety"):
                    return SimpleNamespace(status=1, output=f"Broken {faults[name]} rule\n"
                                                            f"make check REPLAY={name}:AB\n")
            return SimpleNamespace(status=0, output="")

        monkeypatch.setattr(Grading, "sim", sim)
        marks = mark_tree(Exercise("", [], parts), SimpleNamespace(tree=ROOT), seed)
        return [mark.part.name for mark in marks if mark.lost], searched
    return run


def test_a_right_solution_is_searched_once(grade):
    lost, searched = grade(PARTS)
    assert not lost and sorted(searched) == sorted((name, "all") for name in SHIPPED + FIXED)


def test_the_policy_rules_are_left_out_if_no_part_needs_them(grade):
    lost, searched = grade(PARTS[:3], {"stolen": "policy"})
    assert not lost and sorted(searched) == sorted((name, "safety") for name in SHIPPED + FIXED)


@pytest.mark.parametrize("scenario", ["stolen", "flush", "random-1000"])
def test_a_fault_of_policy_loses_no_part_for_safety(grade, scenario):
    lost, searched = grade(PARTS, {scenario: "policy"})
    assert lost == ["policy"]
    assert {name for name, _ in searched} == {*SHIPPED, *FIXED}


def test_a_fault_of_policy_does_not_hide_one_of_safety(grade):
    assert grade(PARTS, {"stolen": "policy", "random-7": "safety"})[0] == ["safe", "policy"]


def test_a_fault_is_found_once_and_loses_only_the_parts_that_have_its_scenario(grade):
    assert grade(PARTS, {"stolen": "safety"}) == (["one", "safe", "policy"],
                                                  [("stolen", "all"), ("wanted", "all")])


@pytest.mark.parametrize("seed", [0, 2, 901, 5000])
def test_a_seed_only_adds_scenarios(grade, seed):
    ran = [name for name, _ in grade(PARTS, seed=seed)[1]]
    assert len(ran) == len(set(ran)) and set(ran) >= {*FIXED, f"random-{seed + 299}"}


def test_the_fixed_random_scenarios_are_those_of_make_check():
    def output(*words):
        return subprocess.run([SIM, "check", *words], cwd=ROOT, check=True,
                              stdout=subprocess.PIPE).stdout
    assert output() == output("--seed", "1", "--random", str(MAKE_CHECK_SEEDS))


def test_a_handout_checks_the_policy_only_if_a_part_does():
    exercise = Exercise("", [], [safety(1)])
    assert exercise.checks == "safety"
    assert replace(exercise, parts=PARTS).checks == "all"
