"""Runs commands that compile or contain a student's code."""

import os
import shutil
import signal
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from threading import Thread
from typing import IO, Mapping, Sequence

from harness.process import Process

MIB = 1 << 20
NOBODY = 65534
INHERITED = ("PATH", "TOOLPREFIX", "CC")
OF_THE_MACHINE = ("HOME", "LANG", "LC_ALL", "PYTHON", "QEMU", "TMPDIR")

# What is visible of /usr, or of wherever else a tool is installed. A home folder may be one.
INSTALLED = ("bin", "sbin", "lib*", "include", "share", "riscv64*")
SYSTEM = ("/etc/alternatives", "/etc/ld.so.cache", "/nix/store")


@dataclass(frozen=True)
class Limits:
    """For each process. Marks must not depend on load, so processor time is what counts."""

    cpu_seconds: int = 50
    wall_seconds: int = 1200  # only for a process that waits for ever
    output: int = MIB
    file_size: int = 64 * MIB
    compiler_memory: int = 700 * MIB
    memory: int = 700 * MIB  # of addresses, most of which the simulator never touches


@dataclass(frozen=True)
class Ran:
    status: int
    output: str


def _compilers() -> list[str]:
    cross = os.environ.get("TOOLPREFIX")
    return ["make", os.environ.get("CC", "cc").split()[0], *([f"{cross}gcc"] if cross else [])]


@cache
def _tool_mounts() -> list[str]:
    tools = [Path(path) for tool in _compilers() if (path := shutil.which(tool))]
    prefixes = {Path("/"), Path("/usr"), Path("/usr/local"),
                *(path.parent.parent for tool in tools for path in (tool, tool.resolve()))}
    folders = [path for prefix in sorted(prefixes) for name in INSTALLED
               for path in prefix.glob(name) if path.is_dir()]
    return [word for path in (*map(str, folders), *SYSTEM)
            for word in ("--ro-bind-try", path, path)]


def _bubblewrap(tree: Path, writable: bool) -> list[str]:
    return ["bwrap", "--unshare-all", "--cap-drop", "ALL", "--proc", "/proc", "--dev", "/dev",
            "--tmpfs", "/tmp", *_tool_mounts(),
            "--bind" if writable else "--ro-bind", str(tree), str(tree), "--chdir", str(tree),
            "--remount-ro", "/proc", "--remount-ro", "/", "--"]


AS_NOBODY = ["setpriv", f"--reuid={NOBODY}", f"--regid={NOBODY}", "--clear-groups",
             "--no-new-privs", "--"]


def _failure_under(wrapper: Sequence[str]) -> str:
    """Why the compilers do not run under this command; empty if they do."""
    if not shutil.which(wrapper[0]):
        return f"{wrapper[0]} is not installed"
    probe = 'for tool; do "$tool" --version > /dev/null || exit; done'
    ran = _run([*wrapper, "sh", "-c", probe, "probe", *_compilers()], Path("/"), Limits())
    return (ran.output.strip().partition("\n")[0] or "it fails") if ran.status != 0 else ""


@cache
def why_not_isolated() -> str:
    with tempfile.TemporaryDirectory() as folder:
        return _failure_under(_bubblewrap(Path(folder), writable=False))


@cache
def _can_be_nobody() -> bool:
    return os.geteuid() == 0 and not _failure_under(AS_NOBODY)


def warning() -> str:
    """What to tell whoever is about to grade other people's code; empty if all is well."""
    if not why_not_isolated():
        return ""
    who = "the user nobody" if _can_be_nobody() else "you"
    return (f"Warning: no sandbox, because bubblewrap cannot be used ({why_not_isolated()}). "
            f"Students' code runs as {who}, with the network and that user's files in reach. "
            "The limits on time, memory and output still hold.")


def _feed(pipe: IO[bytes], data: bytes) -> None:
    with suppress(BrokenPipeError), pipe:  # the exit status tells why it stopped reading
        pipe.write(data)


def _run(argv: Sequence[str], cwd: Path, limits: Limits, stdin: bytes = b"",
         variables: Mapping[str, str] = {}) -> Ran:
    env = {name: os.environ[name] for name in INHERITED if name in os.environ}
    process = Process(argv, limits.wall_seconds, cwd=cwd, env={**env, **variables})
    feeder = Thread(target=_feed, args=(process.input, stdin), daemon=True)
    feeder.start()
    with process.output:
        output = process.output.read(limits.output)
        flooded = len(output) == limits.output
        status = process.kill() if flooded else process.wait()
    feeder.join()
    text = output.decode(errors="replace")
    if flooded:
        return Ran(status or 1, f"{text}\nStopped: it printed more than {limits.output} bytes.")
    return Ran(128 - status if status < 0 else status, text)  # a signal, as bwrap reports it


def as_from_a_shell(argv: Sequence[str], cwd: Path, **variables: str) -> Ran:
    """For the instructor's own code. It gets none of the options of the make that is running."""
    tools = {name: os.environ[name] for name in OF_THE_MACHINE if name in os.environ}
    return _run(argv, cwd, Limits(wall_seconds=3600), variables={**tools, **variables})


class Sandbox:
    """Commands run in `tree`, under limits. They see only it and the tools, unless
    `isolated` is false or `warning` says otherwise."""

    def __init__(self, tree: Path, isolated: bool = True, limits: Limits = Limits()) -> None:
        self.tree, self._isolated, self._limits = tree, isolated, limits
        self._overran = False

    def run(self, argv: Sequence[str], writable: bool = False, stdin: bytes = b"") -> Ran:
        """Only the compiler needs `writable`."""
        if self._overran and not writable:  # or each part would take just as long
            return Ran(1, "Not run: an earlier test used up the processor time.")
        limits = self._limits
        ran = _run([*self._wrapper(writable), *self._ulimits(writable), *argv],
                   self.tree, limits, stdin)
        self._overran |= ran.status == 128 + signal.SIGXCPU
        reasons = {signal.SIGXCPU: f"it used more than {limits.cpu_seconds} s of processor time",
                   signal.SIGXFSZ: f"it wrote a file of more than {limits.file_size} bytes",
                   signal.SIGKILL: "it was killed, for waiting too long or for want of memory"}
        for number, reason in reasons.items():
            if ran.status == 128 + number:
                return Ran(ran.status, f"{ran.output}\nStopped: {reason}.")
        return ran

    def _ulimits(self, writable: bool) -> list[str]:
        limits, seconds = self._limits, self._limits.cpu_seconds
        memory = limits.compiler_memory if writable else limits.memory
        script = (f"ulimit -c 0 -f {limits.file_size // 1024} -t {seconds + 2}; "
                  f"ulimit -S -t {seconds}; "
                  f"ulimit -v {memory // 1024} 2> /dev/null; ")  # macOS has no such limit
        return ["bash", "-c", script + 'exec "$@"', "sandbox"]

    def _wrapper(self, writable: bool) -> list[str]:
        if not self._isolated:
            return []
        if not why_not_isolated():
            return _bubblewrap(self.tree, writable)
        if not _can_be_nobody():
            return []
        for path in (self.tree, *self.tree.rglob("*")):
            os.lchown(path, NOBODY, NOBODY)
        return AS_NOBODY
