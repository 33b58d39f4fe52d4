"""Seeded damage to images and programs. A test's parameter is the first of its seeds."""

import re
import shutil

import pytest

from harness import BUILD, Image
from support.mutate import Mutator, mutated_elf
from support.specimen import FILES, make_specimen, repair

PER_BOOT = 8  # seven are mounted on one machine, and the last is the root of another
IMAGES, SAMPLED_IMAGES = 1000, 32
PROGRAMS_PER_BOOT, PROGRAMS = 100, 2000
INIT = BUILD / "user/tests/_rummage"
FINISHED = 77  # the status with which rummage, as /init, halts


def batches(total, size, sampled):
    """`make soak` runs them all, and `make test` also the first few."""
    return [*(pytest.param(seed, id=f"sample{seed}") for seed in range(0, sampled, size)),
            *(pytest.param(seed, marks=pytest.mark.soak) for seed in range(0, total, size))]


def rummage_mounted(boot, make_image, images, pool):
    machine = boot(make_image(), *images, harts=2, bootargs=pool)
    machine.check("mkdir m")
    for disk, image in enumerate(images, 2):
        print("trying", image.path.name)  # shown only on failure
        mounting = machine.run(f"mount {disk} m")
        if mounting.status == 0:
            machine.check("rummage m")
            machine.check("umount m")
        else:
            assert f"disk {disk}: cannot mount: " in mounting.output
            print("refused", image.path.name)
    machine.halt()
    assert "calls met damage" in machine.transcript  # not every disk was refused


def rummage_as_root(start, image, pool):
    machine = start(image, harts=2, bootargs=pool)
    if machine.expect_exit() != FINISHED:
        last_line = machine.transcript.splitlines()[-1]
        assert last_line.startswith(("disk 1: cannot mount: ", "bio6: cannot run /init: "))
        print("refused as root", image.path.name)


def test_on_a_sound_root_rummage_removes_all_but_one_file(start, tmp_path):
    image = make_specimen(tmp_path / "sound.img", INIT)
    assert start(image).expect_exit() == FINISHED
    assert image.listdir("/") == ["keep"]
    assert repair(image) == "clean"


@pytest.mark.parametrize("first", batches(IMAGES, PER_BOOT, SAMPLED_IMAGES))
def test_mutated_images(boot, start, make_image, tmp_path, first):
    mutator = Mutator(make_specimen(tmp_path / "sound.img", INIT))
    keep, images, spared = mutator.image.inode("/keep").inum, [], []
    for seed in range(first, first + PER_BOOT):
        image = make_specimen(tmp_path / f"seed{seed}.img", INIT)
        mutator.mutate(image, seed)
        images.append(image)
        spared += [image] * mutator.spared_keep(image)
        unbooted = Image(shutil.copy(image, tmp_path / "unbooted.img"))
        print("before booting,", image.path.name, "was", repair(unbooted))

    pool = "nbuf=16" if first // PER_BOOT % 2 else ""
    rummage_mounted(boot, make_image, images[:-1], pool)
    rummage_as_root(start, images[-1], pool)

    for image in spared:
        assert image.read(keep) == FILES["/keep"], image
    for image in images:
        print("after booting,", image.path.name, "was", repair(image))


@pytest.mark.parametrize("first", batches(PROGRAMS, PROGRAMS_PER_BOOT, 2 * PROGRAMS_PER_BOOT))
def test_mutated_programs(boot, make_image, first):
    programs = {f"p{n}": mutated_elf(first + n) for n in range(PROGRAMS_PER_BOOT)}
    machine = boot(make_image(programs), harts=2)
    output = machine.check(f"tryexec p {len(programs)}")
    statuses = re.findall(r"p\d+ ended with (-?\d+)\n", output)
    assert len(statuses) == len(programs) and "unexpected" not in output
    assert "126" in statuses and set(statuses) != {"126"}  # some were refused, and some ran
    machine.halt()
