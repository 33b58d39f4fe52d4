from dataclasses import replace

from kit import (Exercise, Stage, all_of, boots, check, every_size, keeps_policy, like_the_model,
                 play, safety, survives_a_crowd)
from kit.patience import long_line

EXERCISE = Exercise(
    title="a getblk in which no process starves",
    files=["kernel/bio/getblk.c"],
    parts=[
        play("still the five cases", 5, "tests/cases-1-to-3.txt", "tests/cases-4-and-5.txt",
             "tests/order.txt"),
        all_of(play("nobody waits without need", 10, "tests/no-convoy.txt", "tests/two-lines.txt",
                    "tests/locked-block.txt"),
               check("", 0, ["tests/needless-*.txt"])),
        check("no starving for a block", 15, ["tests/same-block-hog.txt"], policy=True),
        check("no starving for any buffer", 15, ["tests/any-buffer-hog.txt"], policy=True),
        check("no starving when the two kinds meet", 15, ["tests/hit-hog.txt", "tests/thief.txt"],
              policy=True),
        safety(5),
        keeps_policy("no starving in a crowd", 10, ["tests/second-*.txt", "tests/open-*.txt"]),
        replace(long_line([0, 1], policy=True), name="no starving after 65,536 calls", points=5,
                stage=Stage.CHECKER),
        every_size(5),
        like_the_model("like the model in long workloads", 5),
        boots(5),
        survives_a_crowd(5),
    ],
)
