"""Seeded damage to images and to ELF files. The same seed always does the same damage."""

import struct
from random import Random

from .damage import INODE_FIELDS, encode, entry_location
from harness.image import BSIZE, ENTRY, INODE, ROOT_INODE, T_DIR, Image

Patch = tuple[int, bytes, int]  # as Image.patch takes them


class Mutator:
    """Aims at the metadata of a sound image, since random bytes would mostly hit free space."""

    def __init__(self, image: Image) -> None:
        self.image, self.sb = image, image.superblock
        # A damaged /init may loop for ever, and that would be no fault of the kernel's.
        tree = {path: inode for path, inode in image.walk() if path != "/init"}
        tree[""] = image.inode(ROOT_INODE)
        chosen = [inode for path, inode in tree.items() if not path.startswith("/many/")]
        self.inodes = [image.inode_location(inode.inum) for inode in chosen]
        self.inodes.append(image.inode_location(self.sb.ninodes - 1))  # a free one
        self.lists = [inode.indirect for inode in chosen if inode.indirect]
        self.directories = [inode.direct[0] for inode in chosen if inode.type == T_DIR]
        self.in_use = [block for inode in chosen for block in image.blocks_of(inode.inum)]
        self.metadata = [*self.lists, *self.directories, *range(self.sb.inodestart,
                                                                self.sb.bmapstart + 1)]
        # While these bytes are as they were, nothing gives the kernel leave to change /keep.
        self.keep_depends_on = [
            (1, 0, BSIZE), (self.sb.logstart, 0, BSIZE), (tree["/keep"].indirect, 0, BSIZE),
            (*image.inode_location(ROOT_INODE), INODE.size),
            (*image.inode_location(tree["/keep"].inum), INODE.size),
            (*entry_location(image, "/keep"), ENTRY.size)]

    def mutate(self, copy: Image, seed: int) -> None:
        """Damage a copy of the image, in one to six places."""
        random = Random(seed)
        kinds = {self._superblock: 1, self._log: 1, self._inode: 12, self._list: 3,
                 self._entry: 6, self._bitmap: 2, self._noise: 2, self._misplaced: 1}
        while copy.path.read_bytes() == self.image.path.read_bytes():
            for kind in random.choices(list(kinds), list(kinds.values()), k=random.randint(1, 6)):
                copy.patch(*kind(random))

    def spared_keep(self, copy: Image) -> bool:
        return all(copy.raw_block(block)[at:at + size] == self.image.raw_block(block)[at:at + size]
                   for block, at, size in self.keep_depends_on)

    def _block_number(self, random: Random) -> int:
        edges = [0, 1, self.sb.logstart, self.sb.size - 1, self.sb.size, 1 << 31, -1]
        group: list[int] = random.choice([edges, self.in_use, self.metadata])
        return random.choice(group)

    def _superblock(self, random: Random) -> Patch:
        field = random.randrange(len(self.sb))
        old = self.sb[field]
        value = random.choice([0, 1, old - 1, old + 1, old // 2, old * 2, 1 << 31, -1])
        return 1, encode(value, 4), 4 * field

    def _log(self, random: Random) -> Patch:
        count = random.choice([1, 1, 2, 3, self.sb.nlog - 1, self.sb.nlog, 128, -1])
        words = [count, *(self._block_number(random) for _ in range(self.sb.nlog))]
        return self.sb.logstart, b"".join(encode(word, 4) for word in words), 0

    def _inode(self, random: Random) -> Patch:
        values = {"type": random.choice([0, 1, 1, 2, 2, 3, 4, -1]),
                  "nlink": random.choice([0, 0, 1, 2, 3, 32767, -1]),
                  "size": random.choice([0, 1, 16, 32, BSIZE, 12 * BSIZE, 13 * BSIZE, 268 * BSIZE,
                                         268 * BSIZE + 1, -1, random.randrange(30 * BSIZE)])}
        field = random.choice([*values, *values, "direct0", "direct0", "direct1", "direct11",
                               "indirect", "indirect"])
        (block, start), (offset, width) = random.choice(self.inodes), INODE_FIELDS[field]
        return block, encode(values.get(field, self._block_number(random)), width), start + offset

    def _list(self, random: Random) -> Patch:
        slot = random.choice([*range(10), 255])
        return random.choice(self.lists), encode(self._block_number(random), 4), 4 * slot

    def _entry(self, random: Random) -> Patch:
        block, offset = random.choice(self.directories), ENTRY.size * random.randrange(8)
        if random.randrange(4) == 0:
            name = random.choice([b"", b".", b"..", b"a/b", b"big", b"x" * 14])
            return block, name.ljust(14, b"\0"), offset + 2
        inum = random.choice([*range(11), self.sb.ninodes - 1, self.sb.ninodes, -1])
        return block, encode(inum, 2), offset

    def _bitmap(self, random: Random) -> Patch:
        run = bytes([random.choice([0, 0, 0xff])]) * random.randint(1, 16)
        return self.sb.bmapstart, run, random.randrange(16)

    def _noise(self, random: Random) -> Patch:
        return random.choice(self.metadata), random.randbytes(random.randint(1, 64)), \
            random.randrange(256)

    def _misplaced(self, random: Random) -> Patch:
        """A block that was written to the wrong place."""
        source = random.choice(self.metadata + self.in_use)
        return random.choice(self.metadata), self.image.raw_block(source), 0


def _segment(name: str, start: int, *values: int) -> dict[str, tuple[int, int, int]]:
    layout = {"type": (0, 4), "flags": (4, 4), "offset": (8, 8), "address": (16, 8),
              "file_size": (32, 8), "memory_size": (40, 8)}
    return {f"{name}_{field}": (start + offset, width, value)
            for (field, (offset, width)), value in zip(layout.items(), values)}


# The offset, width and value of each field of a tiny program. It is made by hand so that,
# wherever damage makes it jump, it holds no system call but exit.
ELF_STATUS = 42
ELF_FIELDS = {
    "magic": (0, 4, 0x464c457f), "bits": (4, 1, 2), "byte_order": (5, 1, 1), "type": (16, 2, 2),
    "machine": (18, 2, 243), "entry": (24, 8, 0), "segments_offset": (32, 8, 64),
    "segment_size": (54, 2, 56), "segment_count": (56, 2, 2),
    **_segment("text", 64, 1, 5, 176, 0, 20, 20),
    **_segment("data", 120, 1, 6, 196, 4096, 4, 8192)}
ELF_BODY = struct.pack(
    "<6I",
    0x00001537,  # lui a0, 1
    0x00052503,  # lw a0, 0(a0): the first word of the data
    0x00200893,  # li a7, 2: exit
    0x00000073,  # ecall
    0x0000006f,  # j .
    ELF_STATUS)


def make_elf(**changes: int) -> bytes:
    """With no changes, a program that exits with ELF_STATUS."""
    assert changes.keys() <= ELF_FIELDS.keys()
    headers = bytearray(176)
    for name, (offset, width, value) in ELF_FIELDS.items():
        headers[offset:offset + width] = encode(changes.get(name, value), width)
    return bytes(headers) + ELF_BODY


def mutated_elf(seed: int) -> bytes:
    random = Random(seed)
    edges = [0, 1, 2, 7, 16, 200, 4095, 4096, 1 << 20, 1 << 27, 1 << 31, 1 << 32, 1 << 38,
             (1 << 38) - 3 * 4096, (1 << 38) - 6 * 4096, 1 << 63, -4096, -1]
    fields = random.sample(list(ELF_FIELDS), random.randint(1, 3))
    program = bytearray(make_elf(**{name: random.choice(edges) for name in fields}))
    if random.randrange(4) == 0:
        program[random.randrange(len(program) - len(ELF_BODY))] ^= 1 << random.randrange(8)
    return bytes(program[:random.randrange(len(program))] if random.randrange(10) == 0 else program)
