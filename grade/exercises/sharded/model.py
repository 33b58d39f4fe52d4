"""What the long workloads expect. README.md has the rules."""

from workload import Buffer, Cache


class SecondChance(Cache):
    def __init__(self, nbuf: int) -> None:
        super().__init__(nbuf)
        self.used: set[Buffer] = set()

    def choose(self) -> Buffer | None:
        while head := next(iter(self.free), None):
            if head in self.used:
                self.used.remove(head)
                self.free.move_to_end(head)
            elif head.busy or head.locked:
                del self.free[head]
            else:
                break
        return head

    def take(self, buffer: Buffer, why: str) -> None:
        if why == "hit":
            self.used.add(buffer)
        else:
            super().take(buffer, why)

    def put_back(self, buffer: Buffer, after: str) -> None:
        if buffer.locked or buffer.valid and buffer in self.free:
            return
        self.used.discard(buffer)
        self.free[buffer] = None
        old = after == "flush" or after == "age" and buffer not in self.delayed
        self.free.move_to_end(buffer, last=buffer.valid and not old)


READINGS = [SecondChance]
