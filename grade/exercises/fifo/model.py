"""What the long workloads expect. README.md has the rules."""

from workload import Buffer, Policy


class Fifo(Policy):
    def __init__(self, nbuf: int) -> None:
        super().__init__(nbuf)
        self.time = 0
        self.arrival: dict[Buffer, int] = {}

    def admit(self, buffer: Buffer) -> None:
        self.time += 1
        self.arrival[buffer] = self.time

    def hit(self, buffer: Buffer) -> None:
        pass

    def victim(self) -> Buffer:
        return min(filter(self.evictable, self.arrival), key=self.arrival.__getitem__)

    def evict(self, buffer: Buffer) -> None:
        del self.arrival[buffer]


READINGS = [Fifo]
