"""Turns the kernel's numbers into the format's words. The kernel's headers supply them."""

import re
from functools import cache
from pathlib import Path
from typing import Any, Sequence

KERNEL_SOURCE = Path(__file__).resolve().parents[3] / "kernel"
NO_DEVICE = (-1, 0xffffffff)


def _find_all(header: str, part: str, item: str) -> list[str]:
    found = re.search(part, (KERNEL_SOURCE / header).read_text(encoding="utf-8"), re.DOTALL)
    assert found, f"kernel/{header} has nothing like {part}"
    return re.findall(item, found[0])


KINDS = [kind.lower()
         for kind in _find_all("seams/bio/inspect.h", r"enum event_kind {.*?}", r"EV_(\w+)")]
FLAGS = _find_all("bdump.h", r"#define BUF_FLAG_NAMES.*?[^\\]\n", r'"(\w+)"')
WAITS = [None, "any", "buffer", "disk"]  # enum wait_kind


@cache
def flag_names(bits: int) -> list[str]:
    return [name for bit, name in enumerate(FLAGS) if bits >> bit & 1]


def block_keys(dev: int, block: int | None) -> dict[str, int | None]:
    return {"dev": None, "block": None} if dev in NO_DEVICE else {"dev": dev, "block": block}


def buffer_from(fields: Sequence[int], lists: Sequence[str]) -> dict[str, Any]:
    """A buffer, from the fields of a struct bufinfo."""
    index, flags, dev, block, queue, queue_after, on_list, list_after, size, holders = fields
    return {"index": index, "flags": flag_names(flags), **block_keys(dev, block),
            "queue": _optional(queue), "queue_after": _optional(queue_after),
            "list": lists[on_list] if on_list >= 0 else None, "list_after": _optional(list_after),
            "size": size, "holders": holders}


def _optional(number: int) -> int | None:
    return number if number >= 0 else None
