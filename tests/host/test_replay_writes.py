"""make replay: writes, through the real cache of each design."""

import random

import pytest

from compare.measure import driver_of
from harness import ROOT
from replay import Replayer, lru_misses
from replay.trace import MODIFY, OVERWRITE, READ

KINDS = {"r": READ, "w": OVERWRITE, "m": MODIFY}


def run(words, nbuf):
    """Misses, requests and blocks written, for references such as "r1 w2"."""
    words = words.split()
    return Replayer([int(word[1:]) for word in words],
                    [KINDS[word[0]] for word in words]).run(driver_of("book"), nbuf)


@pytest.mark.parametrize("words, nbuf, counts", [
    ("w1 w1 r1 w1", 8, (1, 1, 1)),        # never read, and written once at the end
    ("m1 m1", 8, (1, 2, 1)),              # the rest of the block is read first
    ("w3 w1 w2 w900", 16, (4, 2, 4)),     # only neighbours share a request
    ("w1 r5 r7 r1", 2, (4, 4, 1)),        # written to make room, and read back
    ("w1 w5 w1 w5", 3, (2, 4, 4)),        # two of three are dirty, which wakes the flusher
    ("w1 w5 w1 w5", 4, (2, 2, 2)),
])
def test_the_cost_of_writes(words, nbuf, counts):
    assert run(words, nbuf) == counts


@pytest.mark.parametrize("design", ["book", "bsd", "linux24", "writethrough", "scan", "fifo",
                                    "lfu", "clock", "arc", "s3fifo"])
def test_every_design_takes_writes(design):
    driver = driver_of(design)
    chance = random.Random(1)
    blocks = chance.choices(range(40), k=600)
    kinds = chance.choices(list(KINDS.values()), k=600)
    written = [block for block, kind in zip(blocks, kinds) if kind != READ]
    replayer = Replayer(blocks, kinds)

    least = len(written if design == "writethrough" else set(written))
    roomy = replayer.run(driver, 128)
    assert (roomy.misses, roomy.blocks_written) == (40, least)
    for nbuf in (1, 3, 16):
        counts = replayer.run(driver, nbuf)
        assert least <= counts.blocks_written <= len(written)
        if design in ("book", "bsd", "writethrough"):
            assert counts.misses == lru_misses(blocks, nbuf)


def test_the_command_reports_writes_and_lost_ones(tree):
    (tree / "trace").write_text("0,2,2048,w,0.0\n0,2,1024,r,0.1\n0,8,1024,w,0.2\n")
    words = ("-s", "replay", "TRACE=trace", "NBUF=8", "FORMAT=spc", "FIRST=3")
    assert tree.check(*words).splitlines()[-5:] == [
        "trace: 2 requests, 3 references (FIRST=3), 2 writes",
        "hits: 1", "misses: 2", "optimal misses: 2", "blocks written: 2"]

    source = (ROOT / "kernel/bio/write.c").read_text()
    (tree / "changed/bio").mkdir(parents=True)
    (tree / "changed/bio/write.c").write_text(source.replace("mark_dirty(bp);",
                                                             "bp->flags |= B_VALID;"))
    assert ("in the flush after the last reference, the cache leaves a block on the disk without"
            in tree.make(*words, "BIO=changed").output)
