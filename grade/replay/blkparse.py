"""The default output of blkparse, which follows each request through Linux's block layer.

    device  cpu  serial  seconds      pid   action  kind  sector + sectors  process
    8,0     3    2       0.000001483  7111  Q       WM    1052736 + 8       [kworker/1:1]
    8,0     3    3       0.000008698  7111  G       WM    1052736 + 8       [kworker/1:1]
"""

import re
from functools import cached_property

from .rows import Layout, Request
from .text import lines, whole_number
from .trace import SECTOR, Trace

EVENT = re.compile(r"(\d+,\d+)\s+\d+\s+\d+\s+\d+\.\d+\s+\d+\s+([A-Za-z]{1,2})\s+([A-Z]+)\b\s*(.*)")
EXTENT = re.compile(r"(\d+)\s+\+\s+(\d+)\s+[\[(]")
NO_EXTENT = re.compile(r"(\d+\s+)?[\[(]")  # as for a flush, or a command to the drive itself
SPLIT = re.compile(r"\d+\s+/\s+(\d+)")
SUMMARY = re.compile(r"(\^C)?(CPU\s*\d+\b|Total\b|(PC )?(Read|Write)s? \w+\.?:|IO unplugs:|"
                     r"Throughput \(|Events \(|Skips:|Input file |\w+ wait:|=== |"
                     r"[^,]* \(\d+(, \.\.\.)?\)$)")

# A request is counted at the first of these actions that its device's trace has. Q is best,
# since it comes before requests are merged and sorted.
ACTIONS = {"Q": "queued", "D": "issued", "I": "inserted", "C": "completed"}


class Blkparse(Layout):
    title = "blkparse output"
    unit = "sectors of 512 bytes, replayed as blocks of 1,024 bytes"
    columns = "device, cpu, serial, seconds, pid, action, kind, sector + count, process"

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.repeats: set[tuple[str, int]] = set()  # where a counted request may show again

    @cached_property
    def counted_action(self) -> dict[str, str]:
        """For each device."""
        events = (EVENT.match(line) for _, line in lines(self.text))
        seen = {event.group(1, 2) for event in events if event and EXTENT.match(event[4])}
        return {device: action for action in reversed(ACTIONS)
                for device, has in sorted(seen) if has == action}

    def confirms(self, rows: list[str]) -> bool:
        return any(EVENT.match(row) or row.startswith(("Input file ", "Reads Queued:", "Events ("))
                   for row in rows)

    def read(self, trace: Trace) -> None:
        super().read(trace)
        used = [f"{verb} ({action})" for action, verb in ACTIONS.items()
                if action in self.counted_action.values()]
        trace.format += f", each request counted when {' or '.join(used)}"

    def parse(self, line: str) -> Request | str:
        if not (event := EVENT.match(line)):
            if SUMMARY.match(line):
                return "blkparse's summary"
            raise ValueError(line)
        device, action, kind, rest = event.groups()
        if action != self.counted_action.get(device, "Q"):
            self._watch_for_repeats(device, action, rest)
            return "another step in the life of a request"
        direction = kind.removeprefix("F")[:1]  # F is a flush that comes first
        extent = EXTENT.match(rest)
        if direction not in ("R", "W") or (not extent and NO_EXTENT.match(rest)):
            return "a flush, a discard or another command without data"
        if not extent:
            raise ValueError(line)
        sector, count = map(whole_number, extent.groups())
        if (device, sector) in self.repeats:
            self.repeats.remove((device, sector))
            return "a request that was split or put back, and is already counted"
        return Request(device, sector * SECTOR, count * SECTOR, direction == "W")

    def _watch_for_repeats(self, device: str, action: str, rest: str) -> None:
        """A request that is put back (R) is issued again. When one is split (X), some kernels
        queue its second part anew, and others take that straight on to the next step."""
        counted = self.counted_action.get(device)
        extent, split = EXTENT.match(rest), SPLIT.match(rest)
        if counted in ("D", "I") and action == "R" and extent:
            self.repeats.add((device, int(extent[1])))
        elif counted == "Q" and action == "X" and split:
            self.repeats.discard((device, int(rest.split()[0])))
            self.repeats.add((device, int(split[1])))
        elif extent and (counted == "Q" and action != "A" or action == "C"):
            self.repeats.discard((device, int(extent[1])))
