"""What the long workloads expect, while all blocks have one size. README.md has the rules."""

from workload import Buffer, Cache


class Bsd(Cache):
    """`free` is the LRU list."""

    blocksizes = (512, 2048, 4096, 8192)

    def __init__(self, nbuf: int) -> None:
        super().__init__(nbuf)
        self.aged = self.free.copy()
        self.free.clear()

    def choose(self) -> Buffer | None:
        return next(iter(self.aged), None) or super().choose()

    def take(self, buffer: Buffer, why: str) -> None:
        self.aged.pop(buffer, None)
        super().take(buffer, why)

    def put_back(self, buffer: Buffer, after: str) -> None:
        if not buffer.valid or after == "age" and buffer not in self.delayed:
            self.free.pop(buffer, None)
            self.aged[buffer] = None
            self.aged.move_to_end(buffer, last=buffer.valid)
        else:
            super().put_back(buffer, after)

    def meet_spoiled(self, buffer: Buffer) -> None:
        pass


READINGS = [Bsd]
