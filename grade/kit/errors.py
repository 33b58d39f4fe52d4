"""The two ways in which grading can go wrong."""


class KitError(Exception):
    """A mistake by the user or in an exercise, as opposed to one in a student's code."""


class Lost(Exception):
    """Raised by a part to lose its points."""

    def __init__(self, expected: str, happened: str, repeat: str = "") -> None:
        super().__init__(happened)
        self.expected, self.happened, self.repeat = expected, happened, repeat
