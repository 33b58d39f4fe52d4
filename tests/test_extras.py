"""The commands that xv6 lacks leave their names in the root free, and still run by them."""

import subprocess

from harness import BUILD, Image, Result

XV6_HAS = ["README", "cat", "echo", "grep", "init", "kill", "ln", "ls", "mkdir", "rm", "sh", "sync",
           "wc"]
EXTRAS = ["bctl", "bdump", "bstat", "cp", "dd", "halt", "load", "lockstat", "mount", "sleep",
          "umount"]
COPY, COPIED = "if=/README of=/copy bs=5 count=1", "5 bytes copied\n"

CALLER = """\
#include "user/user.h"

int main(int argc, char **argv)
{
  exec(argv[1], argv + 1);
  return 9;
}
"""


def run_tool(tree, *words):
    subprocess.run(words, cwd=tree.path, check=True, capture_output=True)


def test_a_fresh_root_has_only_names_that_xv6_has_too(tree, boot):
    tree.check()
    image = Image(tree / "fs.img")
    assert image.listdir() == [".bio6", *XV6_HAS]
    assert image.listdir(".bio6") == EXTRAS
    machine = boot(image)
    machine.check("mkdir " + " ".join(EXTRAS))
    machine.halt()


def test_an_extra_runs_whatever_else_has_its_name(tree, boot):
    (tree / "user/caller.c").write_text(CALLER)
    tree.check()
    machine = boot(tree / "fs.img")
    machine.check("mkdir sub")
    for obstacle in ["echo", "mkdir dd", "rm dd; echo text > dd"]:
        machine.check(obstacle)
        for command in ["dd", "/dd", "./dd", "caller dd", "caller /dd", "cd sub; dd",
                        "cd sub; /dd", "cd sub; ../dd", "cd sub; caller /dd"]:
            assert machine.check(f"({command} {COPY})") == COPIED, (obstacle, command)


def test_an_extra_stands_in_only_for_a_missing_program_in_the_root(machine):
    machine.check("mkdir sub; cp echo dd")
    assert machine.check("dd mine; (cd sub; dd too)") == "mine\ntoo\n"
    assert machine.run("sub/cp").status == 127
    assert machine.run("sub") == Result("sh: sub: not a valid program\n", 126)
    assert machine.run("cat cp").status == 1


def test_a_students_program_takes_the_place_of_an_extra(tree, boot):
    tree.check()
    (tree / "user/sleep.c").write_text('#include "user/user.h"\nint main(void) { return 42; }\n')
    tree.check()
    assert boot(tree / "fs.img").run("sleep").status == 42


def test_make_moves_the_extras_of_an_older_image_and_keeps_the_users_files(tree, boot):
    # As the first release laid it out. Here every extra is an old program that only echoes.
    (tree / "old").mkdir()
    for name in EXTRAS:
        (tree / "old" / name).symlink_to(BUILD / "user/_echo")
    run_tool(tree, "mkfs/mkfs", "fs.img", *(f"old/{name}" for name in EXTRAS),
             *(f"build/user/_{name}" for name in XV6_HAS[1:]))
    machine = boot(tree / "fs.img")
    machine.check("echo a > notes; rm load cp; echo b > load; mkdir cp; echo c > cp/f; ln dd mine")
    machine.check("sync")
    machine.power_cut()

    tree.check()
    run_tool(tree, "mkfs/fsck", "fs.img")
    image = Image(tree / "fs.img")
    assert set(image.listdir()) == {*XV6_HAS, ".bio6", "console", "notes", "load", "cp", "mine"}
    machine = boot(image)
    assert machine.check(f"cat notes load cp/f; mine d; dd {COPY}") == f"a\nb\nc\nd\n{COPIED}"
    machine.check("mkdir dd; cp echo bdump")
    machine.halt()

    # From now on, even a program of that name in the root is the user's.
    for name in ("dd", "bdump"):
        (tree / f"user/{name}.c").write_text("int main(void) { return 42; }\n")
    tree.check()
    assert boot(tree / "fs.img").check("dd; bdump $?") == "42\n"


def test_a_file_in_the_place_of_the_directory_is_named_and_kept(tree):
    (tree / ".bio6").write_text("mine")
    run_tool(tree, "mkfs/mkfs", "fs.img", ".bio6")
    result = tree.make()
    assert result.status != 0 and "'.bio6' in the image is not a directory" in result.output
    assert Image(tree / "fs.img").files() == {"/.bio6": b"mine"}
