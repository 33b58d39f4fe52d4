"""The files of kernel/seams/bio/ answer to the names bio/NAME and kernel/bio/NAME."""

import pytest

from harness import ROOT
from kit.assignment import Assignment
from kit.handout import write_grading_tree
from kit.versions import edited, solution
from sim.edits import edited_files, read_edit

LISTS = (ROOT / "kernel/seams/bio/lists.c").read_text()
RENAMED = LISTS.replace('"free"', '"spare"')


@pytest.mark.parametrize("copy", ["", f"copy: {ROOT}/kernel/bio/lists.c\n"], ids=["file", "copy"])
def test_an_edit_and_an_exercise_name_a_seam_as_a_file_of_the_cache(tmp_path, copy):
    (tmp_path / "edit.txt").write_text(f'file: bio/lists.c\n{copy}- "free"\n+ "spare"\n')
    edit = read_edit(tmp_path / "edit.txt")
    assert edited_files(edit) == {"bio/lists.c": RENAMED}

    exercise = Assignment("lists", ["kernel/bio/lists.c"], folder=tmp_path)
    assert solution(exercise) == {"kernel/bio/lists.c": LISTS.encode()}
    assert edited(exercise, edit) == {"kernel/bio/lists.c": RENAMED.encode()}


def test_grading_rebuilds_what_included_a_replaced_seam(tmp_path):
    exercise = Assignment("hints", ["kernel/bio/hints.h"], folder=tmp_path)
    write_grading_tree(exercise, tmp_path / "tree", solution(exercise))
    assert (tmp_path / "tree/build/sim/common/grade/sim/fiber.c.o").exists()
    assert not (tmp_path / "tree/build/sim/common/grade/sim/calls.c.o").exists()
