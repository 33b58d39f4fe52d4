"""What every other design must do. Each one's own behaviour is in its exercise's parts."""

import re
from contextlib import closing
from random import Random

import pytest

from bio6trace.guest import TracedMachine
from compare.measure import driver_of, kernel_of
from harness import BSIZE, ROOT, Config, Disk
from support.specimen import assert_sound
from replay import cache_misses, optimal_misses

LISTS = {"bsd": ["locked", "lru", "aged", "empty"], "linux24": ["clean", "dirty"],
         "writethrough": ["ring"], "sharded": ["lazy"], "scan": [], "arc": ["once", "again"],
         "s3fifo": ["small", "main"]}
SUBJECTS = sorted(path.stem for path in (ROOT / "user/tests").glob("t_*.c"))

each_design = pytest.mark.parametrize("design", LISTS)


def run_subjects(boot, make_image, design, subjects, **config):
    machine = boot(make_image(blocks=2000, inodes=200), kernel=kernel_of(design), **config)
    for subject in subjects:
        assert re.search(r"(?m)^[1-9]\d* passed, 0 failed$", machine.check(subject, timeout=240))
    machine.halt()
    assert_sound(machine.image)


@each_design
def test_the_in_guest_tests_pass_on_a_small_pool(boot, make_image, design):
    run_subjects(boot, make_image, design, SUBJECTS, harts=3, bootargs="nbuf=16")


@pytest.mark.soak
@pytest.mark.parametrize("harts", [1, 8])
@each_design
def test_the_in_guest_tests_pass_on_the_default_pool(boot, make_image, design, harts):
    run_subjects(boot, make_image, design, SUBJECTS, harts=harts)


@each_design
def test_a_trace_shows_its_lists(design, make_image, tmp_path):
    config = Config(kernel=kernel_of(design), bootargs="nbuf=32 trace=50000")
    with closing(TracedMachine(config, [Disk(make_image())], tmp_path)) as machine:
        machine.expect_prompt()
        machine.start_trace()
        assert machine.run_quietly("load scan 6; load small 5") is None
        machine.stop_trace()
        trace = machine.trace()
    used = {event["buffer"]["list"] for event in trace["events"] if event.get("buffer")}
    assert set(LISTS[design]) <= set(trace["lists"]) and trace["lists"] != ["free"]
    assert len(used - {None}) >= min(2, len(trace["lists"]))


@each_design
def test_a_trace_can_be_replayed(design):
    dice = Random(8)
    blocks = [int(300 * dice.random() ** 3) for _ in range(5000)]
    misses = [cache_misses(driver_of(design), blocks, nbuf) for nbuf in (1, 20, 100, 300)]
    assert misses == sorted(set(misses), reverse=True)
    assert misses[2] > optimal_misses(blocks, 100) and misses[3] == len(set(blocks))


def test_writethrough_takes_two_block_sizes(boot, make_image, tmp_path):
    data = Random(4).randbytes(128 * BSIZE)
    raw = tmp_path / "raw.img"
    raw.write_bytes(bytes(len(data)))
    machine = boot(make_image({"f": data}), raw, kernel=kernel_of("writethrough"),
                   bootargs="nbuf=16")
    assert all(machine.run(f"bctl disk2 {size}").status for size in (512, 2048, 8192))
    machine.check("bctl disk2 4096; dd if=f of=disk2 bs=4k")
    assert machine.disk_counters(1).writes == 32
    machine.check("bctl disk2 1024; dd if=disk2 of=g bs=3000")
    machine.halt()
    assert raw.read_bytes() == machine.image.read("/g") == data


def test_scan_refuses_other_block_sizes(boot, make_image):
    machine = boot(make_image(), make_image(), kernel=kernel_of("scan"))
    assert "no such block size" in machine.run("bctl disk2 4096").output
