"""`make trace` as a user runs it, and the files that it writes."""

import copy
import json
import re
import shlex
import shutil
import subprocess
import sys
from collections import Counter

import pytest

from bio6trace import saved
from bio6trace.chrome import chrome_trace
from bio6trace.guest import shell_line
from bio6trace.model import Pool, TraceError
from bio6trace.record import mend
from bio6trace.simulator import simulate
from harness import ROOT, Result, Tree
from replay import read_trace

FIGURE = "grade/sim/figures/3.8.txt"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    consoles = []
    yield Tree(tmp_path_factory.mktemp("trace") / "bio6", consoles)
    for console in consoles:
        console.close()


@pytest.fixture
def no_tools(tmp_path):
    """Words for make, after which QEMU and the cross compiler can only fail."""
    (tmp_path / "gcc").symlink_to(shutil.which("false"))
    return "QEMU=false", f"TOOLPREFIX={tmp_path}/"


@pytest.fixture
def make_trace(project):
    """Gives make's result, and the trace if any. `project.make` would stop at a panic."""
    def run(*words):
        path = project / "build/trace.json"
        path.unlink(missing_ok=True)
        done = subprocess.run(["make", "trace", *words], cwd=project.path, env=project.env,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                              timeout=300)
        result = Result(done.stdout, done.returncode)
        return result, saved.load(path) if path.exists() else None
    return run


@pytest.fixture(scope="module")
def figure(tmp_path_factory):
    return simulate(str(ROOT / "build/sim/shipped/sim"), "play", [str(ROOT / FIGURE)],
                    tmp_path_factory.mktemp("figure"))


def edited_cache(project, name, edit):
    (project / f"{name}.txt").write_text(edit)
    subprocess.run([sys.executable, "grade/sim/edits.py", f"{name}.txt", name], cwd=project.path,
                   check=True)
    return f"BIO={name}"


def final_blocks(trace):
    pool = Pool(trace["start"])
    for event in trace["events"]:
        if "buffer" in event:
            pool.apply(event["buffer"])
    return {name: [pool.buffers[index]["block"] for index in order]
            for (_, name), order in pool.orders.items()}


# ---- CMD= ----

def test_a_command_reaches_the_guest_unharmed_and_leaves_four_files(project, make_trace):
    command = """wc README & echo '$(error no) $$x `y` </script>' "a  b" $? | cat; cat # $("""
    result, trace = make_trace(f"CMD={command}", "NBUF=16", "NHASH=4", "CPUS=2")
    assert result.status == 0 and "trace-status" not in result.output
    assert "$(error no) $$x `y` </script> a  b 0\n" in result.output
    assert (trace["title"], len(trace["start"]), trace["nhash"]) == (command, 16, 4)
    assert {"wc"} <= {event["name"] for event in trace["events"]}
    assert not (project / "fs.img").exists()

    assert '"bio6-trace"' in (project / "build/trace.html").read_text()
    assert read_trace(project / "build/trace.blocks.txt") == [
        event["block"] for event in trace["events"] if event["kind"] in ("case1", "case2")]
    assert_sound_chrome_trace(json.loads((project / "build/trace.chrome.json").read_text()), trace)


@pytest.mark.parametrize("words, message", [
    (["CMD=nosuch"], "the guest has no such command"),
    (["CMD=echo panic: no; cat nothing"], "the command failed, with status 1"),
    (["CMD=halt 3"], "the machine stopped, with status 3"),
    (["CMD=sleep 9999 &", "TIMEOUT=1"], "the command had not ended after 1 s"),
    (["CMD=echo 'open"], "the shell refused the command: syntax error: missing closing '"),
], ids=["missing", "failing", "halting", "endless", "refused"])
def test_a_command_that_ends_badly_still_has_a_trace(make_trace, words, message):
    result, trace = make_trace(*words, "NBUF=16")
    assert result.status != 0 and f"make trace: {message}" in result.output
    assert len(trace["start"]) == 16


def test_the_default_pool_and_lost_events(make_trace):
    result, trace = make_trace("CMD=wc README", "EVENTS=10")
    assert (result.status, len(trace["start"]), len(trace["events"])) == (0, 8192, 10)
    assert f"{trace['lost']} later events did not fit" in result.output


