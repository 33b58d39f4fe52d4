"""What the long workloads expect, while all blocks have one size. README.md has the rules."""

from workload import Buffer, Cache, Call, Dice, During, Run, Step, Unfixed, Use, Workload, write


class Linux24(Cache):
    """`free` has the empty buffers, and then the clean ones."""

    blocksizes = (512, 2048, 4096, 8192)

    def __init__(self, nbuf: int) -> None:
        super().__init__(nbuf)
        self.file: dict[Buffer, int] = {}

    def choose(self) -> Buffer | None:
        if not (first := super().choose()):
            raise Unfixed("what is written when no buffer is clean")
        return first

    def put_back(self, buffer: Buffer, after: str) -> None:
        if buffer not in self.delayed:
            self.file.pop(buffer, None)
            super().put_back(buffer, "use")

    def bshare(self, buffer: Buffer) -> None:
        pass

    def bunshare(self, buffer: Buffer) -> None:
        self.brelse(buffer)

    def bbelongs(self, buffer: Buffer, inode: int) -> None:
        self.file[buffer] = inode

    def bflush_file(self, inode: int) -> None:
        due = self.delayed_on(1)
        if any(buffer not in self.file for buffer in due):
            raise Unfixed("whether a block of no file is written")
        due = [buffer for buffer in due if self.file[buffer] == inode]
        self.write_out(1, due)
        self.effects.requests += len(due)  # they need not go together

    def bdflush(self) -> None:
        raise Unfixed("what this design's flusher writes")

    @staticmethod
    def own_workloads(dice: Dice) -> list[Workload]:
        return [_shared(dice), *(_files(dice, bits) for bits in (8, 16, 31, 32)),
                *Cache.own_workloads(dice)]


def _shared(dice: Dice) -> Workload:
    blocks = Run(dice.between(1, 99), 300)
    return Workload("shared", "many blocks are shared, many times", blocks.count, 31, [
        Use("bread", blocks, "bshare; bunshare"),
        Use("bread", blocks.part(0), "bshare; bunshare", times=300),
        Use("bread", Run(1000, 9), "bshare; bunshare")])


def _files(dice: Dice, bits: int) -> Workload:
    """Long files whose blocks alternate, and whose inode numbers agree in their low bits. The
    serial numbers pass 2 ** bits within the first file, and again while the last flush waits."""
    inode, length = dice.between(1, 99), 1100 if bits == 8 else 9
    inodes = (inode, inode + 2**8, inode + 2**15)

    def fill(number: int, blocks: Run) -> Use:
        return write(blocks, f"bbelongs {number}; bdwrite")

    steps: list[Step] = [
        Call("skip", 2**bits - 4), *(fill(one, Run(100 + at, length, 3))
                                     for at, one in enumerate(inodes)),
        fill(inode, Run(100, 9, dev=2)), fill(inodes[1], Run(100)),
        *(Call("bflush_file", one) for one in inodes),
        During("broken", (fill(inode, Run(9000, 3)), Call("bflush_file", inode)), Run(9001)),
        Use("bforget", Run(9001)), Call("bflush", 2),
        Call("skip", (-3 * length - 12) % 2**bits), fill(inode, Run(10, 3, 2)),
        During("stopped", (Call("bflush_file", inode), fill(inode, Run(20, 6, 2))))]
    return Workload(f"files-{bits}", "the flushes of several files", 3 * length + 30, 4, steps)


READINGS = [Linux24]
