"""The public traces that are tables: ARC, MSR Cambridge, SPC and libCacheSim's CSV."""

import re
from itertools import pairwise

from .rows import Layout, Request
from .text import cells, whole_number
from .trace import SECTOR, Trace

# SCSI's READ and WRITE commands, in each of their four lengths, and WRITE AND VERIFY.
SCSI_READS = {0x08, 0x28, 0xa8, 0x88}
SCSI_WRITES = {0x0a, 0x2a, 0xaa, 0x8a, 0x2e, 0xae, 0x8e}


class Arc(Layout):
    """110765 64 0 0

    Its blocks are of 512 bytes or more, but the file does not say. Each is given a buffer, as in
    the paper, so that results can be laid beside published ones.
    """

    title = "ARC"
    unit = "each of the trace's own blocks is one block"
    columns = "first block, count, unused, request number"

    def parse(self, line: str) -> Request:
        start, count, _, _ = map(whole_number, cells(line) if "," in line or ";" in line
                                 else line.split())
        return Request(None, start, count)

    def confirms(self, rows: list[str]) -> bool:
        """Any four numbers parse. In ARC the last counts the lines, or else two are unused."""
        table = [row.split() for row in rows]
        if len(table) < 2 or any(len(row) != 4 or not row[0].isdigit() for row in table):
            return False
        steps = [int(below[3]) - int(above[3]) for above, below in pairwise(table)]
        counts = 10 * steps.count(1) >= 9 * len(steps) and (table[0][3] == "0" or len(table) >= 8)
        return counts or all(row[2:] == ["0", "0"] for row in table)

    def add(self, trace: Trace, request: Request) -> None:
        trace.add_blocks(request.start, request.size)


class Columns(Layout):
    """A table whose header, if it has one, may say that the address and the size have moved."""

    address_at: int
    size_at: int

    def take_header(self, line: str) -> None:
        names = [name.lower() for name in cells(line)]
        addresses = [at for at, name in enumerate(names) if re.search("offset|lba|lbn", name)]
        sizes = [at for at, name in enumerate(names) if re.search("size|length", name)]
        if len(names) >= 3 and len(addresses) == len(sizes) == 1:
            self.address_at, self.size_at = addresses[0], sizes[0]

    def extent(self, row: list[str]) -> tuple[int, int]:
        if len(row) <= max(self.address_at, self.size_at):
            raise ValueError(row)
        return whole_number(row[self.address_at]), whole_number(row[self.size_at])


class Msr(Columns):
    """128166385295514663,hm,0,Write,9056014336,2048,2833"""

    title = "MSR Cambridge"
    unit = "offsets and sizes in bytes, replayed as blocks of 1,024 bytes"
    columns = "time, host, disk, Read or Write, offset, size, response time"
    address_at, size_at = 4, 5

    def parse(self, line: str) -> Request:
        _, host, disk, operation, _, _, _ = row = cells(line)
        writing = bool(("read", "write").index(operation.lower()))
        return Request((host.lower(), whole_number(disk)), *self.extent(row), writing)


class Spc(Columns):
    """0,303567,3584,w,0.000000

    The format lets more columns follow.
    """

    title = "SPC"
    unit = "sectors of 512 bytes and sizes in bytes, replayed as blocks of 1,024 bytes"
    columns = "unit, sector, size, r or w, seconds"
    address_at, size_at = 1, 2

    def parse(self, line: str) -> Request:
        unit, _, _, operation, seconds, *_ = row = cells(line)
        float(seconds.replace(",", "."))
        writing = bool(("r", "w").index(operation.lower()))
        sector, size = self.extent(row)
        return Request(whole_number(unit), sector * SECTOR, size, writing)

    def confirms(self, rows: list[str]) -> bool:
        """Other traces have these columns too, with addresses in bytes or sizes in sectors."""
        extents = [self.extent(cells(row)) for row in rows]
        sectors = {sector for sector, _ in extents}
        sizes = [size for _, size in extents if size > 0]
        if any("offset" in header.lower() for header in self.headers):
            return False
        if len(sectors) >= 8 and all(sector % SECTOR == 0 for sector in sectors):
            return False
        return 4 * sum(size >= SECTOR for size in sizes) >= len(sizes)


class LibCacheSim(Columns):
    """version,time,op,size,lbn
    1,5633898,2a,512,42932745
    """

    title = "libCacheSim CSV"
    unit = Spc.unit
    columns = "version, time, SCSI operation in hex, size, sector"
    operation_at, size_at, address_at, width = 2, 3, 4, 5
    named = False  # by a header

    def take_header(self, line: str) -> None:
        names = [name.lower() for name in cells(line)]
        if {"op", "size", "lbn"} <= set(names):
            self.operation_at, self.size_at, self.address_at = map(names.index,
                                                                   ("op", "size", "lbn"))
            self.width, self.named = len(names), True

    def parse(self, line: str) -> Request | str:
        row = cells(line)
        if len(row) != self.width or not 0 <= (operation := int(row[self.operation_at], 16)) < 256:
            raise ValueError(line)
        sector, size = self.extent(row)
        if operation not in SCSI_READS | SCSI_WRITES:
            return "a SCSI command that neither reads nor writes"
        return Request(None, sector * SECTOR, size, operation in SCSI_WRITES)

    def confirms(self, rows: list[str]) -> bool:
        """Without the header, only the values tell it from any five numbers."""
        def typical(row: str) -> bool:
            request = self.parse(row)
            return (isinstance(request, Request) and cells(row)[0] in ("1", "2")
                    and request.size > 0 and request.size % SECTOR == 0)
        return self.named or 10 * sum(map(typical, rows)) >= 9 * len(rows)
