"""The parts and their points. README.md must have the same table."""

from kit import Exercise, boots, every_size, play, safety

EXERCISE = Exercise(
    title="clean buffers first",
    files=["kernel/bio/getblk.c"],
    parts=[
        play("reuses the oldest clean buffer", 30, "tests/clean-first.txt"),
        play("writes only when none is clean", 20, "tests/none-clean.txt"),
        safety(25),
        every_size(15),
        boots(10),
    ],
)
