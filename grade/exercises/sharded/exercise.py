from kit import (Exercise, Part, all_of, boots, check, every_size, keeps_policy, like_the_model,
                 play, safety, survives_a_crowd)
from kit.patience import play_lines

ONE_HIT = check("a hit takes only its queue's lock", 15, ["tests/one-hit.txt"], policy=True)
ONE_RELEASE = check("a release takes only its queue's lock", 15, ["tests/one-release.txt"],
                    policy=True)


def once_quick(part: Part) -> Part:
    """The starter passes this already, so it counts only once the pool's lock is out of the way."""
    return all_of(ONE_HIT, ONE_RELEASE, part, named=part)


def hits(pool: int, queues: int) -> Part:
    """The pool is filled from two disks. Its blocks are hit while clean, delayed and locked."""
    visits = ["bread {}; brelse", "getblk {}; brelse", "bread {}; bdwrite", "bread {}; brelse",
              "bread {}; bpin; brelse", "bread {}; brelse", "bread {}; bunpin; bdwrite"]
    return play_lines("hits", [
        f"title: hits on {pool} buffers in {queues} queues", "pace: automatic", f"pool: {pool}",
        f"queues: {queues}",
        *(f"A: {visit.format(blocks)}" for visit in visits
          for blocks in (f"1..{pool // 2}", f"8/70001..{70000 + pool // 2}"))], policy=True)


EXERCISE = Exercise(
    title="hits that scale",
    files=["kernel/bio/getblk.c", "kernel/bio/victim.c"],
    parts=[
        all_of(ONE_HIT, check("", 0, ["tests/every-hit.txt"], policy=True)),
        all_of(ONE_RELEASE, hits(24, 1), hits(600, 4093)),
        all_of(play("recently used blocks outlast others", 10, "tests/second-chance.txt",
                    "tests/held.txt", "tests/empty-first.txt", "tests/hot-blocks.txt"),
               check("", 0, ["tests/marked-meanwhile.txt"], policy=True)),
        all_of(play("a miss is cheap", 10, "tests/cheap-misses.txt", policy=True),
               check("", 0, ["tests/one-lap.txt"])),
        once_quick(check("a trace sees one change at a time", 5, ["tests/watched.txt"],
                         policy=True)),
        once_quick(check("safe when a hit meets other calls", 10, ["tests/race-*.txt"],
                         guards_qemu=True)),
        keeps_policy("hits keep to their queues in every schedule", 5, ["tests/race-*.txt"]),
        once_quick(safety(10)),
        once_quick(every_size(5)),
        like_the_model("like the model in long workloads", 5),
        boots(5),
        survives_a_crowd(5),
    ],
)
