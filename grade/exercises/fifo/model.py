"""What the long workloads expect. README.md has the rules."""

from collections import OrderedDict

from workload import Buffer, Policy


class Fifo(Policy):
    def __init__(self, nbuf: int) -> None:
        super().__init__(nbuf)
        self.arrival: OrderedDict[Buffer, None] = OrderedDict()

    def admit(self, buffer: Buffer) -> None:
        self.arrival[buffer] = None

    def hit(self, buffer: Buffer) -> None:
        pass

    def victim(self) -> Buffer:
        return next(filter(self.evictable, self.arrival))

    def evict(self, buffer: Buffer) -> None:
        del self.arrival[buffer]


READINGS = [Fifo]
