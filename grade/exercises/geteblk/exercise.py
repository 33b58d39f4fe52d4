from kit import (Exercise, all_of, boots, check, every_size, keeps_policy, like_the_model, play,
                 safety)
from kit.patience import overtaken

RIVALS = ["tests/rivals.txt", "tests/beside-a-reader.txt", "tests/old-block.txt", "empty-buffer"]

EXERCISE = Exercise(
    title="any free buffer, tied to no block",
    files=["kernel/bio/geteblk.c"],
    parts=[
        play("takes the oldest buffer, and forgets its block", 15, "tests/oldest.txt"),
        play("the buffer comes back empty", 10, "tests/given-back.txt"),
        play("starts delayed writes, and goes on", 15, "tests/delayed.txt"),
        all_of(play("sleeps until a buffer is free", 15, "tests/none-free.txt"),
               overtaken("geteblk", "A: holds -")),
        check("safe among rivals", 15, RIVALS, guards_qemu=True),
        safety(10),
        keeps_policy("keeps getblk's policy", 5, RIVALS),
        every_size(5),
        like_the_model("like the model in long workloads", 5),
        boots(5),
    ],
)
