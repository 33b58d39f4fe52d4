"""The disk that a workload starts from: small, and with poison in its free blocks."""

import struct
from dataclasses import dataclass, field
from pathlib import Path

from harness import BSIZE, BUILD, Image, mkfs
from harness.image import INDIRECT, INODE, T_DEVICE

from .model import stamps

PROGRAMS = {"init": BUILD / "user/_init", "sh": BUILD / "user/tests/_crashops"}
POISON = b"POISON! " * (BSIZE // 8)
MOST_POISONED = 400  # the allocator starts low, so the rest of a huge disk can stay sparse
BITS_PER_BLOCK = 8 * BSIZE
CONSOLE = 1
NDIRECT = 12
INODES = 64


@dataclass(frozen=True)
class Layout:
    files: dict[str, int] = field(default_factory=dict)  # the size of each, by name
    free: int = 250  # blocks, roughly
    log: int = 31
    scattered: bool = False  # block N of each file is under bitmap block N


def prepare(folder: Path, layout: Layout) -> Image:
    files = {name: program.read_bytes() for name, program in PROGRAMS.items()}
    for number, (name, size) in enumerate(layout.files.items()):
        files[name] = stamps(0xF000 + number, 0, 0, size)
    files["rival"] = stamps(0xFFFF, 0, 0, BSIZE)  # for crashops's rivals to write
    files["console"] = b""
    used = 2 + layout.log + INODES * INODE.size // BSIZE + 3 + sum(map(blocks_for, files.values()))
    image = mkfs.make_image(folder, files, blocks=used + layout.free, inodes=INODES, log=layout.log)
    make_console(image)
    for number, name in enumerate(layout.files if layout.scattered else ()):
        scatter(image, name, BITS_PER_BLOCK - 1 - number)
    poison(image)
    return image


def blocks_for(data: bytes) -> int:
    count = (len(data) + BSIZE - 1) // BSIZE
    return count + (count > NDIRECT)


def make_console(image: Image) -> None:
    """Otherwise init would, and a boot would change the tree."""
    block, offset = image.inode_location(image.inode("/console").inum)
    image.patch(block, struct.pack("<2h", T_DEVICE, CONSOLE), offset)


def scatter(image: Image, name: str, bit: int) -> None:
    """Move each block of a file to this bit of a bitmap block of its own."""
    inode, old_blocks = image.inode(name), image.blocks_of(name)
    new_blocks = [index * BITS_PER_BLOCK + bit for index in range(len(old_blocks))]
    for old, new in zip(old_blocks, new_blocks):
        image.patch(new, image.block(old))
        flip_bitmap(image, old)
        flip_bitmap(image, new)
    listed = new_blocks[NDIRECT:]
    image.patch(inode.indirect, INDIRECT.pack(*listed, *[0] * (BSIZE // 4 - len(listed))))
    block, offset = image.inode_location(inode.inum)
    image.patch(block, INODE.pack(inode.type, 0, 0, inode.nlink, inode.size,
                                  *new_blocks[:NDIRECT], inode.indirect), offset)


def flip_bitmap(image: Image, number: int) -> None:
    index, bit = divmod(number, BITS_PER_BLOCK)
    block = image.superblock.bmapstart + index
    image.patch(block, bytes([image.block(block)[bit // 8] ^ 1 << bit % 8]), bit // 8)


def poison(image: Image) -> None:
    """Fill the log's slots and the free blocks with what no file may ever show."""
    superblock = image.superblock
    data = range(superblock.size - superblock.nblocks, superblock.size)[:MOST_POISONED]
    bitmap = int.from_bytes(image.block(superblock.bmapstart), "little")
    slots = range(superblock.logstart + 1, superblock.logstart + superblock.nlog)
    for number in [*slots, *(number for number in data if not bitmap >> number & 1)]:
        image.patch(number, POISON)
