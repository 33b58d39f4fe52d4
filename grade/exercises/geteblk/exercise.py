from kit import Exercise, boots, check, keeps_policy, play, safety

RIVALS = ["tests/rivals.txt", "tests/beside-a-reader.txt", "empty-buffer"]

EXERCISE = Exercise(
    title="any free buffer, tied to no block",
    files=["kernel/bio/geteblk.c"],
    parts=[
        play("takes the oldest buffer, and forgets its block", 15, "tests/oldest.txt"),
        play("the buffer comes back empty", 10, "tests/given-back.txt"),
        play("starts delayed writes, and goes on", 15, "tests/delayed.txt"),
        play("sleeps until a buffer is free", 15, "tests/none-free.txt"),
        check("safe among rivals", 15, RIVALS, guards_qemu=True),
        safety(15),
        keeps_policy("keeps getblk's policy", 10, RIVALS),
        boots(5),
    ],
)
