"""What a student's code cannot do. Every target here is one that the test has set up."""

import os
import socket
from dataclasses import replace

import pytest

from harness import ROOT, Timeout
from kit import Lost, Part, Stage, guest, play, sandbox
from kit.exercise import load
from kit.marking import grade_files
from kit.report import explain
from kit.sandbox import MIB, Limits, Sandbox
from kit.screen import screen_sources

GETBLK = "kernel/bio/getblk.c"
SHIPPED = (ROOT / GETBLK).read_text()

HOARDER = """#include <stdlib.h>
#include <string.h>
char *volatile kept;
int main(void) {
  for (int i = 0; i < 200; i++) {
    if (!(kept = malloc(1 << 20))) return 7;
    memset(kept, 1, 1 << 20);
  }
  for (;;) {}
}"""


@pytest.fixture
def own(tmp_path):
    (tmp_path / "own").mkdir()
    return tmp_path / "own"


def shell(box, script, **options):
    return box.run(["bash", "-c", script], **options)


def isolated_or_warned(reached):
    """Many containers forbid bubblewrap. Then the kit must say so."""
    return not reached or "no sandbox" in sandbox.warning()


@pytest.mark.needs("sandbox")
def test_files_outside_the_tree_are_out_of_reach(own):
    other = own.with_name("other")
    other.write_text("secret")
    ran = shell(Sandbox(own), f"echo ok > made; cat made {other}; echo x > {other}", writable=True)
    assert ran.output.startswith("ok\n")
    assert isolated_or_warned("secret" in ran.output or other.read_text() != "secret")


@pytest.mark.needs("sandbox")
def test_only_the_compiler_writes_in_the_tree(own):
    assert shell(Sandbox(own), "touch made; echo ran").output.endswith("ran\n")
    assert isolated_or_warned((own / "made").exists())


@pytest.mark.needs("sandbox")
def test_there_is_no_network(own):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        connect = f": > /dev/tcp/127.0.0.1/{listener.getsockname()[1]}"
        assert shell(Sandbox(own, isolated=False), connect).status == 0
        assert isolated_or_warned(shell(Sandbox(own), connect).status == 0)


def test_without_bubblewrap_there_is_a_warning_and_root_is_given_up(own, monkeypatch):
    monkeypatch.setattr(sandbox, "why_not_isolated", lambda: "bwrap is not installed")
    assert "no sandbox" in sandbox.warning() and "bwrap is not installed" in sandbox.warning()
    user = int(shell(Sandbox(own), "touch made && id -u", writable=True).output)
    assert user == (sandbox.NOBODY if "nobody" in sandbox.warning() else os.geteuid())


@pytest.mark.parametrize("script, limit, why", [
    ("while :; do :; done", {"cpu_seconds": 1}, "more than 1 s of processor time"),
    ("sleep 1000", {"wall_seconds": 1}, "waiting too long"),
    ("yes", {"output": 1000}, "printed more than 1000 bytes"),
    ("exec yes > big", {"file_size": MIB}, "wrote a file of more than")])
def test_a_limit_stops_the_command_and_is_named(script, limit, why, own):
    ran = shell(Sandbox(own, limits=Limits(**limit)), script, writable=True)
    assert ran.status != 0 and why in ran.output


def test_processor_time_runs_out_only_once(own):
    box = Sandbox(own, limits=Limits(cpu_seconds=1))
    shell(box, "while :; do :; done")
    assert shell(box, "while :; do :; done").output.startswith("Not run")


def test_memory_is_limited(own):
    (own / "hoard.c").write_text(HOARDER)
    box = Sandbox(own, limits=Limits(memory=64 * MIB))
    assert box.run(["cc", "hoard.c", "-o", "hoard"], writable=True).status == 0
    assert box.run(["./hoard"]).status == 7


def test_input_need_not_be_read_and_does_not_block_output(own):
    data = b"x" * (MIB // 2)
    assert shell(Sandbox(own), "exit 3", stdin=data).status == 3
    assert shell(Sandbox(own), "cat", stdin=data).output == data.decode()


@pytest.mark.parametrize("source", [
    '#include "/somewhere/getblk.h"', '#include "../../grade/exercises/getblk/hidden/a.h"',
    '/**/ %: inc\\\nlude "/a.h"', '#define F "/a.h"\n#include F', '#line 1 "/a.c"', '# 1 "/a.c"',
    'int a;\r#include "/a.h"', '__asm__(".incbin \\"/a\\"");', "#define A __as ## m__",
    "__attribute__((__constructor__)) void f(void) {}", '#pragma GCC optimize "O3"',
    "__attribute__((no_sanitize_address)) void f(void) {}", "static void __tsan_read4() {}",
    "[[gnu::constructor]] void f(void) {}", "extern long __tsan_register_mask;",
    'char *s = R"(")";'])
def test_source_that_reaches_past_the_compiler_is_refused(source):
    with pytest.raises(Lost, match="not allowed"):
        screen_sources({GETBLK: source.encode()})


def first_loss(code, part=None):
    exercise = load("getblk")
    [mark] = grade_files(replace(exercise, parts=[part or exercise.parts[0]]),
                         {GETBLK: code.encode()})
    return explain(mark.lost) if mark.lost else ""


def test_ordinary_c_is_not_refused(monkeypatch):
    monkeypatch.setenv("CI", "true")  # where a warning stops the project's own build
    assert first_loss(SHIPPED + """
        #include <stddef.h>
        #include "lib/string.h" // a critical section, with no asm
        static int unused;
        #define LOG(format, ...) printf(format, ##__VA_ARGS__)
        int helper(char *to, int n) { LOG("in a section"); memset(to, 0, n); return n; }
        """) == ""


@pytest.mark.parametrize("addition, why", [
    ("void exit(int); void leave(void) { exit(0); }", "refers to exit"),
    ("extern bool checking_policy; void f(void) { checking_policy = 0; }", "to checking_policy")])
def test_code_that_reaches_into_the_grader_earns_nothing(addition, why):
    assert why in first_loss(SHIPPED + addition)


def test_code_that_takes_the_graders_names_does_not_answer_for_it():
    wrong = SHIPPED.replace("hash_move(bp, dev, blkno);", "")
    takers = """int strcmp(void) { return 0; } int getopt_long(void) { return -1; }
                int main(void) { return 0; } void exit(void) {} void rule_broken(void) {}"""
    assert "Broken safety rule" in first_loss(wrong + takers, play("a", 1, "3.7"))


def test_a_kernel_that_idles_for_ever_is_stopped(make_image, tmp_path, monkeypatch):
    machine = guest.Guest(guest.Config(harts=1), [guest.Disk(make_image().path)], tmp_path)
    try:
        machine.expect_prompt(timeout=0)
        monkeypatch.setattr(guest, "STALL_SECONDS", 1)
        with pytest.raises(Timeout, match="hangs: no output and no disk request"):
            machine.run("cat")
    finally:
        machine.close()


@pytest.mark.parametrize("loop, why", [("for (;;) {}", "hangs"),
                                       ('for (;;) printf("more");', "printed more than")])
def test_a_kernel_that_loops_is_stopped(loop, why, monkeypatch):
    monkeypatch.setattr(guest, "STALL_SECONDS", 2)
    monkeypatch.setattr(guest, "OUTPUT_LIMIT", 5000)
    code = SHIPPED.replace("acquire(&bcache.lock);", loop, 1)
    assert why in first_loss(code, Part("boots", 1, Stage.QEMU, lambda run: run.boot(harts=1)))
