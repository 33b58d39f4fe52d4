"""The commands behind the kit's make targets."""

import argparse
import os
import sys
from pathlib import Path

from harness import BUILD, ROOT

from . import report, sandbox
from .assignment import IN_HANDOUT
from .command import chosen, parser_for, say, seed, status_of, warn_if_not_isolated
from .errors import KitError
from .exercise import Exercise, load
from .gradescope import run_autograder, write_autograder
from .handout import write_handout
from .marking import Mark, grade_files, mark_tree
from .submission import read_submission
from .submit import pack, warnings
from .versions import Files, version


def show_progress(mark: Mark) -> None:
    """A terminal gets a character for each part, since the table comes only at the end."""
    if sys.stdout.isatty():
        print("F" if mark.lost else ".", end="", flush=True)


def files_from(exercise: Exercise, source: str) -> Files:
    if not IN_HANDOUT and (files := version(exercise, source)):
        return files
    path = Path(os.path.expanduser(source))
    if not path.exists():
        others = "" if IN_HANDOUT else ", nor is it solution, starter or wrong/NAME"
        raise KitError(f"FROM={source}: there is no such file or folder{others}")
    submission = read_submission(exercise, path)
    warn_if_not_isolated()
    for note in submission.notes:
        say(report.printable(note))
    return submission.files


def grade(args: argparse.Namespace) -> int:
    exercise = chosen(args, hidden=False)
    say(f"{exercise.name}: {exercise.title}")
    report.remove_results(BUILD / "results")
    if IN_HANDOUT and not args.source:
        own_tree = sandbox.Sandbox(ROOT, isolated=False)
        marks = mark_tree(exercise, own_tree, seed(args), progress=show_progress)
    else:
        files = files_from(exercise, args.source or "solution")
        marks = grade_files(exercise, files, seed=seed(args), progress=show_progress)
    report.write_results(exercise, marks, BUILD / "results")
    say(f"\n{report.summary(marks)}")
    return int(any(mark.lost for mark in marks))


def handout(args: argparse.Namespace) -> int:
    exercise = load(args.exercise)
    write_handout(exercise, BUILD / "handout" / exercise.name)
    say(f"Wrote build/handout/{exercise.name}. Its README.md is the assignment.")
    return 0


def submit(args: argparse.Namespace) -> int:
    if not IN_HANDOUT:
        raise KitError("`make submit` is for a handout; `make handout EX=name` writes one")
    exercise = load(args.exercise)
    target = ROOT / f"{exercise.name}-submission.zip"
    paths = pack(exercise, ROOT, target)
    for warning in warnings(exercise, ROOT):
        say(warning)
    say(f"Packed {', '.join(paths)}. Hand in {target.name}.")
    return 0


def autograder(args: argparse.Namespace) -> int:
    exercise = load(args.exercise, hidden=True)
    write_autograder(exercise, BUILD / "autograder" / f"{exercise.name}.zip", seed(args))
    say(f"Wrote build/autograder/{exercise.name}.zip. On Gradescope, set the autograder's "
        f"points to {sum(part.points for part in exercise.parts)}.")
    return 0


def gradescope(args: argparse.Namespace) -> int:
    run_autograder(chosen(args, hidden=True), Path(args.source), seed(args))
    return 0


def main() -> int:
    commands = {"grade": grade, "handout": handout, "submit": submit, "autograder": autograder,
                "gradescope": gradescope}
    parser = parser_for("kit", source="")
    parser.add_argument("command", choices=commands)
    args = parser.parse_args()
    return status_of(lambda: commands[args.command](args))


if __name__ == "__main__":
    sys.exit(main())
