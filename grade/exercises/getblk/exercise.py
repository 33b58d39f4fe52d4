from kit import (Exercise, all_of, boots, check, every_size, keeps_policy, like_the_model, play,
                 safety, survives_a_crowd)
from kit.patience import overtaken

EXERCISE = Exercise(
    title="getblk's five cases",
    files=["kernel/bio/getblk.c"],
    parts=[
        play("case 1: the block is here, and free", 6, "tests/case-1.txt"),
        play("case 2: the oldest free buffer is reused", 6, "tests/case-2.txt"),
        play("case 3: the oldest free buffer is a delayed write", 10, "tests/case-3.txt"),
        play("case 4: no buffer is free", 6, "tests/case-4.txt"),
        play("case 5: the block is here, but busy", 6, "tests/case-5.txt"),
        all_of(play("searches again after each sleep", 10, "tests/arrives.txt", "tests/leaves.txt"),
               overtaken("getblk 1", "A: holds 1"), overtaken("getblk 2", "A: holds 2")),
        check("safe when processes want the same buffers", 10,
              ["same-block", "wanted", "any-buffer", "stolen", "crowd"]),
        check("safe around delayed writes", 8, ["case-3", "case-3-twice", "all-dirty"]),
        safety(10),
        keeps_policy("keeps the book's policy", 5),
        every_size(5),
        like_the_model("like the model in long workloads", 5),
        boots(6),
        survives_a_crowd(7),
    ],
)
