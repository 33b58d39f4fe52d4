"""Power cuts. tests/crash/__init__.py explains the sweep; CRASH_SEED=N picks another sample."""

import math
import os
import re
import shutil
import sqlite3
import sys
from contextlib import closing
from dataclasses import replace
from itertools import product
from random import Random

import pytest

from compare.measure import kernel_of
from crash import WORKLOADS, BadState, Effort, Tally, sample, sweep
from crash.cuts import reordering
from crash.guest import recorded
from crash.model import Node, Window, read_tree, stamps
from crash.prepare import POISON, Layout, prepare
from crash.sweep import fsck
from crash.writelog import Epoch
from harness import BUILD, ROOT, Config, Image, wait_until
from harness.image import T_DIR, T_FILE

SEED = int(os.environ.get("CRASH_SEED", 1))
POOLS = {"default": "", "small": "nbuf=16"}
RIVALS = {"alone": 0, "rival": 1}
DESIGNS = ["book", "bsd", "linux24", "writethrough", "sharded", "scan", "fifo", "lfu", "clock",
           "arc", "s3fifo"]
SOAK_RUNS = list(product(DESIGNS, POOLS, RIVALS))
SOAK_SHARE = math.ceil(100_000 / len(SOAK_RUNS))
SOAK_EFFORT = Effort(cuts=450, boots=2, second_cuts=20)


@pytest.fixture
def config(pytestconfig):
    return Config(kernel=pytestconfig.getoption("kernel"))


@pytest.mark.parametrize("pool", POOLS)
@pytest.mark.parametrize("name", WORKLOADS)
def test_power_cuts(name, pool, config, tmp_path):
    tally = sample(WORKLOADS[name], replace(config, bootargs=POOLS[pool]), tmp_path, SEED)
    assert len(tally.states) >= 20 and len(tally.trees) > 2
    if name != "overwrite_then_fsync":  # which leaves nothing to recover
        assert tally.boots["in all"] == 2 and tally.boots["needing replay"] and tally.second_states
    if name == "unlink_open_file":
        assert tally.boots["with orphans"] > 0


@pytest.mark.parametrize("name", WORKLOADS)
def test_power_cuts_beside_a_rival(name, config, tmp_path):
    tally = sample(WORKLOADS[name], config, tmp_path, SEED, rivals=1)
    assert len(tally.states) >= 20 and len(tally.trees) > 2 and tally.rival_writes >= 5


@pytest.mark.parametrize("design", DESIGNS[1:])
def test_a_few_power_cuts(design, tmp_path):
    for name, pool, rivals in [("overwrite_then_fsync", "default", 0), ("full_disk", "small", 1),
                               ("unlink_open_file", "default", 1)]:
        config = Config(kernel=kernel_of(design), bootargs=POOLS[pool])
        assert len(sample(WORKLOADS[name], config, tmp_path, SEED, rivals).states) >= 20


def test_recovery_finishes_a_truncate(config, tmp_path):
    """Each flush inside the truncation leaves the file empty, with some of its blocks."""
    tally = Tally()
    sweep(WORKLOADS["long_truncate"], config, tmp_path, SEED, Effort(0, 2, 0), tally)
    assert tally.boots["with blocks past a size"] and tally.boots["with orphans"]


@pytest.fixture
def claim(tmp_path_factory):
    """Counts the states that no test of this run has had yet, on any worker."""
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder
    with closing(sqlite3.connect(folder / "states.db", timeout=60, isolation_level=None)) as db:
        db.execute("create table if not exists states (mark integer primary key)")

        def count_new(marks):
            with db:
                db.execute("begin immediate")
                return db.executemany("insert or ignore into states values (?)",
                                      [(mark,) for mark in marks]).rowcount
        yield count_new


