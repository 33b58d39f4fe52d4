"""The commands behind the kit's make targets."""

import argparse
import os
import sys
from dataclasses import replace
from pathlib import Path

from harness import BUILD, ROOT
from sim.edits import EditError

from . import report, sandbox
from .assignment import IN_HANDOUT
from .classroom import TABLE, grade_class
from .errors import KitError
from .exercise import Exercise, Stage, load
from .gradescope import run_autograder, write_autograder
from .handout import write_handout
from .marking import Mark, grade_files, mark_tree
from .submission import read_submission
from .submit import pack, warnings
from .versions import Files, version

MAX_SEED = 10**8


def say(line: str) -> None:
    """A student's name may have letters that this terminal lacks."""
    encoding = sys.stdout.encoding
    print(line.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def show_progress(mark: Mark) -> None:
    """A terminal gets a character for each part, since the table comes only at the end."""
    if sys.stdout.isatty():
        print("F" if mark.lost else ".", end="", flush=True)


def warn_if_not_isolated() -> None:
    if warning := sandbox.warning():
        print(warning, file=sys.stderr, flush=True)


def number(variable: str, word: str, least: int, most: int) -> int:
    if not (word.isascii() and word.isdigit() and least <= int(word) <= most):
        raise KitError(f"{variable}={word}: give a number from {least} to {most}")
    return int(word)


def seed(args: argparse.Namespace) -> int:
    return number("SEED", args.seed, 0, MAX_SEED)


def chosen(args: argparse.Namespace, hidden: bool) -> Exercise:
    """The exercise, with the parts that STAGES and HIDDEN ask for."""
    if args.stages not in ("all", "host"):
        raise KitError(f"STAGES={args.stages}: give all or host")
    exercise = load(args.exercise, number("HIDDEN", args.hidden, 0, 1) == 1 if args.hidden
                    else hidden)
    last = Stage.CHECKER if args.stages == "host" else Stage.QEMU
    return replace(exercise, parts=[part for part in exercise.parts if part.stage <= last])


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


def whole_class(args: argparse.Namespace) -> int:
    exercise = chosen(args, hidden=True)
    if not args.folder:
        raise KitError("say where the submissions are, with DIR=folder")
    folder = Path(os.path.expanduser(args.folder))
    output = Path(os.path.expanduser(args.output)
                  or f"build/class/{exercise.name}/{folder.resolve().name}")
    warn_if_not_isolated()
    failures = grade_class(exercise, folder, output, seed(args),
                           number("WORKERS", args.workers, 1, 256), say)
    say(f"Wrote {output / TABLE}, and a report for each student in {output / 'reports'}/")
    if failures:
        say(f"The grader itself failed on {failures} of them, who have no score.")
    return int(failures > 0)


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
    commands = {"grade": grade, "handout": handout, "submit": submit, "class": whole_class,
                "autograder": autograder, "gradescope": gradescope}
    parser = argparse.ArgumentParser(prog="kit", description=__doc__)
    parser.add_argument("command", choices=commands)
    for option in ("exercise", "source", "hidden", "folder", "output"):
        parser.add_argument(f"--{option}", default="")
    parser.add_argument("--stages", default="all")
    parser.add_argument("--seed", default="1")
    parser.add_argument("--workers", default="1")
    args = parser.parse_args()
    try:
        return commands[args.command](args)
    except (KitError, EditError, OSError) as problem:
        print(report.printable(str(problem)), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
