"""Writes an autograder for Gradescope, and is what that autograder runs."""

import json
import tempfile
import zipfile
from pathlib import Path

from . import report, sandbox
from .errors import Lost
from .exercise import Exercise
from .handout import add_hidden, keep_the_books_cache, plain_text, write_tree
from .marking import Mark, Outcome, grade_submission
from .versions import starter

SCRIPTS = Path(__file__).with_name("autograder")
UNFINISHED = Lost("grading ends in the time allowed", "not run: the autograder was stopped")


def write_autograder(exercise: Exercise, target: Path, seed: int) -> None:
    """The handout's code and the hidden parts. It holds no solution."""
    with tempfile.TemporaryDirectory() as folder:
        top = Path(folder)
        write_tree(exercise, top / "bio6", starter(exercise))
        add_hidden(exercise, top / "bio6")
        if exercise.takes_freelist:
            keep_the_books_cache(exercise, top / "bio6")
        (top / "seed").write_text(f"{seed}\n")
        for script in ("setup.sh", "run_autograder"):
            (top / script).write_bytes(plain_text((SCRIPTS / script).read_bytes()))
            (top / script).chmod(0o755)
        target.parent.mkdir(parents=True, exist_ok=True)
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for path in sorted(path for path in top.rglob("*") if path.is_file()):
                archive.write(path, path.relative_to(top))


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
