"""Compatibility with stock xv6, in both directions. The given tree is only ever read."""

import random
import re
import shutil
import string
import subprocess

import pytest

from harness import BSIZE, BUILD, ROOT, Image

pytestmark = pytest.mark.xv6

USERTESTS_LIMIT = 3600


@pytest.fixture
def xv6(pytestconfig):
    folder = pytestconfig.getoption("xv6_dir")
    assert folder, "run these tests with `make xv6-test XV6_DIR=folder`"
    return folder.resolve()


@pytest.fixture
def stock_image(xv6, tmp_path):
    return Image(shutil.copyfile(xv6 / "fs.img", tmp_path / "stock.img"))


@pytest.mark.parametrize("bootargs", ["", "nbuf=16"], ids=["default", "nbuf16"])
@pytest.mark.parametrize("harts", [1, 3, 8], ids="harts{}".format)
def test_usertests_pass(boot, stock_image, harts, bootargs):
    machine = boot(stock_image, harts=harts, bootargs=bootargs, time_limit=USERTESTS_LIMIT)
    assert machine.enter("usertests", timeout=USERTESTS_LIMIT).endswith("ALL TESTS PASSED\n")


@pytest.mark.parametrize("form", ["source", "binary"])
def test_usertests_pass_on_bio6s_own_image(xv6, tree, boot, form):
    if form == "source":
        shutil.copyfile(xv6 / "user/usertests.c", tree / "user/usertests.c")
    tree.check()
    if form == "binary":
        add_files(tree / "fs.img", [xv6 / "user/_usertests"])
    machine = boot(tree / "fs.img", time_limit=USERTESTS_LIMIT)
    assert machine.enter("usertests", timeout=USERTESTS_LIMIT).endswith("ALL TESTS PASSED\n")


def test_every_source_compiles_and_every_program_links(xv6, tree):
    goals = []
    for source in (xv6 / "user").glob("*.c"):
        shutil.copyfile(source, tree / f"user/x{source.name}")
        is_program = re.search(r"(?m)^(\w+ )?main\(", source.read_text())
        goals.append(f"build/user/_x{source.stem}" if is_program else
                     f"build/user/x{source.name}.o")
    assert {"build/user/_xusertests", "build/user/_xinit"} <= set(goals)
    tree.check("-j2", "-k", "CI=true", *goals)


def text(size):
    return "".join(random.Random(size).choices(string.ascii_letters + "\n", k=size))


def add_files(image, paths):
    subprocess.run([ROOT / "mkfs/mkfs", "--update", image, *paths], check=True)


def write_files(machine, seeds):
    """Has stock sh and cat write a tree of files. Returns what each should hold."""
    machine.enter("mkdir d d/e")
    expected = {}
    for name, contents in seeds.items():
        machine.enter(f"cat {name} > gone; cat {name} {name} > d/{name}; rm gone")
        expected[f"d/{name}"] = contents * 2
    machine.enter("echo first > d/e/fourteen_bytes; ln d/e/fourteen_bytes link")
    machine.enter("echo second > link")
    return {**expected, "d/e/fourteen_bytes": "second\n", "link": "second\n"}


@pytest.mark.parametrize("made_by", ["xv6", "bio6"])
def test_stock_xv6_reads_what_bio6_wrote(boot, make_image, stock_image, xv6, tmp_path, made_by):
    image = stock_image
    if made_by == "bio6":
        image = make_image({path[1:]: data for path, data in stock_image.files().items()},
                           programs=False)
    # Doubled, these end in the first block, at the last direct one, and just past it.
    seeds = {f"s{size}": text(size) for size in (0, 100, 6 * BSIZE, 6 * BSIZE + 1, 40 * BSIZE)}
    for name, contents in seeds.items():
        (tmp_path / name).write_text(contents)
    add_files(image, [BUILD / "user/_halt", *(tmp_path / name for name in seeds)])
    originals = image.files()

    machine = boot(image)
    expected = write_files(machine, seeds)
    machine.halt()
    assert image.logged_blocks() == []

    stock = boot(image, kernel=xv6 / "kernel/kernel", harts=1)  # with more, it prints slowly
    assert {path: stock.enter(f"cat {path}") for path in expected} == expected
    stock.enter("cat s6145 > new")  # xv6 allocates from the bitmap that bio6 left
    stock.power_cut()
    written = {f"/{path}": contents.encode() for path, contents in expected.items()}
    assert image.files() == {**originals, **written, "/new": seeds["s6145"].encode()}
