"""The pool and its buffers as text, after the book's figures."""

import textwrap
from typing import Iterator

from .flags import flag_names, flags_text
from .pool import NODEV, Buffer, Chain, Pool

WIDTH = 80
MOST_QUEUES = 16  # unless all are asked for
MOST_IN_A_ROW = 24
NOTABLE = ("B_BUSY", "B_DELWRI", "B_WANTED", "B_LOCKED")  # these decide what getblk does
ROUTINE = ("B_VALID", "B_READ", "B_ASYNC", "B_DONE")  # nearly every buffer has some of these


def label(pool: Pool, buffer: Buffer) -> str:
    """Such as `18`, or `3[delwri]`. It has no space, so a line never breaks inside it."""
    mask = ~pool.mask(*ROUTINE)
    if not buffer.flags & mask:
        return buffer.name
    marks = (name.removeprefix("B_").lower() for name in flag_names(buffer.flags & mask))
    return f"{buffer.name}[{','.join(marks)}]"


def row(pool: Pool, title: str, buffers: list[Buffer], whole: bool) -> str:
    half, hidden = MOST_IN_A_ROW // 2, len(buffers) - MOST_IN_A_ROW
    shorten = hidden > 0 and not whole
    words = [label(pool, b) for b in (buffers[:half] + buffers[-half:] if shorten else buffers)]
    if shorten:
        words.insert(half, f"...{hidden}-more...")
    indent = f"{title}:".ljust(11) + " "
    return textwrap.fill(" ".join(words) or "(empty)", WIDTH, initial_indent=indent,
                         subsequent_indent=" " * len(indent), break_on_hyphens=False)


def named_lists(pool: Pool) -> list[tuple[str, Chain]]:
    queues = [(f"hash queue {number}", queue) for number, queue in enumerate(pool.queues)]
    return queues + [(f"the {name} list", chain) for name, chain in pool.lists.items()]


def warnings(pool: Pool) -> Iterator[str]:
    faults = [f"Malformed: in {name}, {chain.fault}."
              for name, chain in named_lists(pool) if chain.fault]
    yield from faults[:MOST_QUEUES]
    if len(faults) > MOST_QUEUES:
        yield f"Malformed: {len(faults) - MOST_QUEUES} more lists."
    if faults and pool.lock_is_held:
        yield "bcache.lock is held, so a change may be half made."


def summary(pool: Pool) -> str:
    free = len(pool.buffers) - len(pool.having("B_BUSY", "B_LOCKED"))
    return (f"{len(pool.buffers)} buffers on {len(pool.queues)} hash queues: {free} free, "
            f"{len(pool.having('B_BUSY'))} busy, {len(pool.having('B_DELWRI'))} delayed, "
            f"{len(pool.having('B_LOCKED'))} locked")


def chosen_queues(pool: Pool, whole: bool) -> list[int]:
    """Of too many queues, first those with a notable buffer, then those with any."""
    numbers = list(range(len(pool.queues)))
    if whole or len(numbers) <= MOST_QUEUES:
        return numbers
    notable = set(pool.having(*NOTABLE))
    used = [number for number in numbers if pool.queues[number].buffers]
    used.sort(key=lambda number: notable.isdisjoint(pool.queues[number].buffers))
    return sorted(used[:MOST_QUEUES])


def draw_pool(pool: Pool, whole: bool) -> Iterator[str]:
    yield summary(pool)
    shown = chosen_queues(pool, whole)
    for number in shown:
        yield row(pool, f"queue {number}", pool.queues[number].buffers, whole)
    if len(shown) < len(pool.queues):
        yield f"({len(pool.queues) - len(shown)} more queues: `bio pool all` draws them)"
    if not pool.lists_are_known:
        yield (f"This design has lists of its own ({', '.join(pool.names)}). "
               "Those in use, by their heads:")
    for name, chain in pool.lists.items():
        yield row(pool, name, chain.buffers, whole)
    if busy := pool.having("B_BUSY"):
        yield row(pool, "busy", busy, whole)
    yield from warnings(pool)


def places(pool: Pool, buffer: Buffer) -> str:
    return "; ".join(f"{name}, {chain.buffers.index(buffer) + 1} of {len(chain.buffers)}"
                     for name, chain in named_lists(pool) if buffer in chain.buffers) or "no list"


def block_text(dev: int, blkno: int) -> str:
    return "no block" if dev == NODEV else f"block {blkno} of disk {dev}"


def draw_buffer(pool: Pool, buffer: Buffer) -> Iterator[str]:
    yield f"buffer {buffer.index}, (struct buf *) {buffer.address:#x}"
    yield f"  holds  {block_text(buffer.dev, buffer.blkno)}"
    yield f"  flags  {flags_text(buffer.flags)}"
    yield f"  on     {places(pool, buffer)}"
