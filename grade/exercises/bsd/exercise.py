import re
from pathlib import Path
from random import Random

from harness import BSIZE, Disk, Machine
from kit import (Exercise, Grading, Lost, Part, Stage, all_of, boots, check, every_size,
                 like_the_model, play, safety, survives_a_crowd)
from kit.traffic import Scripts, Traffic, at_every_step, generated

DISK_BYTES = 128 * BSIZE
NBUF = 64
POOLS = [*range(8, 16), *range(20, 27)]  # size_rule.c refuses 8,192 bytes on those between
RACES = ["grow", "two-large", "locked", "flush", "forget", "small"]
AGAIN = "make qemu NBUF={} DISK2=FILE, then bctl disk2 SIZE, dd and bdump -a"


def scripts(name: str, points: int, *stems: str) -> Part:
    return play(name, points, *(f"tests/{stem}.txt" for stem in stems))


def far_chains() -> Scripts:
    """Each bit of a block's number counts, on every device and with any number of chains."""
    def script(queues: int) -> list[str]:
        lines = [f"title: blocks far apart on {queues} queues", "pace: automatic", "pool: 1",
                 f"queues: {queues}"]
        for bit in range(3, 28):
            for dev in range(1, 9 if bit < 20 else 2):
                for block in (2**bit - dev, 2**bit - dev + 15):
                    name = f"{dev}/{block}".removeprefix("1/")
                    lines += [f"A: bread {name}; brelse",
                              f"expect queue {(dev + block) // 16 % min(queues, 63)}: {name}"]
        return lines
    return {f"chains-{queues}": script(queues) for queues in (2, 16, 61, 63, 1000)}


def far_windows() -> Scripts:
    """The oldest blocks are at the far end of a large pool, with delayed writes between them."""
    def script(size: int) -> list[str]:
        count = size // BSIZE
        return [f"title: a large pool makes room for blocks of {size} bytes", "pace: automatic",
                "pool: 1040", "queues: 63", f"blocksize: {size}", "A: bread 1..1040; brelse",
                "A: bread 1..720; brelse", "A: getblk 722..1040 by 2; bdwrite",
                f"A: bread 2/1..{160 // count}; brelse", "expect evicted: 721..1039 by 2",
                "expect written:", "A: bread 722..1040 by 2; brelse", "expect read:"]
    return {f"windows-{size}": script(size) for size in (2048, 8192)}


def contents(seed: int) -> bytes:
    return Random(seed).randbytes(DISK_BYTES)


def with_raw_disk(grading: Grading, files: dict[str, bytes], nbuf: int) -> tuple[Machine, Path]:
    """The student's kernel, and the file that is its second disk.

    `crowd` counts free inodes, so each file that is written beside it must be among `files`.
    """
    raw = grading.scratch() / "raw.img"
    raw.write_bytes(bytes(DISK_BYTES))
    return grading.boot({"dump": b"", **files}, bootargs=f"nbuf={nbuf}",
                        more_disks=[Disk(raw)]), raw


def require(holds: bool, expected: str, happened: object, nbuf: int = NBUF) -> None:
    if not holds:
        raise Lost(expected, str(happened), AGAIN.format(nbuf))


def sizes_by_list(dump: str) -> dict[str, list[int]]:
    """From `bdump -a`. A run of buffers with no block shows no sizes, and counts as 1,024s."""
    rows = re.split(r"(?m)^ *(\w+):", dump.partition("From head to tail:")[2])[1:]
    lists: dict[str, list[int]] = {name: [] for name in rows[::2]}
    for name, row in zip(rows[::2], rows[1::2]):
        for box in re.findall(r"\[(.*?)\]", row):
            run, size = re.fullmatch(r"(\d+) empty", box), re.search(r"size=(\d+)", box)
            lists[name] += [int(size[1]) if size else BSIZE] * (int(run[1]) if run else 1)
    return lists


