"""The harness itself: a test can only be trusted as far as this can."""

import signal
import struct
import subprocess
import sys

import pytest

from harness import (BSIZE, ROOT, Console, Disk, Exited, Fault, Image, Panic, Result, Timeout,
                     wait_until)
from harness.process import Process


@pytest.fixture
def script(consoles):
    """A console on a host shell script, standing in for a guest that misbehaves."""
    def start_script(text, time_limit=60):
        consoles.append(Console(Process(["sh", "-c", text], time_limit)))
        return consoles[-1]

    return start_script


def test_a_panic_ends_the_wait_and_keeps_its_backtrace(script):
    with pytest.raises(Panic, match="panic: oops\n  getblk"):
        script("echo; echo panic: oops; echo '  getblk'").expect_prompt()


def test_an_exit_ends_the_wait_and_gives_its_status(script):
    with pytest.raises(Exited, match="(?s)exited with 3.*last words"):
        script("echo last words; exit 3").expect_prompt()


def test_silence_is_a_timeout(script):
    with pytest.raises(Timeout):
        script("sleep 60").expect_prompt(timeout=0.05)


def test_the_time_limit_kills_children_too(script):
    # The output stays open for as long as either sleep lives.
    assert script("sleep 600 & sleep 600", time_limit=1).expect_exit() == -signal.SIGKILL


def test_a_process_dies_with_a_killed_test_run():
    orphan = ("import os; from harness.process import Process;"
              "Process(['sleep', '120'], 120, pass_fds=[os.dup(1)]); os.kill(os.getpid(), 9)")
    # This returns only when sleep, which shares the pipe, is gone.
    run = subprocess.run([sys.executable, "-c", orphan], cwd=ROOT / "grade", timeout=60,
                         stdout=subprocess.PIPE)
    assert run.returncode == -signal.SIGKILL


def test_run_returns_exactly_the_output_and_the_status(boot, make_image):
    tricky = "$ not a prompt\n" * 200 + "$ "
    machine = boot(make_image({"f": tricky}))
    assert machine.run("cat f") == Result(tricky, 0)
    assert machine.run("(exit 42)") == Result("", 42)
    assert machine.run("sleep 100 &") == Result("", 0)
    assert machine.enter("echo plain") == "plain\n"


def test_run_survives_a_line_that_the_shell_refuses(machine):
    result = machine.run("echo (")
    assert result.status != 0 and "syntax error" in result.output
    assert machine.check("echo next") == "next\n"


def test_counters_and_faults_belong_to_one_disk(boot, make_image):
    root, second = make_image(), make_image({"good": "g" * BSIZE, "bad": "b"}, programs=False)
    faults = [Fault("read", second.blocks_of("bad")[0])]
    machine = boot(root, Disk(second, faults=faults, read_only=True))
    machine.check("bctl readahead 0; mkdir d; mount 2 d; ls d")
    before = machine.disk_counters(1)
    machine.check("cat d/good")
    assert (machine.disk_counters(1) - before).blocks_read == 1
    assert machine.run("cat d/bad").status != 0
    assert machine.disk_counters(1).failed_reads > 0 == machine.disk_counters(0).failed_reads
    assert [drive["inserted"]["ro"] for drive in machine.qmp("query-block")] == [False, True]


def test_the_write_log_records_what_reached_the_disk(boot, make_image, tmp_path):
    machine = boot(Disk(make_image(), write_log=tmp_path / "writes,log"))
    machine.check("echo written once > f; sync")
    machine.power_cut()
    assert b"written once\n" in (tmp_path / "writes,log").read_bytes()
    assert machine.image.read("f") == b"written once\n"


def test_a_throttled_disk_goes_on_when_freed(boot, make_image):
    machine = boot(Disk(make_image(), iops=5000))
    assert machine.qmp("query-block")[0]["inserted"]["iops"] == 5000
    before = machine.disk_counters()
    machine.throttle(bps=1)
    assert machine.qmp("query-block")[0]["inserted"]["bps"] == 1
    machine.send("echo late > f; sync\n")
    wait_until(lambda: machine.disk_counters() != before, "the one free request is done")
    assert not machine.image.exists("f")
    machine.throttle()
    machine.expect_prompt()
    assert machine.image.read("f") == b"late\n"


def test_the_reader_finds_files_and_their_blocks(make_image):
    files = {"empty": b"", "_under": b"_", "fourteen_bytes": bytes(range(251)) * 1000}
    image = make_image(files, programs=False, blocks=900, inodes=48, log=40)
    assert image.files() == {f"/{name}": data for name, data in files.items()}
    superblock = image.superblock
    assert (superblock.size, superblock.ninodes, superblock.nlog) == (900, 48, 40)
    blocks = image.blocks_of("fourteen_bytes")
    assert image.raw_block(blocks[100]) == files["fourteen_bytes"][100 * BSIZE:101 * BSIZE]
    assert all(map(image.is_allocated, blocks)) and not image.is_allocated(899)


def test_the_reader_takes_the_newest_committed_copy(make_image):
    image = make_image({"f": "home"}, programs=False)
    log, (home,) = image.superblock.logstart, image.blocks_of("f")
    for slot, contents in enumerate([b"old!", b"new!", b"torn"], 1):
        image.patch(log + slot, contents)
    image.patch(log, struct.pack("<4I", 2, home, home, home))
    assert image.read("f") == b"new!"
    assert Image(image, replay=False).read("f") == b"home"


def test_a_failure_shows_and_saves_the_console(tree):
    (tree / "grade/tests/test_sample.py").write_text(
        "def test_sample(machine):\n    assert not machine.check('echo clue $?')\n")
    result = tree.make("test", "K=test_sample.py", "WORKERS=1")
    assert result.status != 0
    (saved,) = (tree / "build/transcripts").iterdir()
    assert "$ echo clue" in result.output and "$ echo clue" in saved.read_text()