@pytest.mark.soak
@pytest.mark.parametrize("design, pool, company", SOAK_RUNS)
def test_a_share_of_100000_power_cuts(design, pool, company, claim, tmp_path, capsys):
    config, tally = Config(kernel=kernel_of(design), bootargs=POOLS[pool]), Tally()
    effort = replace(SOAK_EFFORT, rivals=RIVALS[company])
    first = SEED + 100 * SOAK_RUNS.index((design, pool, company))
    new = 0
    for turn, workload in enumerate(10 * list(WORKLOADS.values())):
        sweep(workload, config, tmp_path, first + turn // len(WORKLOADS), effort, tally)
        new += claim(tally.states)
        if new >= SOAK_SHARE and turn + 1 >= len(WORKLOADS):
            break
    with capsys.disabled():  # of a parallel worker's output, only stderr is shown
        print(f"\n{design}, {pool} pool, {company}, none bad: {tally}\n"
              f"  {new} states that no other test has counted", file=sys.stderr)
    assert new >= SOAK_SHARE


@pytest.mark.parametrize("kernel, symptom", [
    ("no-commit-flush-1", r"state: header alone"),
    ("no-commit-flush-2", r"state: flushed only.*\nfault: .* since the last sync"),
    ("no-checkpoint-flush-1", r"state: header alone"),
    ("no-checkpoint-flush-2", r"state: all but the header"),
])
def test_the_sweep_notices_a_missing_flush(kernel, symptom, tmp_path):
    config = Config(kernel=BUILD / "crash" / kernel)
    with pytest.raises(BadState, match=symptom) as caught:
        # Only the telling cuts, so that chance plays no part.
        sweep(WORKLOADS["full_disk"], config, tmp_path, SEED, Effort(0, 0, 0), Tally())
    report = str(caught.value)
    assert report.startswith(f"workload full_disk, seed {SEED}, kernel {kernel}")
    saved = ROOT / re.search(r"saved in (\S+)", report)[1]
    assert report in (saved / "report.txt").read_text()
    assert bool(fsck(saved / "state.img")[0]) == ("fsck exits" in report)
    shutil.rmtree(saved)


def is_flushed(guest):
    """A cut that dropped every unflushed write would lose nothing."""
    return not Window([guest.tree]).objection(read_tree(guest.flushed_images()[-1]))


def wait_for_flush(guest):
    wait_until(lambda: is_flushed(guest), "the work has been written and flushed")


def test_an_unsynced_overwrite_is_flushed_at_the_default_age(config, tmp_path):
    with recorded(prepare(tmp_path, Layout({"a": 3000})), config) as guest:
        assert guest.attempt("age") == [5]
        guest.do("write /a 700 1500")
        wait_for_flush(guest)
        # No commit or checkpoint has brought that flush along with it.
        assert not any(image.logged_blocks() for image in guest.flushed_images())


@pytest.mark.parametrize("design", DESIGNS)
def test_an_old_overwrite_is_flushed_beside_endless_fsyncs(design, tmp_path):
    """The rivals start before the write is old, and never stop. It is due in 2 seconds, and the
    throttle makes 500 of their writes take 5. A slow host only makes them take longer."""
    config = Config(kernel=kernel_of(design), harts=1)
    with recorded(prepare(tmp_path, Layout({"a": 3000})), config) as guest:
        for step in ("age 3600", "sync", "write /a 700 1500"):
            guest.do(step)
        guest.start_rivals(2)
        guest.machine.throttle(iops=100)
        guest.machine.send("age 1 & pause 1000000\n")
        wait_until(lambda: guest.rival_writes() > 500 or is_flushed(guest), "the disk is busy")
        assert is_flushed(guest)
        before = guest.rival_writes()
        wait_until(lambda: guest.rival_writes() > before, "the rivals have written again")


def test_unsynced_names_and_data_are_flushed(config, tmp_path):
    with recorded(prepare(tmp_path, Layout({"a": 3000})), config) as guest:
        for step in ("age 1", "unlink /a", "mkdir /d"):
            guest.do(step)
        guest.put("/d/f", 20_000)
        wait_for_flush(guest)


def test_halt_leaves_an_empty_log(config, tmp_path):
    with recorded(prepare(tmp_path, Layout()), config) as guest:
        for step in ("age 3600", "mkdir /d", "sync"):
            guest.do(step)
        guest.put("/d/f", 3000)
        assert guest.image.logged_blocks()
        guest.halt()
    assert guest.flushed_images()[-1].logged_blocks() == []
    assert Image(guest.image, replay=False).read("/d/f") == guest.tree["/d/f"].data


# The judge itself: /a was synced, and then overwritten and extended, and /d made.
OLD, NEW = stamps(1, 1, 0, 1024), stamps(1, 2, 0, 3072)
SYNCED, LATEST = {"/a": Node(T_FILE, OLD, 1)}, {"/a": Node(T_FILE, NEW, 1)}
DIRECTORY = {"/d": Node(T_DIR, b"", 2)}


@pytest.mark.parametrize("data, others, objection", [
    (OLD, {}, None),
    (NEW[:512] + OLD[512:], {}, None),
    (NEW[:2048], {}, None),
    (NEW, DIRECTORY, None),
    (OLD[:512], {}, "/a is a file of 512 bytes"),
    (OLD, DIRECTORY, "/d is a directory"),
    (NEW[:1024] + POISON, {}, "sector at 1024"),
    (NEW[:1024] + bytes(1024), {}, "sector at 1024"),
    (OLD[512:] + OLD[:512], {}, "sector at 0"),
    (stamps(1, 0, 0, 1024), {}, "sector at 0"),
    (stamps(9, 1, 0, 1024), {}, "sector at 0"),
], ids=["synced", "torn", "half written", "latest", "shrunk", "out of order", "poison", "zeros",
        "misplaced", "before the sync", "another file's"])
def test_the_model_judges(data, others, objection):
    window = Window([SYNCED, LATEST, LATEST | DIRECTORY])
    verdict = window.objection({"/a": Node(T_FILE, data), **others})
    assert objection in verdict if objection else verdict is None


def test_a_sector_written_twice_may_hold_either_version():
    epoch = Epoch({0: b"old", 1: b"old"}, [{0: b"1st", 1: b"1st"}, {0: b"2nd"}], 0)
    disks = {tuple(reordering(epoch, Random(seed)).disk().values()) for seed in range(200)}
    assert disks == set(product([b"old", b"1st", b"2nd"], [b"old", b"1st"]))
