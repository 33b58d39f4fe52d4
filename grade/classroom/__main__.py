"""make grade-class"""

import argparse
import os
import sys
from pathlib import Path

from kit import KitError
from kit.command import chosen, number, parser_for, say, seed, status_of, warn_if_not_isolated
from kit.proof import prove

from .run import TABLE, grade_class


def whole_class(args: argparse.Namespace) -> int:
    exercise = chosen(args, hidden=True)
    if not args.folder:
        raise KitError("say where the submissions are, with DIR=folder")
    folder = Path(os.path.expanduser(args.folder))
    output = Path(os.path.expanduser(args.output)
                  or f"build/class/{exercise.name}/{folder.resolve().name}")
    warn_if_not_isolated()
    prove(exercise, seed(args), say)
    failures = grade_class(exercise, folder, output, seed(args),
                           number("WORKERS", args.workers, 1, 256), say)
    say(f"Wrote {output / TABLE}, and a report for each student in {output / 'reports'}/")
    if failures:
        say(f"The grader itself failed on {failures} of them, who have no score.")
    return int(failures > 0)


if __name__ == "__main__":
    arguments = parser_for("classroom", folder="", output="").parse_args()
    sys.exit(status_of(lambda: whole_class(arguments)))
