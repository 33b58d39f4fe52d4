from kit import (Exercise, Grading, Part, Stage, all_of, boots, check, every_size, keeps_policy,
                 like_the_model, play, safety, survives_a_crowd)

LONG_LINE = "build/long-line.txt"
ROUNDS = 2**16 // 4 + 9


def long_line(grading: Grading) -> None:
    """The search of states gives up long before a ticket of 16 bits wraps around. Here each
    process lets go of the only buffer, and at once joins the line again."""
    turns = ["getblk 1", *(f"brelse; getblk {turn % 2}" for turn in range(ROUNDS)), "brelse"]
    (grading.tree / "build").mkdir(exist_ok=True)
    (grading.tree / LONG_LINE).write_text(
        "title: four processes keep a line going\npace: automatic\npool: 1\nqueues: 1\n"
        + "".join(f"P1..P4: {turn}\n" for turn in turns) + "settle\n")
    play("", 0, LONG_LINE, policy=True).test(grading)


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
        Part("no starving after 65,536 calls", 5, Stage.CHECKER, long_line),
        every_size(5),
        like_the_model("like the model in long workloads", 5),
        boots(5),
        survives_a_crowd(5),
    ],
)
