"""One worker's grading tree, in which version after version is compiled and marked."""

import os
import shlex
import subprocess
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Sequence

from kit import Exercise, KitError, Lost, Part
from kit.grading import Grading
from kit.handout import write_grading_tree
from kit.marking import Mark, mark_tree
from kit.versions import Files, solution

from .journal import BROKEN, Record, digest
from .sandbox import GaveUp, Symbols, Thrifty

CODE = (".c", ".h", ".mk", ".awk")


class Caught(Exception):
    """Ends the marking of one version."""


class Bench:
    def __init__(self, exercise: Exercise, tree: Path, passes: Path, seed: int) -> None:
        self.exercise, self.tree, self._passes, self._seed = exercise, tree, passes, seed
        self._files = solution(exercise)
        self._symbols: Symbols = {}
        write_grading_tree(exercise, tree, self._files)
        self._given = {str(name): path.read_bytes() for path in sorted(tree.rglob("*"))
                       if (name := path.relative_to(tree)).parts[0] != "build" and path.is_file()
                       and str(name) not in self._files and path.suffix != ".md"}
        self.tests = digest(repr((seed, self._given)))
        self._code = digest(*(data for name, data in self._given.items() if name.endswith(CODE)))

    @cached_property
    def flags(self) -> list[str]:
        """How the cache is preprocessed. Paths are from the tree, since assertions quote them."""
        asked = subprocess.run(
            ["make", "-s", "-f", "Makefile", "-f", "-", "includes"], cwd=self.tree, text=True,
            input="includes: ; @echo $(BIO_INCLUDES)\n", capture_output=True,
            env={"PATH": os.environ["PATH"], "TOOLPREFIX": "unused-"})
        if asked.returncode != 0:
            raise KitError(asked.stderr)
        return ["-std=gnu11", "-ffreestanding", *asked.stdout.split(), "-iquote", "."]

    def compiler(self, *words: str) -> subprocess.CompletedProcess[str]:
        """Only the cache's files are portable."""
        name = (os.environ.get("CC", "cc") if self.exercise.is_of_the_cache
                else os.environ.get("TOOLPREFIX", "") + "gcc")
        return subprocess.run([*shlex.split(name), *words], cwd=self.tree, capture_output=True,
                              text=True, errors="replace")

    def _units(self, path: str) -> list[str]:
        """The files whose objects depend on this one, or may."""
        if path.endswith(".c"):
            return [path]
        folder = "kernel/bio" if path.startswith("kernel/bio/") else path.partition("/")[0]
        units = (self.tree / folder).rglob("*.c")
        return sorted(str(unit.relative_to(self.tree)) for unit in units)

    def put(self, files: Files) -> None:
        """Some makes see only whole seconds, so a changed file's objects are removed too."""
        for path, code in files.items():
            if code != self._files[path]:
                (self.tree / path).write_bytes(code)
                for unit in self._units(path):
                    for stale in (self.tree / "build").glob(f"**/{unit}.o*"):
                        stale.unlink()
        self._files = files

    def object_code(self, path: str) -> str:
        """A digest of what the optimizer makes of this file, whatever lines its code is on."""
        objects = []
        for unit in self._units(path):
            if self.compiler(*self.flags, "-O2", "-fno-strict-aliasing", "-U__LINE__",
                             "-D__LINE__=0", "-Werror=implicit-function-declaration", "-c", unit,
                             "-o", "build/mutant.o").returncode != 0:
                return BROKEN
            objects.append((self.tree / "build/mutant.o").read_bytes())
        return digest(path, *objects)

    def mark(self, parts: Sequence[Part], record: Record, version: str,
             seconds: int | None = None, explains: bool = False) -> Lost | None:
        """Runs these parts in this order, up to the first that is lost, and notes the results.
        One that takes over `seconds` is neither passed nor lost."""
        sandbox = Thrifty(self.tree, self._passes, digest(self._code, version), seconds,
                          self._symbols)
        losses: list[Lost] = []

        def noted(part: Part) -> Part:
            def test(grading: Grading) -> None:
                sandbox.spent = 0.0
                with suppress(GaveUp):
                    part.test(grading)
                    record.passed[part.name] = round(sandbox.spent, 2)
            return replace(part, test=test)

        def stop_at_a_loss(mark: Mark) -> None:
            if mark.lost:
                record.lost = mark.part.name
                record.passed.pop(record.lost, None)
                losses.append(mark.lost)
                raise Caught

        with suppress(Caught):
            mark_tree(replace(self.exercise, parts=[*map(noted, parts)]), sandbox, self._seed,
                      progress=stop_at_a_loss, explains=explains)
        record.overran = sandbox.overran
        record.fell_back |= sandbox.fell_back
        return losses[0] if losses else None
