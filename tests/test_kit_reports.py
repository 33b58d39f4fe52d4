"""A report leads with the student's line, shows what changed, and is short."""

import re
from dataclasses import replace

import pytest

from harness import ROOT
from harness.tree import Tree
from kit import Lost, Part, Stage, check
from kit.exercise import load
from kit.marking import Mark, grade_files
from kit.report import explain, summary
from kit.versions import solution
from sim.edits import edited_files, read_edit

GETBLK, READ = ((ROOT / f"kernel/bio/{name}.c").read_text() for name in ("getblk", "read"))
WRONG = sorted((ROOT / "grade/sim/wrong").glob("*.txt"))
LEAD = r"(\w+\.[ch]):(\d+): .*\n +\2 \| (.*)\n"
LONGEST = 75  # lines, for a story of four processes

CASE_4 = "sleep(&bcache.free, &bcache.lock);"
ONE = "free: 1\nA: getblk 2; brelse\n"
DIRTY = "free: 1\ndelayed: 1\nA: getblk 2; brelse\n"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return Tree(tmp_path_factory.mktemp("reports") / "bio6", [])


@pytest.fixture
def report(project, tmp_path):
    """Gives what `make check` or `make play` says of these files."""
    def run(files, scenario=None, goal="check"):
        folder = f"mine/{tmp_path.name}"
        (project / folder / "bio").mkdir(parents=True)
        for name, code in files.items():
            (project / folder / name).write_text(code)
        (project / "one.txt").write_text(scenario or "")
        words = ["SCENARIOS=one.txt", "SCRIPT=one.txt", "SEEDS=0"] if scenario else []
        done = project.make("-s", goal, f"BIO={folder}", *words)
        assert done.status != 0
        return re.sub(r"(?m)^(  (HOST|LD) |make: ).*\n", "", done.output)
    return run


def getblk(old, new, top=""):
    assert old in GETBLK
    include = '#include "bio/cache.h"'
    return {"bio/getblk.c": GETBLK.replace(old, new, 1).replace(include, f"{include}\n{top}")}


def leading_source(told, files):
    lead = re.match(LEAD, told)
    assert lead, told
    assert files[f"bio/{lead[1]}"].splitlines()[int(lead[2]) - 1].strip() == lead[3]
    return lead[3]


@pytest.mark.parametrize("old, new, scenario, source, inside", [
    ("bp->flags &= ~B_VALID;", "list_remove(NULL);", ONE, "list_remove(NULL);", "list_remove"),
    ("bp->flags &= ~B_VALID;", "brelse(bp);", ONE, "brelse(bp);", "brelse"),
    ("hash_move(bp, dev, blkno);", "release(&bcache.lock);\nmark_clean(bp);", ONE,
     "mark_clean(bp);", "mark_clean"),
    ("hash_move(bp, dev, blkno);", "bp->dev = dev;\nbp->blkno = blkno;\nhash_remove(bp);", ONE,
     "hash_remove(bp);", None),
], ids=["crash", "second-acquire", "no-lock", "late"])
def test_a_fault_in_a_helper_is_told_at_the_students_line(report, old, new, scenario, source,
                                                          inside):
    files = getblk(old, new)
    told = report(files, scenario)
    assert leading_source(told, files) == source
    assert not inside or told.partition("\n")[0].endswith(f"inside {inside}.")


def test_a_race_is_told_at_the_access_that_has_no_lock(report):
    files = getblk("  return bp;", "  calls++;\n  return bp;", "static int calls;")
    told = report(files, "free: 1 4\nA: getblk 2; brelse\nB: getblk 3; brelse\n")
    assert leading_source(told, files) == "calls++;" and "sets `calls` to 1" in told


def test_the_story_shows_the_mark_and_who_cleared_it(report):
    files = getblk(CASE_4, f"{CASE_4}\nbcache.wanted = false;")
    told = report(files, "free: -\n" + "".join(
        f"{name}: getblk {block}; brelse\n" for name, block in zip("ABCD", "1213")))
    [sleep, cleared] = re.findall(LEAD, told)
    assert (sleep[2], cleared[2]) == (CASE_4, "bcache.wanted = false;")
    assert re.search(rf"sets bcache.wanted\n(.*\n)*  getblk.c:{cleared[1]} +\w clears bcache", told)


def test_the_story_shows_the_delayed_writes_and_a_spare_field(report):
    files = getblk("bp->flags |= B_AGE;", "bp->policy = 7;\nlist_remove(&bp->dirty);\nreturn bp;")
    told = report(files, DIRTY)
    assert "takes it off the delayed writes; sets B_BUSY; writes another field" in told


@pytest.mark.parametrize("counting", ["", "rounds++;"])
def test_a_loop_is_said_once(report, counting):
    files = getblk("bawrite(bp);", f"{counting}\nbdwrite(bp);", "int rounds;")
    told = report(files, DIRTY, "play").partition("\nA: getblk 2\n")[2]
    story, _, fault = told.partition("\n\n")
    assert story.count("clears B_BUSY") == (2 if counting else 1), told  # the first and the last
    assert re.search(r"those \d lines \d\d+ more times", story), told
    assert re.search(r"\| (bdwrite\(bp\)|acquire\(&bcache.lock\));", fault), told


def test_a_forgotten_async_is_told_with_no_disk_error(report):
    told = report({"bio/read.c": READ.replace("B_READ | B_ASYNC", "B_READ")})
    assert told.startswith("read.c:") and "starts a read" in told and "fail" not in told


def test_a_frame_that_the_kernels_stack_cannot_hold_is_an_error(report):
    told = report(getblk("  struct buf *bp;", "  struct buf *bp, *volatile batch[8192];\n"
                         "  batch[blkno % 8192] = NULL;"), ONE)
    assert re.search(r"getblk\.c:\d+:\d+: error: .*frame", told)


def test_the_grader_blames_the_call_that_was_set_and_says_the_fault_once():
    exercise = load("getblk")
    [(path, code)] = solution(exercise).items()
    exercise = replace(exercise, parts=[check("a", 1, ["case-3"], policy=True)])
    marks = grade_files(exercise, {path: code.replace(b"bp->flags |= B_AGE;", b"")})
    told = explain(marks[0].lost)
    blamed = re.search(r"Happened: \n +getblk\.c:(\d+): ", told)
    assert int(blamed[1]) < code[:code.index(b"void brelse")].count(b"\n"), told
    assert told.count("Broken") == told.count("REPLAY=") == 1


def test_a_story_of_a_failing_disk_is_not_the_one_to_start_with():
    stories = ["the interrupt reports a failure of the read", "fail 3", "A calls bread 3"]
    marks = [Mark(Part(story, 1, Stage.CHECKER, print), Lost("a pass", story)) for story in stories]
    assert summary(marks).startswith('Start with "A calls bread 3"')


@pytest.mark.soak
@pytest.mark.parametrize("path", WRONG, ids=lambda path: path.stem)
def test_every_wrong_cache_is_told_briefly_from_its_own_line(report, path):
    files = edited_files(read_edit(path))
    told = report(files)
    assert leading_source(told, files) and len(told.splitlines()) <= LONGEST, told
