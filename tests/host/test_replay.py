"""make replay: reading a trace, the models, and the real cache, sound or broken."""

import gzip
from functools import cache

import pytest
from hypothesis import given, settings, strategies as st

from harness import BUILD, ROOT
from replay import (InputError, cache_misses, lru_curve, lru_misses, optimal_curve,
                    optimal_misses, parse_trace, read_trace)
from replay.cache import MAX_NBUF
from replay.trace import MAX_BLOCK, MAX_BYTES, MAX_LINE_LENGTH, MAX_LINES

DRIVER = BUILD / "replay/shipped/driver"
BLOCKS = [1, 2, 3, 4, 1, 2, 5, 1, 2, 3, 4, 5]  # Belady's own example


def lines(form="{}\n"):
    return "".join(map(form.format, BLOCKS))


TEXT = lines()
PACKED = gzip.compress(TEXT.encode(), mtime=0)


@pytest.fixture
def save(tmp_path):
    def write(data, name="trace"):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return tmp_path / name
    return write


# ---- The counts ----

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)
traces = st.lists(st.integers(0, MAX_BLOCK), min_size=3, max_size=8, unique=True).flatmap(
    lambda blocks: st.lists(st.sampled_from(blocks), min_size=8, max_size=40))


def plain_lru(blocks, nbuf):
    """A reference hits if fewer than nbuf other blocks were used since its block last was."""
    def hit(block, past):
        return block in past and len(set(past[:past.index(block)])) < nbuf
    return sum(not hit(block, blocks[:now][::-1]) for now, block in enumerate(blocks))


def fewest_misses(blocks, nbuf):
    """Tries every choice of victim."""
    @cache
    def best(now, pool):
        if now == len(blocks):
            return 0
        grown = pool | {blocks[now]}
        choices = [grown] if len(grown) <= nbuf else [grown - {victim} for victim in pool]
        return (grown != pool) + min(best(now + 1, choice) for choice in choices)
    return best(0, frozenset())


@seeded
@given(traces, st.integers(1, 9))
def test_the_real_cache_and_the_model_are_lru(blocks, nbuf):
    assert cache_misses(DRIVER, blocks, nbuf) == plain_lru(blocks, nbuf)
    assert lru_misses(blocks, nbuf) == plain_lru(blocks, nbuf)


@seeded
@given(traces, st.integers(1, 9))
def test_no_choice_of_victims_beats_the_optimal_policy(blocks, nbuf):
    assert optimal_misses(blocks, nbuf) == fewest_misses(blocks, nbuf)


@seeded
@given(traces, st.sets(st.integers(1, 9), min_size=2))
def test_the_curves_have_each_size(blocks, sizes):
    assert lru_curve(blocks, sizes) == {n: plain_lru(blocks, n) for n in sizes}
    assert optimal_curve(blocks, iter(sizes)) == {n: fewest_misses(blocks, n) for n in sizes}


@pytest.mark.parametrize("nbuf, misses", [(4999, 15000), (5000, 5000), (MAX_NBUF, 5000)])
def test_a_loop_of_blocks_that_differ_only_past_32_bits(nbuf, misses):
    assert cache_misses(DRIVER, [n << 32 for n in range(5000)] * 3, nbuf) == misses


@pytest.mark.parametrize("count", [lru_misses, optimal_misses,
                                   lambda blocks, nbuf: cache_misses(DRIVER, blocks, nbuf)])
def test_a_pool_needs_a_buffer(count):
    with pytest.raises(InputError, match="not 0"):
        count(BLOCKS, 0)


# ---- The file ----

