"""Runs a command in QEMU, with the kernel's trace on."""

import re
import shutil
import subprocess
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Sequence

from harness import Config, Disk, Exited, GuestError, Machine, Timeout
from harness.console import PROMPT, TIMEOUT
from harness.disk import escape
from harness.paths import MKFS

from .model import Trace, TraceError
from .record import read_trace

RAM_START = 0x80000000
CTRL_P, CTRL_T = "\x10", "\x14"
MAX_LINE = 1023
STUCK = 10  # seconds for which a kernel may ignore a key
POLL_INTERVAL = 0.05

# The shell's own `exit` loads no program, so it adds nothing to the trace. The first gives
# the command an empty input. The second refuses its argument, which reports the status.
LINE = "exit | ({}); exit trace-status=$?"
ENDED = r"sh: exit: trace-status=(-?\d+):[^\n]*\n|\A(sh: [^\n]*\n)(?=\$ )"
WORDS = re.compile(r"""(?:[\s;&|()<>]|(?!#)(?:'[^']*'|"(?:\\.|[^"\\])*"|\\.|[^\s;&|()<>'"\\])+)*""")

LIST_END = r"  \(end of list\)\r?\n"
THREAD = re.compile(r"(?=[ \d]{5} ) *(?P<pid>\d+) .{15} "
                    r"(?P<state>gone|new|runnable|running|sleeping|zombie).*\n")
NOT_OUTPUT = re.compile(rf"\n  pid name +state\n|{THREAD.pattern}|{LIST_END}"
                        r"|sh: exit: trace-status=.*\n(\$ )?|(\$ )?trace: stopped.*\n")
SHELL_PID = 2

FAILURES = {-1: "the command was killed", 126: "the command is not a program that can run",
            127: "the guest has no such command"}


@dataclass(frozen=True)
class Run:
    trace: Trace
    output: str
    problem: str | None  # why the command did not end well


class TracedMachine(Machine):
    """Its memory is a file, so the trace outlasts a panic, a hang or `halt`."""

    def __init__(self, config: Config, disks: Sequence[Disk], scratch: Path) -> None:
        self._memory = scratch / "memory"
        self._address = 0
        backend = (f"memory-backend-file,id=ram,size={config.memory}M,share=on,"
                   f"mem-path={escape(str(self._memory))}")
        extra = [*config.extra, "-object", backend, "-machine", "memory-backend=ram"]
        super().__init__(replace(config, extra=extra), disks, scratch)

    def start_trace(self) -> None:
        self.send(CTRL_T)
        self._address = int(self.expect(r"trace: started, at (\w+)\r?\n")[1], 16)

    def stop_trace(self, timeout: float = TIMEOUT) -> None:
        self.send(CTRL_T)
        self._await(r"trace: stopped.*\n", timeout)

    def trace(self, title: str = "") -> Trace:
        with self._memory.open("rb") as memory:
            memory.seek(self._address - RAM_START)
            return read_trace(memory, title)

    def threads(self, timeout: float = TIMEOUT) -> list[re.Match[str]]:
        """Ctrl-P's lines."""
        self.send(CTRL_P)
        self._await(LIST_END, timeout)
        return list(THREAD.finditer(self.before))

    def run_quietly(self, command: str, seconds: float = TIMEOUT) -> str | None:
        """Runs a command and its background jobs, and no other program. Says what went wrong."""
        deadline = time.monotonic() + seconds
        self.send(shell_line(command) + "\n")
        self._await(r"\n", seconds)
        status, refusal = self._await(ENDED, seconds).groups()
        if refusal:
            return f"the shell refused the command: {refusal.strip().removeprefix('sh: ')}"
        while any(int(t["pid"]) > SHELL_PID and t["state"] != "zombie" for t in self.threads()):
            if time.monotonic() > deadline:
                raise Timeout(f"a background job was still there after {seconds:g} seconds")
            time.sleep(POLL_INTERVAL)
        if int(status) == 0:
            return None
        return FAILURES.get(int(status), f"the command failed, with status {status}")

    def _await(self, pattern: str, timeout: float) -> re.Match[str]:
        """Unlike `expect`, this lets a command print the word "panic"."""
        self._read_until([pattern], repr(pattern), timeout)
        match: re.Match[str] = self._reader.match
        return match


def shell_line(command: str) -> str:
    """What to type. A comment is left out, or it would swallow the rest of the line."""
    if not command.replace("\t", " ").isprintable():
        raise TraceError("CMD must be one line, with no control characters; join commands with ;")
    words = WORDS.match(command)
    assert words
    if command.startswith("#", words.end()):
        command = words[0]
    if not command.strip():
        raise TraceError("CMD has no command in it")
    line = LINE.format(command)
    if len(line.encode()) > MAX_LINE:
        raise TraceError(f"CMD is too long: at most {MAX_LINE - len(LINE.format(''))} bytes")
    return line


def trace_command(command: str, config: Config, files: Sequence[str], seconds: int,
                  scratch: Path, disk2: str = "") -> Run:
    """Boots a new image of these files, and a copy of `disk2`. Traces one command."""
    shell_line(command)
    config = replace(config, time_limit=seconds + 4 * int(TIMEOUT))
    disks = [Disk(_make_image(files, scratch))]
    if disk2:
        disks.append(Disk(shutil.copyfile(Path(disk2).expanduser(), scratch / "disk2.img")))
    machine = TracedMachine(config, disks, scratch)
    try:
        _boot(machine)
        machine.start_trace()
        start = len(machine.transcript)
        problem = _run(machine, command, seconds)
    finally:
        machine.close()
    output = machine.transcript[start:].partition("\n")[2]
    return Run(machine.trace(command), NOT_OUTPUT.sub("", output), problem)


def _make_image(files: Sequence[str], scratch: Path) -> Path:
    image = scratch / "trace.img"
    done = subprocess.run([MKFS, image, *files], capture_output=True, text=True)
    if done.returncode != 0:
        raise TraceError(done.stderr.strip())
    return image


def _boot(machine: Machine) -> None:
    try:
        machine.expect(PROMPT)
    except GuestError:
        raise TraceError(f"the kernel did not reach the shell:\n{machine.transcript}") from None
    # The kernel would go on with a default, but that is not the run that was asked for.
    if complaint := re.search(r"bio6: (.*boot argument.*?|too little.*?)(; (using|ignoring).*)?\n",
                              machine.before):
        raise TraceError(f"{complaint[1]} (check NBUF, NHASH, EVENTS, BOOTARGS and MEM)")


def _run(machine: TracedMachine, command: str, seconds: int) -> str | None:
    try:
        problem = machine.run_quietly(command, seconds)
        machine.stop_trace()
        return problem
    except Timeout:
        return (f"the command had not ended after {seconds} s; TIMEOUT=seconds gives it longer.\n"
                f"{_describe_stuck(machine)}")
    except Exited:
        status = machine.process.wait()
        if panic := re.search(r"(?m)^panic: (.*)", machine.transcript) if status else None:
            return f"the kernel panicked: {panic[1]}"
        return f"the machine stopped, with status {status}" if status else None


def _describe_stuck(machine: TracedMachine) -> str:
    description = "The kernel does not answer Ctrl-P."
    with suppress(GuestError):
        description = "Its threads:\n" + "".join(t[0] for t in machine.threads(STUCK)).rstrip()
        machine.stop_trace(STUCK)
    return description
