"""The host's programs when clang builds them, and what can be seen of macOS without one."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from harness import ROOT, Image
from harness.tree import Tree
from kit.sandbox import Sandbox
from kit.screen import screen_objects
from sim.edits import read_edit, write_overlay

CLANG = pytest.mark.needs("clang")
WRONG = sorted(path.stem for path in ROOT.glob("grade/sim/wrong/*.txt"))
FEW = ["CHECKS=safety", "SEEDS=20", "SCENARIOS=grade/sim/scenarios/case-3.txt"]
SCATTER = ["SANITIZE=-fsanitize=thread -fdata-sections", "SIM_LDFLAGS=-Wl,--sort-section=name"]

# A variable of each kind that a compiler may give a section of its own.
VARIABLES = """
#include "bio/cache.h"
int global_zeroed, global_set = 1;
static char static_zeroed, static_set = 1;
static int *pointer = &global_set;
static struct bcache *outside = &bcache;
static _Alignas(128) long aligned[40];

bool shipped_binit(uint nbuf, uint nhash);
bool binit(uint nbuf, uint nhash)
{
  static int local_zeroed, local_set = 1;
  assert(global_zeroed++ == 0 && global_set++ == 1);
  assert(static_zeroed++ == 0 && static_set++ == 1);
  assert(local_zeroed++ == 0 && local_set++ == 1);
  assert(pointer++ == &global_set && outside++ == &bcache && aligned[39]++ == 0);
  return shipped_binit(nbuf, nhash);
}
"""


@pytest.fixture(scope="module")
def trees(tmp_path_factory):
    """Gives a tree for each compiler, so that each builds the simulator only once."""
    folder, made = tmp_path_factory.mktemp("compilers"), {}

    def tree_for(compiler):
        if compiler not in made:
            made[compiler] = Tree(folder / compiler, [])
            is_cc = os.path.samefile(shutil.which(compiler), shutil.which("cc"))
            made[compiler].env["CC"] = "cc" if is_cc else compiler  # cc's objects are built
            made[compiler].check("-j2", "sim")
        return made[compiler]
    return tree_for


def story(tree, name):
    write_overlay(read_edit(tree / f"grade/sim/wrong/{name}.txt"), tree / f"build/mutants/{name}")
    output = tree.make("check", f"BIO=build/mutants/{name}").output
    told = output[output.index("Broken"):output.rindex("make: ")]
    assert "What happens" in told and not re.search(r"\.[ch]:0\b|<null>|\?\?", told), told
    if "round and round, through" in told:  # it may be stopped at any line of the loop
        return re.sub(r"\w+\.[ch]:\d+ *", "", told)
    return told


QUICK = ["aged-without-lock", "hit-not-busy", "no-retry-case-5", "null-pointer", "spins-with-lock"]


@pytest.mark.parametrize("name", [
    name if name in QUICK else pytest.param(name, marks=pytest.mark.soak) for name in WRONG])
@CLANG
def test_clang_tells_the_story_that_gcc_tells(trees, name):
    assert story(trees("clang"), name) == story(trees("gcc"), name)


@CLANG
def test_clang_sees_a_race_in_the_copy_of_a_struct(trees):
    for tree in (trees("clang"), trees("gcc")):
        (tree / "copies/bio").mkdir(parents=True)
        code = (tree / "kernel/bio/getblk.c").read_text()
        copy = "struct list copy = bcache.free; wakeup(copy.next);"
        (tree / "copies/bio/getblk.c").write_text(
            code.replace("acquire(&bcache.lock);", f"{copy} acquire(&bcache.lock);", 1))
        assert "Broken safety rule (race)" in tree.make("check", "BIO=copies", *FEW).output


@CLANG
def test_clang_builds_the_replayer_and_the_image_tools(trees):
    tree = trees("clang")
    (tree / "trace.txt").write_text("".join(f"{n * n % 23}\n" for n in range(200)))
    counts = tree.check("-j2", "replay", "TRACE=trace.txt", "NBUF=8").rpartition("/driver\n")[2]
    assert "misses" in counts
    shutil.copy(tree / "trace.txt", trees("gcc").path)
    assert trees("gcc").check("replay", "TRACE=trace.txt", "NBUF=8").endswith(counts)

    assert "warning" not in tree.check("-j2", "mkfs/mkfs", "mkfs/fsck", "mkfs/fstool")
    for command in (["mkfs/mkfs", "own.img", "LICENSE"], ["mkfs/fsck", "own.img"]):
        subprocess.run(command, cwd=tree.path, check=True)
    assert Image(tree / "own.img").read("/LICENSE") == (ROOT / "LICENSE").read_bytes()


@pytest.mark.parametrize("compiler", ["gcc", pytest.param("clang", marks=CLANG)])
@pytest.mark.parametrize("scattered", [False, True])
def test_each_schedule_starts_with_every_variable_reset(trees, compiler, scattered):
    """Scattered, each variable is compiled into a section of its own, and the linker sorts
    those by name. So they leave the order of their files, as zeroed statics do on macOS."""
    if scattered and sys.platform == "darwin":
        pytest.skip("this imitates macOS, with an option that its linker lacks")
    tree, folder = trees(compiler), "scattered" if scattered else "plain"
    (tree / folder / "bio").mkdir(parents=True)
    (tree / folder / "bio/variables.c").write_text(VARIABLES)
    pool = (tree / "kernel/bio/pool.c").read_text()
    (tree / folder / "bio/pool.c").write_text(pool.replace("bool binit(", "bool shipped_binit("))
    flags = SCATTER if scattered else []
    assert "No safety rule was broken" in tree.check("check", f"BIO={folder}", *flags, *FEW)


@CLANG
def test_makecontext_may_clear_the_whole_stack(trees):
    """It does on Apple's processors."""
    tree = trees("clang")
    for name in ("sim", "bio"):
        (tree / "apple" / name).mkdir(parents=True)
    shutil.copy(tree / "kernel/bio/getblk.c", tree / "apple/bio")
    code = (tree / "grade/sim/fiber.c").read_text()
    clear = "memset(context.uc_stack.ss_sp, 0, context.uc_stack.ss_size);"
    assert code.count("  makecontext(") == 1
    (tree / "apple/sim/fiber.c").write_text(code.replace("  makecontext(", f"{clear} makecontext("))
    assert "No safety rule was broken" in tree.check("check", "BIO=apple", *FEW)