SAVED = {
    "no last newline": TEXT.strip(),
    "crlf": lines("{}\r\n"),
    "cr": lines("{}\r"),
    "blank lines": lines("\n{}\n \t\n,,\n"),
    "comments": lines("# 7\n{} # 8\n// 9\n"),
    "header": "# a trace\n\nblock number\n" + TEXT,
    "quotes": '"block"\n' + lines('"{}",\n'),
    "padding": lines(" 00{} ,; \n"),
    "code page": ("# caf\xe9\n" + TEXT).encode("cp1252"),
    "gzip": PACKED,
    "gzip of utf-16": gzip.compress(TEXT.encode("utf-16")),
    **{name: TEXT.encode(name) for name in ("utf-16-le", "utf-16-be")},
    **{f"marked {name}": ("\ufeff" + TEXT).encode(name)
       for name in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le")},
}

REFUSED = {
    "nothing": (b"", "empty"),
    "only words": ("# a trace\nblock\n", "empty"),
    "two headers": ("block\nnumber\n1\n", "line 2: 'number'"),
    "cut gzip": (PACKED[:-9], "truncated"),
    "wrong checksum": (PACKED[:-8] + bytes(8), "damaged"),
    "garbled gzip": (PACKED[:10] + b"\xff" * 20, "damaged"),
    "long line": ("1\n" + "0" * (MAX_LINE_LENGTH + 1), "line 2: .* 1,000 characters"),
}


@pytest.mark.parametrize("way", SAVED)
def test_the_way_of_saving_makes_no_difference(save, way):
    assert read_trace(save(SAVED[way])) == BLOCKS


def test_neither_does_the_name(save):
    assert read_trace(save(TEXT, "plain.gz")) == BLOCKS


@seeded
@given(traces)
def test_any_64_bit_numbers_are_read_back(blocks):
    blocks = [0, MAX_BLOCK, *blocks]
    assert parse_trace("\n".join(map(str, blocks))) == blocks


@pytest.mark.parametrize("before, number", [("", 1), ("# note\r\n\r\n7\r\n", 4)])
@pytest.mark.parametrize("bad", ["-5", "1.5", "0x10", "1,234", "1 2", "1_0", "\xb2", '"3',
                                 "#N/A", "#DIV/0!", str(MAX_BLOCK + 1)])
def test_a_bad_line_is_named(save, before, number, bad):
    path = save(f"{before}{bad}\n8\n")
    with pytest.raises(InputError) as error:
        read_trace(path)
    assert str(error.value).startswith(f"{path}: line {number}: {bad!r} is not a block number")


@pytest.mark.parametrize("fault", REFUSED)
def test_a_bad_file_is_refused(save, fault):
    data, message = REFUSED[fault]
    with pytest.raises(InputError, match=f"trace: .*{message}"):
        read_trace(save(data))


def test_too_many_references_are_refused_before_any_is_parsed():
    with pytest.raises(InputError, match="line 1"):
        parse_trace("-1\n" * MAX_LINES)
    with pytest.raises(InputError, match="limit of 5,000,000 references"):
        parse_trace("-1\n" * (MAX_LINES + 1))


def test_a_gzip_bomb_is_refused_before_its_end_is_reached(save):
    bomb = gzip.compress(b"1" * (1 << 20)) * (2 * MAX_BYTES >> 20)
    with pytest.raises(InputError, match="limit of 128 MiB"):
        read_trace(save(bomb[:-9]))


# ---- The command ----

# In this file of kernel/bio, this text becomes that, and the command says so.
CHANGES = [
    ("getblk.c", "freelist_insert_tail(bp);", "freelist_insert_head(bp);", "misses: 12"),
    ("read.c", "bcount(misses, 1);\n  if (start_reads(bp, NULL",
     "bcount(hits, 1);\n  if (start_reads(bp, NULL", "misses: 10"),
    ("getblk.c", "bp->flags &= ~B_VALID;", "",
     "reference 4 (block 4), the cache returns a buffer without the block's contents"),
    ("hash.c", "bp->blkno == blkno && ", "", "returns the buffer of another block"),
    ("read.c", "0) && iowait(bp) == 0", "0) && iowait(bp) != 0", "returns no buffer"),
    ("iodone.c", "wakeup(&bp->io);", ";", "reference 1 (block 1), the cache sleeps for ever"),
    ("getblk.c", "claim(bp);\n      break;", "continue;", "hangs in an endless loop"),
    ("getblk.c", "release(&bcache.lock);\n  return bp;", "return bp;", "already holds"),
    ("hash.c", "bp->blkno = blkno;", "*(volatile uint *)8 = blkno;", "the cache crashes (Seg"),
    ("freelist.c", "bp->flags |= B_BUSY;", "", "assertion failed"),
    ("pool.c", "!data ||", "data ||", "while making the pool, the cache finds no memory"),
]


def test_the_command_needs_no_emulator_or_cross_compiler(tree, save):
    path = save(PACKED, "Ann's $5 trace, packed")
    output = tree.check("-s", "replay", f"TRACE={path}", "NBUF=3", "QEMU=false", "TARGET_CC=false")
    assert output.splitlines()[-3:] == ["hits: 2", "misses: 10", "optimal misses: 7"]


def test_the_command_explains_bad_arguments(tree, save):
    path = save(TEXT)
    cases = [("", 3, "say which file"), (path, "", "say how many buffers"),
             ("absent", 3, "absent: No such file"), ("kernel", 3, "kernel: Is a directory")]
    cases += [(path, nbuf, f"NBUF={nbuf}: give") for nbuf in (0, -1, "3k", MAX_NBUF + 1)]
    for trace, nbuf, message in cases:
        result = tree.make("replay", f"TRACE={trace}", f"NBUF={nbuf}")
        assert result.status != 0 and f"replay: {message}" in result.output


@pytest.mark.parametrize("name, old, new, message", CHANGES, ids=[c[3][-24:] for c in CHANGES])
def test_a_changed_cache_is_judged_by_what_it_does(tree, save, name, old, new, message):
    source = (ROOT / "kernel/bio" / name).read_text()
    assert source.count(old) == 1
    (tree / "changed/bio").mkdir(parents=True)
    (tree / "changed/bio" / name).write_text(source.replace(old, new))
    result = tree.make("replay", f"TRACE={save(TEXT)}", "NBUF=3", "BIO=changed")
    assert message in result.output
    assert (result.status == 0) == message.startswith("misses")
