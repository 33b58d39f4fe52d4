"""Runs the checker for the parts of one grading, and never twice for the same answer."""

import re
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import PurePath
from typing import Sequence
from weakref import WeakKeyDictionary

from .errors import KitError, Lost
from .grading import Grading

SCENARIOS = "grade/sim/scenarios"
BAD_INPUT = 2  # the simulator's exit status

Scenario = str | int  # a file, or the seed of a random one


@dataclass(frozen=True)
class Fault:
    lost: Lost
    of_safety: bool  # otherwise the scenario may still pass without the policy rules


@dataclass
class Findings:
    safe: set[Scenario] = field(default_factory=set)
    keep_policy: set[Scenario] = field(default_factory=set)
    faults: dict[Scenario, Fault] = field(default_factory=dict)
    policy_broken: bool = False


_findings: WeakKeyDictionary[Grading, Findings] = WeakKeyDictionary()


def _name(scenario: Scenario) -> str:
    return f"random-{scenario}" if isinstance(scenario, int) else PurePath(scenario).stem


def _batches(scenarios: Sequence[Scenario]) -> list[tuple[list[str], list[int]]]:
    """One run of the checker takes any files, and one range of seeds."""
    paths = [one for one in scenarios if isinstance(one, str)]
    seeds = sorted(one for one in scenarios if isinstance(one, int))
    ranges = [[seed for _, seed in run]
              for _, run in groupby(enumerate(seeds), lambda pair: pair[1] - pair[0])]
    first = [(paths, ranges[0] if ranges else [])] if scenarios else []
    return first + [([], more) for more in ranges[1:]]


def _command(paths: Sequence[str], policy: bool) -> str:
    own = [path for path in paths if not path.startswith(SCENARIOS)]
    return ("make check" + ("" if policy else " CHECKS=safety")
            + (f" SCENARIOS='{' '.join([*own, SCENARIOS + '/*.txt'])}'" if own else ""))


def _run(grading: Grading, paths: list[str], seeds: list[int], policy: bool) -> Fault | None:
    found, again = _findings[grading], _command(paths, policy)
    batch: list[Scenario] = [*paths, *seeds]
    ran = grading.sim("check", "--checks", "all" if policy else "safety", "--command", again,
                      "--seed", str(min(seeds, default=1)), "--random", str(len(seeds)), *paths)
    if ran.status == BAD_INPUT and re.search(r"(?m)^\S+\.txt:", ran.output):
        raise KitError(ran.output)
    if ran.status == 0:
        found.safe.update(batch)
        found.keep_policy.update(batch if policy else [])
        return None

    replay = re.search(r"make check.* REPLAY=(\S*):\S*", ran.output)
    fault = Fault(Lost("no schedule breaks a rule", ran.output, replay[0] if replay else again),
                  of_safety=not policy or "Broken safety rule" in ran.output)
    found.policy_broken |= not fault.of_safety
    named = [one for one in batch if replay and _name(one) == replay[1]]
    if len(named) == 1:
        found.faults[named[0]] = fault
    return fault


def _first_fault(grading: Grading, scenarios: Sequence[Scenario], policy: bool) -> Fault | None:
    found = _findings[grading]
    for scenario in scenarios:
        if (known := found.faults.get(scenario)) and (policy or known.of_safety):
            return known
    passed = found.keep_policy if policy else found.safe
    for paths, seeds in _batches([one for one in dict.fromkeys(scenarios) if one not in passed]):
        if fault := _run(grading, paths, seeds, policy):
            return fault
    return None


def search(grading: Grading, scenarios: Sequence[Scenario], policy: bool,
           policy_later: bool = False) -> None:
    """Raises Lost if a schedule of these scenarios breaks a rule.

    A pass with the policy rules is a pass without them too. So if a later part will ask for
    those rules, they are tried now, for as long as the code has kept them.
    """
    found = _findings.setdefault(grading, Findings())
    hopeful = policy_later and not found.policy_broken
    fault = _first_fault(grading, scenarios, policy or hopeful)
    if fault and not policy and not fault.of_safety:
        fault = _first_fault(grading, scenarios, False)
    if fault:
        raise fault.lost
