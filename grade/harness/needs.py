"""A pytest plugin for tests that need an extra, such as a browser, which a machine may lack.

Such a test is marked `needs("browser")`, with a purpose from tools/packages. Without the extra
it is left out, and the run ends by saying so. In CI it fails instead.
"""

from __future__ import annotations

import os
import subprocess
import sys
from collections import Counter, defaultdict
from functools import cache
from typing import Any

import pytest

from .paths import ROOT


def purposes(item: pytest.Item) -> list[str]:
    return [purpose for mark in item.iter_markers("needs") for purpose in mark.args]


@cache
def how_to_get(purpose: str) -> str:
    """Empty if it is installed."""
    asked = subprocess.run(["bash", ROOT / "tools/setup", "lacks", purpose], text=True,
                           capture_output=True, env={**os.environ, "PYTHON": sys.executable})
    if asked.returncode != 0:
        pytest.fail(asked.stderr, pytrace=False)
    return asked.stdout.strip()


def pytest_collection_finish(session: pytest.Session) -> None:
    if session.config.getoption("list_needs"):
        print("\nneeds:", *sorted({name for item in session.items for name in purposes(item)}))


def pytest_runtest_setup(item: pytest.Item) -> None:
    for purpose in purposes(item):
        if advice := how_to_get(purpose):
            reason = f'The extra "{purpose}" is missing. {advice}'
            if os.environ.get("CI"):
                pytest.fail(f"{reason}\nCI leaves out no test.", pytrace=False)
            pytest.skip(reason)


def pytest_terminal_summary(terminalreporter: Any) -> None:
    files: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for report in terminalreporter.stats.get("skipped", []):
        reason = report.longrepr[2].removeprefix("Skipped: ")
        files[reason][os.path.basename(report.fspath)] += 1
    for reason, counts in sorted(files.items()):
        listed = ", ".join(f"{count} of {name}" for name, count in sorted(counts.items()))
        terminalreporter.write_line(f"Left out: {listed}\n  {reason}", yellow=True)
