"""Gets a trace from the simulator, which writes the same record as the kernel."""

import subprocess
from pathlib import Path
from typing import Sequence

from .model import Trace, TraceError
from .record import read_trace


def simulate(sim: str, mode: str, arguments: Sequence[str], scratch: Path) -> Trace:
    """Runs `sim play` or `sim check`, which prints its report as usual."""
    path = scratch / "trace.bin"
    status = subprocess.run([sim, mode, f"--export={path}", *arguments]).returncode
    if status not in (0, 1) or not path.exists():
        raise TraceError("there is no trace, because the simulator stopped"
                         + ("" if status == 2 else f" with status {status}"))
    with path.open("rb") as file:
        return read_trace(file, title="")
