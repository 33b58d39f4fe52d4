"""Runs fuzz_image.c, which damages images and drives the library under the sanitizers."""

import re

import pytest

from harness.paths import BUILD
from support.image_tools import run


def fuzz(first_seed, count):
    done = run(BUILD / "mkfs/fuzz_image", first_seed, count, timeout=3600)
    assert (done.status, done.errors) == (0, "")
    outcomes = {name: int(n) for name, n in re.findall(r"(\w+)=(\d+)", done.output)}
    assert sum(outcomes.values()) == count
    # A driver that did no harm, or an fsck that always gave up, would pass the rest.
    assert outcomes["repaired"] > count * 0.6
    assert 0 < outcomes["refused"] < count * 0.15
    assert outcomes["clean"] > 0


def test_a_sample_of_damaged_images():
    fuzz(0, 2000)


@pytest.mark.soak
def test_many_damaged_images():
    fuzz(1_000_000, 200_000)
