"""make workloads: what it reaches, what it catches, and how short it makes a failure."""

import re
import subprocess

import pytest

from harness import BUILD, ROOT
from kit.exercise import names
from sim.edits import read_edit, write_overlay
from workload import Cache, Dice, During, Run, Use, Workload, read, write
from workload.script import fixed_part, script
from workload.sets import GRADED_SEED, dense, for_model, for_safety
from workload.shrink import Shrinker
from workload.steps import DEFAULT_POOL, DEVICES, DISK_BLOCKS, LONGEST_LIST, MOST_WAITERS
from workload.trial import Trial, readings_in

SIM = BUILD / "sim/shipped/sim"
SEEDS = range(1, 9)


def uses(steps):
    for step in steps:
        if isinstance(step, During):
            yield from uses(step.steps)
        elif isinstance(step, Use):
            yield step


# ---- The workloads ----

@pytest.mark.parametrize("seed", [1, *(pytest.param(n, marks=pytest.mark.soak) for n in SEEDS[1:])])
def test_every_seed_reaches_every_size(seed):
    for workloads in (for_safety(seed), for_model(seed, Cache)):
        calls = [use for workload in workloads for use in uses(workload.steps)]
        assert len({workload.name for workload in workloads}) == len(workloads)
        assert {1, 2} <= {workload.pool for workload in workloads}
        assert max(workload.pool for workload in workloads) > DEFAULT_POOL
        assert min(workload.queues for workload in workloads) == 1
        assert max(workload.queues for workload in workloads) > 4000
        assert {use.blocks.dev for use in calls} == set(range(1, DEVICES + 1))
        assert max(use.blocks.last for use in calls) == DISK_BLOCKS - 1
        assert max(sum(run.count for run in use.ahead) for use in calls) == LONGEST_LIST
    calls = [use for workload in for_safety(seed) for use in uses(workload.steps)]
    assert max(use.crowd for use in calls) == MOST_WAITERS
    assert max(use.times for use in calls) > 2**16


@pytest.mark.parametrize("name", [
    pytest.param(name, marks=[pytest.mark.soak] * (name != "getblk")) for name in names()])
def test_every_line_is_compared_and_few_are_left_out(name):
    readings = readings_in(ROOT / "grade/exercises" / name)
    alone = [workload for workload in for_model(GRADED_SEED, *readings)
             if not any(use.crowd for use in uses(workload.steps))]  # no model orders a crowd
    for model in readings:
        assert [workload.name for workload in alone
                if any(line.startswith("# Not fixed") for line in script(workload, model))] == []
    whole = dense(Dice(1))
    kept = [use for one in whole for use in uses(fixed_part(one, readings).steps)]
    assert len(kept) > 0.6 * sum(len(list(uses(one.steps))) for one in whole)


def test_only_the_step_that_is_not_fixed_is_left_out():
    def workload(*inner):
        return Workload("", "", 2, 1, [During("held", inner, Run(1)), read(Run(1))])

    assert fixed_part(workload(read(Run(1)), read(Run(2))), [Cache]) == workload(read(Run(2)))


def test_the_model_expects_nothing_once_right_solutions_may_differ():
    def expected(delayed):
        lines = script(Workload("", "", 2, 1, [write(delayed), read(Run(9))]), Cache)
        return lines[lines.index("A: bread 9; brelse") + 1:]

    assert expected(Run(1, 2, 2))[:3] == ["expect evicted: 3", "expect read: 9",
                                          "expect written: 1 3"]
    assert [line[:11] for line in expected(Run(1, 2))] == ["# Not fixed", "settle"]


def test_shrinking_finds_the_bounds_of_a_fault():
    def fails(workload):
        return workload.pool > 100 and any(use.blocks.last >= 2**16 and use.then == "bdwrite"
                                           for use in uses(workload.steps))

    noise = [read(Run(first, 50)) for first in range(30)]
    held = During("held", (write(Run(70000, 900, 2)),), Run(5, 9))
    found = Shrinker(Workload("", "", 5000, 77, [*noise, held, *noise]), fails).shrink()
    assert found == Workload("", "", 101, 2, (write(Run(2**16, 1, 2)),))


