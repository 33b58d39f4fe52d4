"""Changes one field of an image, without regard for the rest."""

import struct
from typing import Sequence

from harness.image import BSIZE, ENTRY, Image, Superblock

NDIRECT = 12

# The offset and width of each field of an inode.
INODE_FIELDS = {"type": (0, 2), "major": (2, 2), "nlink": (6, 2), "size": (8, 4),
                **{f"direct{n}": (12 + 4 * n, 4) for n in range(NDIRECT)}, "indirect": (60, 4)}


def encode(value: int, width: int) -> bytes:
    return (value % (1 << 8 * width)).to_bytes(width, "little")


def set_superblock(image: Image, **fields: int) -> None:
    for name, value in fields.items():
        image.patch(1, encode(value, 4), 4 * Superblock._fields.index(name))


def set_log(image: Image, count: int, homes: Sequence[int] = ()) -> None:
    image.patch(image.superblock.logstart, b"".join(encode(n, 4) for n in (count, *homes)))


def set_inode(image: Image, file: str | int, **fields: int) -> None:
    block, start = image.inode_location(image.inode(file).inum)
    for name, value in fields.items():
        offset, width = INODE_FIELDS[name]
        image.patch(block, encode(value, width), start + offset)


def set_listed(image: Image, file: str, index: int, block: int) -> None:
    """Change a number in a file's indirect block."""
    image.patch(image.inode(file).indirect, encode(block, 4), 4 * index)


def entry_location(image: Image, path: str) -> tuple[int, int]:
    """The block that holds a path's last name, and the offset in it."""
    directory, _, name = path.rpartition("/")
    names = [found.rstrip(b"\0") for _, found in ENTRY.iter_unpack(image.read(directory))]
    index, offset = divmod(names.index(name.encode()) * ENTRY.size, BSIZE)
    return image.blocks_of(directory)[index], offset


def set_entry(image: Image, path: str, inum: int) -> None:
    block, offset = entry_location(image, path)
    image.patch(block, struct.pack("<H", inum), offset)


def mark_free(image: Image, blocks: Sequence[int]) -> None:
    for number in blocks:
        index, offset = divmod(number // 8, BSIZE)
        bitmap = image.superblock.bmapstart + index
        image.patch(bitmap, bytes([image.raw_block(bitmap)[offset] & ~(1 << number % 8)]), offset)
