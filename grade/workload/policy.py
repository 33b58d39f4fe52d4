"""A model of what designs/policies/bio/freelist.c does around a replacement policy."""

from abc import ABC, abstractmethod

from .cache import Buffer, Cache, Unfixed
from .dice import Dice
from .mix import Reads
from .shapes import all_used, outlasting
from .steps import Run, Workload, read


class Policy(Cache, ABC):
    """An exercise's model.py supplies the four decisions of policy.h. `free` has only the
    buffers with no valid data."""

    def __init__(self, nbuf: int) -> None:
        super().__init__(nbuf)
        self.admitted: set[Buffer] = set()
        self.written: dict[Buffer, None] = {}  # by case 3, and not used since
        self._was_hit: set[Buffer] = set()  # which the policy hears of at the release

    @staticmethod
    def own_workloads(dice: Dice) -> list[Workload]:
        """A count of arrivals or of evictions passes 2 ** 16 among reads that depend on it."""
        return [Workload("arrivals", "more arrivals than 16 bits can count", 8, 3, [
            read(Run(5000, 16), 2**12 - 4), *Reads(dice, 8).steps(200)]),
            outlasting(dice), all_used(dice)]

    @abstractmethod
    def admit(self, buffer: Buffer) -> None: ...

    @abstractmethod
    def hit(self, buffer: Buffer) -> None: ...

    @abstractmethod
    def victim(self) -> Buffer: ...

    @abstractmethod
    def evict(self, buffer: Buffer) -> None: ...

    def evictable(self, buffer: Buffer) -> bool:
        return not (buffer.busy or buffer.locked or buffer.failures and buffer in self.delayed)

    def choose(self) -> Buffer | None:
        if first := next(iter(self.free or self.written), None):
            return first
        if any(map(self.evictable, self.admitted)):
            return self.victim()
        if not all(buffer.busy or buffer.locked for buffer in self.admitted):
            raise Unfixed("which failing write is tried first")
        return None

    def _leave(self, buffer: Buffer) -> None:
        if buffer in self.admitted:
            self.evict(buffer)
            self.admitted.remove(buffer)

    def take(self, buffer: Buffer, why: str) -> None:
        super().take(buffer, why)
        self.written.pop(buffer, None)
        if why == "reuse":
            self._leave(buffer)
        elif why == "hit" and not buffer.ahead:
            self._was_hit.add(buffer)

    def arrive(self, buffer: Buffer) -> None:
        self.admitted.add(buffer)
        self.admit(buffer)

    def put_back(self, buffer: Buffer, after: str) -> None:
        if not buffer.valid:
            self._leave(buffer)
            super().put_back(buffer, after)
        elif buffer not in self.admitted:
            self.arrive(buffer)
        elif buffer in self._was_hit:
            self.hit(buffer)
        elif after == "age" and buffer not in self.delayed:
            self.written[buffer] = None
        self._was_hit.discard(buffer)
