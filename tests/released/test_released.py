"""What was written for the release c4917c3, or made with it, still works."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from harness import ROOT
from kit.exercise import Stage, load
from kit.marking import grade_files
from kit.policies import traces
from kit.submission import read_submission
from kit.versions import replacements, solution
from replay import cache_misses
from sim.edits import edited_files, read_edit, shipped, write_overlay

FREELIST, POLICY = "kernel/bio/freelist.c", "kernel/bio/policy.c"
FEW = ("CHECKS=safety", "SEEDS=5", "SCENARIOS=")


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    subprocess.run(["tar", "xzf", Path(__file__).with_name("c4917c3.tar.gz")], cwd=folder,
                   check=True)
    return folder


def solution_in(release, name):
    return release / f"grade/exercises/{name}/solution"


def full_marks(output):
    return re.search(r"Score: ([1-9]\d*)/\1\b", output)


# ---- Submissions ----

@pytest.mark.soak
def test_a_class_may_hand_in_whole_free_lists_beside_policies(release, tree, tmp_path):
    """The release gave its solution 80 of 80 on the host, and the wrong one 68. The
    comparison with a model finds that one's fault too."""
    sent = tmp_path / "sent"
    sent.mkdir()
    shutil.copy(solution_in(release, "scan") / "bio/freelist.c", sent / "right.c")
    wrong = read_edit(release / "grade/exercises/scan/wrong/ghosts-from-am.txt")
    (sent / "wrong.c").write_text(*edited_files(wrong, solution_in(release, "scan")).values())
    shutil.copy(ROOT / "designs/policies/scan.c", sent / "new.c")
    tree.check("grade-class", "EX=scan", f"DIR={sent}", "STAGES=host", "OUT=marks")
    with (tree / "marks/grades.csv").open(encoding="utf-8-sig") as table:
        scores = {row["student"]: int(row["score"]) for row in csv.DictReader(table)}
    assert scores == {"right": 80, "wrong": 58, "new": 80}


def test_a_submission_zip_gets_full_marks_in_every_stage(release, tree):
    sent = release / "clock-submission.zip"
    tree.drop_open_scenarios()
    assert "Score: 100/100" in tree.check("grade", "EX=clock", f"FROM={sent}")


@pytest.mark.soak
@pytest.mark.parametrize("name", ["scan", "lfu"])
def test_the_autograder_takes_a_whole_free_list(release, tree, tmp_path, name):
    tree.check("autograder", f"EX={name}")
    root = tmp_path / "autograder"
    shutil.unpack_archive(tree / f"build/autograder/{name}.zip", root / "source")
    for folder in ("submission", "results"):
        (root / folder).mkdir()
    shutil.copy(solution_in(release, name) / "bio/freelist.c", root / "submission")
    subprocess.run(["bash", root / "source/run_autograder"], check=True, timeout=600,
                   env={**tree.env, "AUTOGRADER_ROOT": str(root), "STAGES": "host"})
    tests = json.loads((root / "results/results.json").read_text())["tests"]
    assert tests and [test["name"] for test in tests if test["status"] != "passed"] == []


def test_a_whole_tree_is_graded_by_what_its_student_wrote(release, tmp_path):
    exercise = load("lfu")
    old = {FREELIST: (solution_in(release, "lfu") / "bio/freelist.c").read_bytes()}
    for number, (files, wanted) in enumerate([(old, old),
                                              (replacements(exercise), solution(exercise))]):
        sent = tmp_path / str(number)
        for path, code in {**files, "grade/sim/policy.c": b"// the checker's"}.items():
            (sent / path).parent.mkdir(parents=True, exist_ok=True)
            (sent / path).write_bytes(code)
        assert read_submission(exercise, sent).files == wanted
    marks = grade_files(exercise, old, Stage.FIGURES)
    assert marks and not any(mark.lost for mark in marks)


# ---- Folders ----

def test_a_bio_folder_that_replaces_headers_and_seams(release, tree, boot):
    shutil.copytree(solution_in(release, "linux24"), tree / "mine")
    assert "No safety rule was broken" in tree.check("check", "BIO=mine", *FEW)
    tree.check("BIO=mine", "build/kernel-mine")
    machine = boot(kernel=tree / "build/kernel-mine", bootargs="nbuf=16")
    assert "inflight" in machine.check("cp README copy; sync; bdump")


