from kit import (Exercise, Part, all_of, boots, check, every_size, keeps_policy, like_the_model,
                 safety, survives_a_crowd)
from kit.patience import overtaken


def race(name: str, scenario: str) -> Part:
    return check(name, 12, [f"tests/{scenario}.txt"], policy=True, guards_qemu=True)


EXERCISE = Exercise(
    title="five races",
    files=["kernel/bio/getblk.c", "kernel/bio/iodone.c", "kernel/bio/forget.c"],
    parts=[
        race("reading a block", "quick-read"),
        race("waiting for any buffer", "no-buffer"),
        race("waiting for a busy block", "busy-block"),
        race("meeting a delayed write", "quick-write"),
        race("forgetting a block", "freed-block"),
        all_of(safety(15), overtaken("bforget 1", "free: -"),
               check("", 0, ["tests/forget-both.txt", "tests/locked-meanwhile.txt",
                             "tests/open-*.txt"])),
        keeps_policy("keeps the book's policy", 5),
        every_size(5),
        like_the_model("like the model in long workloads", 5),
        boots(5),
        survives_a_crowd(5),
    ],
)
