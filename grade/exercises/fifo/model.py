"""What the long workloads expect. README.md has the rules."""

from workload import Buffer, Dice, Policy, Run, Workload, read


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

    @staticmethod
    def own_workloads(dice: Dice) -> list[Workload]:
        return [Workload("arrivals", "more arrivals than 16 bits can count", 3, 2,
                         [read(Run(dice.between(1, 99), 4), 2**14 + 9)])]


READINGS = [Fifo]
