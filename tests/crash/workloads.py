"""What the guest does while its writes are recorded. Each checks that it earns its name.

After a sync, `guest.image` shows all that has been done. The sweep halts the guest at the end.
Beside a rival, commits and flushes fall anywhere, so no check can count on their places.
"""

import errno
from dataclasses import dataclass
from random import Random
from typing import Callable

from harness import BSIZE, Image

from .guest import Guest
from .prepare import BITS_PER_BLOCK, NDIRECT, Layout

Script = Callable[[Guest, Random], None]

DIRECT = NDIRECT * BSIZE  # a larger file has an indirect block
LARGE = DIRECT + 4 * BSIZE
MAX_OP_BLOCKS = 8
SPREAD = 32  # bitmap blocks: more than the smallest log holds


@dataclass(frozen=True)
class Workload:
    name: str
    layout: Layout
    script: Script


WORKLOADS: dict[str, Workload] = {}


def workload(layout: Layout = Layout()) -> Callable[[Script], Script]:
    def register(script: Script) -> Script:
        WORKLOADS[script.__name__] = Workload(script.__name__, layout, script)
        return script

    return register


def some_bytes(random: Random) -> int:
    return random.randint(1, 3 * BSIZE)


def overwrite_step(guest: Guest, path: str, random: Random) -> str:
    offset = random.randrange(guest.size(path))
    return f"write {path} {offset} {min(some_bytes(random), guest.size(path) - offset)}"


@workload()
def create(guest: Guest, random: Random) -> None:
    names = [f"/f{number}" for number in range(14)]
    for number, name in enumerate(names):
        guest.put(name, some_bytes(random))
        if number % 4 == 1:
            guest.do(random.choice(["sync", f"fsync {name}"]))
    inode_blocks = {guest.image.inode_location(guest.image.inode(name).inum)[0] for name in names}
    assert len(inode_blocks) > 1


@workload(Layout({"log": DIRECT - 2500}))
def append(guest: Guest, random: Random) -> None:
    assert not guest.image.inode("/log").indirect
    for _ in range(4):
        guest.append("/log", random.randint(1, 200))  # mostly into a sector that is in use
        guest.append("/log", BSIZE + some_bytes(random))
        guest.do("fsync /log")
    assert guest.image.inode("/log").indirect
    guest.append("/log", some_bytes(random))


@workload(Layout({"a": LARGE, "b": LARGE}))
def overwrite(guest: Guest, random: Random) -> None:
    blocks = guest.image.blocks_of("/a")
    for _ in range(3):
        guest.do(f"write /b 0 {LARGE}")
        guest.append("/b", some_bytes(random))
        for _ in range(3):
            guest.do(overwrite_step(guest, "/a", random))
        guest.do("sync")
    assert guest.image.blocks_of("/a") == blocks

    guest.do("age 0")  # now each write goes out at once, so the disk gets several versions
    for _ in range(3):
        guest.do(f"write /a 300 {2 * BSIZE}")
    versions = sum(2 * blocks[1] in write for write in guest.epochs()[-1].writes)
    assert guest.rivals or versions == 3


@workload(Layout({"a": LARGE}))
def overwrite_then_fsync(guest: Guest, random: Random) -> None:
    for _ in range(4):
        guest.do(overwrite_step(guest, "/a", random))
        guest.do(overwrite_step(guest, "/a", random))
        guest.do("fsync /a")
    # No commit has brought a flush along with it.
    assert not any(image.logged_blocks() for image in guest.flushed_images())


@workload(Layout({"large": LARGE, "small": 2500}))
def truncate(guest: Guest, random: Random) -> None:
    guest.do("truncate /large")
    guest.do("sync")
    assert not blocks_owned(guest.image, guest.image.inode("/large").inum)
    for size in (2500, LARGE, some_bytes(random)):
        guest.do(overwrite_step(guest, "/small", random))
        guest.do("truncate /small")
        guest.append("/small", size)
        guest.append("/large", some_bytes(random))
        guest.do("sync")


def blocks_owned(image: Image, inum: int) -> int:
    """How many of an inode's own pointers are set, whatever its size."""
    inode = image.inode(inum)
    return sum(map(bool, (*inode.direct, inode.indirect)))


@workload(Layout({"cut": SPREAD * BSIZE, "gone": SPREAD * BSIZE}, SPREAD * BITS_PER_BLOCK,
                 scattered=True))