def test_a_solution_may_follow_any_reading(tmp_path):
    class Mru(Cache):
        def choose(self):
            return next(reversed(self.free))

    def simulator(words):
        done = subprocess.run([SIM, *words], capture_output=True, text=True, cwd=tmp_path)
        return done.returncode, done.stdout

    trial, scan = Trial(simulator, tmp_path), [Workload("scan", "", 3, 1, [read(Run(1, 3))] * 2)]
    assert "expected" in trial.first_failure(scan, [Mru]).report
    assert trial.first_failure(scan, [Mru, Cache]) is None


def test_shrinking_makes_a_bounded_number_of_runs(tmp_path):
    runs = []

    def simulator(words):
        runs.append(words)
        return 1, f"{words[-1]}:5: this line breaks a rule (crash)"

    assert Trial(simulator, tmp_path, runs=3).first_failure(for_safety(1)[:1])
    assert len(runs) <= 1 + 3 + 1


# ---- The language ----

@pytest.fixture
def play(tmp_path):
    def run(*lines):
        path = tmp_path / "script.txt"
        path.write_text("\n".join(["pace: automatic", *lines]))
        done = subprocess.run([SIM, "play", path], stdout=subprocess.PIPE, text=True,
                              stderr=subprocess.STDOUT, timeout=600)
        return done.returncode, done.stdout
    return run


def test_a_script_says_what_each_line_does(play):
    status, output = play("pool: 100", "A: getblk 3/100..1; bdwrite", "A: bflush 3",
                          "A: breada 1 2..9 by 3 3")
    assert status == 0
    assert "A: bflush 3\n  written: 3/1..100\n  requests: 1\n" in output
    assert output.endswith("  evicted: 3/96..100\n  read: 1..3 5 8\n  requests: 3\n")


def test_sleepers_keep_their_lines_for_later(play):
    assert play("pool: 1", "H: bread 1", "P1..P40: bread 11..50; brelse", "expect misses: 1",
                "expect P40: sleeps for any buffer", "H: brelse", "expect read: 11..50",
                "settle")[0] == 0


def test_the_disk_and_the_clock_obey(play):
    assert play("pool: 9", "F: bdflush", "A: getblk 1..2; bdwrite", "break 2", "tick 49",
                "T: bdflush_wake", "expect written:", "tick 1", "stop disk", "T: bdflush_wake",
                "expect writing: 1 2", "start disk", "expect lost_writes: 1")[0] == 0


def test_a_script_shows_the_queues_in_full(play):
    output = play("pool: 400", "queues: 3", "A: bread 1000..1900 by 3; brelse", "show queues")[1]
    [queue] = re.findall(r"queue \d: (.*)", output)
    assert sorted(map(int, queue.split())) == list(range(1000, 1901, 3))


def test_only_play_takes_an_automatic_script(play, tmp_path):
    assert play("pool: 1", "A: breada 1; brelse")[0] == 0
    for words in (["check"], ["play", "--export", tmp_path / "out"]):
        done = subprocess.run([SIM, *words, tmp_path / "script.txt"], capture_output=True)
        assert done.returncode == 2 and b"automatic pace" in done.stderr


@pytest.mark.parametrize("last, says", [
    ("expect read: 1..98", 'expected "read: 1..98", but found "read: 1..99" (not expected: 99)'),
    ("expect requests: at most 98", 'but found "requests: 99"'),
    ("B: bread 99\nsettle", "Broken safety rule (deadlock)"),
])
def test_a_script_fails_at_its_line(play, last, says):
    status, output = play("pool: 99", "A: bread 1..99", last)
    assert status == 1 and says in output and f"script.txt:{4 + last.count(chr(10))}: " in output


