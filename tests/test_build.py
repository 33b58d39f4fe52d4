"""The make targets, used as a student would in a scratch copy of the tree."""

import re
import subprocess

import pytest

from harness import Image

FOO = """\
#include "user/user.h"

int main(void)
{
  printf("foo %s\\n", "VERSION");
  return 0;
}
"""


def make_qemu(tree, *options):
    console = tree.start("-j2", "qemu", *options)
    console.expect(r"\n\$ ", timeout=240)
    return console


def put_file(tree, name, contents):
    """Add a file to fs.img behind make's back, as the guest does."""
    (tree / name).write_bytes(contents)
    subprocess.run(["mkfs/mkfs", "--update", "fs.img", name], cwd=tree.path, check=True)


def compiled_folders(output):
    return set(re.findall(r"(?m)^  CC +(\w+)/", output))


def test_a_fresh_tree_boots_and_keeps_files_across_rebuilds(tree):
    tree.check("distclean")
    guest = make_qemu(tree)
    assert guest.check("echo a b > f; cat f | wc").split() == ["1", "2", "4"]
    guest.halt()

    (tree / "user/foo.c").write_text(FOO.replace("VERSION", "one"))
    guest = make_qemu(tree)
    assert guest.check("cat f; foo") == "a b\nfoo one\n"

    # Edited before the halt, so that the image is newer than the source.
    (tree / "user/foo.c").write_text(FOO.replace("VERSION", "two"))
    guest.check("echo mine > README")
    guest.halt()
    assert make_qemu(tree).check("cat f README; foo") == "a b\nmine\nfoo two\n"


def test_qemu_takes_its_options(tree):
    subprocess.run(["mkfs/mkfs", "my disk,2.img", "LICENSE"], cwd=tree.path, check=True)
    guest = make_qemu(tree, "CPUS=2", "MEM=64M", "NBUF=20", "NHASH=5", "BOOTARGS=it's",
                      "DISK2=my disk,2.img")
    assert "it's" in guest.transcript
    counters = guest.bstat()
    assert (counters["nbuf"], counters["nhash"]) == (20, 5)
    guest.check("mkdir d; mount 2 d")
    assert guest.check("cat d/LICENSE") == (tree / "LICENSE").read_text()

    guest.send("\x01cinfo cpus\ninfo memory_size_summary\n")  # Ctrl-A C: QEMU's monitor
    assert guest.expect(r"base memory: (\d+)\s")[1] == str(64 << 20)
    assert guest.before.count("CPU #") == 2


@pytest.mark.parametrize("words, complaint", [
    (["qemu", "CPUS=0"], "CPUS=0: bio6 runs on 1 to 8 harts"),
    (["qemu", "CPUS=9"], "CPUS=9: bio6 runs on 1 to 8 harts"),
    (["qemu-gdb", "CPUS="], "CPUS=: bio6 runs on 1 to 8 harts"),
    (["qemu", "DISK2=absent.img"], "DISK2=absent.img: no such file"),
    (["qemu", "MEM="], "MEM=: give a size"),
    (["qemu", "TOOLPREFIX=absent-"], "absent-gcc was not found"),
    (["gdb"], "Run `make qemu-gdb`"),
    (["xv6-test"], "Set XV6_DIR"),
    (["xv6-test", "XV6_DIR=kernel"], "Set XV6_DIR"),
], ids=lambda value: " ".join(value) if isinstance(value, list) else "")
def test_a_mistake_is_explained(tree, words, complaint):
    result = tree.make(*words)
    assert result.status != 0
    assert complaint in result.output


def test_the_image_holds_readme_and_the_programs(tree):
    tree.check()
    image = Image(tree / "fs.img")
    programs = [source.stem for source in (tree / "user").glob("*.c")]
    assert sorted(image.listdir() + image.listdir(".bio6")) == sorted(
        ["README", ".bio6", *programs])
    assert image.read("README") == (tree / "README.md").read_bytes()


def test_a_second_make_does_nothing(tree):
    tree.check()
    before = (tree / "fs.img").stat().st_mtime_ns
    assert tree.check("-s") == ""
    assert (tree / "fs.img").stat().st_mtime_ns == before


