"""Makes an image as a solution of xv6's large-file lab lays one out."""

import struct
from pathlib import Path
from typing import Mapping, Sequence

from harness.image import BSIZE, ENTRY, INODE, MAGIC, SUPERBLOCK, T_DIR, T_FILE, Image

T_SYMLINK = 4  # from the other half of that lab
DIRECT, LISTED = 11, BSIZE // 4
INODES, LOG = 200, 30


def make_lab_image(path: Path, files: Mapping[str, bytes | str], blocks: int = 2000) -> Image:
    """The files go in the root. A string is the target of a symbolic link."""
    inodestart = 2 + LOG
    bmapstart = inodestart + INODES * INODE.size // BSIZE + 1
    datastart = bmapstart + blocks // (8 * BSIZE) + 1
    data: list[bytes] = []

    def store(block: bytes) -> int:
        data.append(block.ljust(BSIZE, b"\0"))
        return datastart + len(data) - 1

    def store_list(numbers: Sequence[int]) -> int:
        return store(struct.pack(f"<{len(numbers)}I", *numbers)) if numbers else 0

    def inode(kind: int, contents: bytes) -> bytes:
        own = [store(contents[at:at + BSIZE]) for at in range(0, len(contents), BSIZE)]
        lists = [store_list(own[at:at + LISTED]) for at in range(DIRECT, len(own), LISTED)]
        addresses = [*own[:DIRECT], *lists[:1], store_list(lists[1:]), *[0] * 12]
        return INODE.pack(kind, 0, 0, 1, len(contents), *addresses[:13])

    names = [(1, "."), (1, ".."), *enumerate(files, 2)]
    inodes = [bytes(INODE.size),
              inode(T_DIR, b"".join(ENTRY.pack(inum, name.encode()) for inum, name in names)),
              *(inode(T_SYMLINK, file.encode()) if isinstance(file, str) else inode(T_FILE, file)
                for file in files.values())]
    used = datastart + len(data)
    with path.open("wb") as file:
        file.truncate(blocks * BSIZE)
    image = Image(path)
    image.patch(1, SUPERBLOCK.pack(MAGIC, blocks, blocks - datastart, INODES, LOG, 2, inodestart,
                                   bmapstart))
    image.patch(inodestart, b"".join(inodes))
    image.patch(bmapstart, ((1 << used) - 1).to_bytes(used // 8 + 1, "little"))
    image.patch(datastart, b"".join(data))
    return image