def sizes_in_use(dump: str) -> set[int]:
    """Also checks the budget: there is an empty header for each KiB that a buffer gained."""
    lists = sizes_by_list(dump)
    sizes = lists["locked"] + lists["aged"] + lists["lru"]
    gained = sum(max(size // BSIZE - 1, 0) for size in sizes)
    require(sum(sizes) <= NBUF * BSIZE and gained <= len(lists["empty"]),
            f"the buffers have at most {NBUF} KiB in all", dump)
    return set(sizes)


def copy_beside_a_crowd(machine: Machine, size: int, operands: str, folder: str) -> str:
    """Returns bdump's picture of the pool at the end of the copy. A pipeline waits for both."""
    machine.check(f"bctl disk2 {size}; mkdir {folder}")
    output = machine.check(f"(dd {operands} bs={size}; bdump -a > dump)"
                           f" | crowd {folder} 4 1")
    require(f"{DISK_BYTES} bytes copied" in output and "4 finished" in output,
            f"dd {operands} at {size} bytes and a crowd both finish", output)
    return machine.check("cat dump")


def round_trip(machine: Machine, raw: Path, written_at: int, read_at: int) -> None:
    sizes_in_use(copy_beside_a_crowd(machine, written_at, f"if=new{written_at} of=disk2",
                                     f"w{written_at}"))
    require(raw.read_bytes() == contents(written_at),
            f"what dd wrote in blocks of {written_at} is on the disk", "it differs")
    before = machine.disk_counters(1)
    sizes_in_use(copy_beside_a_crowd(machine, read_at, f"if=disk2 of=back{written_at}",
                                     f"r{read_at}"))
    read = (machine.disk_counters(1) - before).blocks_read
    require(read * BSIZE >= DISK_BYTES, "a new size reads the whole disk again", f"{read} KiB")


def memory_moves_and_returns(machine: Machine, size: int) -> None:
    dump = machine.check(f"bctl disk2 {size}; dd if=disk2 | wc; bdump -a")
    require(size in sizes_in_use(dump), f"bdump shows buffers of {size} bytes", dump)
    dump = machine.check("wc new512; bdump -a")
    require(sizes_in_use(dump) == {BSIZE} and not sizes_by_list(dump)["empty"],
            "reading a large file brings every buffer back to 1,024 bytes", dump)


def every_block_size(grading: Grading) -> None:
    trips = {512: 4096, 4096: 8192, 8192: 512}
    files = {f"new{size}": contents(size) for size in trips}
    files |= {f"back{size}": b"" for size in trips}
    machine, raw = with_raw_disk(grading, files, NBUF)
    for written_at, read_at in trips.items():
        round_trip(machine, raw, written_at, read_at)
        memory_moves_and_returns(machine, written_at)
    machine.halt()
    for size in trips:
        require(machine.image.read(f"/back{size}") == contents(size),
                f"what was written at {size} is read back whole at {trips[size]}", "it differs")


def beside_the_journal(grading: Grading) -> None:
    folders = ["a", "b", "c"]
    machine, raw = with_raw_disk(grading, {"new": contents(1), "back": b""}, 16)
    machine.check(f"bctl age 3600 disk2 4096; sync; mkdir {' '.join(folders)}")
    locked = machine.bstat()["nlocked"]
    machine.check("dd if=new of=disk2 bs=4k")
    require(raw.read_bytes() == contents(1), "what dd wrote is on the disk", "it differs", 16)
    require(machine.bstat()["nlocked"] == locked > 4, "the journal's buffers stay locked",
            f"{locked} were, before dd", 16)
    copy_beside_a_crowd(machine, 4096, "if=disk2 of=back", "work")
    machine.halt()
    image = machine.image
    require(image.read("/back") == contents(1)
            and all(image.listdir(f"/{folder}") == [] for folder in folders),
            "the copy and the new directories are whole after halt", "they differ", 16)


EXERCISE = Exercise(
    title="the 4.3BSD cache",
    files=["kernel/bio/hash.c", "kernel/bio/freelist.c", "kernel/bio/allocbuf.c"],
    parts=[
        all_of(scripts("the hash, and move to front", 10, "hash", "front"), generated(far_chains)),
        scripts("the aged and locked lists", 10, "aged", "failed", "locked", "borrowed"),
        all_of(scripts("buffers grow and shrink in LRU order", 10, "grow", "shrink", "ragged",
                       "ahead"), generated(far_windows)),
        scripts("locked and busy buffers in the way", 10, "scattered", "waits"),
        check("safe while memory moves", 10, [f"tests/race-{race}.txt" for race in RACES],
              guards_qemu=True),
        safety(5),
        at_every_step(5, Traffic(POOLS, (512, 2048, 4096, 8192)), ["tests/race-*.txt"]),
        every_size(5),
        like_the_model("like the model in long workloads", 5),
        boots(5),
        survives_a_crowd(5),
        Part("dd at 512, 4,096 and 8,192 within the budget", 10, Stage.QEMU, every_block_size),
        Part("large blocks beside the journal on 16 buffers", 10, Stage.QEMU, beside_the_journal),
    ],
)
