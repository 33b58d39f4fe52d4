"""`make bench`, on a few of its rows. These check files and counts, never time."""

import csv
import re

import pytest

pytestmark = pytest.mark.needs("bench")

SEQ_READ_BLOCKS, SEQ_WRITE_BLOCKS = 12 * 240, 3 * 240
PNG_MAGIC = b"\x89PNG\r\n\x1a\n"


def bench(tree, only, *options):
    """Returns what was printed, and the CSV's rows."""
    printed = tree.check("bench", "RUNS=1", f"ONLY={only}", *options)
    with (tree / "build/bench/bench.csv").open() as file:
        return printed, list(csv.DictReader(file))


def test_a_selection_is_printed_saved_and_plotted(tree):
    printed, rows = bench(tree, "main/seq-write boot", "RUNS=2")
    assert [(row["section"], row["workload"]) for row in rows] == [
        ("main", "seq-write"), ("boot", "to-prompt")]
    written = int(rows[0]["written"])
    assert SEQ_WRITE_BLOCKS <= written < 2 * SEQ_WRITE_BLOCKS
    assert int(rows[1]["read"]) > 0

    markdown = (tree / "build/bench/bench.md").read_text()
    assert re.search(rf"(?m)^\| seq-write .* {written} \|", markdown)
    assert markdown in printed
    assert (tree / "build/bench/bench.png").read_bytes().startswith(PNG_MAGIC)


def test_turning_an_idea_off_shows_in_the_requests(tree):
    _, rows = bench(tree, "ideas/seq-read")
    requests = {row["setting"]: int(row["requests"]) for row in rows}
    assert requests["everything on"] < SEQ_READ_BLOCKS / 4
    assert requests["no read-ahead"] >= SEQ_READ_BLOCKS
    assert requests["no merging"] >= SEQ_READ_BLOCKS


def test_hits_are_counted_in_instructions_and_read_nothing(tree):
    _, rows = bench(tree, "hits")
    assert len(rows) > 1
    assert {row["read"] for row in rows} == {"0"}
    costs = [int(row["instructions/hit"]) for row in rows]
    assert 0 < max(costs) < 1.2 * min(costs)


def test_a_peer_runs_beside_bio6(tree):
    tree.check("all")  # now the tree itself has what XV6_DIR must have
    _, rows = bench(tree, "main/spawn main/random-reads", "XV6_DIR=.")
    by_workload = {row["workload"]: row for row in rows}
    assert by_workload["spawn"]["xv6 requests"] == "0"
    assert by_workload["spawn"]["xv6/bio6"] != ""
    assert by_workload["random-reads"]["xv6 requests"] == ""  # xv6 has no lseek


def test_files_that_miss_the_disk_fail_the_run(tree):
    source = tree / "tools/bench/guest/main.c"
    source.write_text(source.read_text().replace("sync() < 0", "false"))
    result = tree.make("bench", "RUNS=1", "ONLY=main/appends")
    assert result.status != 0
    assert "appends on bio6: after sync and a power cut, /out0 is not" in result.output
    assert not (tree / "build/bench").exists()


@pytest.mark.parametrize("option, complaint", [
    ("ONLY=mian", "nothing is called mian"),
    ("RUNS=0", "RUNS must be"),
    ("XV6_DIR=docs", "set XV6_DIR to"),
])
def test_a_bad_option_is_explained(tree, option, complaint):
    result = tree.make("bench", "ONLY=boot", option)
    assert result.status != 0
    assert complaint in result.output


@pytest.mark.soak
def test_readers_are_measured_on_both_caches_and_never_reach_the_disk(tree):
    _, rows = bench(tree, "rereads rereads-sharded")
    assert [(row["workload"], row["setting"], row["read"]) for row in rows] == [
        (name, setting, "0") for name in ("rereads", "rereads-sharded")
        for setting in ("1 reader", "2 readers")]
    assert [row["rate/first"] for row in rows[::2]] == ["1.00", "1.00"]
