"""libCacheSim's oracleGeneral: binary records, each one reference to an object.

The file has no signature, so it is recognised by whether its records make sense together.
"""

import struct
from itertools import pairwise

from .errors import InputError
from .text import decode, is_binary
from .trace import MAX_BYTES, Trace, counted

RECORD = struct.Struct("<IQIq")  # time, object, its bytes, the record that next has it
NEVER = (-1, 2**63 - 1)
SAMPLE_RECORDS = 1000
LONGEST_TRACE = 1 << 40  # records


def recognises(data: bytes) -> bool:
    count = min(len(data) // RECORD.size, SAMPLE_RECORDS)
    if count < (2 if len(data) % RECORD.size else 1):
        return False
    times, objects, sizes, nexts = zip(*RECORD.iter_unpack(data[:count * RECORD.size]))
    if not all(later in NEVER or now < later < LONGEST_TRACE for now, later in enumerate(nexts)):
        return False
    sized = sum(0 < size < 2**32 - 1 for size in sizes)
    backwards = sum(after < before for before, after in pairwise(times))
    # Some files count records from 0, and others from 1.
    foretold = any(later in NEVER or object in objects[later - 1:later + 1]
                   for object, later in zip(objects, nexts))
    return foretold and 2 * sized >= count and 4 * backwards <= count


def read(data: bytes, trace: Trace) -> None:
    trace.format = "libCacheSim oracleGeneral"
    trace.unit = "each object is one block, whatever its size"
    count, spare = divmod(len(data), RECORD.size)
    misshapen = spare and len(data) <= MAX_BYTES and not recognises(data)
    if misshapen or not is_binary(decode(data[:4096])):
        raise InputError(f"it is not oracleGeneral, which has records of {RECORD.size} bytes")
    for _, object, _, _ in RECORD.iter_unpack(memoryview(data)[:count * RECORD.size]):
        trace.add_read(object)
        if trace.is_full():
            return
    if spare:
        trace.remarks.append(f"skipped the last {counted(spare, 'byte')}: a record cut short")
