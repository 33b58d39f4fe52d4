"""What the long workloads expect. README.md has the rules."""

from workload import Buffer, Dice, Policy, Run, Workload, read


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
        self.uses[buffer] = (self.uses[buffer][0] + 1, self.time)

    def victim(self) -> Buffer:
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
                         [*steps, *(read(Run(100 + number), 151) for number in range(40))])]


READINGS = [Lfu]