def test_a_trace_outlasts_a_panic(project, make_trace):
    bio = edited_cache(project, "panics", """
file: bio/getblk.c
in: brelse
- release(&bcache.lock);
+ assert(bstats.delayed_writes < 3 || !bwatcher);
+ release(&bcache.lock);
""")
    result, trace = make_trace("CMD=wc sh sh; cp sh copy", "NBUF=64", bio)
    assert re.search(r"make trace: the kernel panicked: .*getblk.c.*delayed_writes", result.output)
    assert "delay" in {event["kind"] for event in trace["events"]}


def test_a_move_that_the_kernel_did_not_see_is_pointed_out(figure):
    trace = copy.deepcopy(figure)
    del trace["events"][8]  # block 3 goes back on the free list
    trace["events"][-1]["buffer"]["list_after"] = figure["events"][8]["buffer"]["index"]
    mend(trace)
    saved.check(trace)
    assert "with no note()" in trace["events"][-2]["text"]


@pytest.mark.parametrize("words, message", [
    (["SCRIPT=a", "OPEN=b"], "give one of these"),
    (["CMD=ls", "NBUF=3"], "bad boot argument nbuf=3"),
    (["CMD=ls", "CPUS=0"], "CPUS=0: give a number from 1 to 8"),
    (["SCRIPT=nothing.txt"], "nothing.txt: No such file"),
    (["OPEN=no thing.json"], "no thing.json: No such file"),
])
def test_a_wrong_request_is_refused(make_trace, words, message):
    result, trace = make_trace(*words)
    assert result.status != 0 and message in result.output and trace is None


@pytest.mark.parametrize("command, kept", [
    ("echo a#b '#' \\# # c", "echo a#b '#' \\# "), ("ls;#'", "ls;"),
    ('echo "\\" #"', 'echo "\\" #"')])
def test_only_a_comment_is_left_out_of_a_command(command, kept):
    assert f"({kept})" in shell_line(command)


@pytest.mark.parametrize("command", ["a\nb", "a\x14", "# c", "x" * 1000])
def test_a_command_that_cannot_be_typed_is_refused(command):
    with pytest.raises(TraceError, match="CMD"):
        shell_line(command)


# ---- SCRIPT= and REPLAY= ----

def test_figure_3_8_needs_no_qemu_and_opens_again(project, make_trace, no_tools):
    result, trace = make_trace(f"SCRIPT={FIGURE}", *no_tools)
    assert result.status == 0 and trace["source"] == "play" and "fault" not in trace
    assert [event["kind"] for event in trace["events"]] == [
        *["case3", "queue", "request"] * 2, "case2", *["done", "release_head"] * 2]
    assert final_blocks(trace) == {0: [28, 64], 1: [17, 5, 97], 2: [98, 50, 10, 18],
                                   3: [3, 35, 99], "free": [5, 3, 28, 97, 10]}

    later = {**trace, "unknown": 1, "events": [{**trace["events"][0], "kind": "unknown"}]}
    (project / "my $x.json").write_text(json.dumps(later))
    assert make_trace("OPEN=my $x.json", *no_tools)[1] == later


def test_a_failure_report_gives_the_command_that_draws_it(project, make_trace, no_tools):
    bio = edited_cache(project, "wrong", (ROOT / "grade/sim/wrong/no-retry-case-5.txt").read_text())
    report = project.make("check", bio, "CHECKS=safety").output
    command = shlex.split(re.search(r"make trace .*", report)[0])
    assert {bio, "CHECKS=safety"} < set(command)
    result, trace = make_trace(*command[2:], *no_tools)
    fault = trace["fault"]
    assert result.status == 0 and trace["source"] == "check"
    assert f"({fault['rule']}): {fault['sentence']}\n{fault['detail']}\n" in report
    assert {"case5", "sleep", "wake"} <= {event["kind"] for event in trace["events"]}


