"""The host's side of the disguised kernels."""

from pathlib import Path

from harness import BUILD


def disguised_kernel(design: str = "book") -> Path:
    """A design's whole kernel, with the C files of this folder."""
    name = "shipped" if design == "book" else f"grade-exercises-{design}-solution"
    return BUILD / f"tests/disguised-{name}"
