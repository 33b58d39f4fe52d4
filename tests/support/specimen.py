"""A small disk with known contents, for tests that break it, and ways to judge the result."""

import functools
import os
import re
import subprocess
import tempfile
import zlib
from pathlib import Path
from typing import Mapping

from harness import mkfs
from harness.console import Console
from harness.image import BSIZE, Image
from harness.paths import ROOT

# The reasons that programs print.
EIO = "input/output error"
EROFS = "read-only file system"
EUCLEAN = "the file system is damaged: run fsck"


def contents(label: str, size: int) -> bytes:
    """Text in which no two lines, nor those of two labels, are alike."""
    return "".join(f"{label} {line}\n" for line in range(size // 3 + 1)).encode()[:size]


# `keep` is the bystander: tests harm the others, and then look at it. It and `big` have an
# indirect block. `many` spreads the inodes over three blocks.
DIRECTORIES = ["/dir", "/dir/sub", "/empty", "/many"]
SIZES = {"/keep": 20 * BSIZE, "/big": 20 * BSIZE, "/small": 100, "/dir/a": 3 * BSIZE,
         "/dir/sub/b": 1500, **{f"/many/{number}": 10 for number in range(24)}}
FILES = {path: contents(path, size) for path, size in SIZES.items()}


def tool(name: str, *words: str | os.PathLike[str]) -> subprocess.CompletedProcess[str]:
    return subprocess.run([ROOT / "mkfs" / name, *words], timeout=60, text=True, errors="replace",
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT)


def populate(image: Image, files: Mapping[str, bytes] = FILES) -> Image:
    """Add the specimen's directories, and these files, to an image."""
    staged = image.path.with_suffix(".staged")
    for path in DIRECTORIES:
        tool("fstool", image, "mkdir", path).check_returncode()
    for path, data in files.items():
        staged.write_bytes(data)
        tool("fstool", image, "put", staged, path).check_returncode()
    return image


@functools.cache
def _specimen_bytes(init: Path | None) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        image = populate(mkfs.make_image(Path(folder), {}, blocks=400, inodes=64, log=31))
        if init:
            tool("fstool", image, "put", init, "/init").check_returncode()
        return image.path.read_bytes()


def make_specimen(path: Path, init: Path | None = None) -> Image:
    """A disk of 400 blocks that holds FILES. Given a program for /init, it can be the root."""
    path.write_bytes(_specimen_bytes(init))
    return Image(path)


def assert_sound(image: Image) -> None:
    checked = tool("fsck", image)
    assert checked.returncode == 0, checked.stdout


def repair(image: Image) -> str:
    """Require `fsck -y` to leave the image clean, or say why not. Returns which it was."""
    done = tool("fsck", "-y", image)
    if done.returncode in (0, 1):
        assert_sound(image)
        return "repaired" if done.returncode else "clean"
    excuse = {4: r"cannot repair: \w", 8: "no file system"}.get(done.returncode)
    assert excuse and re.search(excuse, done.stdout), f"{done.returncode}: {done.stdout}"
    return "beyond repair"


def assert_reads(guest: Console, path: str, expected: bytes, offset: int | None = None) -> None:
    """The guest finds these bytes in a file: as all of it, or at an offset."""
    part = "" if offset is None else f" {offset} {len(expected)}"
    output = guest.check(f"/fileop sum {path}{part}")
    assert f"sum {len(expected)} {zlib.adler32(expected)}\n" in output, f"{path}{part}: {output}"


def assert_fails(guest: Console, command: str, reason: str) -> None:
    result = guest.run(command)
    assert result.status > 0 and f": {reason}\n" in result.output, f"`{command}`: {result}"
