"""What the long workloads expect. README.md has the rules, and each reading is one way to take
the choices that they leave."""

from collections import OrderedDict

from workload import Buffer, Policy


class Clock(Policy):
    stays_at_delayed = True

    def __init__(self, nbuf: int) -> None:
        super().__init__(nbuf)
        self.circle = OrderedDict.fromkeys(self.buffers)  # from the hand on
        self.marked: set[Buffer] = set()

    def admit(self, buffer: Buffer) -> None:
        pass

    def hit(self, buffer: Buffer) -> None:
        self.marked.add(buffer)

    def at_hand(self) -> Buffer:
        return next(iter(self.circle))

    def victim(self) -> Buffer:
        while (buffer := self.at_hand()) in self.marked or not self.evictable(buffer):
            if self.evictable(buffer):
                self.marked.remove(buffer)
            self.circle.move_to_end(buffer)
        if not (self.stays_at_delayed and buffer in self.delayed):
            self.circle.move_to_end(buffer)
        return buffer

    def evict(self, buffer: Buffer) -> None:
        self.marked.discard(buffer)


class Queue(Clock):
    """Each new block joins at the back."""

    def admit(self, buffer: Buffer) -> None:
        self.circle.move_to_end(buffer)


class QueueKeepsPlaces(Queue):
    """A buffer that is not evictable stays at the front."""

    def at_hand(self) -> Buffer:
        return next(filter(self.evictable, self.circle))


READINGS = [type(kind.__name__, (kind,), {"stays_at_delayed": stays})
            for kind in (Clock, Queue, QueueKeepsPlaces) for stays in (True, False)]
