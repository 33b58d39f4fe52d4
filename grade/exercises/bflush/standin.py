"""How the stand-in for flush.c differs from the book's cache, in the long workloads."""

from typing import Sequence

from workload.cache import Buffer, Cache, Unfixed


class StandIn(Cache):
    def _borrow(self, buffers: Sequence[Buffer]) -> None:
        for buffer in buffers:
            super()._borrow([buffer])

    def bflush(self, dev: int) -> None:
        due = self.delayed_on(dev)
        if due and self.stopped:
            raise Unfixed("which blocks the flush meets, and in which order")
        self.write_out(dev, due)

    def bdflush_wake(self) -> None:
        if self.has_flusher and any(not self._too_dirty() and self._is_overdue(one)
                                    for one in self.delayed):
            raise Unfixed("which writes the flusher starts")
        super().bdflush_wake()
