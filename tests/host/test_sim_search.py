"""The search that remembers its states: how far it gets, what it finds, and what it merges."""

import re
import subprocess

import pytest

import sim.mutants
from harness import BUILD, ROOT
from harness.tree import Tree
from sim.edits import read_edit, write_overlay

SIM = ROOT / "grade/sim"
CLOSED = [path for path in sorted(SIM.glob("scenarios/*.txt")) if not path.stem.startswith("open-")]
MUTANTS = [f"{path.parent.name}/{path.stem}" for kind in ("right", "wrong")
           for path in sorted(SIM.glob(f"{kind}/*.txt"))]
SHIPPED = BUILD / "sim/shipped/sim"
RIVALS = "free: 1\nblocks: 1 2\nA: any getblk\nB: any getblk\n"
COUNTER = ("file: bio/getblk.c\nin: getblk\n- for (;;) {\n"
           "+ static volatile uint calls;\n+ calls++;\n+ %s\n+ for (;;) {\n")


@pytest.fixture(scope="module")
def shared_tree(tmp_path_factory):
    return Tree(tmp_path_factory.mktemp("search") / "bio6", [])


@pytest.fixture
def build(shared_tree):
    """Gives the simulator of the cache that an edit makes."""
    def simulator(edit):
        write_overlay(read_edit(edit), shared_tree / edit.stem)
        shared_tree.check("sim", f"BIO={edit.stem}")
        return shared_tree / f"build/sim/{edit.stem}/sim"
    return simulator


