"""Runs the host tools, edits images behind their backs, and judges what they leave."""

import os
import random
import resource
import signal
import struct
import subprocess
import threading
from collections import Counter
from contextlib import contextmanager
from typing import NamedTuple

from hypothesis import configuration, settings

from harness.image import BSIZE, ENTRY, INDIRECT, INODE, SUPERBLOCK, T_DIR, Image
from harness.paths import BUILD, ROOT

MAX_BYTES = 268 * BSIZE
SMALL = ("--blocks", 400, "--inodes", 32, "--log", 31)

configuration.set_hypothesis_home_dir(BUILD / "hypothesis")
seeded = settings(max_examples=12, derandomize=True, deadline=None, database=None)


class Result(NamedTuple):
    status: int
    data: bytes
    errors: str

    @property
    def output(self):
        return self.data.decode()


def run(*command, timeout=60, **options):
    done = subprocess.run([str(word) if isinstance(word, int) else word for word in command],
                          capture_output=True, timeout=timeout, **options)
    return Result(done.returncode, done.stdout, done.stderr.decode(errors="replace"))


def mkfs(*args, **options):
    return run(ROOT / "mkfs/mkfs", *args, **options)


def fsck(*args, **options):
    return run(ROOT / "mkfs/fsck", *args, **options)


def fstool(*args):
    return run(ROOT / "mkfs/fstool", *args)


def ok(result):
    assert (result.status, result.errors) == (0, ""), result.data
    return result


def fill_host_disk():
    """As preexec_fn, this lets the child write no file as large as an image."""
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))


def noise(size, seed=0):
    return random.Random(f"{size} {seed}").randbytes(size)


def host_files(folder, files):
    """Write files, given by name, and return their paths."""
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return [folder / name for name in files]


@contextmanager
def untouched(image):
    """Require that the image is not written, and that nothing is left beside it."""
    def state():
        status = image.path.stat()
        return (status.st_ino, status.st_mtime_ns, hash(image.path.read_bytes()),
                sorted(image.path.parent.iterdir()))
    before = state()
    yield
    assert state() == before


@contextmanager
def attached_to_qemu(image):
    """Hold the image as the disk of a QEMU that never starts its processor."""
    command = [os.environ.get("QEMU", "qemu-system-riscv64"), "-machine", "virt", "-S",
               "-bios", "none", "-display", "none", "-nodefaults", "-qmp", "stdio",
               "-drive", f"file={image.path},if=none,format=raw,id=disk",
               "-device", "virtio-blk-device,drive=disk"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as qemu:
        time_limit = threading.Timer(60, qemu.kill)
        time_limit.start()
        try:
            qemu.stdin.write(b'{"execute": "qmp_capabilities"}\n')
            qemu.stdin.flush()
            assert any(b"return" in line for line in qemu.stdout)  # the disk is open by now
            yield
        finally:
            time_limit.cancel()
            qemu.kill()


class EditableImage(Image):
    """An image with ways to put it in states that no tool would."""

    def set_super(self, **fields):
        self.patch(1, SUPERBLOCK.pack(*self.superblock._replace(**fields)))

    def set_inode(self, file, **fields):
        new = self.inode(file)._replace(**fields)
        block, offset = self.inode_location(new.inum)
        self.patch(block, INODE.pack(*new[1:6], *new.direct, new.indirect), offset)

    def set_pointer(self, file, index, block):
        inode = self.inode(file)
        if index < 12:
            self.set_inode(file, direct=(*inode.direct[:index], block, *inode.direct[index + 1:]))
        else:
            self.patch(inode.indirect, struct.pack("<I", block), 4 * (index - 12))

    def set_allocated(self, block, allocated):
        where, bit = self.superblock.bmapstart + block // (BSIZE * 8), block % (BSIZE * 8)
        byte = self.raw_block(where)[bit // 8] & ~(1 << bit % 8) | allocated << bit % 8
        self.patch(where, bytes([byte]), bit // 8)

    def set_entry(self, directory, slot, name, inum):
        block = self.inode(directory).direct[slot // 64]
        self.patch(block, ENTRY.pack(inum, os.fsencode(name)), slot % 64 * ENTRY.size)

    def add_entry(self, directory, name, inum):
        size = self.inode(directory).size
        self.set_entry(directory, size // ENTRY.size, name, inum)
        self.set_inode(directory, size=size + ENTRY.size)

    def drop_entry(self, path):
        """Erase a name and nothing else; returns its inode number."""
        directory, name = os.path.split(path)
        entries = list(ENTRY.iter_unpack(self.read(directory)))
        slot = [text.rstrip(b"\0") for _, text in entries].index(name.encode())
        self.set_entry(directory, slot, "", 0)
        return entries[slot][0]

    def set_log(self, copies):
        """Commit pairs of a home block and its new contents."""
        start = self.superblock.logstart
        for slot, (_, data) in enumerate(copies):
            self.patch(start + 1 + slot, data)
        homes = [home for home, _ in copies]
        self.patch(start, struct.pack(f"<{len(homes) + 1}I", len(homes), *homes))

    @contextmanager
    def only_in_log(self):
        """Leave the changes made inside committed to the log, but not yet at home."""
        before = self.path.read_bytes()
        yield
        blocks = [(n, self.raw_block(n)) for n in range(len(before) // BSIZE)]
        self.path.write_bytes(before)
        self.set_log([(n, new) for n, new in blocks if new != before[n * BSIZE:][:BSIZE]])


def new_image(folder, files, options=SMALL):
    ok(mkfs(*options, folder / "fs.img", *host_files(folder / "inputs", files)))
    return EditableImage(folder / "fs.img")


def put(image, path, data):
    source, = host_files(image.path.parent / "inputs", {"source": data})
    ok(fstool(image, "put", source, path))


TREE = {"/big": noise(20_000), "/small": noise(1500), "/a/b/deep": noise(3000)}


def tree_image(folder):
    """TREE, and the empty directory /e."""
    image = new_image(folder, {"big": TREE["/big"], "small": TREE["/small"]})
    for directory in ("/a", "/a/b", "/e"):
        ok(fstool(image, "mkdir", directory))
    put(image, "/a/b/deep", TREE["/a/b/deep"])
    return image


def owned_blocks(image, inode):
    indirect = INDIRECT.unpack(image.block(inode.indirect)) if inode.indirect else ()
    return [block for block in (*inode.direct, inode.indirect, *indirect) if block]


def assert_sound(image):
    """Require a tidy image, by a count of our own as well as by fsck."""
    sb = image.superblock
    links = Counter({1: 1})
    for path, inode in [("/", image.inode(1)), *image.walk()]:
        image.blocks_of(inode.inum)  # raises on a hole
        links[inode.inum] += path != "/"
        if inode.type == T_DIR:
            parent, entries = image.inode(os.path.dirname(path)).inum, image.entries(path)
            assert (entries["."], entries[".."]) == (inode.inum, parent)
            links[parent] += path != "/"
    inodes = [inode for inode in map(image.inode, range(1, sb.ninodes)) if inode.type]
    assert {inode.inum: inode.nlink for inode in inodes} == links
    owned = sorted(block for inode in inodes for block in owned_blocks(image, inode))
    bitmap = b"".join(map(image.block, range(sb.bmapstart, sb.size - sb.nblocks)))
    marked = [block for block in range(sb.size) if bitmap[block // 8] >> block % 8 & 1]
    assert marked == [*range(sb.size - sb.nblocks), *owned]
    assert image.logged_blocks() == []
    assert len(ok(fsck(image)).output.splitlines()) == 1
