"""What the long workloads expect. README.md has the rules."""

from workload import Buffer, Cache, Dice, Workload
from workload.shapes import long_line


class WriteThrough(Cache):
    blocksizes = (4096,)
    merges = False

    def bdwrite(self, buffer: Buffer) -> None:
        self.bawrite(buffer)

    def release(self, buffer: Buffer, after: str) -> None:
        if buffer in self.delayed:  # its write has failed
            self.start([buffer], "behind")
        else:
            super().release(buffer, after)

    def bdflush_wake(self) -> None:
        pass

    @staticmethod
    def own_workloads(dice: Dice) -> list[Workload]:
        return [*Cache.own_workloads(dice), long_line(dice)]


READINGS = [WriteThrough]
