"""Holds what each make target says it needs, in tools/setup.mk, against what it uses.

The target runs where there is nothing else, so it fails if it needs more. Each tool notes
that it was run, and Python what it imported, so the test fails if it needs less.
"""

import ast
import os
import re
import shutil
import sys

import pytest

from harness import ROOT, Tree, wait_until
from kit.exercise import load
from kit.handout import write_handout
from support.exercises import CASE_1, write_exercise

ROWS = [line.split()[:2] for line in (ROOT / "tools/packages").read_text().splitlines()
        if line and not line.startswith("#")]
MODULES = {need[3:] for _, need in ROWS if need.startswith("py:")}

# What whoever can type `make` has, on Linux and on macOS.
EVERYWHERE = """make sh bash env awk sed grep find xargs sort uniq cut tr head tail wc cat cmp diff
    echo printf test true false expr ls cp mv rm ln mkdir rmdir mktemp touch chmod basename dirname
    readlink uname getconf id sleep ps""".split()
CROSS = r"riscv64-.*-(?!gdb)[^-]*"
PROGRAMS = {"cc": "cc|gcc|clang|as|ld|nm|objcopy|objdump|addr2line|atos|dsymutil",
            "riscv-gcc": CROSS, "riscv-gdb": "gdb-multiarch|riscv64-.*-gdb", "host-gdb": "gdb"}
SITE = """\
import atexit, os, sys
sys.modules.update(dict.fromkeys({hidden!r}))
if "hypothesis" in {hidden!r}:  # a machine without it has no plugin of it either
    os.environ["PYTEST_ADDOPTS"] = "-p no:hypothesispytest"

@atexit.register
def note_imports():
    with open({log!r}, "a") as log:
        print(*("py:" + name for name in {allowed!r} if name in sys.modules), file=log)
"""

FIGURE = "grade/sim/figures/3.7.txt"
QUICK_CHECK = "SEEDS=1 SCENARIOS=grade/sim/scenarios/wanted.txt"
SAMPLE = """import pytest
@pytest.mark.points(1)
@pytest.mark.parametrize("_", [0, pytest.param(1, marks=[pytest.mark.soak, pytest.mark.xv6])])
def test_sample_boots(machine, _): pass
"""


def case(command, *extras, soak=False):
    marks = [pytest.mark.needs(*extras), *[pytest.mark.soak] * soak]
    return pytest.param(command, marks=marks, id=command)


COMMANDS = [
    case("help"), case("clean"), case("distclean"), case("all"), case("qemu"), case("qemu-gdb"),
    case("test"), case("soak"), case("grade"),
    case("xv6-test XV6_DIR=peer"), case("grade STAGES=host K=test_figure"),
    case("grade EX=getblk STAGES=host"), case("grade EX=getblk", soak=True),
    case("grade-class EX=./mine DIR=class STAGES=host", "sandbox"),
    case("grade-class EX=getblk DIR=class", "sandbox", soak=True),
    case("handout EX=getblk"), case("handout EX=./mine LATER=bflush STAGES=host"),
    case("autograder EX=./mine"), case("exercise NAME=new"),
    case(f"play EX=./mine SCRIPT={FIGURE}"),
    case("check-exercise EX=./mine STAGES=host"), case("check-exercise EX=./mine", soak=True),
    case("figures"), case(f"play SCRIPT={FIGURE}"), case(f"check {QUICK_CHECK}"),
    case("mutants K=null-pointer"), case("replay TRACE=blocks.txt NBUF=2"),
    case("mutants EX=fifo K=drop: STAGES=host", "parser", soak=True), case("mutant-counts"),
    case("workloads CHECKS=safety"),
    case(f"trace SCRIPT={FIGURE}"), case("trace OPEN=saved.json"), case("trace CMD=ls"),
    case("bench ONLY=boot RUNS=1", "bench"), case("picture", "browser"),
    case("compare DESIGNS=book TRACE=blocks.txt", "bench"),
    case("compare DESIGNS=book ONLY=loop NBUF=16", "bench"),
]
TESTED_BELOW = {"gdb", "submit"}
# .ci/run lints before it installs any extra, and the last is itself a test on bare machines.
TESTED_ELSEWHERE = {"lint", "format", "platforms"}


