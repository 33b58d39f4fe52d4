"""What the long workloads expect. README.md has the rules."""

from workload import Buffer, Dice, Policy, Run, Use, Workload, read
from workload.steps import drain


class Lfu(Policy):
    def __init__(self, nbuf: int) -> None:
        super().__init__(nbuf)
        self.time = 0
        self.uses: dict[Buffer, tuple[int, int]] = {}  # how many, and when the last was

    def admit(self, buffer: Buffer) -> None:
        self.uses[buffer] = (0, 0)
        self.hit(buffer)

    def hit(self, buffer: Buffer) -> None:
        self.time += 1
        self.uses[buffer] = (self.uses.pop(buffer)[0] + 1, self.time)

    def victim(self) -> Buffer:
        oldest = next(filter(self.evictable, self.uses))
        if self.uses[oldest][0] == 1:  # this only saves time
            return oldest
        return min(filter(self.evictable, self.uses), key=self.uses.__getitem__)

    def evict(self, buffer: Buffer) -> None:
        del self.uses[buffer]

    @staticmethod
    def own_workloads(dice: Dice) -> list[Workload]:
        """Blocks 1 and 2 have equal counts, and their last uses lie on either side of the 65,536th.
        No count passes 60,000. Then many blocks have a count each."""
        half = 2**15 + dice.between(3, 30)
        steps = [read(Run(1 + number), 1 + number * 37 % 150) for number in range(70)]
        return [Workload("ties", "a tie, after more uses than 16 bits can count", 2, 1,
                         [read(Run(1), half), read(Run(2), half), read(Run(3))]),
                Workload("counts", "many different counts", 70, 31,
                         [*steps, *(read(Run(100 + number), 151) for number in range(40))]),
                Workload("all-at-the-cap", "the only block to evict has had very many uses", 1, 1,
                         [read(Run(1), 2**17 + 9), read(Run(2))]),
                _past_the_cap(), *Policy.own_workloads(dice)]


def _past_the_cap() -> Workload:
    """Wherever a count stops, the order is the same: block 5 has no fewer uses than block 6, and
    is used last. The other counts must not suffer meanwhile."""
    def use(block: int, times: int) -> Use:
        return Use("getblk", Run(block), "brelse", times=times)

    return Workload("past-the-cap", "counts that pass the point where they may stop", 6, 3, [
        read(Run(1, 6)), use(1, 3), use(2, 2), use(3, 1), use(4, 300), use(5, 2**16 + 9),
        use(6, 2**16 + 5), use(5, 1), drain(6)])


READINGS = [Lfu]