def test_code_that_makes_no_notes_is_recorded(project, make_trace, figure):
    bio = edited_cache(project, "silent", """
file: bio/getblk.c
in: getblk
- note_case(2, dev, blkno, bp);
- claim(bp);
+ list_remove(&bp->free);
+ bp->flags |= B_BUSY;
""")
    trace = make_trace(f"SCRIPT={FIGURE}", bio)[1]
    assert [(e["name"], e["block"]) for e in trace["events"] if e["kind"] == "touch"] == [("A", 18)]
    assert final_blocks(trace) == final_blocks(figure)


# ---- Chrome's format ----

def assert_sound_chrome_trace(chrome, trace):
    entries = chrome["traceEvents"]
    timed = [entry for entry in entries if entry["ph"] != "M"]
    assert all({"ph", "name", "pid", "tid"} <= entry.keys() for entry in entries)
    assert [entry["ts"] for entry in timed] == sorted(entry["ts"] for entry in timed)

    kinds, phases = Counter(e["kind"] for e in trace["events"]), Counter(e["ph"] for e in timed)
    assert (phases["i"], phases["X"], phases["b"]) == (
        len(trace["events"]), kinds["sleep"], kinds["request"])
    for request in (entry["id"] for entry in timed if entry["ph"] == "b"):
        assert [entry["ph"] for entry in timed if entry.get("id") == request] == ["b", "e"]

    awake = {entry["tid"]: 0 for entry in entries if entry["name"] == "thread_name"}
    for sleep in (entry for entry in timed if entry["ph"] == "X"):  # they must not overlap
        assert sleep["ts"] >= awake[sleep["tid"]] and sleep["dur"] >= 0
        awake[sleep["tid"]] = round(sleep["ts"] + sleep["dur"], 3)


def test_the_two_writes_of_figure_3_8_overlap_in_perfetto(figure):
    chrome = chrome_trace(figure)
    assert_sound_chrome_trace(chrome, figure)
    entries = chrome["traceEvents"]
    assert [(e["ph"], e["ts"]) for e in entries if e["name"] == "disk 1 write"] == [
        ("b", 2), ("b", 5), ("e", 7), ("e", 9)]
    assert [e["args"]["buffers"] for e in entries if e["name"] == "delwri"] == [2, 1, 0]


# ---- OPEN= ----

@pytest.mark.parametrize("path, value, message", [
    (["version"], 2, "of version 2, and this bio6 reads up to version 1"),
    (["format"], "other", "not a saved trace"),
    (["events"], {}, '"events" must be a list'),
    (["events", 1], 7, r"events\[1\] is not an object"),
    (["events", 3, "time"], 0, r"events\[3\] is earlier"),
    (["events", 2, "count"], "1", r'events\[2\], "count" must be'),
    (["events", 0, "buffer", "index"], 12, '"index" must be a whole number below 12'),
    (["events", 0, "buffer", "queue_after"], 0, "after buffer 0, which is not on its queue"),
    (["start", 0, "queue_after"], 2, r"start\[0\] comes after the wrong buffer"),
    (["fault"], {"rule": "r"}, 'the fault has no "sentence"'),
])
def test_a_malformed_trace_is_refused_by_name(figure, tmp_path, path, value, message):
    trace = part = copy.deepcopy(figure)
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = value
    (tmp_path / "bad.json").write_text(json.dumps(trace))
    with pytest.raises(TraceError, match=f"bad.json: .*{message}"):
        saved.load(tmp_path / "bad.json")


@pytest.mark.parametrize("data", [b"", b'{"format": "b', b"\xff\x00\x80", b"[" * 99999, b"NaN"],
                         ids=["empty", "cut", "binary", "deep", "nan"])
def test_what_is_not_json_is_refused_by_name(tmp_path, data):
    (tmp_path / "bad.json").write_bytes(data)
    with pytest.raises(TraceError, match="bad.json: this is not JSON"):
        saved.load(tmp_path / "bad.json")


def test_a_second_disk_is_traced_and_left_as_it_was(make_trace, project):
    (project / "a disk").write_bytes(bytes(8192))
    result, trace = make_trace("CMD=dd if=README of=disk2 count=2", "DISK2=a disk", "TRACE_OUT=")
    assert result.status == 0, result.output
    assert any(event.get("op") == "write" and event["dev"] == 2 for event in trace["events"])
    assert (project / "a disk").read_bytes() == bytes(8192)
