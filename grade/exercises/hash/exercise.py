import re
from dataclasses import replace

from kit import (Exercise, Grading, Lost, Part, Stage, boots, every_size, like_the_model, play,
                 safety)

Queues = list[list[str]]  # the blocks on each, as the simulator names them: "18" or "2/18"

SLACK = 2  # times as many collisions as if each block drew its queue by lot
LARGE_SLACK = 8  # one multiplication and a remainder is sound, but can cost three times as many
MOST_LISTED = 32  # queues


def command(path: str) -> str:
    return f"make play SCRIPT={path}"


def queues_in(grading: Grading, path: str) -> Queues:
    """The simulator prints these by following the links, so no counter is trusted."""
    ran = grading.sim("play", path)
    if ran.status != 0:
        raise Lost("each block is put on its queue", ran.output, command(path))
    shown = dict(re.findall(r"(?m)^  queue (\d+):(.*)$", ran.output))
    [nhash] = re.findall(r"(?m)^queues: (\d+)", (grading.tree / path).read_text())
    return [shown.get(str(queue), "").split() for queue in range(int(nhash))]


def loads(grading: Grading, kind: str) -> dict[str, Queues]:
    paths = sorted(grading.tree.glob(grading.path(f"tests/{kind}-*.txt")))
    names = [str(path.relative_to(grading.tree)) for path in paths]
    return {name: queues_in(grading, name) for name in names}


def pairs(count: int) -> int:
    return count * (count - 1) // 2


def collisions(queues: Queues) -> int:
    return sum(pairs(len(queue)) for queue in queues)


def by_lot(queues: Queues) -> float:
    return pairs(sum(map(len, queues))) / len(queues)


def lengths_of(queues: Queues) -> str:
    if len(queues) <= MOST_LISTED:
        return " ".join(str(len(queue)) for queue in queues)
    return f"{queues.count([])} are empty, and the longest has {max(map(len, queues))} blocks"


def spreads(name: str, points: int, kind: str, slack: int = SLACK) -> Part:
    """The loads are added up, so that a sound function is not failed by one unlucky load."""
    def test(grading: Grading) -> None:
        found = loads(grading, kind)
        limit = int(slack * sum(map(by_lot, found.values())))
        total = sum(map(collisions, found.values()))
        if total > limit:
            lengths = [f"{path}: {lengths_of(queues)}" for path, queues in found.items()]
            worst = max(found, key=lambda path: collisions(found[path]) / by_lot(found[path]))
            raise Lost(f"at most {limit} pairs of blocks share a queue, over {len(found)} loads",
                       "\n".join([f"{total} pairs do. The queues' lengths:", *lengths]),
                       command(worst))
    return Part(name, points, Stage.FIGURES, test)


def separates_devices(grading: Grading) -> None:
    found = loads(grading, "devices")
    together = [f"2/{block}" in queue for queues in found.values() for queue in queues
                for block in queue if "/" not in block]
    if sum(together) > len(together) // 2:
        raise Lost("most blocks are on another queue than the same block of another device",
                   f"{sum(together)} of {len(together)} are on the same queue",
                   command(min(found)))


EXERCISE = Exercise(
    title="a hash function that spreads real loads",
    files=["kernel/bio/hash.c"],
    parts=[
        play("finds each block, and only that block", 5, "tests/lookups.txt"),
        spreads("spreads blocks in a row", 5, "run"),
        spreads("spreads strides over 8 and 16 queues", 20, "power"),
        spreads("spreads strides over other numbers of queues", 15, "other"),
        spreads("spreads strides on two devices", 15, "devices"),
        spreads("spreads a large pool over thousands of queues", 5, "large", LARGE_SLACK),
        Part("uses the device", 15, Stage.FIGURES, separates_devices),
        replace(safety(5, policy=True), name="lookups are safe"),
        every_size(5),
        like_the_model("like the model in long workloads", 5),
        boots(5),
    ],
)
