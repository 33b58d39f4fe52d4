"""The two ways in which grading can go wrong."""

import traceback
from contextlib import contextmanager
from pathlib import Path
from typing import Iterator


class KitError(Exception):
    """A mistake by the user or in an exercise, as opposed to one in a student's code."""


class Lost(Exception):
    """Raised by a part to lose its points."""

    def __init__(self, expected: str, happened: str, repeat: str = "") -> None:
        super().__init__(happened)
        self.expected, self.happened, self.repeat = expected, happened, repeat


@contextmanager
def blaming(folder: Path) -> Iterator[None]:
    """An exception in this folder's Python becomes a KitError that gives its line."""
    try:
        yield
    except KitError:
        raise
    except SyntaxError as error:
        raise KitError(f"{error.filename}:{error.lineno}: {error.msg}") from None
    except Exception as error:
        own = [frame for frame in traceback.extract_tb(error.__traceback__)
               if Path(frame.filename).is_relative_to(folder)]
        if not own:
            raise
        raise KitError(f"{own[-1].filename}:{own[-1].lineno}: "
                       f"{type(error).__name__}: {error}") from None
