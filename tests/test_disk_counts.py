"""What workloads cost on the shipped kernel, in QEMU's count of requests and blocks.

user/tests/w_disk.c runs them, from lines of the form WORKLOAD PREFIX FILES BYTES CHUNK.
Each bound is worked out from the design, and the pool is cold when a test begins.
"""

from math import ceil, log

import pytest

from harness import BSIZE, BUILD, Disk, wait_until

PROGRAMS = {name: BUILD / f"user/_{name}" for name in ("init", "sh", "bctl")} | {
    name: BUILD / f"user/tests/_{name}" for name in ("w_disk", "w_bulky")}

DIRECT = 12  # blocks that a file has before it needs an indirect one
WINDOW = 254  # most blocks in a request, and about the most that are read ahead
SMALL = 30  # buffers, as in xv6
LOOKUP = 4  # blocks read to find a few files: the root directory, inodes, the bitmap
COMMIT = 6  # writes in a commit, besides file data: log, header, and a checkpoint's

both_pools = pytest.mark.parametrize("nbuf", [None, SMALL], ids=["default", "small"])
both_queues = pytest.mark.parametrize("queue", [1024, 256])  # QEMU's default, up to 10 and from 11


def contents(number, size):
    cycle = bytes((offset + number) % 256 for offset in range(251))
    return (cycle * (size // 251 + 1))[:size]


def files_of(prefix, count, size):
    return {f"{prefix}{number}": contents(number, size) for number in range(count)}


def blocks_in(size):
    """With the indirect block."""
    blocks = ceil(size / BSIZE)
    return blocks + (blocks > DIRECT)


def extents(image, path):
    """How many runs of neighbouring blocks the file lies in."""
    inode = image.inode(path)
    blocks = image.blocks_of(path)
    blocks[DIRECT:DIRECT] = [inode.indirect] if inode.indirect else []
    return 1 + sum(after != before + 1 for before, after in zip(blocks, blocks[1:]))


class Guest:
    def __init__(self, machine):
        self.machine = machine
        machine.enter("w_disk")
        # No timer may write anything. The second sync sends the first one's blocks home.
        self.do("bctl age 3600", "sync", "sync", "bctl drop")

    def do(self, *lines):
        for line in lines:
            output = self.machine.enter(line)
            assert "w_disk:" not in output, output
        return output

    def state(self):
        words = self.do("state").split()
        return dict(zip(words[::2], map(int, words[1::2])))

    def counters(self):
        """QEMU's, once the transfers that nobody waits for have ended too."""
        def quiet():
            nonlocal disk
            disk, state = self.machine.disk_counters(), self.state()
            moved = disk.blocks_read + disk.blocks_written
            return state["busy"] == 0 and state["transferred"] == moved

        disk = None
        wait_until(quiet, "the disk is idle, and the kernel's counters are QEMU's")
        return disk

    def cost(self, *lines):
        before = self.counters()
        self.do(*lines)
        return self.counters() - before

    def await_flusher(self):
        """Wait for the flusher's first writes, and return how many it has made by their end."""
        wait_until(lambda: self.state()["flusher_writes"], "the flusher writes")
        self.counters()
        return self.state()["flusher_writes"]

    def assert_on_disk(self, files):
        image = self.machine.image
        assert [name for name, data in files.items() if image.read(name) != data] == []


@pytest.fixture
def guest_with(boot, make_image):
    def make(files=None, nbuf=None, queue=1024):
        image = make_image(PROGRAMS | (files or {}), programs=False, blocks=12000, inodes=600)
        # In so small a pool the flusher is always at work. On a hart of its own, how it
        # divides the writes into requests would depend on the host's speed.
        harts = 1 if nbuf == SMALL else 3
        return Guest(boot(Disk(image, device=f"queue-size={queue}"), harts=harts,
                          bootargs=f"nbuf={nbuf}" if nbuf else ""))

    return make


# ---- Reading ----

def most_reads(size, nbuf, streams=1):
    """Requests for one file that is read in order.

    Three blocks and the indirect one come singly. The window is then topped up whenever
    half is used, growing by half each time. A window is about half a reader's share.
    """
    window = min(WINDOW, nbuf // 2 // streams) if nbuf else WINDOW
    opening = 4 + max(0, ceil(log(window / 4, 1.5)))
    return opening + ceil(blocks_in(size) / ceil(window / 2))


@both_pools
@pytest.mark.parametrize("chunk", [100, BSIZE, 3001, 40000])
def test_reading_in_order_takes_few_requests_and_no_block_twice(guest_with, chunk, nbuf):
    count, size = 3, 230_500
    cost = guest_with(files_of("tape", count, size), nbuf).cost(f"read tape {count} {size} {chunk}")
    # In a small pool, each file pushes out the directory and the inodes.
    lookups = count * LOOKUP if nbuf else LOOKUP
    assert 0 <= cost.blocks_read - count * blocks_in(size) <= lookups
    assert cost.reads <= count * most_reads(size, nbuf) + LOOKUP
    assert cost.writes == 0


@both_queues
def test_a_whole_file_takes_three_requests_and_a_short_one_takes_one(guest_with, queue):
    """The direct blocks, the indirect block and the rest. The first file needs one window more."""
    long, short = 250 * BSIZE, 9 * BSIZE
    guest = guest_with(files_of("tape", 6, long) | files_of("memo", 6, short), queue=queue)
    guest.do("read tape 6 1 1", "read memo 6 1 1", "bctl drop", "read memo 1 1 1")  # the inodes
    assert guest.cost(f"read tape 6 {long} 4096").reads <= 6 * 3 + 1
    assert guest.cost(f"read memo 6 {short} 3000").reads == 6


def test_a_reader_that_stops_early_wastes_a_bounded_share(guest_with):
    guest = guest_with(files_of("tape", 4, 250 * BSIZE))
    assert guest.cost(f"read tape 4 {2 * BSIZE} {2 * BSIZE}").blocks_read <= 4 * 8 + LOOKUP
    guest.do("bctl drop")
    assert guest.cost(f"read tape 4 {10 * BSIZE} 1024").blocks_read <= 4 * 81 + LOOKUP


def test_a_habit_of_reading_whole_files_misleads_only_once(guest_with):
    size = 250 * BSIZE
    guest = guest_with(files_of("tape", 1, size) | files_of("reel", 5, size))
    guest.do(f"read tape 1 {size} 4096")
    assert 250 < guest.cost(f"read reel 5 {8 * BSIZE} 4096").blocks_read <= 251 + 4 * 65 + LOOKUP


def test_read_ahead_begins_where_the_cached_part_of_a_file_ends(guest_with):
    size = 250 * BSIZE
    guest = guest_with(files_of("tape", 1, size))
    guest.do("bctl readahead 0", f"read tape 1 {100 * BSIZE} 1024", "bctl readahead 256")
    cost = guest.cost(f"read tape 1 {size} 1024")
    assert (cost.reads, cost.blocks_read) == (1, 150)


def test_the_inodes_of_many_files_share_requests(guest_with):
    """500 inodes fill 32 blocks. Each file also has a block of its own to be read."""
    guest = guest_with()
    created = guest.cost("write blank 500 1 1")
    guest.do("sync", "sync", "bctl drop")
    opened = guest.cost("read blank 500 1 1")
    entries = ceil(500 / 64)
    assert created.reads <= LOOKUP + 6 and opened.reads <= 500 + entries + LOOKUP + 6


@both_pools
@pytest.mark.parametrize("count, chunk", [(2, BSIZE), (3, 777), (5, 2500)])
def test_files_read_in_turn_each_get_read_ahead(guest_with, count, chunk, nbuf):
    size = 150_000
    guest = guest_with(files_of("strand", count, size), nbuf)
    cost = guest.cost(f"weave strand {count} {size} {chunk}")
    assert 0 <= cost.blocks_read - count * blocks_in(size) <= LOOKUP
    assert cost.reads <= count * most_reads(size, nbuf, streams=count) + LOOKUP


@both_pools
@pytest.mark.parametrize("blocks", [1, 2, 5])
def test_random_reads_fetch_little_more_than_they_ask_for(guest_with, blocks, nbuf):
    count, size = 5, 240 * BSIZE
    guest = guest_with(files_of("table", count, size), nbuf)
    asked = count * 240 // 4
    cost = guest.cost(f"hop table {count} {size} {blocks * BSIZE}")
    assert asked <= cost.blocks_read <= (1.2 if nbuf else 1.1) * asked


@both_pools
@pytest.mark.parametrize("size", [40, BSIZE])
def test_reading_only_first_blocks_reads_nothing_ahead(guest_with, size, nbuf):
    count = 70
    guest = guest_with(files_of("cover", count, 20 * BSIZE), nbuf)
    assert count <= guest.cost(f"read cover {count} {size} {size}").blocks_read <= 1.2 * count


@pytest.mark.parametrize("nbuf, size", [(None, 200_000), (SMALL, 7000)])
def test_rereading_costs_nothing(guest_with, nbuf, size):
    guest = guest_with(files_of("again", 3, size), nbuf)
    assert guest.cost(f"read again 3 {size} 900").reads > 0
    cost = guest.cost(f"read again 3 {size} 4096", f"weave again 3 {size} 333")
    assert (cost.reads, cost.writes) == (0, 0)


@both_pools
def test_exec_reads_ahead(guest_with, nbuf):
    size = PROGRAMS["w_bulky"].stat().st_size
    cost = guest_with(nbuf=nbuf).cost("w_bulky")
    # The end of the file has the section headers, which exec does not need.
    assert blocks_in(size) - 2 <= cost.blocks_read <= blocks_in(size) + LOOKUP
    assert cost.reads <= blocks_in(size) // (3 if nbuf else 5)


# ---- Writing ----

def overflows(blocks, nbuf):
    """How often writing this much can fill the pool, at least half of which is then dirty."""
    return blocks // (nbuf // 2) if nbuf else 0


def most_writes(blocks, nbuf, streams=1):
    """Requests for one file's data."""
    run = min(WINDOW, nbuf // 2 // streams) if nbuf else WINDOW
    return ceil(blocks / run) + 2  # the indirect block parts a file


@both_pools
@pytest.mark.parametrize("chunk", [333, BSIZE, 5000, 48 * BSIZE])
def test_new_files_are_written_once_and_never_read(guest_with, chunk, nbuf):
    count, size = 3, 190_300
    guest = guest_with(nbuf=nbuf)
    cost = guest.cost(f"write fresh {count} {size} {chunk}", "sync")
    guest.assert_on_disk(files_of("fresh", count, size))
    assert cost.blocks_read <= LOOKUP + count  # the directory may be evicted between files
    assert cost.blocks_written <= 1.1 * count * blocks_in(size)
    assert cost.writes <= count * most_writes(blocks_in(size), nbuf) + COMMIT
    assert [extents(guest.machine.image, f"fresh{n}") for n in range(count)] == [1] * count


@both_queues
def test_new_files_go_to_the_disk_as_one_run_with_their_indirect_blocks(guest_with, queue):
    count, size = 7, 250 * BSIZE
    guest = guest_with(queue=queue)
    cost = guest.cost(f"write fresh {count} {size} 4096", "sync")
    assert cost.writes == ceil(count * blocks_in(size) / WINDOW) + 2  # the log, and its header
    assert [name for name in files_of("fresh", count, size) if guest.machine.image.inode(
        name).indirect in guest.machine.image.logged_blocks()] == []
    guest.assert_on_disk(files_of("fresh", count, size))


@both_queues
def test_files_that_grow_side_by_side_take_two_requests_each(guest_with, queue):
    count, size = 4, 260 * BSIZE
    guest = guest_with(queue=queue)
    cost = guest.cost(f"append diary {count} {size} {2 * BSIZE}", "sync")
    assert cost.writes <= 2 * count + 2
    assert max(extents(guest.machine.image, f"diary{n}") for n in range(count)) == 2


@both_pools
def test_overwriting_whole_blocks_reads_none_of_them(guest_with, nbuf):
    size = 140 * BSIZE
    guest = guest_with({"old0": bytes(size)}, nbuf)
    cost = guest.cost(f"write old 1 {size} {3 * BSIZE}", "sync")
    guest.assert_on_disk(files_of("old", 1, size))
    # While all the others are being written, the indirect block's buffer may be taken.
    assert cost.blocks_read <= LOOKUP + overflows(140, nbuf)
    assert cost.blocks_written == 140  # and no metadata, since none changed
    assert cost.flushes == 1


@both_pools
@pytest.mark.parametrize("count, chunk", [(1, 90), (2, 1500), (4, 300)])
def test_appends_are_gathered_and_files_stay_together(guest_with, count, chunk, nbuf):
    size = 108_000
    guest = guest_with(nbuf=nbuf)
    cost = guest.cost(f"append diary {count} {size} {chunk}", "sync")
    guest.assert_on_disk(files_of("diary", count, size))
    # Each overflow writes every file's unfinished block, and may evict a clean one.
    early = overflows(count * blocks_in(size), nbuf)
    assert cost.blocks_read <= LOOKUP + early
    assert cost.blocks_written <= count * (blocks_in(size) + early + 1) + 2 * LOOKUP
    # Each extent is about three times as long as all those before it: 1, 16, 51, 204.
    assert max(extents(guest.machine.image, f"diary{n}") for n in range(count)) <= 4
    assert cost.writes <= count * (most_writes(blocks_in(size), nbuf, count) + 3) + COMMIT


@both_pools
def test_small_files_share_requests(guest_with, nbuf):
    count, size = 110, 1700
    guest = guest_with(nbuf=nbuf)
    cost = guest.cost(f"write note {count} {size} {size}", "sync")
    guest.assert_on_disk(files_of("note", count, size))
    metadata = ceil(count / 16) + ceil(count / 64) + LOOKUP  # inodes, entries and the rest
    assert cost.blocks_read <= metadata + overflows(2 * count, nbuf)
    assert cost.blocks_written <= 2 * count + (4 if nbuf else 2) * metadata
    assert cost.writes <= most_writes(2 * count, nbuf) + (3 if nbuf else 1) * COMMIT


@both_pools
def test_deleted_files_are_never_written(guest_with, nbuf):
    size = 9000
    guest = guest_with(nbuf=nbuf)
    cost = guest.cost(f"discard litter 60 {size} 2000", "sync")
    assert cost.blocks_written <= 2 * LOOKUP + 2
    assert contents(0, 200) not in guest.machine.image.path.read_bytes()


# ---- The flusher, and bctl ----

def overwrite(prefix, blocks):
    """A line that dirties exactly this many buffers, and changes no metadata."""
    return f"write {prefix} 1 {blocks * BSIZE} {BSIZE}"


BLANK = {"page0": bytes(190 * BSIZE), "leaf0": bytes(40 * BSIZE)}


@pytest.mark.parametrize("setting, share", [("", 60), ("dirty 25", 25)])
def test_the_flusher_wakes_at_the_dirty_share(guest_with, setting, share):
    guest = guest_with(BLANK, nbuf=300)
    assert f"dirty {share}\n" in guest.do(f"bctl {setting}".strip())
    limit, before = 3 * share, guest.counters()

    assert guest.cost(overwrite("page", limit - 1)).writes == 0
    guest.do(overwrite("leaf", 1))
    assert guest.await_flusher() == limit
    assert (guest.counters() - before).blocks_written == limit


@pytest.mark.parametrize("batch", [7, 40])
def test_the_flusher_stops_after_a_batch(guest_with, batch):
    guest = guest_with(BLANK, nbuf=300)
    guest.do(f"bctl batch {batch}")
    before = guest.counters()
    guest.do(overwrite("page", 180))
    assert guest.await_flusher() == batch
    assert (guest.counters() - before).blocks_written == batch
    guest.assert_on_disk({"page0": contents(0, batch * BSIZE).ljust(190 * BSIZE, b"\0")})


def test_the_flusher_wakes_on_a_shortage(guest_with):
    size = 150 * BSIZE
    guest = guest_with(BLANK | files_of("push", 1, size) | files_of("shove", 1, size), nbuf=300)
    # The reads carry `leaf` to the head of the free list, but `page` only half way.
    early = guest.cost(overwrite("leaf", 10), f"read push 1 {size} 1024", overwrite("page", 10))
    assert early.writes == 0
    guest.do(f"read shove 1 {size} 1024")
    assert guest.await_flusher() == 10
    state = guest.state()
    assert (state["case_3"], state["dirty"]) == (1, 0)


def test_old_writes_are_made_durable_without_a_sync(guest_with):
    guest = guest_with()
    before = guest.counters()
    assert guest.cost("write late 1 9000 1000").writes == 0
    assert not guest.machine.image.exists("late0")

    guest.do("bctl age 1")
    wait_until(lambda: (guest.counters() - before).flushes >= 2, "the transaction commits")
    guest.assert_on_disk(files_of("late", 1, 9000))


def test_age_0_writes_through(guest_with):
    guest = guest_with(BLANK)
    guest.do("bctl age 0", overwrite("leaf", 40))
    guest.assert_on_disk(files_of("leaf", 1, 40 * BSIZE))
    assert guest.cost(*[overwrite("leaf", 1)] * 10).blocks_written >= 10


@pytest.mark.parametrize("limit", [0, 8])
def test_the_readahead_knob_bounds_the_window(guest_with, limit):
    size = 200 * BSIZE
    guest = guest_with(files_of("tape", 1, size))
    guest.do(f"bctl readahead {limit} drop")
    assert 50 < guest.cost(f"read tape 1 {50 * BSIZE} 1024").blocks_read <= 51 + limit + LOOKUP
    assert guest.cost(f"read tape 1 {size} 1024").reads >= (150 - limit) / (limit + 1)


@pytest.mark.parametrize("limit", [1, 6])
def test_the_merge_knob_bounds_a_request(guest_with, limit):
    guest = guest_with(BLANK)
    guest.do(f"bctl merge {limit}")
    cost = guest.cost(overwrite("leaf", 36), "sync")
    assert (cost.writes, cost.blocks_written) == (36 // limit, 36)


def test_drop_forgets_clean_blocks_only(guest_with):
    size = 70 * BSIZE
    guest = guest_with(BLANK | files_of("tape", 1, size))
    guest.do(f"read tape 1 {size} 1024", overwrite("leaf", 10))
    assert int(guest.do("bctl drop").split()[1]) >= blocks_in(size)

    assert guest.cost(f"read tape 1 {size} 1024").blocks_read >= blocks_in(size)
    assert guest.cost(f"read leaf 1 {2 * BSIZE} 1024").blocks_read == 0
    assert guest.cost("sync").blocks_written == 10
