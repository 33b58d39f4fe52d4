"""make mutants: measures the checker on the caches in wrong/ and right/.

A wrong cache must break the rule that its edit names, and the report's command must tell
the same story again. A right cache must pass. One that names a rule has another policy:
it must break that rule, and pass CHECKS=safety.
"""

from __future__ import annotations

import argparse
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from sim.edits import Edit, EditError, read_edit, write_overlay

HERE = Path("grade/sim")
OVERLAYS = Path("build/mutants")
BROKEN = r"(?m)^Broken \w+ rule \((.+?)\)"

# Each cache is judged by the defaults, whatever our own make was given.
NOT_INHERITED = {"MAKEFLAGS", "MFLAGS", "MAKELEVEL", "BIO", "CHECKS", "EX", "GDB", "REPLAY",
                 "SCENARIOS", "SEED", "SEEDS", "STATES", "PREEMPTIONS", "V"}


class Surprise(Exception):
    """The checker did not do what the edit says that it must."""


def make(*words: str) -> subprocess.CompletedProcess[str]:
    env = {name: value for name, value in os.environ.items() if name not in NOT_INHERITED}
    return subprocess.run(["make", *words], env=env, capture_output=True, text=True)


def check(folder: Path, *words: str) -> tuple[str | None, str]:
    """The rule that the cache breaks, if any, and the report, which is also saved."""
    done = make("check", f"BIO={folder}", *words)
    saved = folder / "report.txt"
    saved.write_text(done.stdout + done.stderr)
    broken = re.search(BROKEN, done.stdout)
    if bool(broken) != bool(done.returncode):
        raise Surprise(f"it did not build or run; see {saved}")
    return broken[1] if broken else None, done.stdout


def expect(rule: str | None, folder: Path, *words: str) -> str:
    found, report = check(folder, *words)
    if found != rule:
        raise Surprise(f"expected {rule or 'a pass'}, but got {found or 'a pass'}; "
                       f"see {folder}/report.txt")
    return report


def check_retelling(report: str) -> None:
    """A report names the fault that was found, and then the one that its story ends in."""
    faults = re.findall(BROKEN + r".*\n(.*)", report)
    if len(faults) != 2 or faults[0] != faults[1]:
        raise Surprise("the report's story does not end in the fault that was found")


def check_replay(report: str) -> None:
    command = report.splitlines()[-1].strip()
    story = make(*shlex.split(command)[1:]).stdout
    if not re.search(BROKEN, story) or story not in report:
        raise Surprise(f"this tells another story: {command}")


def judge(edit: Edit, wrong: bool, quick: bool = False) -> str:
    """`quick` leaves out the replay and, for a right cache, most states and random scenarios."""
    folder = OVERLAYS / edit.path.stem
    seeds = ["SEEDS=50", "STATES=5000"] if quick else []
    write_overlay(edit, folder)
    if not wrong and "rule" not in edit.notes:
        expect(None, folder, *seeds)
        return "passes"
    if not wrong:
        expect(None, folder, "CHECKS=safety", *seeds)
    rule = edit.note("rule")
    report = expect(rule, folder)
    check_retelling(report)
    if not quick:
        check_replay(report)
    return f"caught: {rule}" if wrong else f"passes safety; policy: {rule}"


def verdict(path: Path) -> tuple[bool, str]:
    try:
        return True, judge(read_edit(path), path.parent.name == "wrong")
    except (EditError, Surprise) as problem:
        return False, f"FAILED: {problem}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="those whose KIND/NAME contains this")
    only = parser.parse_args().only
    # The right ones take longest, so they start first.
    paths = [path for kind in ("right", "wrong") for path in sorted((HERE / kind).glob("*.txt"))
             if only in f"{kind}/{path.stem}"]
    if not paths:
        sys.exit(f'No cache in {HERE}/wrong or {HERE}/right has "{only}" in its name.')

    results: dict[str, list[bool]] = {"right": [], "wrong": []}
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for path, (good, words) in zip(paths, pool.map(verdict, paths)):
            print(f"{path.parent.name}/{path.stem:<28} {words}", flush=True)
            results[path.parent.name].append(good)
    right, wrong = results["right"], results["wrong"]
    print(f"\n{sum(wrong)} of {len(wrong)} wrong caches caught; "
          f"{sum(right)} of {len(right)} right ones pass. Reports: {OVERLAYS}/NAME/report.txt")
    return 0 if all(right + wrong) else 1


if __name__ == "__main__":
    sys.exit(main())
