"""Plays workloads on a simulator, and turns the first failure into a short script."""

from __future__ import annotations

import re
import runpy
import signal
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Callable, Sequence

from .cache import Cache
from .script import heading, script
from .shrink import OutOfRuns, Shrinker
from .steps import Workload

Simulator = Callable[[Sequence[str]], tuple[int, str]]  # from arguments to status and output
Readings = Sequence[type[Cache]]  # of one assignment; a solution may follow any of them

FOLDER = "build/workloads"
LATER, STAND_IN = "later", "standin.py"
SHRINK_RUNS = 300
LINES_SHOWN = 16  # of the script, and of the simulator's report
FAILED = r"(?m)^\S+:(\d+): (?:expected |.* breaks a rule \((.+)\))"

# For those who grade many solutions. mypy does not know that a class can be hashed.
_whole_script: Callable[..., list[str]] = lru_cache(256)(script)


@dataclass(frozen=True)
class Failure:
    title: str
    script: str  # its path
    report: str


@dataclass(frozen=True)
class _Verdict:
    passed: int  # how many scripts did, before one failed
    why: str = ""  # the rule that was broken, or what else went wrong
    line: int = 0


@cache
def readings_in(folder: Path, *later: Path) -> Readings:
    """Those of an exercise's model.py, or else the book's cache. Each is changed by the stand-ins
    for the `later` exercises, whose folders a handout has inside its own exercise's."""
    path = folder / "model.py"
    readings: Readings = runpy.run_path(str(path))["READINGS"] if path.exists() else [Cache]
    paths = [one / STAND_IN for one in (*later, *sorted(folder.glob(f"{LATER}/*")))]
    changes = [runpy.run_path(str(path))["StandIn"] for path in paths if path.exists()]
    return [type(one.__name__, (*changes, one), {}) if changes else one for one in readings]


def _cost(lines: Sequence[str], verdict: _Verdict) -> int:
    """In runs of a small script. Shrinking must end soon, and after the same runs every time."""
    def visits(line: str) -> int:
        spans = re.findall(r"(\d+)\.\.(\d+)(?: by (\d+))?", line)
        blocks = 1 + sum(abs(int(last) - int(first)) // int(by or 1) for first, last, by in spans)
        return blocks * (int(line.split()[0]) if line[0].isdigit() else 1)

    work = sum(visits(line) for line in lines if not line.startswith(("expect", "P1")))
    return 1 + work // 4000 + len(lines) // 1000 + 20 * (verdict.why == "endless-loop")


def _report(lines: Sequence[str], said: Sequence[str]) -> str:
    if len(lines) > LINES_SHOWN:
        lines = [*lines[:3], "...", *lines[4 - LINES_SHOWN:]]
    if len(said) > LINES_SHOWN:
        said = [*said[:LINES_SHOWN - 1], "  ... `make play` tells the rest"]
    return "\n".join([*said, "", "The script:",
                      *(f"  {line[:150]}{' ...' * (len(line) > 150)}" for line in lines)])


class Trial:
    """`tree` is the simulator's working directory. With no `runs`, a failure is neither shrunk
    nor explained."""

    def __init__(self, simulator: Simulator, tree: Path, runs: int = SHRINK_RUNS,
                 folder: str = FOLDER) -> None:
        self._simulator, self._tree, self._runs, self._folder = simulator, tree, runs, folder
        (tree / folder).mkdir(parents=True, exist_ok=True)

    def _save(self, name: str, lines: Sequence[str]) -> str:
        path = f"{self._folder}/{name}.txt"
        (self._tree / path).write_text("\n".join(lines) + "\n")
        return path

    def _play(self, scripts: dict[str, list[str]]) -> _Verdict:
        """The scripts go by their names."""
        paths = [self._save(name, [*lines, "quiet"]) for name, lines in scripts.items()]
        status, output = self._simulator(["play", *paths])
        if status == 0 and (len(paths) == 1 or "as expected" in output):
            return _Verdict(len(paths))
        passed = min(len(re.findall(r"(?m)^\S+: passed$", output)), len(paths) - 1)
        if failed := re.search(FAILED, output):
            return _Verdict(passed, failed[2] or "not as expected", int(failed[1]))
        return _Verdict(passed, "too slow" if status == 128 + signal.SIGXCPU else "stopped")

    def _passes(self, workload: Workload, model: type[Cache] | None) -> bool:
        return not self._play({"attempt": _whole_script(workload, model)}).why

    def _shrink(self, workload: Workload, models: Sequence[type[Cache] | None],
                verdict: _Verdict) -> list[str]:
        """The script, up to the line that fails, and with no other expectation."""
        left = self._runs if verdict.line else 0

        def fails(other: Workload) -> bool:
            nonlocal left, verdict
            if left <= 0:
                raise OutOfRuns
            lines = script(other, models[0])
            found = self._play({"attempt": lines})
            left -= _cost(lines, found)
            if found.why != verdict.why or any(self._passes(other, one) for one in models[1:]):
                return False
            verdict = found
            return True

        workload = Shrinker(workload, fails).shrink()
        lines = _whole_script(workload, models[0])
        if verdict.line:
            lines = lines[:max(verdict.line, len(heading(workload)))]
        return [*(line for line in lines[:-1] if not line.startswith(("expect", "#"))), lines[-1]]

    def _explain(self, workload: Workload, lines: Sequence[str], why: str) -> Failure:
        path = self._save(f"{workload.name}-failure", lines)
        if why == "too slow" or not self._runs:
            return Failure(workload.title, path, f"{path}: {why}")
        output = "\n" + self._simulator(["play", path])[1]
        start = output.rfind(f"\n{path}:")
        said = output[start:].strip().splitlines() if start >= 0 else output.splitlines()[-3:]
        return Failure(workload.title, path, _report(lines[1:], said))

    def first_failure(self, workloads: Sequence[Workload],
                      readings: Readings = ()) -> Failure | None:
        """With no readings, only the safety rules are checked."""
        models: list[type[Cache] | None] = [*readings] or [None]
        while workloads:
            verdict = self._play({one.name: _whole_script(one, models[0]) for one in workloads})
            if not verdict.why:
                break
            failed, workloads = workloads[verdict.passed], workloads[verdict.passed + 1:]
            others = models[1:] if verdict.line else []
            if not (better := next((one for one in others if self._passes(failed, one)), None)):
                return self._explain(failed, self._shrink(failed, models, verdict), verdict.why)
            models.sort(key=lambda model: model is not better)
        return None