@pytest.fixture
def write(tmp_path):
    def file(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name
    return file


def check(program, *words):
    done = subprocess.run([program, "check", "--random", "0", *words], capture_output=True,
                          text=True, timeout=3000)
    assert done.returncode in (0, 1), done.stderr
    return done.stdout


def rule_in(report):
    found = re.search(sim.mutants.BROKEN, report)
    return found and found[1]


def searched_to_the_end(report, name):
    return re.search(rf"(?m)^{name} +\d+ +\d+ +any +[1-9]\d*$", report)


def test_three_processes_of_several_calls_are_searched_to_the_end(write):
    calls = "getblk 1; bdwrite; bread 2; brelse; getblk 3; brelse"
    scenario = write("many.txt", "free: 1 2\n" + "".join(f"{who}: {calls}\n" for who in "ABC"))
    assert searched_to_the_end(check(SHIPPED, scenario), "many")


def test_the_same_search_meets_the_same_states():
    reports = {check(SHIPPED, SIM / "scenarios/open-flush.txt") for _ in range(3)}
    assert len(reports) == 1 and searched_to_the_end(reports.pop(), "open-flush")


def test_starvation_is_a_fault_only_where_a_scenario_says_so(write):
    assert searched_to_the_end(check(SHIPPED, write("rivals.txt", RIVALS)), "rivals")

    scenario = write("rivals.txt", "starvation: forbidden\n" + RIVALS)
    report = check(SHIPPED, scenario)
    assert rule_in(report) == "starvation"
    starver = re.search(r"(\w) never returns from getblk", report)[1]
    loop = report.split("And then, for ever:\n")[1].split("\n\n")[0]
    assert f"{starver} goes on after its sleep" in loop and f"{starver} gets" not in loop
    assert " gets block " in loop

    again = check(SHIPPED, "--replay", report.split("REPLAY=")[-1].strip(), scenario)
    assert rule_in(again) == "starvation" and loop in again


def test_a_process_that_is_merely_never_run_does_not_starve(write):
    scenario = write("apart.txt", "starvation: forbidden\nfree: 1 2\nblocks: 1\n"
                                  "A: any getblk bdwrite\nB: getblk 2; bdwrite\n")
    assert searched_to_the_end(check(SHIPPED, scenario), "apart")


def test_a_livelock_is_told_as_a_cycle(build):
    report = check(build(SIM / "wrong/sleepers-wake-each-other.txt"), SIM / "scenarios/wanted.txt")
    loop = report.split("And then, for ever:\n")[1].split("\n\n")[0]
    assert rule_in(report) == "endless-loop" and "B wakes C" in loop and "C wakes B" in loop


def test_a_counter_that_only_grows_ends_in_a_bound_that_is_named(build, write):
    scenario = write("rivals.txt", RIVALS)
    report = check(build(write("counts.txt", COUNTER % "")), "--states", "2000", scenario)
    assert re.search(r"(?m)^rivals .* \(too many states: in full for \d+ steps; \d+ random", report)
    assert "Tried every schedule of 0 of the 1" in report and not rule_in(report)

    late = build(write("late.txt", COUNTER % "assert(calls < 60);"))
    assert rule_in(check(late, "--states", "100", scenario)) == "assertion"


def test_a_cache_that_reads_its_statistics_has_them_in_its_state(build, write):
    edit = write("reads.txt", "file: bio/getblk.c\nin: brelse\n- acquire(&bcache.lock);\n"
                              "+ acquire(&bcache.lock);\n"
                              "+ assert(__atomic_load_n(&bstats.hits, __ATOMIC_RELAXED) < 200);\n")
    scenario = write("reader.txt", "free: 1\nblocks: 1\nA: any bread\n")
    assert rule_in(check(build(edit), scenario)) == "assertion"


def test_a_number_that_looks_like_the_end_of_a_stack_is_not_followed(build, write):
    edit = write("number.txt", COUNTER.replace("uint", "uint64").replace(
        "calls++;", "calls = ((uint64)__builtin_frame_address(0) | 0xffff) - 3;") % "")
    assert searched_to_the_end(check(build(edit), write("rivals.txt", RIVALS)), "rivals")


def test_an_open_scenario_finds_what_no_fixed_one_is_long_enough_for(build):
    program = build(SIM / "wrong/sixteenth-reuse.txt")
    assert not rule_in(check(program, *CLOSED))
    assert rule_in(check(program, SIM / "scenarios/open-errors.txt")) == "right-block"


@pytest.mark.parametrize("text, message", [
    ("free: 1\nA: any\n", "first say which blocks"),
    ("free: 1\nblocks: 1\nA: any getblock\n", "is not a call"),
    ("free: 1\nblocks: 1\nA: any bdflush\n", "needs a process of its own"),
    ("preemptions: 2\n" + RIVALS, 'needs "preemptions: any"'),
])
def test_a_mistake_in_an_open_scenario_is_named(write, text, message):
    done = subprocess.run([SHIPPED, "check", write("open.txt", text)], capture_output=True,
                          text=True)
    assert done.returncode == 2 and message in done.stderr


QUICK = ["wrong/gap-before-wanted", "wrong/record-unlinked-late", "wrong/barrier-clears-late"]


@pytest.mark.parametrize("name", [
    name if name in QUICK else pytest.param(name, marks=pytest.mark.soak) for name in MUTANTS])
def test_merging_states_hides_nothing_that_the_search_without_them_finds(build, name):
    """Each scenario is searched by itself, so that one cannot cover for another."""
    program, passed = build(SIM / f"{name}.txt"), []
    for scenario in CLOSED:
        report = check(program, scenario)
        if rule_in(report) == "endless-loop":
            break  # each takes seconds
        if not rule_in(report):
            assert searched_to_the_end(report, scenario.stem)
            passed.append(scenario)
    assert not rule_in(check(program, "--preemptions", "2", *passed))
    assert len(passed) < len(CLOSED) or name.startswith("right/") or name == "wrong/sixteenth-reuse"


@pytest.mark.soak
@pytest.mark.parametrize("scenario", sorted(SIM.glob("scenarios/long/*.txt")),
                         ids=lambda path: path.stem)
def test_the_long_scenarios_are_searched_to_the_end(scenario):
    assert searched_to_the_end(check(SHIPPED, "--states", "30000000", scenario), scenario.stem)


# In each, the first register is read after the call, on one path, and the second is not.
WIPED = {
    "x86_64-linux-gnu": ("%rbx", "%r12", """f:
        pushq %rbx
        pushq %r12
        call acquire
        jne .L2
        movl %eax, %ebx
    .L2:
        movl %ebx, %eax
        movq 8(%rax), %r12
        addq %r12, %rax
        popq %r12
        popq %rbx
        ret"""),
    "x86_64-pc-linux-gnu": ("%rbx", "%r12", """f:
        call acquire
        xorl %eax, %eax
        movq %rax, %r12
        notrack jmp *%rax
    .L1:
        movl $0, %ebx
    .L2:
        movl %ebx, %eax
        ret"""),
    "aarch64-linux-gnu": ("x19", "x20", """f:
        stp x19, x20, [sp, 16]
        bl acquire
        cbz w0, .L2
        mov w19, w0
    .L2:
        mov w0, w19
        ldr x20, [x0, 8]
        add x0, x0, x20
        ldp x19, x20, [sp, 16]
        ret"""),
}


@pytest.mark.parametrize("machine", WIPED)
def test_only_a_register_that_is_not_read_again_is_wiped(machine):
    live, dead, code = WIPED[machine]
    result = subprocess.check_output(["awk", "-v", f"machine={machine}", "-f", SIM / "wipe.awk"],
                                     input=code, text=True)
    wipes = re.findall(r"\tand.*", result)
    assert len(wipes) == 1 and dead in wipes[0] and live not in wipes[0]
