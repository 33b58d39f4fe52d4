"""The kernel's trace and Ctrl-P, in real QEMU."""

import re
from collections import Counter

import pytest

from bio6trace import saved
from bio6trace.blocks import block_trace
from bio6trace.guest import TracedMachine
from bio6trace.model import Pool, TraceError
from bio6trace.simulator import simulate
from harness import BUILD, Config, Disk, wait_until
from replay import cache_misses, parse_trace

BIG = {"big": b"b" * 200_000, "a": "a", "b": "b"}
READS = "wc README sh grep; grep bio6 README README; wc big README"


@pytest.fixture
def traced(make_image, consoles, tmp_path, pytestconfig):
    def boot_traced(bootargs):
        config = Config(kernel=pytestconfig.getoption("kernel"), bootargs=bootargs)
        consoles.append(TracedMachine(config, [Disk(make_image(BIG))], tmp_path))
        consoles[-1].expect_prompt()
        return consoles[-1]
    return boot_traced


def record(machine, command):
    machine.start_trace()
    assert machine.run_quietly(command) is None
    machine.stop_trace()
    return machine.trace()


def settle(machine):
    """Leaves the cache nothing to do of its own accord. wc empties a small pool of writes."""
    def idle():
        now = machine.bstat()
        return now["nfree"] == now["nbuf"]

    machine.check("bctl age 3600 readahead 0; sync; wc big")
    wait_until(idle, "every buffer is free")


def free_buffers(pool):
    listed = (pool.buffers[index] for index in pool.orders["list", "free"])
    return [buffer for buffer in listed if "flushing" not in buffer["flags"]]


def assert_case_fits(event, pool):
    """The case is the one that the book's algorithm takes in the state before it."""
    home = [b for b in pool.buffers if (b["dev"], b["block"]) == (event["dev"], event["block"])]
    if home:
        case = "case5" if "busy" in home[0]["flags"] else "case1"
    elif home := free_buffers(pool):
        case = "case3" if "delwri" in home[0]["flags"] else "case2"
    else:
        case = "case4"
    assert event["kind"] == case
    assert case == "case4" or event["buffer"]["index"] == home[0]["index"]


def assert_well_formed(pool, nhash):
    blocks = [buffer["block"] for buffer in pool.buffers if buffer["block"] is not None]
    assert len(blocks) == len(set(blocks))
    for buffer in pool.buffers:
        flags, block = set(buffer["flags"]), buffer["block"]
        assert buffer["queue"] == (None if block is None else block % nhash)
        assert (buffer["list"] == "free") == ("flushing" in flags or not flags & {"busy", "locked"})
        assert "busy" in flags or not flags & {"wanted", "flushing"}


def test_a_trace_from_three_harts_rebuilds_the_kernels_own_dump(traced):
    machine = traced("nbuf=16 trace=100000")
    settle(machine)
    machine.check("bctl readahead 128 dirty 100")
    before = machine.disk_counters()
    machine.start_trace()
    jobs = "".join(f"(cp big c{n}; wc c{n} sh; mkdir d{n}; rm c{n}) & " for n in range(4))
    assert machine.run_quietly(jobs + "cp big kept; wc big & wc big") is None
    settle(machine)
    drawn = machine.enter("bdump -a")
    machine.stop_trace()
    trace, disk = machine.trace(), machine.disk_counters() - before
    machine.start_trace()
    dump = machine.trace()["start"]

    saved.check(trace)
    events, pool = trace["events"], Pool(trace["start"])
    for event in events:
        if event["kind"].startswith("case"):
            assert_case_fits(event, pool)
        if "buffer" in event:
            pool.apply(event["buffer"])
        if event["kind"] != "forget":  # the next event puts that buffer on the list
            assert_well_formed(pool, trace["nhash"])
    assert trace["lost"] == 0 and pool.state() == dump
    listed = re.findall(r"\[(\d+)(?! empty)\b", drawn.partition("free:")[2])
    assert listed == [str(b["block"]) for b in free_buffers(pool) if b["block"] is not None]

    kinds = Counter(event["kind"] for event in events)
    assert kinds.keys() >= {"case1", "case2", "delay", "pin", "unpin", "ahead_hit", "sleep"}
    assert kinds["sleep"] == kinds["wake"] and not any("text" in event for event in events)
    assert len({event["hart"] for event in events}) > 1
    requests = Counter(event["op"] for event in events if event["kind"] == "request")
    assert (requests["write"], requests["flush"]) == (disk.writes, disk.flushes)
    assert {e["call"] for e in events if e["interrupt"]} <= {"iodone", "brelse"}
    flush_waits = [e["call"] for e in events if e["kind"] == "sleep" and e["waits_for"] == "disk"
                   and e["block"] is None]
    assert set(flush_waits) <= {"bbarrier"} and len(flush_waits) <= disk.flushes


