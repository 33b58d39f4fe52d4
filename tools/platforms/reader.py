"""Types a command of the manual in a root, as its reader would, and judges the result."""

import re
import shutil
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from harness import Console, wait_until

from .manual import Command
from .root import TIME_LIMIT, Failed, Root

USER = "student"
FOLDER = f"/home/{USER}/bio6"


@dataclass(frozen=True)
class Step:
    command: Command
    tree: Path  # each step has a fresh copy of it
    succeeds: bool = True

    def __str__(self) -> str:
        return f"{self.tree.name}: {self.command.line}"


class Reader:
    def __init__(self, root: Root, log: Path, tests: str) -> None:
        self.root, self._log, self._tests = root, log, tests
        self._consoles = ExitStack()

    def follow(self, step: Step) -> str:
        """Returns a remark on the result. Raises Failed or GuestError."""
        shutil.rmtree(self.root / FOLDER, ignore_errors=True)
        shutil.copytree(step.tree, self.root / FOLDER, symlinks=True)
        self.root.check(f"chown -R {USER}: {FOLDER}")
        try:
            return self._judge(step)
        finally:
            self._consoles.close()

    def _judge(self, step: Step) -> str:
        line = step.command.line
        match line.split()[:2]:
            case ["make", "qemu"]:
                return self._keep_a_file(step.command)
            case ["make", "qemu-gdb" | "gdb"]:
                return self._debug()
            case ["make", "test"]:
                return self._test(line)
            case ["make", "grade"]:
                return _last(r"Score: .*", self._run(line, step.succeeds))
        self._run(line, step.succeeds)
        return ""

    def _start(self, line: str, **variables: str) -> Console:
        console = self.root.start(line, USER, FOLDER, **variables)
        self._consoles.callback(self._close, line, console)
        return console

    def _close(self, line: str, console: Console) -> None:
        console.close()
        with self._log.open("a", encoding="utf-8") as log:
            print(f"==== {line}\n{console.transcript}", file=log)

    def _run(self, line: str, succeeds: bool = True, **variables: str) -> str:
        console = self._start(line, **variables)
        console.process.input.close()
        status = console.expect_exit(TIME_LIMIT)
        if (status == 0) != succeeds or "Traceback" in console.transcript:
            raise Failed(f"It ended with status {status}:\n{console.transcript[-2000:]}")
        return console.transcript

    def _test(self, line: str) -> str:
        output = self._run(line, K=self._tests)
        if "Left out" in output:
            raise Failed(output[output.index("Left out"):])
        return _last(r"\d+ passed", output)

    def _boot(self, line: str) -> Console:
        guest = self._start(line)
        guest.expect("To leave", TIME_LIMIT)  # all is installed and built
        guest.expect_prompt()
        return guest

    def _keep_a_file(self, command: Command) -> str:
        guest = self._boot(command.line)
        for line in ["echo kept > note", *command.typed]:
            if line != "halt":
                guest.check(line)
        guest.halt()
        guest = self._boot(command.line)
        if (text := guest.check("cat note")) != "kept\n":
            raise Failed(f"After a halt, the file holds {text!r}.")
        guest.halt()
        return _last(r"QEMU emulator version \S+", self.root.check("qemu-system-riscv64 --version"))

    def _debug(self) -> str:
        guest = self._start("make qemu-gdb")
        guest.expect("Waiting for", TIME_LIMIT)
        wait_until((self.root / FOLDER / "build/gdb.sock").exists, "QEMU listens for GDB")
        gdb = self._start("make gdb")
        gdb.expect(r"\(gdb\) ", TIME_LIMIT)
        gdb.send("break getblk\ncontinue\ndetach\n")
        gdb.expect(r"Breakpoint 1\S* getblk")
        guest.expect_prompt()
        guest.halt()
        return ""


def _last(pattern: str, output: str) -> str:
    found: list[str] = re.findall(pattern, output)
    if not found:
        raise Failed(f"Nothing in the output matches {pattern}:\n{output[-2000:]}")
    return found[-1]
