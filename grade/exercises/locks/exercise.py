from kit import (Exercise, Part, all_of, boots, check, every_size, keeps_policy, like_the_model,
                 play, safety, survives_a_crowd)

ONE_HIT = check("a hit does not search under the pool's lock", 20, ["tests/one-hit.txt"],
                policy=True)


def once_split(part: Part) -> Part:
    """One lock is safe already, so safety earns its points only once the lock is split."""
    return all_of(ONE_HIT, part, named=part)


EXERCISE = Exercise(
    title="a lock for each hash queue",
    files=["kernel/bio/getblk.c", "kernel/bio/hash.c"],
    parts=[
        play("still the book's figures", 5, "3.5", "3.7", "3.8", "3.9", "3.10", "3.11", "3.12"),
        ONE_HIT,
        once_split(check("safe when a buffer changes queues", 25,
                         ["tests/stale.txt", "tests/crossing.txt", "same-block"],
                         guards_qemu=True)),
        once_split(safety(15)),
        all_of(play("each queue has its own lock", 15, "tests/many-queues.txt", policy=True),
               keeps_policy("", 0, ["tests/four-queues.txt"])),
        once_split(every_size(5)),
        like_the_model("like the model in long workloads", 5),
        boots(5),
        survives_a_crowd(5),
    ],
)
