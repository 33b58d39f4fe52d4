"""A starved cache, and random work checked against a model."""

import itertools
import os
import re
import time

import pytest

from support.specimen import assert_sound

CROWD, ROUNDS = 60, 2
SOAK_SECONDS = float(os.environ.get("MODEL_SECONDS", 600))
FIRST_SOAK_SEED = int(os.environ.get("MODEL_SEED", 100))

# Harts, boot arguments and log blocks. A seed picks one.
MACHINES = [(3, "nbuf=16", 128), (8, "", 31), (1, "nbuf=40 nhash=1", 31), (8, "nbuf=16", 31),
            (2, "", 128)]


@pytest.mark.parametrize("harts", [1, 8])
def test_sixty_processes_share_sixteen_buffers(boot, harts):
    machine = boot(harts=harts, bootargs="nbuf=16")
    output = machine.check(f"mkdir work; crowd work {CROWD} {ROUNDS}", timeout=240)
    assert output == f"{CROWD} finished\n"
    assert machine.bstat()["case3_delwri"] > 0  # the pool really was short
    machine.halt()

    image = machine.image
    assert_sound(image)
    assert image.listdir("/work") == sorted(["roll", *(f"done{n}" for n in range(CROWD))])
    assert all(image.read(f"/work/done{n}") == bytes([n]) * 2500 for n in range(CROWD))
    assert sorted(image.read("/work/roll").decode().splitlines()) == sorted(
        f"{n} {turn}" for n in range(CROWD) for turn in range(ROUNDS))


def check_against_the_model(boot, make_image, seed, steps):
    print("seed", seed)  # shown only on failure
    harts, bootargs, log = MACHINES[seed % len(MACHINES)]
    # Room for all that the model may hold, but so little that blocks are soon used again.
    image = make_image(blocks=3500, inodes=200, log=log)
    machine = boot(image, harts=harts, bootargs=bootargs)
    output = machine.check(f"model {seed} 4 {steps}", timeout=240)
    machine.halt()
    machine.close()

    modelled = {path: (int(size), int(total))
                for path, size, total in re.findall(r"(?m)^(/\S+) (\d+) (\d+)$", output)}
    found = {path: (len(data), sum(data))
             for path, data in image.files().items() if re.match(r"/model\d/", path)}
    assert modelled and found == modelled
    assert_sound(image)
    image.path.unlink()


@pytest.mark.parametrize("seed", range(3))
def test_random_operations_agree_with_a_model(boot, make_image, seed):
    check_against_the_model(boot, make_image, seed, steps=800)


@pytest.mark.soak
def test_random_operations_agree_with_a_model_for_long(boot, make_image):
    """MODEL_SECONDS sets how long, and MODEL_SEED the first seed."""
    deadline = time.monotonic() + SOAK_SECONDS
    for seed in itertools.count(FIRST_SOAK_SEED):
        check_against_the_model(boot, make_image, seed, steps=5000)
        if time.monotonic() > deadline:
            break
