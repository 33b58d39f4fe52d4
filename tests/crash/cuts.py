"""What a power cut may leave of an epoch's writes."""

from dataclasses import dataclass
from random import Random
from typing import Iterator

from .sectors import PER_BLOCK, MemoryImage, Sectors
from .writelog import Epoch


@dataclass(frozen=True)
class Cut:
    epoch: Epoch
    kind: str
    detail: str
    kept: list[Sectors]

    def disk(self) -> Sectors:
        return self.epoch.keeping(self.kept)

    def __str__(self) -> str:
        return f"{self.kind} ({self.detail}), cut before position {self.epoch.end} of the log"


def choose_cuts(epochs: list[Epoch], count: int, random: Random) -> list[Cut]:
    """The telling cuts of every epoch; then `count` more, of which half are reorderings."""
    cuts = [cut for epoch in epochs for cut in telling_cuts(epoch)]
    regular = [cut for epoch in epochs for kind in (prefixes, single_writes, torn_blocks)
               for cut in kind(epoch)]
    cuts += random.sample(regular, min(count // 2, len(regular)))
    sizes = [sum(map(len, epoch.writes)) for epoch in epochs]
    if any(sizes):
        cuts += [reordering(epoch, random) for epoch in random.choices(epochs, sizes, k=count // 2)]
    return sorted(cuts, key=lambda cut: cut.epoch.end)  # neighbours differ in few sectors


def telling_cuts(epoch: Epoch) -> Iterator[Cut]:
    """A missing flush shows in one of these, so no sample leaves them to chance."""
    header = MemoryImage(epoch.flushed).superblock.logstart * PER_BLOCK
    yield Cut(epoch, "flushed only", f"{len(epoch.writes)} writes lost", [])
    for index, write in enumerate(epoch.writes):
        if header in write and len(epoch.writes) > 1:
            others = epoch.writes[:index] + epoch.writes[index + 1:]
            yield Cut(epoch, "header alone", f"write {index}", [{header: write[header]}])
            yield Cut(epoch, "all but the header", f"write {index}", others)


def prefixes(epoch: Epoch) -> Iterator[Cut]:
    for count in range(1, len(epoch.writes) + 1):
        yield Cut(epoch, "prefix", f"{count} writes", epoch.writes[:count])


def single_writes(epoch: Epoch) -> Iterator[Cut]:
    for index, write in enumerate(epoch.writes):
        others = epoch.writes[:index] + epoch.writes[index + 1:]
        yield Cut(epoch, "one write alone", f"write {index}", [write])
        yield Cut(epoch, "all but one write", f"write {index}", others)


def torn_blocks(epoch: Epoch) -> Iterator[Cut]:
    """A prefix whose last write lacks one half of one block."""
    for index, write in enumerate(epoch.writes):
        for lost in write:
            torn = {number: data for number, data in write.items() if number != lost}
            yield Cut(epoch, "torn block", f"write {index} without sector {lost}",
                      [*epoch.writes[:index], torn])


def reordering(epoch: Epoch, random: Random) -> Cut:
    """Each sector of each write takes its chance, so one written twice may hold either."""
    chance = random.uniform(0.1, 0.9)
    kept = [{number: data for number, data in write.items() if random.random() < chance}
            for write in epoch.writes]
    return Cut(epoch, "reordering", f"{sum(map(len, kept))} sectors kept", kept)
