from kit import (Exercise, boots, check, every_size, keeps_policy, like_the_model, play, safety,
                 survives_a_crowd)

EXERCISE = Exercise(
    title="giving a buffer back",
    files=["kernel/bio/getblk.c"],
    parts=[
        play("valid data goes to the tail", 8, "tests/tail.txt", "tests/failed-write.txt"),
        play("no valid data goes to the head", 8, "tests/head.txt"),
        play("an aged buffer goes to the head, once", 10, "tests/aged.txt"),
        play("wakes those who wait for this buffer", 8, "tests/this-buffer.txt"),
        play("wakes those who wait for any buffer", 8, "tests/any-buffer.txt"),
        play("wakes both kinds, from an interrupt", 8, "tests/both.txt"),
        check("loses no wakeup", 12, ["wanted", "any-buffer", "both-sleepers", "stolen"]),
        safety(10),
        keeps_policy("keeps the free list in order", 5),
        every_size(5),
        like_the_model("like the model in long workloads", 5),
        boots(6),
        survives_a_crowd(7),
    ],
)
