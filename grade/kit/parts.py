"""The parts that most exercises are made of."""

import re
from typing import Sequence

from .errors import KitError, Lost
from .exercise import Part, Stage
from .grading import Grading
from .sandbox import Ran

SCENARIOS = "grade/sim/scenarios"
BAD_INPUT = 2  # the simulator's exit status


def _passed(ran: Ran) -> bool:
    if ran.status == BAD_INPUT and re.search(r"(?m)^\S+\.txt:", ran.output):
        raise KitError(ran.output)
    return ran.status == 0


def play(name: str, points: int, *scripts: str) -> Part:
    """Each script must play as it expects. A figure goes by its number, such as "3.8"."""
    def test(grading: Grading) -> None:
        for script in scripts:
            is_figure = re.fullmatch(r"\d+\.\d+", script)
            path = f"grade/sim/figures/{script}.txt" if is_figure else grading.path(script)
            ran = grading.sim("play", path)
            if ran.status != 0:
                title = ran.output.partition("\n")[0]
                last_step = re.split(r"\n\n(?=\S+: |run |finish |fail )", ran.output)[-1]
                raise Lost(f"the states in {path} ({title})", last_step,
                           f"make play SCRIPT={path}")
    return Part(name, points, Stage.FIGURES, test)


def check(name: str, points: int, scenarios: Sequence[str] = (), *, policy: bool = False,
          seeds: int = 0, guards_qemu: bool = False) -> Part:
    """The checker must find nothing in these scenarios, nor in `seeds` random ones.

    A scenario is the name of a shipped one, or "tests/NAME.txt"; "*" is all the shipped ones.
    """
    def paths(grading: Grading) -> list[str]:
        shipped = sorted(path.stem for path in (grading.tree / SCENARIOS).glob("*.txt"))
        chosen = [one for scenario in scenarios for one in (shipped if scenario == "*"
                                                            else [scenario])]
        return [grading.path(one) if "/" in one else f"{SCENARIOS}/{one}.txt" for one in chosen]

    def test(grading: Grading) -> None:
        own = [path for path in paths(grading) if not path.startswith(SCENARIOS)]
        again = "make check" + ("" if policy else " CHECKS=safety")
        if own:
            again += f" SCENARIOS='{' '.join([*own, SCENARIOS + '/*.txt'])}'"
        ran = grading.sim("check", "--checks", "all" if policy else "safety", "--command", again,
                          "--seed", str(grading.seed), "--random", str(seeds), *paths(grading))
        if not _passed(ran):
            repeat = re.search(r"make check.* REPLAY=\S*", ran.output)
            raise Lost("no schedule breaks a rule", ran.output, repeat[0] if repeat else again)
    return Part(name, points, Stage.CHECKER, test, guards_qemu)


def safety(points: int) -> Part:
    """Every safety rule, in every shipped scenario and in random ones. It guards QEMU."""
    return check("safe in every schedule", points, ["*"], seeds=300, guards_qemu=True)


def boots(points: int) -> Part:
    def test(grading: Grading) -> None:
        contents = b"".join(b"%7d\n" % line for line in range(6000))
        machine = grading.boot({"big": contents}, bootargs="nbuf=16")
        machine.check("cp big one; cat one > two")
        machine.halt()
        if not machine.image.exists("/two") or machine.image.read("/two") != contents:
            raise Lost("a copy of a file is whole on the disk after halt", "it differs",
                       "make qemu NBUF=16, then: cp sh one; cat one > two; wc sh two")
    return Part("boots, and copies a file on 16 buffers", points, Stage.QEMU, test)


def survives_a_crowd(points: int) -> Part:
    def test(grading: Grading) -> None:
        result = grading.boot(bootargs="nbuf=16").run("t_concurrent")
        if result.status != 0:
            raise Lost("user/tests/t_concurrent.c passes on 3 harts and 16 buffers",
                       result.output, "make grade")
    return Part("serves many processes on 3 harts", points, Stage.QEMU, test)