@pytest.mark.parametrize("line, says", [
    ("A: bread 1..", "a block number"), ("A: bread 1..9 by 0", "a stride"),
    ("A: bread 9/1", "a device"), (f"A: bread {DISK_BLOCKS}", "a block number"),
    (f"A: bread {DISK_BLOCKS - 1}; bread 2/{DISK_BLOCKS - 1}", "the disks"),
    ("A: breada 1 1..2000", "to read ahead"),
    ("P1..P57: geteblk", "more than 56 processes"), ("P1..Q9: geteblk", "P1..P40"),
    ("9 A: geteblk", "times"), ("999999 times A: bread 1..9", "repeats more than"),
    ("run A", "automatic pace"), ("bctl speed 3", "the knobs are"), ("bctl merge 0", "refuses"),
    ("expect hits: many", "a count"), ("expect luck: 1", "no line called"),
    ("pool: 3", "already"), ("A: brelse", "does not hold"),
])
def test_a_mistake_is_refused_with_its_line(play, line, says):
    status, output = play("pool: 2", line)
    assert status == 2 and "script.txt:3: " in output and says in output


# ---- Faults ----

def fault(name, file, function, old, new, *shown, soak=True):
    edit = f"file: bio/{file}\nin: {function}\n- {old}\n+ {new}\n"
    return pytest.param(edit, shown, id=name, marks=[pytest.mark.soak] * soak)


FAULTS = [
    fault("array-of-buffers", "getblk.c", "brelse", "assert(bp->flags & B_BUSY);",
          "static int uses[8192]; uses[bp - bcache.buffers]++;", "pool: 8193\n"),
    fault("at-the-start", "freelist.c", "insert", "bp->flags &= ~B_FLUSHING;",
          "static int uses[1024]; uses[bp - bcache.buffers]++; bp->flags &= ~B_FLUSHING;",
          "making the pool", "pool: 1025\n", soak=False),
    fault("array-of-queues", "getblk.c", "getblk", "acquire(&bcache.lock); for",
          "static int uses[2048]; acquire(&bcache.lock); uses[bhash(dev, blkno)]++; for", "crash"),
    fault("24-bit-numbers", "hash.c", "hash_find", "bp->blkno == blkno",
          "(bp->blkno ^ blkno) << 8 == 0", "right-block", "pool: 1\n"),
    fault("two-devices", "hash.c", "hash_find", "bp->dev == dev", "(bp->dev == 1) == (dev == 1)",
          "right-block"),
    fault("narrow-count", "getblk.c", "brelse", "assert(bp->flags & B_BUSY);",
          "assert((ushort)++bp->policy);", "pool: 1\n", " times A: bread"),
    fault("few-waiters", "getblk.c", "getblk", "sleep(bp, &bcache.lock);",
          "static int n; assert(++n <= 32); sleep(bp, &bcache.lock); n--;", "P1..P33:"),
    fault("few-writes", "getblk.c", "getblk", "note_case(3, dev, blkno, bp);",
          "static uint n, last; n = last == blkno ? n + 1 : 0; last = blkno; assert(n < 1000);",
          "pool: 1001\n"),
    fault("serials-compared", "flush.c", "too_new", "(int)(bp->dirty_serial - which->serial) > 0",
          "bp->dirty_serial > which->serial", "(flush)", "skip 42949672"),
    fault("narrow-clock", "bdflush.c", "select_work", "clock_now() - bp->dirty_since",
          "(ushort)(clock_now() - bp->dirty_since)", 'expected "written:', "tick 65536"),
    fault("narrow-count-of-lost", "flush.c", "bflush", "bcache.devs[dev].lost.count",
          "(uchar)bcache.devs[dev].lost.count", "(flush)", "break "),
    fault("once-lost", "flush.c", "bflush", "bcache.devs[dev].lost.count",
          "bcache.devs[dev].lost.high", 'expected "errors: 0"'),
    fault("positive-error", "flush.c", "bflush", "-EIO", "EIO", "neither 0 nor -EIO"),
    fault("short-list", "read.c", "queue_ahead", "i < count", "i < MIN(count, 100)",
          'expected "read:', "pool: 102\n"),
    fault("empty-list", "read.c", "start_reads", "queue_ahead(&queue, bp->dev, ahead, count);",
          "queue_ahead(&queue, bp->dev, ahead, ahead && !count ? 1 : count);", "A: breada 1;"),
    fault("hit-forgets-ahead", "freelist.c", "claim", "bp->flags |= B_BUSY;",
          "bp->flags = (bp->flags | B_BUSY) & ~B_AHEAD;", 'expected "readahead_hits: 1"',
          soak=False),
    fault("spoiled-twice", "read.c", "queue_ahead", "hash_find(dev, ahead[i]) ||",
          "(hash_find(dev, ahead[i]) && hash_find(dev, ahead[i])->flags & (B_VALID | B_BUSY)) ||",
          "one-buffer", "spoiled-failure"),
    fault("gives-up-on-flushed", "freelist.c", "freelist_first",
          "list_for_each (bp, &bcache.free, struct buf, free)",
          "int n = 0; list_for_each (bp, &bcache.free, struct buf, free) if (++n < 200)",
          'expected "evicted:', "stop disk"),
    fault("small-batches", "flush.c", "bflush", "~0U", "4096", "(flush)", "pool: 4097\n"),
    fault("batch-too-large", "flush.c", "flush_start", "most - count - 1", "most",
          'expected "batch'),
]


