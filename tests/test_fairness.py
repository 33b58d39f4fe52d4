"""Nobody starves. tests/disguise/referee.c counts the overtakes."""

import re

import pytest

from disguise import disguised_kernel
from support.specimen import assert_sound

DESIGNS = ["book", "bsd", "linux24", "writethrough", "sharded", "scan", "fifo", "lfu", "clock",
           "arc", "s3fifo"]
MUTEX_OVERTAKES = 32


def verdict(machine):
    machine.halt()
    assert_sound(machine.image)
    scores = re.findall(r"referee: (\w+) waits (\d+) jumps (\d+) passes (\d+)", machine.transcript)
    return {name: tuple(map(int, numbers)) for name, *numbers in scores}


@pytest.mark.parametrize("harts, pool", [(1, ""), (3, "nbuf=16")])
@pytest.mark.parametrize("design", DESIGNS)
def test_overtakes_are_bounded(boot, make_image, design, harts, pool):
    machine = boot(make_image(log=31), kernel=disguised_kernel(design), harts=harts, bootargs=pool)
    machine.check("jostle fsync 6 20; jostle read 3 5; jostle pipe 6 50")
    scores = verdict(machine)

    # The owner whom it first met may not have been counted yet; nor may the next, if the
    # waiter came just as that one was unlocking.
    waits, jumps, passes = scores["mutex"]
    assert waits > 0 and jumps == 0 and passes <= MUTEX_OVERTAKES + 2
    # The commit that it met, and one more to make room.
    waits, jumps, passes = scores["journal"]
    assert waits > 0 and jumps == 0 and passes <= 2
