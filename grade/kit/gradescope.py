"""Writes an autograder for Gradescope, and is what that autograder runs."""

import json
import resource
import tempfile
import zipfile
from pathlib import Path
from typing import Callable

from . import report, sandbox
from .errors import KitError, Lost
from .exercise import Exercise
from .handout import (add_hidden, add_objects, keep_the_books_cache, plain_text, write_files,
                      write_starter_tree)
from .marking import Mark, Outcome, grade_submission
from .proof import SolutionLoses, basis, once
from .versions import solution

SCRIPTS = Path(__file__).with_name("autograder")
UNFINISHED = Lost("grading ends in the time allowed", "not run: the autograder was stopped")
MINUTES, MOST_MINUTES = 10, 40  # Gradescope's default limit, and its highest
SPARE_SECONDS = 40  # the run stops itself so much sooner, since Gradescope would keep nothing


def _write_source(exercise: Exercise, top: Path, seed: int, minutes: int) -> None:
    """The handout's code and the hidden parts. It holds no solution."""
    write_starter_tree(exercise, top / "bio6")
    add_hidden(exercise, top / "bio6")
    if exercise.takes_freelist:
        keep_the_books_cache(exercise, top / "bio6")
    (top / "seed").write_text(f"{seed}\n")
    (top / "seconds").write_text(f"{60 * minutes - SPARE_SECONDS}\n")
    for script in ("setup.sh", "run_autograder"):
        (top / script).write_bytes(plain_text((SCRIPTS / script).read_bytes()))
        (top / script).chmod(0o755)


def write_autograder(exercise: Exercise, target: Path, seed: int, minutes: int = MINUTES) -> None:
    with tempfile.TemporaryDirectory() as folder:
        top = Path(folder)
        _write_source(exercise, top, seed, minutes)
        target.parent.mkdir(parents=True, exist_ok=True)
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for path in sorted(path for path in top.rglob("*") if path.is_file()):
                archive.write(path, path.relative_to(top))


def _processor_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def _rehearse(exercise: Exercise, root: Path, seed: int) -> None:
    _write_source(exercise, root / "source", seed, MINUTES)
    add_objects(exercise, root / "source/bio6")
    write_files(root / "submission", solution(exercise))
    ran = sandbox.as_from_a_shell(["bash", "source/run_autograder"], root,
                                  AUTOGRADER_ROOT=str(root), AUTOGRADER_SECONDS="none")
    tests = json.loads((root / "results/results.json").read_text())["tests"]
    failed = [test for test in tests if test["status"] != "passed"]
    if not tests or failed and UNFINISHED.happened in failed[0]["output"]:
        raise KitError(f"The autograder of {exercise.called} fails on its own solution:\n"
                       + ran.output.replace(f"{root}/source/bio6/", ""))
    if failed:
        raise SolutionLoses(exercise, failed[0]["name"], failed[0]["output"])


def prove_autograder(exercise: Exercise, seed: int, say: Callable[[str], None]) -> int:
    """Runs it on the solution, as Gradescope would, since it has only some of the exercise's
    folder. Returns the seconds of processor time that this took."""
    def attempt() -> str:
        say(f"Checking that the autograder gives the solution of {exercise.name} full marks.")
        before = _processor_seconds()
        with tempfile.TemporaryDirectory() as folder:
            _rehearse(exercise, Path(folder).resolve(), seed)
        return str(round(_processor_seconds() - before))
    return int(once(f"autograder-{basis(exercise, seed)}", attempt))


def _save(exercise: Exercise, outcome: Outcome, results: Path) -> None:
    document = report.as_json(exercise, outcome.marks, outcome.notes)
    draft = results.with_suffix(".new")
    draft.write_text(json.dumps(document, indent=2) + "\n")
    draft.replace(results)


def run_autograder(exercise: Exercise, root: Path, seed: int) -> None:
    """Results are saved after each part, so that running out of time keeps what was earned."""
    results = root / "results/results.json"
    marks: list[Mark] = []

    def save_so_far(mark: Mark) -> None:
        marks.append(mark)
        rest = [Mark(part, UNFINISHED) for part in exercise.parts[len(marks):]]
        _save(exercise, Outcome([*marks, *rest], ["Grading was stopped before its end."]), results)

    print(sandbox.warning() or "Students' code runs in bubblewrap.", flush=True)
    outcome = grade_submission(exercise, root / "submission", seed, save_so_far)
    _save(exercise, outcome, results)
    print(report.full_text(outcome))  # Gradescope shows this to staff only
