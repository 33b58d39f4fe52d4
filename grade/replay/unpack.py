"""Undoes gzip, xz, bzip2 and zstd, but never past the limit on size."""

import re
import subprocess
import tempfile
from functools import partial
from importlib import import_module
from typing import Any, Callable

from .errors import InputError
from .trace import MAX_BYTES

SIGNATURES = {
    "gzip": rb"\x1f\x8b\x08",
    "xz": rb"\xfd7zXZ\x00",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",  # the second starts a frame of notes
}
STEP = 1024  # packed bytes. zstd can make at most 32 MiB of these
GZIP_WINDOW = 31  # tells zlib to expect gzip's header and checksum


class Damaged(Exception):
    """The packed data ends early, or fails a check."""


def packing_of(data: bytes) -> str:
    """The name of the program that packed this, or "" if none did."""
    return next((name for name, start in SIGNATURES.items() if re.match(start, data)), "")


def unpack(data: bytes, packing: str) -> bytes:
    """Stops soon after MAX_BYTES, so a result that is longer is only the start."""
    try:
        return _unpack_zstd(data) if packing == "zstd" else _streams(data, *_library(packing))
    except ImportError:
        raise InputError(f"this Python cannot unpack {packing}: run `{packing} -dk` on the file, "
                         "and replay the result") from None
    except Damaged:
        if len(data) > MAX_BYTES:  # only its start was read
            raise InputError(f"the trace is over the limit of {MAX_BYTES >> 20} MiB, packed. "
                             "Unpack it first") from None
        raise InputError(f"the {packing} file is truncated or damaged") from None


def _library(packing: str) -> tuple[Callable[[], Any], type[Exception]]:
    """What makes a decompressor, and what that raises. Python may be built without any."""
    if packing == "gzip":
        zlib = import_module("zlib")
        return partial(zlib.decompressobj, GZIP_WINDOW), zlib.error
    if packing == "xz":
        lzma = import_module("lzma")
        return lzma.LZMADecompressor, lzma.LZMAError
    return import_module("bz2").BZ2Decompressor, OSError


def _streams(data: bytes, start: Callable[[], Any], error: type[Exception],
             takes_limit: bool = True) -> bytes:
    """Files that were joined, or packed in parallel, have several streams in a row."""
    unpacked = bytearray()
    stream = start()
    for at in range(0, len(data), STEP):
        piece = data[at:at + STEP]
        while piece := piece.lstrip(b"\0") if stream.eof else piece:  # zeros may pad a stream
            stream = start() if stream.eof else stream
            limit = [MAX_BYTES + 1 - len(unpacked)] if takes_limit else []
            try:
                unpacked += stream.decompress(piece, *limit)
            except error:
                raise Damaged from None
            if len(unpacked) > MAX_BYTES:
                return bytes(unpacked)
            piece = stream.unused_data if stream.eof else b""
    if not stream.eof:
        raise Damaged
    return bytes(unpacked)


def _unpack_zstd(data: bytes) -> bytes:
    """Python has zstd only from version 3.14, so this takes whatever is installed."""
    if zstd := _module("compression.zstd"):
        return _streams(data, zstd.ZstdDecompressor, zstd.ZstdError)
    zstd = _module("zstandard")
    if zstd and hasattr(zstd.ZstdDecompressor().decompressobj(), "eof"):  # else it is too old
        return _streams(data, zstd.ZstdDecompressor().decompressobj, zstd.ZstdError, False)
    try:
        return _by_command(data, "zstd", "-dcq")
    except FileNotFoundError:
        raise InputError("it is packed with zstd, which is not installed. Install the package "
                         "zstd, as with `sudo apt install zstd` or `brew install zstd`") from None


def _module(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        return None


def _by_command(data: bytes, *command: str) -> bytes:
    with tempfile.TemporaryFile() as packed:
        packed.write(data)
        packed.seek(0)
        with subprocess.Popen(command, stdin=packed, stdout=subprocess.PIPE,
                              stderr=subprocess.DEVNULL) as process:
            assert process.stdout
            unpacked = process.stdout.read(MAX_BYTES + 1)
            if len(unpacked) > MAX_BYTES:
                process.kill()
            elif process.wait() != 0:
                raise Damaged
    return unpacked
