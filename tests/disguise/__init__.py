"""The host's side of the disguised kernels."""

from pathlib import Path

from compare.measure import build_name
from harness import BUILD


def disguised_kernel(design: str = "book") -> Path:
    """A design's whole kernel, with the C files of this folder."""
    return BUILD / f"tests/disguised-{build_name(design) or 'shipped'}"
