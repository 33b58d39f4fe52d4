"""Which commands to run, in which trees, and which of them may share a root."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Callable, Sequence, TypeVar

from harness import ROOT

from .manual import Command, commands
from .reader import Step
from .root import PATH, Failed, output_of

T = TypeVar("T")
EXERCISE, ANSWER = "getblk", "kernel/bio/getblk.c"


class Trees:
    """A clone with the working tree's edits; a handout from it, as a zip leaves it; and that
    handout with its exercise done."""

    def __init__(self, folder: Path) -> None:
        self.clone, self.handout, self.solved = (
            folder / name for name in ("clone", "handout", "solved-handout"))
        names = output_of("git", "-C", str(ROOT), "ls-files", "-z", "--cached", "--others",
                          "--exclude-standard").split("\0")
        for name in filter(lambda name: (ROOT / name).is_file(), names):
            (self.clone / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(ROOT / name, self.clone / name, follow_symlinks=False)
        instructors = shutil.copytree(self.clone, folder / "instructor", symlinks=True)
        made = _make(instructors, "handout", f"EX={EXERCISE}")
        if made.returncode != 0:
            raise Failed(f"`make handout` failed:\n{made.stderr}")
        for tree in (self.handout, self.solved):
            shutil.copytree(instructors / "build/handout" / EXERCISE, tree,
                            copy_function=shutil.copyfile)
        shutil.copy(self.clone / ANSWER, self.solved / ANSWER)
        (self.solved / "blocks.txt").write_text("1\n2\n1\n")

    def readme(self) -> list[Step]:
        return [Step(command, self.clone) for command in self._commands("README.md")]

    def student_guide(self) -> list[Step]:
        """Its reader first grades the handout as it came, which loses points."""
        return [Step(Command("make grade"), self.handout, succeeds=False),
                *(Step(command, self.solved) for command in self._commands("docs/students.md"))]

    def _commands(self, page: str) -> list[Command]:
        return commands((self.clone / page).read_text("utf-8"))


def _make(tree: Path, *words: str) -> subprocess.CompletedProcess[str]:
    """Without the variables of the make that started us."""
    return subprocess.run(["make", *words], cwd=tree, text=True, capture_output=True,
                          env={"PATH": os.environ.get("PATH", PATH), "PYTHON": sys.executable})


def needs(step: Step) -> set[str]:
    """What the step may install, as in the second column of tools/packages."""
    words = shlex.split(step.command.line)
    if words[0] != "make":
        return set()
    if words[1] in ("qemu-gdb", "gdb"):  # they run together
        return needs(Step(Command("make qemu"), step.tree)) | {"riscv-gdb"}
    listing = _make(step.tree, "-npq", *words[1:]).stdout
    purposes = re.findall(r"(?m)^NEEDS :=(.*)", listing)[-1].split()
    if words[1] == "test":
        purposes += re.findall(r"(?m)^EXTRAS :=(.*)", listing)[-1].split()
    rows = map(str.split, (step.tree / "tools/packages").read_text().splitlines())
    found = {row[1] for row in rows if row and row[0] in purposes}
    return found | {"python3" for need in found if need.startswith("py:")}


def chains(items: Sequence[T], needs_of: Callable[[T], set[str]]) -> list[list[T]]:
    """Lists in which each item needs all that the one before it does. So a root can serve a
    whole list, and no command finds a package there that it would not have installed."""
    found: list[tuple[set[str], list[T]]] = []
    for wanted, item in sorted(((needs_of(item), item) for item in items), key=lambda x: len(x[0])):
        fitting = [chain for chain in found if chain[0] <= wanted]
        if not fitting:
            found.append((set(), []))
        installed, members = max(fitting or found[-1:], key=lambda chain: len(chain[0]))
        installed |= wanted
        members.append(item)
    return [members for _, members in found]
