"""Types at a guest's console and reads what it prints."""

import io
import re
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Callable

import pexpect
import pexpect.fdpexpect

from .process import Process

PROMPT = r"\$ "
PANIC = r"(?m)^panic: "
TIMEOUT = 60.0  # only ever reached by a failing test, so it can be generous
BACKTRACE_WAIT = 1.0
POLL_INTERVAL = 0.01

# Follows a command on its line. Its output marks the end of the command's, which may
# itself contain something that looks like a prompt.
REPORT_STATUS = "/echo @$?@"
STATUS = r"@(?P<status>-?\d+)@\r?\n"
LINE_REFUSED = r"\A[^\n]*\nsh: [^\n]*\n(?=\$ )"


class GuestError(AssertionError):
    """The guest did not do what the test was waiting for."""


class Panic(GuestError):
    pass


class Exited(GuestError):
    pass


class Timeout(GuestError):
    pass


@dataclass(frozen=True)
class Result:
    output: str  # stdout, stderr and kernel messages, as the console mixed them
    status: int


def wait_until(reached: Callable[[], object], state: str, timeout: float = TIMEOUT) -> None:
    """Wait for a state that the console does not announce."""
    deadline = time.monotonic() + timeout
    while not reached():
        if time.monotonic() > deadline:
            raise Timeout(f"{timeout:g} seconds passed while waiting until {state}")
        time.sleep(POLL_INTERVAL)


class Console:
    """The console of a QEMU, or of a command such as `make qemu` that starts one."""

    def __init__(self, process: Process) -> None:
        self.process = process
        self.before = ""  # what was printed ahead of the last match
        self._transcript = io.StringIO()
        self._reader = pexpect.fdpexpect.fdspawn(
            process.output, maxread=1 << 16, encoding="utf-8", codec_errors="replace",
            use_poll=True)
        self._reader.logfile_read = self._transcript
        self._reader.delayafterread = None

    @property
    def transcript(self) -> str:
        """Everything read so far."""
        return self._transcript.getvalue().replace("\r\n", "\n")

    def send(self, keys: str) -> None:
        """Type exactly these characters, and do not wait."""
        with suppress(BrokenPipeError):  # the next read reports the exit, with its output
            self.process.input.write(keys.encode())
            self.process.input.flush()

    def expect(self, pattern: str, timeout: float = TIMEOUT) -> re.Match[str]:
        """Read until a regular expression matches. Raises Panic, Exited or Timeout."""
        if self._read_until([pattern, PANIC], repr(pattern), timeout) == 1:
            raise Panic(self._rest_of_panic())
        match: re.Match[str] = self._reader.match
        return match

    def expect_panic(self, timeout: float = TIMEOUT) -> str:
        """Wait for a panic, and return its message and backtrace."""
        self._read_until([PANIC], "a panic", timeout)
        return self._rest_of_panic()

    def expect_prompt(self, timeout: float = TIMEOUT) -> str:
        """Wait for the next `$ `, and return what came before it."""
        self.expect(PROMPT, timeout)
        return self.before

    def expect_exit(self, timeout: float = TIMEOUT) -> int:
        """Wait for the process to end, and return its exit status."""
        if self._read_until([pexpect.EOF, PANIC], "the exit", timeout) == 1:
            raise Panic(self._rest_of_panic())
        return self.process.wait()

    def enter(self, line: str, timeout: float = TIMEOUT) -> str:
        """Type one line and nothing more. Returns the output up to the next `$ `."""
        self.send(line + "\n")
        self.expect(r"\n", timeout)
        return self.expect_prompt(timeout)

    def run(self, command: str, timeout: float = TIMEOUT) -> Result:
        """Run a shell command, and return its output and exit status."""
        separator = " " if command.rstrip().endswith(("&", ";")) else "; "
        line = f"{command}{separator}{REPORT_STATUS}\n"
        self.send(line)
        match = self.expect(f"{STATUS}|{LINE_REFUSED}", timeout)
        if match["status"] is None:
            self.expect_prompt(timeout)
            complaint = match[0].replace("\r\n", "\n").partition("\n")[2]
            return Result(complaint, int(self.enter(REPORT_STATUS).strip("@\n")))
        output = self.before.replace(line, "", 1)
        return Result(output + self.expect_prompt(timeout), int(match["status"]))

    def check(self, command: str, timeout: float = TIMEOUT) -> str:
        """Run a shell command that must succeed, and return its output."""
        result = self.run(command, timeout)
        if result.status != 0:
            raise GuestError(f"`{command}` exited with {result.status}:\n{result.output}")
        return result.output

    def bstat(self, command: str = "") -> dict[str, int]:
        """The cache's counters by name: since boot, or across one program."""
        output = self.check(f"/bstat {command}")
        return {name: int(value) for name, value in re.findall(r"(?m)^(\w+) (\d+)$", output)}

    def list_threads(self) -> list[tuple[int, str, str]]:
        """What Ctrl-P lists: each thread's pid, its name, and its state with the reason."""
        self.send("\x10")
        self.expect(r"\(end of list\)\n")
        return [(int(pid), name, state)
                for pid, name, state in re.findall(r"(?m)^ *(\d+) (\S+) +(.*)$", self.before)]

    def halt(self, timeout: float = TIMEOUT) -> None:
        """Shut down cleanly, which leaves every file on the disk and the log empty."""
        self.send("/halt\n")
        status = self.expect_exit(timeout)
        if status != 0:
            raise GuestError(f"halt ended QEMU with status {status}:\n{self.before}")

    def close(self) -> None:
        """Kill the process and collect its last output. Closing twice is harmless."""
        self.process.kill()
        if not self.process.output.closed:
            self._reader.expect([pexpect.EOF, pexpect.TIMEOUT], timeout=BACKTRACE_WAIT)
            self.process.output.close()
            with suppress(BrokenPipeError):
                self.process.input.close()

    def _read_until(self, patterns: list[object], wanted: str, timeout: float) -> int:
        failures = [end for end in (pexpect.EOF, pexpect.TIMEOUT) if end not in patterns]
        index: int = self._reader.expect(patterns + failures, timeout)
        self.before = self._reader.before.replace("\r\n", "\n")
        if index < len(patterns):
            return index
        context = f"while waiting for {wanted}. The last output:\n{self.transcript[-1000:]}"
        if self._reader.after is pexpect.TIMEOUT:
            raise Timeout(f"{timeout:g} seconds passed {context}")
        status = self.process.wait()
        how = "was killed, perhaps at its time limit," if status < 0 else f"exited with {status}"
        raise Exited(f"QEMU {how} {context}")

    def _rest_of_panic(self) -> str:
        start: str = self._reader.after
        self._reader.expect([pexpect.EOF, pexpect.TIMEOUT], timeout=BACKTRACE_WAIT)
        rest: str = self._reader.before
        return (start + rest).replace("\r\n", "\n")
