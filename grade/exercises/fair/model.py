"""What the long workloads expect. README.md has the rules."""

from workload import Cache, Dice, Workload
from workload.shapes import long_line


class Fair(Cache):
    """With nobody else waiting, it is the book's cache."""

    @staticmethod
    def own_workloads(dice: Dice) -> list[Workload]:
        return [*Cache.own_workloads(dice), long_line(dice)]


READINGS = [Fair]
