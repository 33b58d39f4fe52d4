"""What the long workloads expect, while all blocks have one size. README.md has the rules."""

from workload import Buffer, Cache, Unfixed


class Linux24(Cache):
    """`free` has the empty buffers, and then the clean ones."""

    blocksizes = (512, 2048, 4096, 8192)

    def choose(self) -> Buffer | None:
        if not (first := super().choose()):
            raise Unfixed("what is written when no buffer is clean")
        return first

    def put_back(self, buffer: Buffer, after: str) -> None:
        if buffer not in self.delayed:
            super().put_back(buffer, "use")

    def bdflush(self) -> None:
        raise Unfixed("what this design's flusher writes")


READINGS = [Linux24]