class OnlyWhatItAsksFor:
    """Gives a tree a PATH and a Python with what `make WORDS` says it needs, and no more."""

    def __init__(self, tree, words, folder):
        listing = tree.make("-npq", *words).output
        purposes = re.findall(r"(?m)^NEEDS :=(.*)", listing)[-1].split()  # after any sub-make's
        self.needs = {need for purpose, need in ROWS if purpose in purposes} - {"make"}
        self.bin, self.log = folder / "bin", folder / "used"
        self.bin.mkdir()
        self.log.touch()
        for name in EVERYWHERE:
            if path := shutil.which(name):
                (self.bin / name).symlink_to(path)
        programs = {name for folder in os.get_exec_path() if os.path.isdir(folder)
                    for name in os.listdir(folder)}
        for need in self.needs - {"python3"}:
            for name in filter(re.compile(PROGRAMS.get(need, need)).fullmatch, programs):
                self.add(name, need, f'exec "{shutil.which(name)}" "$@"')
        if any(need.startswith("py") for need in self.needs):
            self.add_python(folder)
        tree.env["PATH"] = str(self.bin)
        for override in ("TOOLPREFIX", "GDB", "PYTHON", "CC"):
            tree.env.pop(override, None)
        if qemu := tree.env.pop("QEMU", None):
            if "qemu-system-riscv64" in self.needs:
                self.add(*["qemu-system-riscv64"] * 2, f'exec "{shutil.which(qemu)}" "$@"')

    def add(self, name, need, script):
        """The Makefile's trial of the cross compiler, on /dev/null, is no use of it."""
        note = f'case "$*" in *"-c /dev/null"*) ;; *) echo {need} >> "{self.log}"; esac 2>&-'
        (self.bin / name).write_text(f"#!/bin/sh\n{note}\n{script}\n")
        (self.bin / name).chmod(0o755)

    def add_python(self, folder):
        allowed = {name for name in MODULES if f"py:{name}" in self.needs}
        (folder / "sitecustomize.py").write_text(
            SITE.format(hidden=MODULES - allowed, allowed=sorted(allowed), log=str(self.log)))
        self.add("python3", "python3",
                 f'PYTHONPATH="{folder}:$PYTHONPATH" exec "{sys.executable}" "$@"')

    def unused(self):
        return self.needs - set(self.log.read_text().split())


def add_inputs(tree, command):
    (tree / "grade/tests/test_sample.py").write_text(SAMPLE)
    tree.env.update(K="test_sample_boots", WORKERS="1", DESIGNS="")
    (tree / "blocks.txt").write_text("1\n2\n1\n")
    for name in ("peer/fs.img", "peer/kernel/kernel", "peer/user/usertests.c", "class/a/getblk.c"):
        (tree / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / "kernel/bio/getblk.c", tree / name)
    for folder in ("handout", "proved"):
        shutil.rmtree(tree / "build" / folder, ignore_errors=True)
    write_exercise(tree / "mine", f"{CASE_1}, boots(0)")
    with (tree / "mine/README.md").open("a") as readme:
        print("| boots, and copies a file on 16 buffers | 0 |", file=readme)
    if "OPEN=" in command:
        tree.check("trace", f"SCRIPT={FIGURE}", "TRACE_OUT=saved")


@pytest.mark.parametrize("command", COMMANDS)
def test_a_target_needs_what_it_uses(tree, tmp_path, command):
    tree.drop_open_scenarios()
    add_inputs(tree, command)
    host = OnlyWhatItAsksFor(tree, command.split(), tmp_path)
    if command == "qemu":
        guest = tree.start("qemu")
        guest.expect(r"\n\$ ", timeout=240)
        guest.halt()
    elif command == "qemu-gdb":
        tree.start("qemu-gdb")
        wait_until((tree / "build/gdb.sock").exists, "QEMU listens for GDB", timeout=240)
    else:
        assert "is not installed" not in tree.check(*command.split())
    assert host.unused() == set()


@pytest.mark.needs("debug")
def test_gdb_needs_what_it_uses(tree, tmp_path):
    tree.start("qemu-gdb")
    wait_until((tree / "build/gdb.sock").exists, "QEMU listens for GDB", timeout=240)
    host = OnlyWhatItAsksFor(tree, ["gdb"], tmp_path)
    tree.start("gdb").expect(r"\(gdb\) ")
    assert host.unused() == set()


@pytest.mark.parametrize("command", [
    "submit", pytest.param("grade STAGES=host", marks=pytest.mark.soak)])
def test_a_handouts_target_needs_what_it_uses(consoles, tmp_path, command):
    tree = Tree(tmp_path / "handout", consoles)
    shutil.rmtree(tree.path)
    write_handout(load("getblk"), tree.path)
    shutil.copy(ROOT / "kernel/bio/getblk.c", tree / "kernel/bio")
    host = OnlyWhatItAsksFor(tree, command.split(), tmp_path)
    tree.check(*command.split())
    assert host.unused() == set()


def test_every_target_is_held_to_its_needs(tree):
    tested = {param.id.split()[0] for param in COMMANDS} | TESTED_BELOW | TESTED_ELSEWHERE
    assert set(re.findall(r"(?m)^  make (\S+)", tree.check("help"))) - tested == set()


def test_every_imported_module_is_ours_or_pythons_or_in_the_list_of_packages():
    """Or else the tests above could not hide it."""
    sources = [path for folder in ("grade", "tools", "tests")
               for path in (ROOT / folder).rglob("*.py")]
    ours = {name for path in sources for name in (path.stem, *path.relative_to(ROOT).parts)}
    imported = set()
    for node in (node for path in sources for node in ast.walk(ast.parse(path.read_bytes()))):
        if isinstance(node, ast.Import):
            imported |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.level == 0:
            imported.add(node.module.partition(".")[0])
    assert imported - ours - sys.stdlib_module_names - MODULES == set()
