"""What the long workloads expect. README.md has the rules.

A queue that gives marked blocks a second chance is the same clock, until the hand has to pass a
buffer that it cannot take, or a buffer is refilled out of turn. Nothing is expected after that.
"""

from workload import Buffer, Policy, Unfixed


class Clock(Policy):
    def __init__(self, nbuf: int) -> None:
        super().__init__(nbuf)
        self.hand = 0
        self.marked: set[Buffer] = set()
        self.filled: set[Buffer] = set()
        self.chosen: Buffer | None = None

    def admit(self, buffer: Buffer) -> None:
        if buffer in self.filled and buffer is not self.chosen:
            raise Unfixed("the place in the circle of a buffer that is refilled out of turn")
        self.filled.add(buffer)
        self.chosen = None

    def hit(self, buffer: Buffer) -> None:
        self.marked.add(buffer)

    def victim(self) -> Buffer:
        while True:
            self.chosen = self.buffers[self.hand]
            self.hand = (self.hand + 1) % len(self.buffers)
            if not self.evictable(self.chosen):
                raise Unfixed("when the hand comes back to a buffer that it could not take")
            if self.chosen not in self.marked:
                return self.chosen
            self.marked.remove(self.chosen)

    def evict(self, buffer: Buffer) -> None:
        self.marked.discard(buffer)


READINGS = [Clock]
