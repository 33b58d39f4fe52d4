"""make figures, make play and make check, on the shipped cache."""

import re
import subprocess

import pytest

from harness import BUILD, ROOT

SIM = BUILD / "sim/shipped/sim"
FIGURES = ROOT / "grade/sim/figures"
SCENARIOS = sorted((ROOT / "grade/sim/scenarios").glob("*.txt"))


def sim(*words):
    return subprocess.run([SIM, *words], capture_output=True, text=True, timeout=600)


@pytest.fixture
def run_script(tmp_path):
    def run(data, *command):
        path = tmp_path / "script.txt"
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return sim(*command or ["play"], path)
    return run


@pytest.mark.points(1)
@pytest.mark.parametrize("number", ["3.5", "3.7", "3.8", "3.9", "3.10", "3.11", "3.12"])
def test_figure(number):
    done = sim("play", FIGURES / f"{number}.txt")
    assert done.returncode == 0, done.stdout + done.stderr
    before, after = done.stdout.split("Now:\n", 1)
    assert before.startswith(f"Figure {number}:")
    assert "  queue 0: 28 4 64\n" in before and "  free:" in after


@pytest.mark.points(10)
def test_no_schedule_breaks_a_rule(tree):
    output = tree.check("-s", "check", "QEMU=false", "TARGET_CC=false")
    assert f"Tried every schedule of {len(SCENARIOS)} of the {len(SCENARIOS)} scenarios" in output
    assert output.endswith("No safety or policy rule was broken.\n")


def test_a_scenario_with_too_many_schedules_says_how_far_it_got(run_script):
    calls = "getblk 1; brelse; getblk 2; brelse; getblk 3; brelse"
    done = run_script("free: 1\npreemptions: 9\n" + "".join(f"{who}: {calls}\n" for who in "ABC"),
                      "check", "--random", "0")
    assert done.returncode == 0
    assert re.search(r"(?m)^script +3 +1 +[0-8] +-  \(\d+ schedules; 9 would take too long\)$",
                     done.stdout)


def test_make_figures_fails_on_a_difference(tree):
    assert tree.check("figures").endswith("7 of 7 as expected\n")
    figure = tree / "grade/sim/figures/3.5.txt"
    figure.write_text(figure.read_text().replace("expect free: 3 5", "expect free: 5 3"))
    result = tree.make("figures")
    assert result.status != 0 and "6 of 7 as expected" in result.output
    assert re.search(r'3\.5\.txt:\d+: expected "free: 5 3 .*found "free: 3 5 ', result.output)


def test_make_play_takes_any_file_name(tree):
    (tree / "Ann's $5 quiz").write_text("free: 1 2\nA: getblk 7\n")
    assert "A: holds 7" in tree.check("play", "SCRIPT=Ann's $5 quiz")
    for name, message in [("", "Say which script"), ("absent", "absent: No such file")]:
        result = tree.make("play", f"SCRIPT={name}")
        assert result.status != 0 and message in result.output


def test_a_write_that_ends_during_a_barrier_needs_another(run_script):
    done = run_script("""free: 1 3
        A: getblk 1; bawrite; getblk 3; bawrite
        finish 1
        A: bbarrier
        finish 3
        finish barrier
        run A
        A: bbarrier
        expect A: sleeps for the disk
        fail barrier
        run A
        A: bbarrier
        finish barrier
        run A
        A: bbarrier
        expect A: idle""")
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("starts a barrier on device 1") == 3


# The last line of each is the wrong one.
MISTAKES = [
    ("A: getblock 1", '"getblock" is not a call'),
    ("A: getblk", "getblk needs a block number"),
    ("A: getblk -1", "expected a block number from 0 to 9999"),
    ("A: getblk 99999999999999999999", "expected a block number"),
    ("A: getblk 3/1", "expected a device from 1 to 2"),
    ("A: getblk 1 2", 'did not expect "2"'),
    ("A getblk 1", "expected a line such as"),
    ("free: 1", "block 1 is listed twice"),
    ("locked: 1", "cannot be free or delayed"),
    ("free:" + " -" * 30, "more than 26 buffers"),
    ("queue 1: 4", "block 4 belongs on queue 0"),
    ("A: getblk 1\nfree: 5", "the start state comes first"),
    ("A: brelse", "does not hold a buffer"),
    ("A: getblk 1\nrun A", "A has not been woken"),
    ("A: bread 9\nA: brelse", "A is still in bread 9"),
    ("finish 1", "the disk is not reading or writing block 1"),
    ("expect colour: red", 'no line called "colour"'),
    ("A: getblk 1; bawrite\nfinish 1\nA: bbarrier\nB: bbarrier", "one at a time"),
]


@pytest.mark.parametrize("lines, message", MISTAKES, ids=[m[1][:30] for m in MISTAKES])
def test_a_mistake_is_named_with_its_line(run_script, lines, message):
    script = f"# a quiz\n\nfree: 1 2\n{lines}"
    done = run_script(script.replace("\n", "\r\n") + "\r\n# the end\r\n")
    assert done.returncode == 2 and message in done.stderr
    assert f"script.txt:{len(script.splitlines())}: " in done.stderr


def test_a_scenario_cannot_choose_the_order(run_script):
    done = run_script("free: 1\nA: bread 2\nfinish 2\n", "check")
    assert done.returncode == 2 and "script.txt:3: the checker picks the order" in done.stderr


SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "trailing-spaces": lambda text: text.replace("\n", " \t \n"),
    "indented": lambda text: "  " + text.replace("\n", "\n\n\t"),
    "no-break-spaces": lambda text: text.replace(" ", "\u00a0"),
    "commas": lambda text: re.sub(r"(\d) (?=\d)", r"\1, ", text),
    "no-last-newline": str.rstrip,
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: ("\ufeff" + text).encode("utf-16-be"),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_script_as_people_save_it(run_script, form):
    figure = FIGURES / "3.8.txt"
    done = run_script(SAVED[form](figure.read_text()))
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout == sim("play", figure).stdout
