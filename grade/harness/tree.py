"""A scratch copy of the project, in which a test can run make as a user would."""

import os
import shutil
from pathlib import Path

from .console import Console, Result
from .paths import ROOT
from .process import Process

TIME_LIMIT = 300
NOT_COPIED = shutil.ignore_patterns(
    ".git", "fs.img", "fs.stamp", "*.sock", "transcripts", "__pycache__", "*-cache")

# What the make and the pytest that run this test would otherwise pass down.
NOT_INHERITED = ("MAKE", "MFLAGS", "PYTEST_")
OPTIONS = {"BIO", "BOOTARGS", "CPUS", "DISK2", "EX", "K", "KERNEL", "MEM", "NBUF", "NHASH",
           "POLICY", "V", "WORKERS", "XV6_DIR"}


class Tree:
    def __init__(self, path: Path, consoles: list[Console], source: Path = ROOT) -> None:
        self.path, self._consoles = path, consoles
        self.env = {name: value for name, value in os.environ.items()
                    if name not in OPTIONS and not name.startswith(NOT_INHERITED)}
        # The copies keep their dates, so make has nothing to redo.
        shutil.copytree(source, path, ignore=NOT_COPIED, symlinks=True)

    def __truediv__(self, name: str) -> Path:
        return self.path / name

    def drop_open_scenarios(self) -> None:
        """They take most of a grading's time. For a test that is about something else."""
        for path in self.path.glob("grade/sim/scenarios/open-*.txt"):
            path.unlink()

    def start(self, *words: str) -> Console:
        """Start make with these arguments, and return at once."""
        console = Console(Process(["make", *words], TIME_LIMIT, cwd=self.path, env=self.env))
        self._consoles.append(console)
        return console

    def make(self, *words: str) -> Result:
        """Run make to its end."""
        console = self.start(*words)
        status = console.expect_exit(TIME_LIMIT)
        return Result(console.transcript, status)

    def check(self, *words: str) -> str:
        """Run a make that must succeed, and return its output."""
        result = self.make(*words)
        assert result.status == 0, f"make {' '.join(words)} failed:\n{result.output}"
        return result.output
