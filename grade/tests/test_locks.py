"""Spinlocks, sleep and panics, tested from inside the kernel. See grade/kernel/."""

import re

import pytest

from harness import ROOT
from kernel.rig import KernelTest, names_in

PANICS = {
    "acquire_twice": 'spinlock "apple" acquired twice',
    "release_a_free_lock": 'spinlock "apple" released but not held',
    "release_anothers_lock": 'spinlock "apple" released but not held',
    "sleep_with_an_outer_lock": 'sleep while holding spinlock "apple"',
    "sleep_with_an_inner_lock": 'sleep while holding spinlock "pear"',
    "sleep_without_the_lock": 'sleep without holding spinlock "apple"',
    "sleep_in_the_disk_interrupt": 'sleep in an interrupt handler, with spinlock "apple"',
    "mutex_under_a_spinlock": 'mutex_lock may sleep, while holding spinlock "apple"',
    "read_under_a_spinlock": 'sleep while holding spinlock "apple"',
}


@pytest.fixture
def inside(start, tmp_path):
    return lambda name, **settings: KernelTest(start, tmp_path, name, **settings)


@pytest.mark.points(1)
@pytest.mark.parametrize("name", names_in("interrupts.c"))
def test_interrupts(inside, name):
    inside(name, harts=1).finish()


@pytest.mark.points(2)
@pytest.mark.parametrize("name", names_in("exclusion.c"))
def test_on_eight_harts(inside, name):
    inside(name, harts=8).finish()


@pytest.mark.points(1)
@pytest.mark.parametrize("name", names_in("misuse.c"))
def test_misuse_panics(inside, name):
    machine = inside(name, harts=2).machine
    assert machine.expect_panic().splitlines()[0].endswith(PANICS[name])
    assert machine.process.wait() == 2


@pytest.mark.points(2)
def test_a_panic_says_where_it_happened(inside):
    report = inside("read_under_a_spinlock", harts=1).machine.expect_panic()
    file, line, hart = re.match(r"panic: (\S+):(\d+): hart (\d+)", report).groups()
    assert 'panic("sleep while holding' in (ROOT / file).read_text().splitlines()[int(line) - 1]
    assert hart == "0"

    # The compiler may leave out the frames of other functions, but not of these.
    certain = ["iowait", "bread", "read_under_a_spinlock", "start_init", "thread_begin"]
    functions = re.findall(r"(?m)^  0x[0-9a-f]+ (\w+)\+0x[0-9a-f]+$", report)
    if "bread" not in functions:  # a read.c of your own may have bread jump to breada
        certain[1] = "breada"
    assert [name for name in functions if name in certain][:len(certain)] == certain


@pytest.mark.points(1)
def test_a_panic_names_its_hart(inside):
    machine = inside("panic_on_the_last_hart", harts=3).machine
    assert ": hart 2, " in machine.expect_panic()