def test_the_kernel_and_the_simulator_record_the_same_events(traced, tmp_path):
    """A slow disk makes sure that the kernel sleeps, as the script does."""
    def told(events):
        return [(sorted(event.keys() - {"place"}), event["kind"], event["call"], event["interrupt"],
                 event["block"] is None, event.get("op"), event.get("count"),
                 event.get("waits_for"), event.get("buffer", {}).get("flags")) for event in events]

    machine = traced("nbuf=64 trace=10000")
    settle(machine)
    machine.check("bctl drop")
    machine.throttle(iops=20)
    kernel = record(machine, "cat b a; echo x > b; sync")["events"]
    (tmp_path / "script.txt").write_text(
        "queues: 1\nfree: - -\nA: bread 7\nfinish 7\nrun A\nA: bwrite\nfinish 7\nrun A\n"
        "A: bbarrier 1\nfinish barrier\n")
    sim = simulate(str(BUILD / "sim/shipped/sim"), "play", [str(tmp_path / "script.txt")],
                   tmp_path)["events"]

    read, flush = sim[:6], sim[-4:]
    assert [event["kind"] for event in read + flush] == [
        "case2", "queue", "request", "sleep", "done", "wake", "request", "sleep", "done", "wake"]
    block = machine.image.blocks_of("/a")[0]
    found = [event for event in kernel if event["block"] == block][:6]
    for event in found:  # the file system reads ahead, and the buffer has been used before
        event["call"] = event["call"].replace("breada", "bread")
    found[0]["buffer"]["flags"] = [f for f in found[0]["buffer"]["flags"]
                                   if f not in ("read", "async", "done")]
    assert told(found) == told(read)
    flushes = told(event for event in kernel if event["dev"] and event["block"] is None)
    assert any(flushes[i:i + 4] == told(flush) for i in range(len(flushes)))


def test_events_that_do_not_fit_are_counted(traced):
    """Each hit is a case 1 and a release, whatever the timing."""
    machine = traced("trace=25")
    settle(machine)
    first, before = (machine.bstat()["case1_found"] for _ in range(2))
    trace = record(machine, "wc big")
    hits = machine.bstat()["case1_found"] - before - (before - first)  # less bstat's own
    saved.check(trace)
    assert (len(trace["events"]), trace["lost"]) == (25, 2 * hits - 25)
    assert f"25 events, {trace['lost']} lost" in machine.transcript


def test_tracing_leaves_the_counters_as_they_were(traced):
    def counters():
        machine.check("bctl drop")
        return {**machine.bstat("wc big README sh big"), "interrupts": 0, "notifications": 0}

    machine = traced("nbuf=16 trace=10000")
    settle(machine)
    counters()  # the first run also fills the table of inodes
    plain = counters()
    assert counters() == plain
    machine.start_trace()
    assert counters() == plain
    machine.stop_trace()
    assert len(machine.trace()["events"]) > plain["misses"] > 400


def test_replaying_the_block_trace_gives_the_kernels_misses(traced):
    machine = traced("nbuf=24 trace=10000")
    settle(machine)
    machine.run_quietly("bctl drop")
    trace = record(machine, READS)
    assert all(buffer["block"] is None for buffer in trace["start"])
    blocks = parse_trace(block_trace(trace))
    reads = sum(event["count"] for event in trace["events"] if event["kind"] == "request")
    assert cache_misses(BUILD / "replay/shipped/driver", blocks, 24) == reads
    assert len(set(blocks)) < reads < len(blocks)


def test_the_monitor_saves_a_trace_that_can_be_opened(traced, tmp_path):
    machine = traced("nbuf=16 trace=1000")
    trace = record(machine, "wc README")
    path = tmp_path / "trace.bin"
    command = re.search(r"`(pmemsave .*) trace.bin`", machine.transcript)[1]
    assert machine.monitor(f'{command} "{path}"') == ""
    assert saved.load(path) == {**trace, "title": "trace.bin"}
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(TraceError, match="trace.bin: the kernel's record is cut short"):
        saved.load(path)


def test_ctrl_t_says_what_it_needs(machine):
    machine.send("\x14")
    assert machine.expect(r"trace: boot with trace=EVENTS first")


def test_ctrl_p_says_what_each_sleeper_waits_for(traced):
    def await_thread(pattern):
        wait_until(lambda: any(re.search(pattern, t[0]) for t in machine.threads()), pattern)

    machine = traced("nbuf=64")
    machine.check("bctl age 3600; sync; bctl drop; ls a b; fileop put big 20480 1024 x; sync")
    machine.throttle(bps=1)
    machine.enter("fileop sum a")  # the one request that the throttle lets by
    machine.enter("fileop sum b &")
    await_thread(f"fileop +sleeping for disk 1 to read block {machine.image.blocks_of('/b')[0]}\n")
    machine.send("fileop put big 0 102400 y\n")
    await_thread(r"fileop +sleeping for any buffer\n")
    await_thread(r"bdflush +sleeping for block \d+ of disk 1\n")
    await_thread(r"2 sh +sleeping for a child\n")


def test_ctrl_p_survives_locks_that_are_freed_as_it_looks(boot):
    machine = boot(harts=2)
    machine.enter("churn &")
    for _ in range(1500):
        machine.send("\x10")
        machine.expect(r"\(end of list\)")
    assert " churn " in machine.before
