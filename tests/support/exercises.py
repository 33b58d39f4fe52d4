"""Small exercises of an instructor's own, which are quick to grade."""

import shutil
from pathlib import Path

from harness import ROOT

GETBLK = "kernel/bio/getblk.c"
CASE_1 = 'play("case 1", 100, "tests/case-1.txt")'
NO_CLAIM = "file: bio/getblk.c\nin: getblk\n- claim(bp);\n- break;\n+ break;\n"


def write_exercise(folder: Path, parts: str = CASE_1, files: tuple[str, ...] = (GETBLK,),
                   more: dict[str, str] = {}) -> Path:
    """Its solution is the shipped kernel, unless `more` files say otherwise."""
    readme = (f"# Mine\n\nEdit {' and '.join(files)}.\n\n## Points\n\n"
              "| Part | Points |\n| --- | --- |\n| case 1 | 100 |\n")
    program = f'from kit import *\nEXERCISE = Exercise("mine", {[*files]}, [{parts}])\n'
    texts = {"exercise.py": program, "starter.txt": NO_CLAIM, "README.md": readme, **more}
    (folder / "tests").mkdir(parents=True)
    shutil.copy(ROOT / "grade/exercises/getblk/tests/case-1.txt", folder / "tests")
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder
