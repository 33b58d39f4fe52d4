"""What a trace may cost. docs/trace.md states these limits."""

import os
import resource

from .model import TraceError

MAX_EVENTS = 10_000_000  # that the kernel will record
MAX_FILE = 8 << 30  # so many events, with the longest names, are less as JSON
MAX_STRANGE_FILE = 16 << 20  # one that does not begin as a trace does
MAX_TEXT = 1 << 20  # of a record
MAX_NAME = 63  # in that text: events repeat it
MAX_LISTS = 64
MAX_QUEUES = 1 << 24
MAX_REQUEST = 1 << 16

# Each block of a request costs memory, here and in the viewer. In a true trace each has
# events of its own too, or else was in a buffer at the start.
SPARE_BLOCKS, BLOCKS_PER_EVENT = 1 << 18, 4

# The least memory that opening takes, so that nothing is refused that would have fitted.
MEMORY_PER_JSON_BYTE, MEMORY_PER_RECORD = 3, 400


def memory_limit() -> int:
    machine = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    allowed = resource.getrlimit(resource.RLIMIT_AS)[0]
    return machine if allowed == resource.RLIM_INFINITY else min(machine, allowed)


def out_of_memory() -> str:
    return f"the trace needs more than the limit of {memory_limit() >> 20:,} MiB of memory here"


def need_memory(size: int) -> None:
    if size > memory_limit():
        raise TraceError(out_of_memory())
