"""What the commands behind the kit's make targets share: their options, and how they end."""

import argparse
import shlex
import sys
from dataclasses import replace
from typing import Callable

from sim.edits import EditError

from . import report, sandbox
from .errors import KitError
from .exercise import Exercise, Stage, load
from .later import hiding

MAX_SEED = 10**8


def say(line: str) -> None:
    """A student's name may have letters that this terminal lacks."""
    encoding = sys.stdout.encoding
    print(line.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def warn_if_not_isolated() -> None:
    if warning := sandbox.warning():
        print(warning, file=sys.stderr, flush=True)


def number(variable: str, word: str, least: int, most: int) -> int:
    if not (word.isascii() and word.isdigit() and least <= int(word) <= most):
        raise KitError(f"{variable}={word}: give a number from {least} to {most}")
    return int(word)


def seed(args: argparse.Namespace) -> int:
    return number("SEED", args.seed, 0, MAX_SEED)


def later(args: argparse.Namespace) -> list[Exercise]:
    """Those that LATER names. A path with a space in it needs quotes of its own."""
    try:
        words = shlex.split(args.later.replace(",", " "))
    except ValueError as problem:
        raise KitError(f"LATER={args.later}: {problem}") from None
    return [load(word) for word in dict.fromkeys(words) if word != "none"]


def staged(exercise: Exercise, args: argparse.Namespace) -> Exercise:
    """With the parts that STAGES asks for."""
    if args.stages not in ("all", "host"):
        raise KitError(f"STAGES={args.stages}: give all or host")
    last = Stage.CHECKER if args.stages == "host" else Stage.QEMU
    if not (parts := [part for part in exercise.parts if part.stage <= last]):
        raise KitError(f"{exercise.name} has no part" + " that runs on the host" * bool(
            exercise.parts))
    return replace(exercise, parts=parts)


def chosen(args: argparse.Namespace, hidden: bool) -> Exercise:
    """The exercise, as STAGES, HIDDEN and LATER ask for it."""
    exercise = load(args.exercise, number("HIDDEN", args.hidden, 0, 1) == 1 if args.hidden
                    else hidden)
    return staged(hiding(exercise, later(args)), args)


def parser_for(program: str, **defaults: str) -> argparse.ArgumentParser:
    """Every option is a word, as make passes it. The command says what is wrong with one."""
    parser = argparse.ArgumentParser(prog=program)
    shared = {"exercise": "", "hidden": "", "later": "", "stages": "all", "seed": "1",
              "workers": "1"}
    for option, default in {**shared, **defaults}.items():
        parser.add_argument(f"--{option}", default=default)
    return parser


def status_of(command: Callable[[], int]) -> int:
    """A mistake by the user is told in a sentence, with no traceback."""
    try:
        return command()
    except (KitError, EditError, OSError) as problem:
        print(report.printable(str(problem)), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
