"""make grade-class"""

import argparse
import os
import sys
from decimal import Decimal
from pathlib import Path

from kit import KitError
from kit.command import chosen, number, parser_for, say, seed, status_of, warn_if_not_isolated

from .run import Options, grade_class
from .sheet import number_in
from .work import due_time


def _path(text: str) -> Path:
    return Path(os.path.expanduser(text))


def _points(text: str) -> Decimal:
    points = number_in(text)
    if not points or points < 0:
        raise KitError(f"POINTS={text}: give the assignment's maximum, such as 100 or 12.5")
    return points


def whole_class(args: argparse.Namespace) -> int:
    exercise = chosen(args, hidden=True)
    if not args.folder:
        raise KitError("say where the submissions are, with DIR=folder or DIR=download.zip")
    download = _path(args.folder)
    options = Options(
        download, _path(args.output or f"build/class/{exercise.name}/{download.resolve().name}"),
        seed(args), number("WORKERS", args.workers, 1, 256), args.site,
        due=due_time(args.due) if args.due else None,
        gradebook=_path(args.gradebook) if args.gradebook else None, column=args.column,
        points=_points(args.points) if args.points else None, host_only=args.stages == "host")
    warn_if_not_isolated()
    try:
        unsettled = grade_class(exercise, options, say)
    except KeyboardInterrupt:
        say("\nStopped. The same command goes on from here.")
        raise
    if unsettled:
        say(f"The marks are not complete: see above for {unsettled} of the students.")
    return int(unsettled > 0)


if __name__ == "__main__":
    arguments = parser_for("classroom", folder="", output="", site="", due="", gradebook="",
                           column="", points="").parse_args()
    sys.exit(status_of(lambda: whole_class(arguments)))
