"""make check-exercise: tries all of an exercise, as its students and its grader will meet it."""

import re
import tempfile
from dataclasses import replace
from functools import partial
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import Callable, Iterator

from sim.edits import Edit

from . import report, sandbox
from .errors import blaming
from .exercise import Exercise, Stage, load
from .grading import COMPILES
from .handout import add_objects, write_files, write_handout
from .marking import Mark, grade_files
from .proof import prove
from .readme import disagreements
from .versions import Files, edited, edits_in, solution, starter

RUN = 4  # this many lines of code in a row do not match by chance


def _runs_of_code(text: bytes) -> set[tuple[str, ...]]:
    """Each RUN lines in a row, whatever their layout, comments and braces."""
    lines = re.sub(r"//.*|(?m:^#include.*)|[ \t{}]", "", text.decode(errors="replace")).split()
    return {tuple(lines[at:at + RUN]) for at in range(len(lines) - RUN + 1)}


def secret_runs(exercise: Exercise) -> set[tuple[str, ...]]:
    def runs_in(files: Files) -> set[tuple[str, ...]]:
        return {run for code in files.values() for run in _runs_of_code(code)}
    return runs_in(solution(exercise)) - runs_in(starter(exercise))


def leaks(exercise: Exercise, handout: Path) -> list[str]:
    """The handout's files that have lines which the student is to write."""
    secret = secret_runs(exercise)
    return [str(path.relative_to(handout)) for path in sorted(handout.rglob("*"))
            if path.is_file() and secret & _runs_of_code(path.read_bytes())]


def _uncompiled(marks: list[Mark]) -> str:
    return next((f"it does not compile:\n{report.explain(mark.lost)}" for mark in marks
                 if mark.lost and mark.lost.expected == COMPILES), "")


def handout_fault(exercise: Exercise) -> str:
    with tempfile.TemporaryDirectory() as folder:
        tree = Path(folder).resolve() / "handout"
        write_handout(exercise, tree)
        if leaking := leaks(exercise, tree):
            return f"{leaking[0]} has lines of the solution"
        write_files(tree, solution(exercise))
        add_objects(exercise, tree)
        on_host = all(part.stage < Stage.QEMU for part in exercise.parts)
        options = ["STAGES=host", "QEMU="] if on_host else []
        ran = sandbox.as_from_a_shell(["make", "-s", "grade", *options], tree)
    return f"with the solution in it, `make grade` fails:\n{ran.output}" if ran.status else ""


def starter_fault(exercise: Exercise, seed: int = 1) -> str:
    marks = grade_files(exercise, starter(exercise), seed=seed)
    if not any(mark.lost for mark in marks):
        return "it passes every part, so any change to it would get full marks"
    return _uncompiled(marks)


def right_fault(exercise: Exercise, edit: Edit, seed: int = 1) -> str:
    marks = grade_files(exercise, edited(exercise, edit), seed=seed)
    return next((f"it loses marks:\n{report.mark_text(mark)}" for mark in marks if mark.lost), "")


def wrong_fault(exercise: Exercise, edit: Edit, seed: int = 1) -> str:
    name, words = edit.note("loses"), edit.notes.get("says", "")
    if not (parts := [part for part in exercise.parts if part.name == name]):
        return f'there is no part "{name}" for it to lose'
    [mark] = grade_files(replace(exercise, parts=parts), edited(exercise, edit), seed=seed)
    if not mark.lost:
        return f'it does not lose "{name}"'
    if words not in (why := report.explain(mark.lost)):
        return _uncompiled([mark]) or f'the explanation does not say "{words}":\n{why}'
    return _uncompiled([mark])


def _trials(whole: Exercise, handed_out: Exercise,
            seed: int) -> Iterator[tuple[str, Callable[[], str]]]:
    every_stage = load(str(whole.folder), hidden=True)
    left_out = {part.name for part in every_stage.parts} - {part.name for part in whole.parts}
    yield "README.md", lambda: "; ".join(disagreements(every_stage))
    if any(whole.folder.glob("hidden/*")) and not any(part.hidden for part in every_stage.parts):
        yield "hidden/", lambda: "nothing in it is used, since no hidden/parts.py lists any PARTS"
    yield "the handout", partial(handout_fault, handed_out)
    yield "the starter", partial(starter_fault, whole, seed)
    for name, edit in edits_in(whole, "right").items():
        yield f"right/{name}", partial(right_fault, whole, edit, seed)
    for name, edit in edits_in(whole, "wrong").items():
        if edit.note("loses") not in left_out:
            yield f"wrong/{name}", partial(wrong_fault, whole, edit, seed)


def audit(whole: Exercise, handed_out: Exercise, seed: int, workers: int,
          say: Callable[[str], None]) -> int:
    """Returns the number of faults. `whole` has the hidden parts too."""
    def attempt(trial: tuple[str, Callable[[], str]]) -> tuple[str, str]:
        with blaming(whole.folder):
            return trial[0], trial[1]()

    prove(whole, seed, say)
    say("ok    the solution")
    faults = 0
    with ThreadPool(workers) as pool:
        for name, fault in pool.imap(attempt, list(_trials(whole, handed_out, seed))):
            say(f"FAIL  {name}: {report.printable(fault)}" if fault else f"ok    {name}")
            faults += bool(fault)
    return faults
