"""A buffer's flags by name, also in what `print` shows."""

import gdb

from .target import address_of, offset_of, symbol, variable


def flag_bits() -> dict[str, int]:
    """The enum, which is made from kernel/bflags.h, has no name. A member leads to it."""
    return {field.name: field.enumval for field in symbol("B_BUSY").type.fields()}


def flag_names(flags: int) -> list[str]:
    bits = flag_bits()
    unnamed = flags & ~sum(bits.values())
    names = [name for name, bit in bits.items() if flags & bit]
    return names + [hex(unnamed)] if unnamed else names


def flags_text(flags: int) -> str:
    return " | ".join(flag_names(flags)) or "0"


def is_flags_field(value: gdb.Value) -> bool:
    """Its type is a plain uint, so only its place in the pool gives it away."""
    if value.type.name != "uint" or not address_of(value):
        return False
    bcache, buf = variable("bcache"), gdb.lookup_type("struct buf")
    index, offset = divmod(address_of(value) - int(bcache["buffers"]), buf.sizeof)
    return offset == offset_of(buf, "flags")[0] and 0 <= index < int(bcache["nbuf"])


class FlagsPrinter:
    def __init__(self, flags: int) -> None:
        self._flags = flags

    def to_string(self) -> str:
        return flags_text(self._flags)


def find_printer(value: gdb.Value) -> FlagsPrinter | None:
    try:
        return FlagsPrinter(int(value)) if is_flags_field(value) else None
    except (gdb.error, gdb.GdbError):
        return None  # the pool is out of sight: GDB prints the value in its own way


def register() -> None:
    gdb.pretty_printers.append(find_printer)
