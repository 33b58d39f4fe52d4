"""What a part's test is given: ways to build and run the code in one tree."""

import re
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Mapping, Sequence

from harness import Config, Disk, Machine
from harness.mkfs import Contents, make_image

from .assignment import Assignment
from .errors import Lost
from .guest import Guest
from .sandbox import Ran, Sandbox
from .screen import screen_objects, screen_sources
from .versions import starter

SIM = "build/sim/shipped/sim"
REPLAY_DRIVER = "build/replay/shipped/driver"
COMPILES = "the code compiles"
OWN_SCRIPTS = ("tests/", "hidden/")
OBJECTS = {SIM: "build/sim/common", REPLAY_DRIVER: "build/replay/common"}
MAKES_OWN_LINES = re.compile(r"(?m)^(?:  [A-Z]+ +\S+|make\S*: \*\*\* (?:\[|Waiting|Deleting).*)\n")


class Grading:
    def __init__(self, exercise: Assignment, sandbox: Sandbox, seed: int = 1,
                 explains: bool = True) -> None:
        self.exercise, self.sandbox, self.tree = exercise, sandbox, sandbox.tree
        self.seed = seed  # for whatever a part makes up at random
        self.explains = explains  # false when only the mark matters
        self._built: set[str] = set()
        self.unbuildable: Lost | None = None  # one build's failure stands for all later ones
        self.cleanup = ExitStack()  # closed at the end of each part

    def path(self, name: str) -> str:
        """A file of the exercise's own, such as "tests/hit.txt", or else of the project's."""
        own = self.exercise.place / name
        return str(own) if name.startswith(OWN_SCRIPTS) else name

    def build(self, target: str) -> None:
        if target in self._built:
            return
        if self.unbuildable:
            raise self.unbuildable
        try:
            self._screen_and_build(target)
        except Lost as lost:
            self.unbuildable = lost
            raise
        self._built.add(target)

    def _screen_and_build(self, target: str) -> None:
        files = self.exercise.files
        if missing := [path for path in files if not (self.tree / path).is_file()]:
            raise Lost(COMPILES, f"{missing[0]} is missing")
        screen_sources({path: (self.tree / path).read_bytes() for path in files},
                       {} if self.exercise.is_of_the_cache else starter(self.exercise))
        ran = self.sandbox.run(["make", "-s", "-j2", target], writable=True)
        if ran.status != 0:
            raise Lost(COMPILES, MAKES_OWN_LINES.sub("", ran.output) or ran.output, "make grade")
        if target in OBJECTS:
            screen_objects(self.sandbox, files, OBJECTS[target], target)

    def sim(self, *arguments: str) -> Ran:
        self.build(SIM)
        return self.sandbox.run([SIM, *arguments])

    def misses(self, blocks: Sequence[int], nbuf: int) -> int:
        """How many of these reads reach the disk, from an empty pool. Numbers are below 2**20."""
        self.build(REPLAY_DRIVER)
        data = b"".join(block.to_bytes(4, "little") for block in blocks)
        ran = self.sandbox.run([REPLAY_DRIVER, str(nbuf), str(max(blocks) + 1)], stdin=data)
        count = re.search(r"misses (\d+)\n\Z", ran.output)  # after whatever the cache printed
        if ran.status != 0 or not count:
            raise Lost(f"the cache gets through {len(blocks)} reads on {nbuf} buffers",
                       ran.output or f"it ended with status {ran.status}", "make check")
        return int(count[1])

    def scratch(self) -> Path:
        """An empty folder, for the length of this part."""
        return Path(self.cleanup.enter_context(tempfile.TemporaryDirectory()))

    def boot(self, files: Mapping[str, Contents] | None = None, *, harts: int = 3,
             bootargs: str = "", iops: int | None = None,
             more_disks: Sequence[Disk] = ()) -> Machine:
        """The student's kernel at a prompt, on a fresh image with the programs and `files`.
        Its limits are guest.py's, so a call's `timeout` has no effect."""
        self.build("graded-products")
        programs = {path.name[1:]: path for path in sorted(self.tree.glob("build/user/**/_*"))}
        image = make_image(self.scratch(), {"README": self.tree / "LICENSE", **programs,
                                            **(files or {})})
        config = Config(kernel=self.tree / "kernel/kernel", harts=harts, bootargs=bootargs)
        machine = Guest(config, [Disk(image.path, iops=iops), *more_disks], self.scratch())
        self.cleanup.callback(machine.close)
        machine.expect_prompt()
        return machine
