"""`make trace`: gets a trace from one of four sources, and writes it in four forms."""

import argparse
import json
import re
import sys
import tempfile
from pathlib import Path
from typing import Any, Callable

from . import limits, saved
from .blocks import block_trace
from .chrome import chrome_trace
from .model import Trace, TraceError
from .page import write_page
from .simulator import simulate

SHOWN_LINES = 60  # of a command's output
SOURCES = ("cmd", "script", "replay", "open")
USAGE = """give one of these:
  make trace CMD="cat README" NBUF=16
  make trace SCRIPT=grade/sim/figures/3.8.txt
  make trace REPLAY=scenario:schedule     (from a report of `make check`)
  make trace OPEN=saved.json"""


def read_options() -> argparse.Namespace:
    """Each is the make variable of the same name, so each may be empty."""
    parser = argparse.ArgumentParser(prog="make trace")
    for name in (*SOURCES, "out", "kernel", "cpus", "mem", "bootargs", "events", "timeout", "sim",
                 "checks", "disk2"):
        parser.add_argument(f"--{name}", default="")
    for name in ("files", "scenarios"):
        parser.add_argument(f"--{name}", nargs="*", default=[])
    return parser.parse_args()


def number(name: str, text: str, most: int) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", text) or not 1 <= int(text) <= most:
        raise TraceError(f"{name}={text}: give a number from 1 to {most}")
    return int(text)


def megabytes(text: str) -> int:
    if not (size := re.fullmatch(r"([1-9][0-9]{0,5})([MG]?)", text.upper())):
        raise TraceError(f"MEM={text}: give a size such as 128M or 1G")
    return int(size[1]) * (1024 if size[2] == "G" else 1)


def run_command(options: argparse.Namespace, scratch: Path) -> tuple[Trace, str | None]:
    # Only this source needs pexpect.
    from harness import Config

    from .guest import trace_command

    events = number("EVENTS", options.events, limits.MAX_EVENTS)
    config = Config(kernel=Path(options.kernel), harts=number("CPUS", options.cpus, 8),
                    memory=megabytes(options.mem), bootargs=f"trace={events} {options.bootargs}")
    seconds = number("TIMEOUT", options.timeout, 86400)
    run = trace_command(options.cmd, config, options.files, seconds, scratch, options.disk2)
    show_output(run.output)
    return run.trace, run.problem


def show_output(output: str) -> None:
    lines = output.removesuffix("\n").split("\n") if output else []
    if len(lines) > SHOWN_LINES:
        print(f"[{len(lines) - SHOWN_LINES} earlier lines of output]")
    for line in lines[-SHOWN_LINES:]:
        print("".join(c if c.isprintable() or c == "\t" else "?" for c in line))


def collect(options: argparse.Namespace, scratch: Path) -> tuple[Trace, str | None]:
    """The trace, and what went wrong with the command, if anything did."""
    if sum(bool(getattr(options, source)) for source in SOURCES) != 1:
        raise TraceError(USAGE)
    if options.cmd:
        return run_command(options, scratch)
    if options.script:
        return simulate(options.sim, "play", ["--", options.script], scratch), None
    if options.replay:
        arguments = [f"--replay={options.replay}", f"--checks={options.checks or 'all'}"]
        return simulate(options.sim, "check", [*arguments, *options.scenarios], scratch), None
    return saved.load(Path(options.open).expanduser()), None


def write_json(value: Any, path: Path) -> None:
    path.write_text(json.dumps(value, separators=(",", ":")) + "\n")


def write_all(trace: Trace, stem: str) -> None:
    writers: dict[str, Callable[[Path], object]] = {
        ".html": lambda path: write_page(trace, path),
        ".json": lambda path: write_json(trace, path),
        ".chrome.json": lambda path: write_json(chrome_trace(trace), path),
        ".blocks.txt": lambda path: path.write_text(block_trace(trace))}
    Path(stem).parent.mkdir(parents=True, exist_ok=True)
    for suffix, write in writers.items():
        # OPEN may name one of these files, and a full disk must not cost the user that.
        partial = Path(f"{stem}{suffix}.new")
        try:
            write(partial)
            partial.replace(stem + suffix)
        finally:
            partial.unlink(missing_ok=True)
    print(f"\n{len(trace['events'])} events, {len(trace['start'])} buffers. Open {stem}.html")
    print("Also written:", *(stem + suffix for suffix in list(writers)[1:]))
    if trace["lost"]:
        print(f"{trace['lost']} later events did not fit, and were lost. "
              f"This run needs about EVENTS={len(trace['events']) + trace['lost']}.")


def main() -> str | None:
    options = read_options()
    out_of_memory = limits.out_of_memory()  # while there is room to say it
    try:
        with tempfile.TemporaryDirectory(prefix="bio6-trace") as scratch:
            trace, problem = collect(options, Path(scratch))
        write_all(trace, options.out)
    except (TraceError, OSError) as error:
        problem = str(error)
    except MemoryError:
        problem = out_of_memory
    except RecursionError:
        problem = "the trace nests its values deeper than Python's limit"
    except KeyboardInterrupt:
        problem = "interrupted"
    sys.stdout.flush()
    return problem and f"make trace: {problem}"


if __name__ == "__main__":
    sys.exit(main())