def test_an_instructors_exercise(release, tree):
    shutil.copytree(release / "grade/exercises/fifo", tree / "grade/exercises/mine")
    tree.drop_open_scenarios()

    def grade(version):
        return tree.make("grade", "EX=mine", "STAGES=host", f"FROM={version}").output

    assert full_marks(grade("solution"))
    for version in ("starter", "wrong/hits-renew"):
        assert not full_marks(grade(version))
        assert "which is what LRU gives" in (tree / "build/results/report.txt").read_text()

    tree.check("handout", "EX=mine")
    assert "FIFO is not written yet" in (tree / f"build/handout/mine/{FREELIST}").read_text()
    assert not (tree / f"build/handout/mine/{POLICY}").exists()
    driver = "build/replay/grade-exercises-mine-solution/driver"
    tree.check("EX=mine", driver)
    assert cache_misses(tree / driver, traces()["skewed"], 16) == 3406


def test_an_instructors_link_to_a_solutions_file(tree):
    link = tree / "grade/exercises/geteblk/solution/bio/size.c"
    link.parent.mkdir(parents=True)
    link.symlink_to("../../../writethrough/solution/bio/size.c")
    tree.check("handout", "EX=geteblk")
    assert ((tree / "build/handout/geteblk/kernel/bio/size.c").read_bytes()
            == (ROOT / "designs/writethrough/bio/size.c").read_bytes())


# ---- Names ----

@pytest.mark.parametrize("name", ["bsd", "clock", "delwri", "fair", "fifo", "getblk", "hash", "lfu",
                                  "linux24", "locks", "scan", "writethrough"])
def test_a_solution_answers_to_its_path_and_leaves_its_kernel_where_it_did(tree, name):
    """Make only says what it would do, since other tests build these caches."""
    plans = [tree.check("-n", "-W", "kernel/kernel.ld", "V=1", words)
             for words in (f"EX={name}", f"BIO=grade/exercises/{name}/solution/")]
    links = [re.findall(rf".* -o build/kernel-grade-exercises-{name}-solution\s", plan)
             for plan in plans]
    assert len(links[0]) == 1 and links[0] == links[1]
    lists = [re.findall(rf".*> build/kernel-grade-exercises-{name}-solution\.objects",
                        plan.replace("\\\n", "")) for plan in plans]
    assert lists[0] == lists[1] and re.search(r"(designs|solutions?)/\S+\.c\.o", lists[0][0])


def test_a_replay_line_still_replays(tree):
    words = ("check", "BIO=grade/exercises/fifo/solution")
    story = tree.make(*words).output  # the policy rules reject FIFO
    [again] = re.findall(r"make check BIO=grade/exercises/fifo/solution (REPLAY=\S+)", story)
    assert "Broken policy rule" in tree.make(*words, again.replace("'", "")).output


def released_replays():
    lines = Path(__file__).with_name("replays.txt").read_text().splitlines()
    return [pytest.param(*line.split(maxsplit=2), id=line.split()[0],
                         marks=[pytest.mark.soak] * (number % 12 > 0))
            for number, line in enumerate(lines)]


@pytest.mark.parametrize("name, rule, words", released_replays())
def test_a_line_that_the_release_printed_breaks_the_same_rule(tree, name, rule, words):
    write_overlay(read_edit(ROOT / f"grade/sim/wrong/{name}.txt"), tree / "mine")
    assert f" rule ({rule})" in tree.make("check", "BIO=mine", *words.split()).output


def test_import_replay_needs_only_grade_on_the_path():
    program = """import pathlib, replay
driver = pathlib.Path("build/replay/shipped/driver")
blocks = replay.parse_trace("1\\n2\\n3\\n1\\n2\\n4\\n1\\n")
print(replay.cache_misses(driver, blocks, 2), replay.lru_misses(blocks, 2),
      replay.optimal_misses(blocks, 2), replay.lru_curve(blocks, [3]),
      replay.optimal_curve(blocks, [3]))
try:
    replay.read_trace(pathlib.Path("absent.txt"))
except replay.ReplayError:
    print("refused")"""
    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, text=True, check=True,
                          env={**os.environ, "PYTHONPATH": "grade"}, stdout=subprocess.PIPE)
    assert done.stdout.splitlines() == ["7 7 5 {3: 4} {3: 4}", "refused"]


def paths_in_commands(page):
    """From blocks of commands, and from the commands that are quoted in sentences."""
    text = page.read_text("utf-8")
    commands = [*re.findall(r"(?s)```sh\n(.*?)```", text),
                *re.findall(r"`((?:make|python3?|bash|pytest|mkfs/\w+|tools/\w+) [^`]*)`", text)]
    words = r"(?<![\w./-])(?:grade|kernel|mkfs|tools|user|docs|\.ci)/[\w./*-]*[\w*]"
    return set(re.findall(words, "\n".join(commands)))


def test_every_path_in_the_manuals_commands_is_there(release):
    paths = set().union(*map(paths_in_commands, release.rglob("*.md")))
    assert len(paths) >= 20
    assert {path for path in paths
            if not (any(ROOT.glob(path)) or shipped(ROOT / path).exists())} == set()
