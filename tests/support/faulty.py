"""Fixtures for tests that mount a specimen whose disk fails."""

from pathlib import Path
from typing import Callable

import pytest

from harness.disk import Disk, Fault
from harness.image import Image
from harness.machine import Machine
from .specimen import FILES, assert_sound, make_specimen


@pytest.fixture
def image(tmp_path: Path) -> Image:
    return make_specimen(tmp_path / "specimen.img")


@pytest.fixture
def mounted(boot: Callable[..., Machine], make_image: Callable[..., Image],
            image: Image) -> Callable[..., Machine]:
    """Boots with `image` as disk 2, on /m. Age alone makes the kernel write nothing."""
    def boot_and_mount(*faults: Fault | str, pool: str = "", read_only: bool = False) -> Machine:
        root = make_image(blocks=2000, inodes=200)
        machine = boot(root, Disk(image, read_only, faults), harts=2, bootargs=pool)
        machine.check("bctl age 3600; mkdir m; sync; mount 2 m")
        return machine

    return boot_and_mount


def after_flushes(count: int, fault: Fault) -> str:
    """Rules for a fault that lies dormant until the disk has been sent so many flushes."""
    steps = [f'[set-state]\nevent = "flush_to_disk"\nstate = "{n}"\nnew_state = "{n + 1}"\n'
             for n in range(1, count + 1)]
    return "\n".join([f'{fault}state = "{count + 1}"\n', *steps])


def assert_writable(machine: Machine, image: Image) -> None:
    """/m takes a new file, and is sound once it has been unmounted."""
    machine.check("fileop put m/fresh 0 2000 w")
    machine.check("umount m")
    assert image.read("/fresh") == b"w" * 2000
    assert image.read("/keep") == FILES["/keep"]
    assert_sound(image)
