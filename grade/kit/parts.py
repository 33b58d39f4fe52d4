"""The parts that most exercises are made of."""

import re
from dataclasses import replace
from typing import Sequence

from harness import GuestError

from .errors import Lost
from .exercise import Exercise, Part, Stage
from .grading import Grading
from .search import SCENARIOS, search

MAKE_CHECK_SEEDS = 1000  # the random scenarios of a plain `make check`, from seed 1
MOST_EXTRA_SEEDS = 300  # that SEED= adds to a part


def _matching(grading: Grading, patterns: Sequence[str]) -> list[str]:
    def paths(pattern: str) -> list[str]:
        if "*" not in pattern:
            return [pattern]
        return sorted(str(found.relative_to(grading.tree)) for found in grading.tree.glob(pattern))
    return [path for pattern in patterns for path in paths(grading.path(pattern))]


def _play(grading: Grading, path: str, policy: bool) -> None:
    ran = grading.sim("play", *(["--checks", "all"] if policy else []), path)
    if ran.status != 0:
        title = ran.output.partition("\n")[0]
        step = rf"\n\n(?=[^\s.]+: |run |finish |fail |{re.escape(path)}:\d+: )"
        last_step = re.split(step, ran.output)[-1]
        raise Lost(f"the states in {path} ({title})", last_step,
                   f"make play{' CHECKS=all' if policy else ''} SCRIPT={path}")


def play(name: str, points: int, *scripts: str, policy: bool = False) -> Part:
    """Each script must play as it expects. A figure goes by its number, such as "3.8", and
    any other name may have a "*". With `policy`, the policy rules or the exercise's own apply."""
    patterns = [f"grade/sim/figures/{script}.txt" if re.fullmatch(r"\d+\.\d+", script) else script
                for script in scripts]

    def test(grading: Grading) -> None:
        for path in _matching(grading, patterns):
            _play(grading, path, policy)
    return Part(name, points, Stage.FIGURES, test, scripts=[patterns])


def check(name: str, points: int, scenarios: Sequence[str] = (), *, policy: bool = False,
          seeds: int = 0, guards_qemu: bool = False) -> Part:
    """The checker must find nothing in these scenarios, nor in the first `seeds` random ones.
    The grading's own seed adds more of those, and takes none away.

    A scenario is the name of a shipped one, or "tests/NAME.txt". Either may have a "*".
    """
    patterns = [one if "/" in one else f"{SCENARIOS}/{one}.txt" for one in scenarios]

    def test(grading: Grading) -> None:
        paths = _matching(grading, patterns)
        extra = range(grading.seed, grading.seed + min(seeds, MOST_EXTRA_SEEDS))
        later = isinstance(grading.exercise, Exercise) and grading.exercise.checks == "all"
        search(grading, [*paths, *range(1, seeds + 1), *extra], policy, later)
    return Part(name, points, Stage.CHECKER, test, guards_qemu, checks_policy=policy,
                scripts=[patterns])


def keeps_policy(name: str, points: int, more: Sequence[str] = ()) -> Part:
    """All that `make check` does, with the policy rules or the exercise's own, and any `more`
    scenarios."""
    return check(name, points, [*more, "*"], policy=True, seeds=MAKE_CHECK_SEEDS)


def safety(points: int, *, policy: bool = False) -> Part:
    """All that `make check CHECKS=safety` does, or with `policy`, `make check`. It guards QEMU."""
    return check("safe in every schedule", points, ["*"], policy=policy, seeds=MAKE_CHECK_SEEDS,
                 guards_qemu=True)


def all_of(*parts: Part, named: Part | None = None) -> Part:
    """One part that needs all of these. It has the name and points of `named`, or of the first."""
    def test(grading: Grading) -> None:
        for part in parts:
            part.test(grading)
    return replace(named or parts[0], test=test, stage=max(part.stage for part in parts),
                   checks_policy=any(part.checks_policy for part in parts),
                   checks_model=any(part.checks_model for part in parts),
                   scripts=[group for part in parts for group in part.scripts])


def _copies_a_file(grading: Grading, nbuf: int | None) -> None:
    contents = b"".join(b"%7d\n" % line for line in range(6000))
    pool, setting = (f"{nbuf} buffers", f" NBUF={nbuf}") if nbuf else ("the default pool", "")
    repeat = f"make qemu{setting}, then: cp sh one; cat one > two; wc sh two"
    try:
        machine = grading.boot({"big": contents}, bootargs=f"nbuf={nbuf}" if nbuf else "")
        machine.check("cp big one; cat one > two")
        machine.halt()
    except GuestError as error:
        raise Lost(f"the kernel keeps running on {pool}", str(error), repeat) from error
    if not machine.image.exists("/two") or machine.image.read("/two") != contents:
        raise Lost(f"on {pool}, a copy of a file is whole on the disk after halt", "it differs",
                   repeat)


def boots(points: int) -> Part:
    """On the default pool too. The name stays, because instructors' READMEs quote it."""
    def test(grading: Grading) -> None:
        _copies_a_file(grading, 16)
        _copies_a_file(grading, None)
    return Part("boots, and copies a file on 16 buffers", points, Stage.QEMU, test)


def survives_a_crowd(points: int) -> Part:
    def test(grading: Grading) -> None:
        result = grading.boot(bootargs="nbuf=16").run("t_concurrent")
        if result.status != 0:
            raise Lost("user/tests/t_concurrent.c passes on 3 harts and 16 buffers",
                       result.output, "make grade")
    return Part("serves many processes on 3 harts", points, Stage.QEMU, test)
