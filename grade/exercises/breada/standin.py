"""How the stand-in for read.c differs from the book's cache, in the long workloads."""

from typing import Sequence

from workload.cache import Buffer, Cache
from workload.steps import Block


class StandIn(Cache):
    def breada(self, block: Block, ahead: Sequence[Block] = ()) -> Buffer | None:
        return super().breada(block)