def test_a_deleted_image_is_made_again(tree):
    tree.check()
    files = Image(tree / "fs.img").files()
    (tree / "fs.img").unlink()
    tree.check()
    assert Image(tree / "fs.img").files() == files


def test_a_failed_update_keeps_the_image_and_is_tried_again(tree):
    tree.check()
    before = (tree / "fs.img").read_bytes()
    (tree / "README.md").write_text("too big" * 50000)
    for _ in range(2):
        assert tree.make().status != 0
        assert (tree / "fs.img").read_bytes() == before


def test_an_interrupted_update_keeps_the_image(tree):
    tree.check()
    (tree / "README.md").write_text("new")
    (tree / "mkfs/mkfs").write_text("#!/bin/sh\ntouch fs.img; kill -INT 0\n")  # Ctrl-C
    assert tree.make().status != 0
    assert Image(tree / "fs.img").exists("init")


def test_clean_keeps_the_image_and_distclean_removes_it(tree):
    tree.check()
    put_file(tree, "mine", b"precious")
    assert "Kept fs.img" in tree.check("clean")
    assert not any((tree / name).exists() for name in ("build", "kernel/kernel", "mkfs/mkfs"))
    tree.check("-j2", "fs.img")
    assert Image(tree / "fs.img").read("mine") == b"precious"
    tree.check("distclean")
    assert not (tree / "fs.img").exists()


def test_new_flags_rebuild_only_what_they_affect(tree):
    objects = ["build/kernel/main.c.o", "build/user/echo.c.o", "build/mkfs/mkfs.c.o"]
    tree.check(*objects)
    assert compiled_folders(tree.check(*objects, "OPT=-Og")) == {"kernel", "user"}
    assert compiled_folders(tree.check(*objects, "OPT=-Og")) == set()
    assert compiled_folders(tree.check(*objects, "OPT=-Og", "CC=cc -w")) == {"mkfs"}


def test_a_new_version_of_the_compiler_rebuilds(tree):
    for version in (1, 2):
        compiler = tree / "my-cc"
        compiler.write_text(f'#!/bin/sh\n[ "$1" != --version ] || echo {version}\nexec cc "$@"\n')
        compiler.chmod(0o755)
        assert compiled_folders(tree.check("build/mkfs/mkfs.c.o", "CC=./my-cc")) == {"mkfs"}


def test_a_warning_is_an_error_only_in_ci(tree):
    (tree / "user/foo.c").write_text("int main(void) { int unused; return 0; }\n")
    assert tree.make("build/user/foo.c.o", "CI=true").status != 0
    assert "warning" in tree.check("build/user/foo.c.o", "CI=")


def test_help_lists_targets_from_every_folder(tree):
    (tree / "grade/extra").mkdir()
    (tree / "grade/extra/build.mk").write_text("extra-1: all ## Do more\n")
    listed = dict(re.findall(r"(?m)^  make (\S+) +(.+)$", tree.check("help")))
    assert listed["extra-1"] == "Do more"
    assert listed.keys() >= {"qemu", "qemu-gdb", "gdb", "grade", "test", "lint", "clean"}


GRADED = """\
import pytest

@pytest.mark.points(3)
def test_sample_right(): pass

@pytest.mark.points(4)
def test_sample_doubtful(): BODY

def test_sample_ungraded(): assert False
"""


@pytest.mark.parametrize("body, workers, earned", [
    ("pass", 1, 4), ("assert False", 2, 0), ("pytest.skip()", 1, 0)])
def test_grade_scores_and_succeeds_only_on_full_marks(tree, body, workers, earned):
    (tree / "grade/tests/test_sample.py").write_text(GRADED.replace("BODY", body))
    result = tree.make("grade", "K=test_sample_", f"WORKERS={workers}")
    assert sorted(re.findall(r"(?m)^(ok|FAIL) +(\d/\d) +sample: sample_(\w+)$", result.output)) \
        == sorted([("ok", "3/3", "right"), ("ok" if earned else "FAIL", f"{earned}/4", "doubtful")])
    assert f"\nScore: {3 + earned}/7\n" in result.output
    assert (result.status == 0) == (earned == 4)
