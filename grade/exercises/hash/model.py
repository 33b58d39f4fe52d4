"""What the long workloads expect. README.md has the rules."""

from workload import Cache, Dice, Run, Use, Workload
from workload.steps import DEVICES, DISK_BLOCKS

SAMPLE = 2**18
QUEUES = (1, 2, 3, 16, 100, 255, 256, 257, 1000, 4093, 4096, 5000, 8191, 8192, 8193, 8200)


class Hashed(Cache):
    """The book's cache, whose hash function is also tried on millions of blocks."""

    @staticmethod
    def own_workloads(dice: Dice) -> list[Workload]:
        def bulk(number: int, queues: int) -> Workload:
            dev, stride = number % DEVICES + 1, DISK_BLOCKS // SAMPLE
            runs = (Run(0, SAMPLE // 2, 1, dev), Run(DISK_BLOCKS - 1, SAMPLE // 8, -1, dev),
                    Run(0, SAMPLE // 8, 8 * stride, dev),
                    Run(dice.between(1, stride), SAMPLE, stride - 1, dev))
            return Workload(f"hash-{queues}", "the queues of very many blocks", 1, queues,
                            [Use("hash", run) for run in runs])
        return [*(bulk(*pair) for pair in enumerate(QUEUES)), *Cache.own_workloads(dice)]


READINGS = [Hashed]