@pytest.mark.parametrize("processor", ["arm64", "x86_64"])
@CLANG
def test_the_caches_mach_o_objects(tree, processor, monkeypatch):
    """Their variables are where memory.c looks, and the kit does not object to their symbols."""
    folder = "build/sim/common/watched"
    shutil.rmtree(tree / "build/sim", ignore_errors=True)
    (tree / "kernel/bio/variables.c").write_text(VARIABLES)
    names = [path.relative_to(tree / "kernel") for path in (tree / "kernel").glob("**/bio/*.c")]
    objects = [f"{folder}/kernel/{name}.o" for name in (*names, "lib/list.c", "mm/bitset.c")]
    tree.check("-j2", f"CC=clang -target {processor}-apple-macos13", *objects)

    listing = subprocess.check_output(["llvm-nm", "-m", *objects], cwd=tree.path, text=True)
    places = {name: section for section, name in re.findall(r"\(__DATA,(\w+)\).* (\S+)\n", listing)
              if section != "__const" and name.startswith("_")}
    assert set(places.values()) == {"cache_variables"}, places
    assert {"_static_zeroed", "_global_zeroed", "_bcache"} <= set(places)

    (tree / "bin").mkdir()
    (tree / "bin/nm").symlink_to(shutil.which("llvm-nm"))
    shutil.copy(tree / folder / "kernel/lib/list.c.o", tree / "build/sim/common/grader.c.o")
    monkeypatch.setenv("PATH", str(tree / "bin"), prepend=":")
    monkeypatch.setattr(sys, "platform", "darwin")
    screen_objects(Sandbox(tree.path, isolated=False), ["kernel/bio/getblk.c"], "build/sim/common",
                   "build/sim/shipped/sim")
