"""What the long workloads expect. README.md has the rules."""

from collections import OrderedDict

from workload import Block, Buffer, Dice, Policy, Run, Workload, read
from workload.steps import DEFAULT_POOL


class TwoQ(Policy):
    """A ghost stays when its block returns."""

    def __init__(self, nbuf: int) -> None:
        super().__init__(nbuf)
        self.a1in: OrderedDict[Buffer, None] = OrderedDict()
        self.am: OrderedDict[Buffer, None] = OrderedDict()
        self.a1out: OrderedDict[Block | None, int] = OrderedDict()  # with each ghost's number
        self.ghosts = 0  # ever

    def admit(self, buffer: Buffer) -> None:
        (self.am if buffer.block in self.a1out else self.a1in)[buffer] = None

    def hit(self, buffer: Buffer) -> None:
        if buffer in self.am:
            self.am.move_to_end(buffer)

    def victim(self) -> Buffer:
        too_long = len(self.a1in) > len(self.buffers) // 4
        lists = (self.a1in, self.am) if too_long else (self.am, self.a1in)
        return next(buffer for one in lists for buffer in one if self.evictable(buffer))

    def evict(self, buffer: Buffer) -> None:
        if buffer in self.a1in and buffer.valid and not buffer.ahead:
            self.ghosts += 1
            self.a1out[buffer.block] = self.ghosts
            while self.a1out and self.span() > len(self.buffers) // 2:
                self.a1out.popitem(last=False)
        self.a1in.pop(buffer, None)
        self.am.pop(buffer, None)

    def span(self) -> int:
        return len(self.a1out)

    @staticmethod
    def own_workloads(dice: Dice) -> list[Workload]:
        """A1out fills, and loses its first ghosts. Then blocks return until A1in is down to Kin."""
        def scan(pool: int) -> Workload:
            blocks = Run(dice.between(2**16, 2**20), pool + pool // 2 + 9)
            return Workload(f"ghosts-{pool}", "A1out and A1in, when full", pool, pool // 2, [
                read(blocks), read(blocks.part(12, 3)), read(blocks.part(10, 2)),
                read(blocks.part(20, pool * 3 // 4 + 9)), read(Run(1, 9))])
        return [scan(dice.between(100, 130)), scan(DEFAULT_POOL + dice.between(3, 30)),
                *Policy.own_workloads(dice)]


class GhostLeaves(TwoQ):
    def admit(self, buffer: Buffer) -> None:
        super().admit(buffer)
        self.a1out.pop(buffer.block, None)


class GhostLeavesAGap(GhostLeaves):
    """Its place still counts among the last Kout."""

    def span(self) -> int:
        return self.ghosts - next(iter(self.a1out.values())) + 1


READINGS = [TwoQ, GhostLeaves, GhostLeavesAGap]
