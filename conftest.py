"""Connects the harness to pytest, for the scored tests in grade/tests/ and for those in tests/."""

from __future__ import annotations

import sys
from pathlib import Path

import pytest

sys.path[:0] = [str(Path(__file__).parent / folder)
                for folder in ("grade", "tools", "tools/trace", "tests")]

from harness import KERNEL, needs, score  # noqa: E402
from harness.fixtures import (  # noqa: E402, F401 (pytest finds these by name)
    boot, consoles, machine, make_image, pytest_runtest_makereport, start, tree)


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("bio6")
    group.addoption("--kernel", type=Path, default=KERNEL, help="the kernel to boot")
    group.addoption("--xv6-dir", type=Path, help="a built xv6-riscv tree, for the xv6 tests")
    group.addoption("--grade", action="store_true", help="run the tests with points, and score")
    group.addoption("--list-needs", action="store_true", help="print the extras that tests need")


def pytest_configure(config: pytest.Config) -> None:
    config.pluginmanager.register(needs)
    if config.getoption("grade") and not hasattr(config, "workerinput"):
        config.pluginmanager.register(score.Scorecard(config))


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    if config.getoption("grade"):
        score.keep_graded(config, items)