def long_truncate(guest: Guest, random: Random) -> None:
    for step, path in (("truncate", "/cut"), ("unlink", "/gone")):
        inum = guest.image.inode(path).inum
        assert len({block // BITS_PER_BLOCK for block in guest.image.blocks_of(inum)}) == SPREAD
        guest.do(f"{step} {path}")
        assert any(image.inode(inum).size == 0 and blocks_owned(image, inum)
                   for image in guest.flushed_images()), "no commit fell inside the truncation"
        guest.append("/cut", some_bytes(random))
        guest.do("sync")


@workload(Layout({"a": 2000}))
def link(guest: Guest, random: Random) -> None:
    for step in ("mkdir /d", "link /a /b", "sync", "link /b /d/c"):
        guest.do(step)
    guest.append("/d/c", some_bytes(random))
    guest.do("sync")
    assert guest.image.inode("/a") == guest.image.inode("/d/c")
    assert guest.image.inode("/a").nlink == 3
    for name in random.sample(["/a", "/b", "/d/c"], 3):
        guest.append(name, some_bytes(random))
        guest.do(f"unlink {name}")
        guest.do("sync")


@workload(Layout({"a": LARGE}))
def unlink_open_file(guest: Guest, random: Random) -> None:
    for _ in range(2):
        inum = guest.image.inode("/a").inum
        for step in ("hold /a", "unlink /a", "sync"):
            guest.do(step)
        guest.append("-", some_bytes(random))
        guest.put("/a", some_bytes(random))
        guest.do("fsync -")
        orphan = guest.image.inode(inum)
        assert (orphan.nlink, orphan.size) == (0, guest.size("-"))
        guest.do("release")
        guest.do("sync")
        assert guest.image.inode(inum).type == 0


@workload()
def mkdir(guest: Guest, random: Random) -> None:
    paths = ["/a", "/a/b", "/a/b/c", "/a/d", "/e"]
    for path in paths:
        guest.do(f"mkdir {path}")
        guest.put(f"{path}/f", some_bytes(random))
        if random.random() < 0.5:
            guest.do("sync")
    guest.do("sync")
    assert guest.image.inode("/a").nlink == 3
    for path in reversed(paths[1:]):
        guest.do(f"unlink {path}/f")
        guest.do(f"unlink {path}")
        if random.random() < 0.5:
            guest.do("sync")


def fill_disk(guest: Guest, path: str) -> None:
    while (result := guest.attempt(f"write {path} {guest.size(path)} {LARGE}")[0]) > 0:
        pass
    assert result == -errno.ENOSPC


def reuse_as_data(guest: Guest, path: str, block: int, sync_first: bool) -> None:
    """Free a block whose old copy is in the log. Replayed, that copy would land on the data."""
    guest.do(f"unlink {path}")
    if sync_first:
        guest.do("sync")
    assert block in guest.image.logged_blocks()
    fill_disk(guest, "/filler")
    guest.do("sync")
    assert block in guest.image.blocks_of("/filler")
    guest.do("truncate /filler")
    guest.do("sync")


@workload(Layout({"filler": 0}, free=8, log=128))
def reuse_directory_block(guest: Guest, random: Random) -> None:
    for sync_first in random.sample([True, False], 2):
        guest.do("mkdir /d")
        guest.do("sync")
        reuse_as_data(guest, "/d", guest.image.blocks_of("/d")[0], sync_first)


@workload(Layout({"filler": DIRECT + BSIZE}, free=NDIRECT + 7, log=128))
def reuse_indirect_block(guest: Guest, random: Random) -> None:
    for sync_first in random.sample([True, False], 2):
        guest.put("/a", DIRECT + some_bytes(random))
        guest.do("sync")
        guest.append("/a", BSIZE)  # only a change to an old indirect block is sure to be logged
        guest.do("sync")
        reuse_as_data(guest, "/a", guest.image.inode("/a").indirect, sync_first)
        guest.append("/filler", DIRECT + BSIZE)  # so it has its own indirect block again


@workload(Layout({"a": 5000, "b": LARGE}, free=20))
def full_disk(guest: Guest, random: Random) -> None:
    guest.put("/c", some_bytes(random))
    fill_disk(guest, "/c")
    assert guest.attempt("mkdir /d") == [-errno.ENOSPC]
    guest.do("sync")
    assert all(map(guest.image.is_allocated, range(guest.image.superblock.size)))

    # The only room is what has just been freed, and a cut could still give that back.
    old_blocks = set(guest.image.blocks_of("/b"))
    guest.do("unlink /b")
    guest.do("mkdir /d")
    fill_disk(guest, "/a")
    guest.do("sync")
    assert old_blocks & set(guest.image.blocks_of("/a"))
    guest.do("truncate /c")
    guest.put("/d/e", some_bytes(random))


@workload()
def full_log(guest: Guest, random: Random) -> None:
    capacity = guest.image.superblock.nlog - 1
    for number in range(capacity + MAX_OP_BLOCKS):  # each logs a block of its own
        guest.do(f"mkdir /d{number}")
        if number % 8 == 0:
            guest.put(f"/d{number}/f", some_bytes(random))
    counts = [len(image.logged_blocks()) for image in guest.flushed_images()]
    # A small pool or a rival makes small commits, and the log is emptied once over half full.
    in_pieces = guest.rivals or "nbuf" in guest.machine.config.bootargs
    assert max(counts) > (capacity // 2 if in_pieces else capacity - MAX_OP_BLOCKS)
    assert 0 in counts[counts.index(max(counts)):], "the log was never emptied"


def random_step(guest: Guest, path: str, random: Random) -> str:
    if path not in guest.tree:
        return f"create {path}"
    grow = f"write {path} {guest.size(path)} {2 * some_bytes(random)}"
    if guest.size(path) == 0:
        return grow
    return random.choice([grow, grow, grow, overwrite_step(guest, path, random),
                          f"truncate {path}", f"unlink {path}"])


@workload()
def several_processes(guest: Guest, random: Random) -> None:
    guest.do("mkdir /d")
    for number in range(16):
        steps = [random_step(guest, path, random) for path in ("/a", "/b", "/d/c", "/d/e")]
        if number % 2:
            steps.insert(random.randrange(len(steps)), "sync")
        guest.do(*steps)
    assert guest.most_at_once > 1
