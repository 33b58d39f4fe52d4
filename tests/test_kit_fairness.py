"""Right code costs nothing for its names and includes, and undefined behaviour fails the build."""

import os
import re
import subprocess
from dataclasses import replace

import pytest

from harness import ROOT
from kit import Part, Stage
from kit.exercise import load
from kit.grading import COMPILES
from kit.marking import grade_files
from kit.report import as_json, mark_text, summary
from kit.versions import solution

GETBLK, WRITE = "kernel/bio/getblk.c", "kernel/bio/write.c"
HEADERS = """stdio stdlib string stdbool stdint stddef assert unistd errno limits time sys/types
    stdatomic inttypes pthread fcntl asm-generic/errno-base bits/stdint-uintn""".split()
INCLUDES = "".join(f"#include <{name}.h>\n" for name in HEADERS)

# The simulator's, the replayer's, the C library's, the kernel's and its linker script's.
NAMES = """is_lost text model main fail index read write free malloc remove time exit getopt_long
    strategy clock_now alloc_forever kernel_end section _helper""".split()


def with_helpers(files):
    """Each name is a function that the two files share. Each file also has a `twin` and
    a `running` of its own. The cache panics if a call goes astray."""
    defined = "".join(f"int {name}(int n) {{ return n + {at}; }}\n"
                      for at, name in enumerate(NAMES))
    declared = "".join(f"int {name}(int n);\n" for name in NAMES)
    calls = "".join(f"assert({name}(1) == {at + 1});" for at, name in enumerate(NAMES))

    def rewrite(path, number, before, after):
        include = '#include "bio/cache.h"\n'
        own = f"int running = {number}; int twin(void) {{ return running; }}\n"
        code = files[path].decode().replace(include, before + include + after + declared + own)
        return code.replace("acquire(&bcache.lock);",
                            f"assert(twin() == {number}); {calls} acquire(&bcache.lock);").encode()
    return {GETBLK: rewrite(GETBLK, 1, INCLUDES, ""), WRITE: rewrite(WRITE, 2, "", INCLUDES)
            + defined.encode() + b"uint64_t most = INT_MAX; atomic_int count;"}


def test_names_and_includes_cost_nothing_in_any_build():
    def everywhere(grading):
        assert grading.misses([1, 2, 1], 4) == 2
        assert grading.sim("play", "grade/sim/figures/3.8.txt").status == 0
        assert grading.boot(harts=1).check("echo hello > f; cat f") == "hello\n"

    exercise = load("delwri")
    files = with_helpers(solution(exercise))
    exercise = replace(exercise, parts=[Part("a", 1, Stage.QEMU, everywhere)])
    [mark] = grade_files(exercise, files)
    assert not mark.lost, mark_text(mark)


def test_a_compile_error_is_told_once_in_the_students_names():
    exercise = load("getblk")
    code = solution(exercise)[GETBLK].replace(b"bcache.wanted = true;", b"bcache.wanted = true")
    marks = grade_files(exercise, {GETBLK: code})
    assert {mark.lost.expected for mark in marks} == {COMPILES}
    told = summary(marks)
    assert told.count("error") == 1 and re.search(r"getblk\.c:\d+:\d+: error", told), told
    assert not re.search(r"kernel_sleep|command-line|\*\*\*|HOST", told), told
    assert [line.split()[0] for line in told.splitlines()[-len(marks) - 1:]] == [
        *["FAIL"] * len(marks), "Score:"]
    outputs = [test["output"] for test in as_json(exercise, marks)["tests"]]
    assert "error" in outputs[0] and all(marks[0].part.name in output for output in outputs[1:])


# One function to a line. Each does what C does not define, on a path that may well be rare.
UNDEFINED = """
int a(int n) { if (n) return 1; }
struct buf *b(void) { }
int c(int n) { struct buf *bp; for (;;) { if (incore(1, n++)) return bp->flags; } }
int d(int n) { int sum; return sum + n; }
int table[4]; int e(int n) { return n ? table[4] : 0; }
void f(int n) { if (n) bcache.devs[NDEV].unflushed = true; }
int g(int n) { return n ? table[-1] : 0; }
int *h(void) { int local = 0; return &local; }
int i(int n) { return n / 0; }
uint j(uint n) { return n << 32; }
int k(int n) { n = n++; return n; }
int l(void) { return 2147483647 + 1; }
void m(void) { free(bcache.buffers); }
""".strip().splitlines()

# Each makes some compiler say "maybe".
DEFINED = """
int a(int n) { int v; if (n) v = incore(1, 1); bflush(1); return n ? v : 0; }
int b(int n) { int v; for (int i = 0; i < n; i++) v = i; return v; }
void c(void) { char channel; sleep(&channel, &bcache.lock); }
int d(int n) { if (n) return 1; assert(0); }
int e(int n) { while (1) { if (incore(1, n++)) return n; } }
void f(void) { struct list q = LIST_INIT(q); list_for_each (bp, &q, struct buf, io) brelse(bp); }
int table[4]; int *g(void) { return &table[4]; }
int h(int n) { int i; for (i = 0; i < 4; i++) if (table[i] == n) break; return n ? table[i] : 0; }
static int at(int i) { return table[i]; } int j(int n) { return n < 4 ? 0 : at(n - 4); }
struct list *last; void k(void) { struct list me; last = &me; bflush(1); }
void l(struct buf *bp) { bp->policy = bp; int unused; }
""".strip().splitlines()

# VET_WITH="gcc-11 gcc-15" adds others.
COMPILERS = ["cc", pytest.param("clang", marks=pytest.mark.needs("clang")),
             *os.environ.get("VET_WITH", "").split()]


def vet(compiler, lines, folder):
    (folder / "mine.c").write_text("\n".join(['#include "bio/cache.h"', *lines, ""]))
    done = subprocess.run(["sh", "tools/student/vet.sh", folder / "mine.c", compiler,
                           "-ffreestanding", "-Wno-error=int-conversion", "-iquote", "kernel",
                           "-iquote", "kernel/seams"], cwd=ROOT, capture_output=True, text=True)
    return done.returncode, done.stderr


@pytest.mark.parametrize("compiler", COMPILERS)
def test_certain_undefined_behaviour_is_an_error_with_its_line(compiler, tmp_path):
    status, told = vet(compiler, UNDEFINED, tmp_path)
    lines = {int(number) for number in re.findall(r"mine\.c:(\d+):\d+: error", told)}
    assert status == 1 and lines == set(range(2, len(UNDEFINED) + 2)), told
    assert all(line in told for line in UNDEFINED) and "the kernel lacks it" in told


@pytest.mark.parametrize("compiler", COMPILERS)
def test_a_guess_of_the_compilers_is_no_error(compiler, tmp_path):
    assert vet(compiler, DEFINED, tmp_path) == (0, "")
    assert vet(compiler, [*DEFINED, UNDEFINED[0].replace("a(", "z(")], tmp_path)[0] == 1


@pytest.mark.parametrize("goal", ["sim", "build/replay/mine/driver", "build/kernel-mine"])
def test_every_build_gives_that_verdict(goal, tree):
    (tree / "mine/bio").mkdir(parents=True)
    (tree / "mine/bio/extra.c").write_text(f'#include "bio/cache.h"\n{UNDEFINED[0]}\n')
    done = tree.make(goal, "BIO=mine")
    assert done.status != 0 and re.search(r"extra\.c:2:\d+: error", done.output), done.output
