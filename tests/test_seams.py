"""kernel/seams/ keeps the names working that solutions, designs and exercises use."""

import subprocess

import pytest

from harness import ROOT
from kit import Exercise
from kit.handout import write_files, write_grading_tree
from kit.versions import edited, solution
from sim.edits import edited_files, read_edit, write_overlay

LISTS = (ROOT / "kernel/seams/bio/lists.c").read_text()
RENAMED = LISTS.replace('"free"', '"spare"')


@pytest.mark.parametrize("copy", ["", f"copy: {ROOT}/kernel/bio/lists.c\n"], ids=["file", "copy"])
def test_an_edit_and_an_exercise_name_a_seam_as_a_file_of_the_cache(tmp_path, copy):
    (tmp_path / "edit.txt").write_text(f'file: bio/lists.c\n{copy}- "free"\n+ "spare"\n')
    edit = read_edit(tmp_path / "edit.txt")
    assert edited_files(edit) == {"bio/lists.c": RENAMED}

    exercise = Exercise("lists", ["kernel/bio/lists.c"], [], folder=tmp_path)
    assert solution(exercise) == {"kernel/bio/lists.c": LISTS.encode()}
    assert edited(exercise, edit) == {"kernel/bio/lists.c": RENAMED.encode()}


def test_grading_rebuilds_what_included_a_replaced_seam(tmp_path):
    exercise = Exercise("hints", ["kernel/bio/hints.h"], [], folder=tmp_path)
    write_grading_tree(exercise, tmp_path / "tree", solution(exercise))
    assert (tmp_path / "tree/build/sim/common/grade/sim/fiber.c.o").exists()
    assert not (tmp_path / "tree/build/sim/common/grade/sim/calls.c.o").exists()


@pytest.mark.parametrize("header, name", [
    ("proc/spinlock.h", "acquire"), ("dev/uart.h", "uart_put"), ("lib/bitset.h", "bitset_add"),
    ("arch/bootargs.h", "read_bootargs"), ("bio/inspect.h", "bwatcher"), ("bio/hints.h", "bshare")])
def test_a_header_that_has_moved_answers_to_its_released_name(header, name):
    subprocess.run(["cc", "-fsyntax-only", "-ffreestanding", "-iquote", "kernel", "-iquote",
                    "kernel/seams", "-xc", "-"], cwd=ROOT, check=True, text=True,
                   input=f'#include "{header}"\nvoid *used = &{name};\n')


@pytest.mark.parametrize("handout", [False, True], ids=["BIO", "handout"])
def test_the_driver_sees_a_field_that_is_added_to_struct_buf(tree, tmp_path, handout):
    (tmp_path / "edit.txt").write_text(
        "file: bio/buf.h\n- B_BARRIER = 1 << 12,\n+ B_BARRIER = 1 << 12, B_MINE = 1 << 13,\n\n"
        "- uint size;\n+ uint size, added;\n")
    edit = read_edit(tmp_path / "edit.txt")
    if handout:
        exercise = Exercise("fields", ["kernel/bio/buf.h"], [], folder=tmp_path)
        write_files(tree.path, edited(exercise, edit))
    else:
        write_overlay(edit, tree / "wider")
    with (tree / "kernel/dev/bounce.c").open("a") as driver:
        driver.write("size_t where = offsetof(struct buf, added);\n")
    tree.check(*(["build/kernel/dev/bounce.c.o"] if handout else
                 ["BIO=wider", "build/variants/wider/kernel/dev/bounce.c.o"]))