@pytest.mark.parametrize("edit, shown", FAULTS)
def test_a_fault_is_caught_and_shrunk(tree, edit, shown):
    (tree / "edit.txt").write_text(edit)
    write_overlay(read_edit(tree / "edit.txt"), tree / "mine")
    found = tree.make("-s", "workloads", "BIO=mine", "SEED=5")
    report = found.output.replace("\r", "")
    assert found.status != 0 and all(words in report for words in shown), report

    [again] = re.findall(r"make (play BIO=mine SCRIPT=\S+)", report)
    path = again.partition("SCRIPT=")[2]
    assert len((tree / path).read_text().splitlines()) <= 12
    [place] = re.findall(rf"{path}:\d+: .*", report)
    repeated = tree.make(*again.split())
    assert repeated.status != 0 and place in repeated.output
    assert subprocess.run([SIM, "play", tree / path], capture_output=True).returncode == 0


@pytest.mark.parametrize("seed", [1, *(pytest.param(n, marks=pytest.mark.soak) for n in SEEDS[1:])])
def test_the_books_cache_passes(tree, seed):
    output = tree.check("workloads", f"SEED={seed}")
    assert "keep the safety rules" in output and "do as the model does" in output


@pytest.mark.soak
def test_a_handout_compares_with_its_own_model(tree):
    tree.check("handout", "EX=clock")
    found = tree.make("-C", "build/handout/clock", "workloads")
    assert found.status != 0 and 'expected "evicted:' in found.output


@pytest.mark.soak
@pytest.mark.parametrize("edit", sorted((ROOT / "grade/sim/right").glob("*.txt")),
                         ids=lambda path: path.stem)
def test_another_right_cache_passes(tree, edit):
    write_overlay(read_edit(edit), tree / "mine")
    tree.check("workloads", "BIO=mine", *["CHECKS=safety"] * ("rule" in read_edit(edit).notes))


@pytest.mark.soak
@pytest.mark.parametrize("seed", SEEDS[1:3])
@pytest.mark.parametrize("name", sorted({*names(), "lru", "arc", "s3fifo"}))
def test_every_solution_and_design_passes_on_other_seeds(tree, name, seed):
    tree.check("workloads", f"EX={name}", f"SEED={seed}")
