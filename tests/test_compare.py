"""make compare, and the make variable EX."""

import csv
import re

import pytest

from replay import lru_misses, optimal_misses

pytestmark = pytest.mark.needs("bench")

DESIGNS = ["book", "bsd", "linux24", "writethrough", "sharded", "scan", "fifo", "lfu", "clock",
           "arc", "s3fifo"]


def compare(tree, *words):
    tree.check("compare", *words)
    with (tree.path / "build/compare.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    page = (tree.path / "build/compare.html").read_text()
    assert not re.search(r'(src|href)="(?!data:)', page)
    return {(row["workload"], row["design"], int(row["buffers"])): row for row in rows}, page


def test_a_trace_goes_through_every_design(tree):
    blocks = [block for turn in range(9) for block in range(70)]
    (tree.path / "=<b>.txt").write_text("".join(f"{block}\r\n" for block in blocks))
    rows, page = compare(tree, "TRACE==<b>.txt")

    assert list(rows) == [("'=<b>.txt", design, nbuf) for design in DESIGNS
                          for nbuf in (1, 4, 16, 64)]
    book, scan = (rows["'=<b>.txt", design, 64] for design in ("book", "scan"))
    assert int(book["misses"]) == lru_misses(blocks, 64) > int(scan["misses"])
    assert int(book["optimal_misses"]) == optimal_misses(blocks, 64)
    assert "<b>" not in page and all(design in page for design in DESIGNS)


def test_designs_are_compared_on_a_traces_writes(tree):
    (tree.path / "writes.spc").write_text("0,0,2048,w,0.0\n" * 5 + "0,8,1024,w,0.0\n")
    rows, page = compare(tree, "TRACE=writes.spc", "DESIGNS=book writethrough", "NBUF=16",
                         "FIRST=10")

    def cost(design):
        row = rows["writes.spc", design, 16]
        return [int(row[column]) for column in ("misses", "requests", "blocks_written")]

    assert (cost("book"), cost("writethrough")) == ([2, 1, 2], [2, 10, 10])
    assert "format: SPC" in page and "Blocks written, by number of buffers" in page


def test_a_long_trace_spares_slow_designs_the_largest_pools():
    from compare.__main__ import trace_sizes  # needs matplotlib

    blocks = range(2**18 + 1)
    assert trace_sizes(blocks, ["book"]) == [256, 1024, 4096, 16384, 65536, 262144]
    assert trace_sizes(blocks, DESIGNS) == [64, 256, 1024, 4096, 16384, 65536]


def test_booted_designs_are_counted(tree):
    rows, page = compare(tree, "DESIGNS=book writethrough", "NBUF=16", "ONLY=loop small")

    def count(column, workload, design, nbuf=32):
        return int(rows[workload, design, nbuf][column])

    assert len(rows) == 8 and page.count("<img") == 2
    assert count("misses", "loop", "book", 16) >= 10 * 18 > 4 * count("misses", "loop", "book")
    assert 18 <= count("optimal_misses", "loop", "book", 16) < 10 * 18
    assert count("blocks_written", "small", "writethrough") >= 600
    assert count("requests", "small", "writethrough") > count("requests", "small", "book")


def test_no_design_beats_the_optimal_policy(tree):
    rows, _ = compare(tree, "DESIGNS=book", "ONLY=small")
    assert all(0 < int(row["optimal_misses"]) <= int(row["misses"]) for row in rows.values())


@pytest.mark.parametrize("words, cause", [
    (["compare", "DESIGNS=book", "NBUF=8"], "NBUF=8"),
    (["compare", "DESIGNS=book", "ONLY=nothing"], "the workloads are"),
    (["compare", "DESIGNS=book", "TRACE=absent.txt"], "absent.txt"),
    (["compare", "DESIGNS=book,scan"], "DESIGNS: there is no book,scan"),
    (["compare", "EX=bsd"], "DESIGNS="),
    (["qemu", "EX=bds"], "no such exercise or design"),
])
def test_bad_input_is_named(tree, words, cause):
    result = tree.make(*words)
    assert result.status != 0 and cause in result.output, result.output


def test_make_qemu_boots_the_design_that_ex_names(tree):
    console = tree.start("qemu", "EX=writethrough")
    assert "on 19 hash queues" in console.expect_prompt(300)
    console.halt()
