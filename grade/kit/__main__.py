"""The commands behind the kit's make targets."""

import argparse
import os
import sys
from pathlib import Path

from harness import BUILD, ROOT

from . import report, sandbox
from .assignment import IN_HANDOUT
from .audit import audit
from .command import (chosen, later, number, parser_for, say, seed, staged, status_of,
                      warn_if_not_isolated)
from .errors import KitError, blaming
from .exercise import Exercise, load
from .gradescope import MINUTES, MOST_MINUTES, prove_autograder, run_autograder, write_autograder
from .handout import write_handout
from .later import hiding, refusal, suggested_after
from .marking import UNTOUCHED, Mark, grade_files, mark_tree, without_credit
from .proof import SolutionLoses, prove
from .scaffold import start_exercise
from .solved import write_solved
from .submission import read_submission
from .submit import pack, warnings
from .versions import Files, is_untouched, stand_in, version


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
    report.remove_results(BUILD / "results")
    exercise = chosen(args, hidden=False)
    say(f"{exercise.name}: {exercise.title}")
    with blaming(exercise.folder):
        if IN_HANDOUT and not args.source:
            files = {path: (ROOT / path).read_bytes() for path in exercise.files
                     if (ROOT / path).is_file()}
            own_tree = sandbox.Sandbox(ROOT, isolated=False)
            marks = mark_tree(exercise, own_tree, seed(args), progress=show_progress)
        else:
            files = files_from(exercise, args.source or "solution")
            marks = grade_files(exercise, files, seed=seed(args), progress=show_progress)
    notes = []
    if is_untouched(exercise, files):
        marks, notes = without_credit(marks), [f"No points yet: {UNTOUCHED}."]
    report.write_results(exercise, marks, BUILD / "results", notes)
    say("\n".join(["", report.summary(marks), *notes]))
    return int(any(mark.lost for mark in marks))


def as_handed_out(args: argparse.Namespace) -> Exercise:
    """Without LATER, it keeps back the answers of the suggested sequence."""
    plain = load(args.exercise)
    suggested = hiding(plain, suggested_after(plain))
    if not args.later:
        return suggested
    exercise = hiding(plain, later(args))
    if exercise.stand_ins and exercise.stand_ins != suggested.stand_ins:  # which our tests cover
        try:
            prove(staged(exercise, args), seed(args), say)
        except SolutionLoses as problem:
            prove(staged(plain, args), seed(args), say)
            names = " and ".join(folder.name for folder in exercise.stand_ins)
            raise refusal(plain, later(args), f"{plain.name} needs the real code of {names}: with "
                          f'simpler code, its own solution loses "{problem.part}"') from None
    return exercise


def handout(args: argparse.Namespace) -> int:
    exercise = as_handed_out(args)
    write_handout(exercise, BUILD / "handout" / exercise.name)
    say(f"Wrote build/handout/{exercise.name}. Its README.md is the assignment.")
    for folder in exercise.stand_ins:
        say(f"It has simpler code in {' and '.join(stand_in(folder))}, to keep back the answer "
            f"to {folder.name}.")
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
    exercise = hiding(load(args.exercise, hidden=True), later(args))
    minutes = number("MINUTES", args.minutes, 1, MOST_MINUTES)
    target = BUILD / "autograder" / f"{exercise.name}.zip"
    target.unlink(missing_ok=True)  # or a mistake would leave an older one to be uploaded
    seconds = prove_autograder(exercise, seed(args), say)
    write_autograder(exercise, target, seed(args), minutes)
    say(f"Wrote {target.relative_to(ROOT)}. On Gradescope, choose the base image Ubuntu 22.04, "
        f"and set the autograder's points to {sum(part.points for part in exercise.parts)} and "
        f"its timeout to {minutes} minutes or more.\n"
        f"The solution took {seconds} seconds of processor time here.")
    if 4 * seconds > 60 * minutes:
        say("Warning: a slower solution on half a processor may run out of time. Raise MINUTES.")
    return 0


def new_exercise(args: argparse.Namespace) -> int:
    if not args.name:
        raise KitError("say where the exercise is to be, with NAME=path/to/folder")
    exercise = start_exercise(Path(os.path.expanduser(args.name)).resolve())
    say(f"Wrote {exercise.folder}. docs/exercises.md says what to change in it. To try it:\n"
        f"  make check-exercise EX={exercise.called}")
    if exercise.folder.is_relative_to(ROOT):
        say("Warning: that folder is inside bio6. Move it out if its answers are to stay private.")
    return 0


def check_exercise(args: argparse.Namespace) -> int:
    exercise = as_handed_out(args)
    whole = staged(load(args.exercise, hidden=True), args)
    faults = audit(whole, staged(exercise, args), seed(args),
                   number("WORKERS", args.workers, 1, 256), say)
    say(f"{exercise.name} has {faults} fault{'s' * (faults > 1)}." if faults
        else f"{exercise.name} is ready to assign.")
    return int(faults > 0)


def solved(args: argparse.Namespace) -> int:
    write_solved(load(args.exercise), Path(args.output))
    return 0


def gradescope(args: argparse.Namespace) -> int:
    run_autograder(chosen(args, hidden=True), Path(args.source), seed(args))
    return 0


def main() -> int:
    commands = {"grade": grade, "handout": handout, "submit": submit, "autograder": autograder,
                "gradescope": gradescope, "exercise": new_exercise, "check": check_exercise,
                "solved": solved}
    parser = parser_for("kit", source="", name="", output="", minutes=str(MINUTES))
    parser.add_argument("command", choices=commands)
    args = parser.parse_args()
    return status_of(lambda: commands[args.command](args))


if __name__ == "__main__":
    sys.exit(main())
