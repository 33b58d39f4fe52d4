"""What every design must do that no exercise gives marks for, so that marks never change."""

import subprocess
from itertools import permutations, product

import pytest

from compare.measure import build_name
from harness import ROOT

SIZES = {"book": [1024], "bsd": [512, 1024, 2048, 4096, 8192],
         "linux24": [512, 1024, 2048, 4096, 8192], "writethrough": [1024, 4096],
         "scan": [1024], "fifo": [1024], "lfu": [1024], "clock": [1024], "arc": [1024],
         "s3fifo": [1024], "sharded": [1024]}
DIRTY = (1, 3, 5)  # not neighbours, so each has a request of its own


def build(program, design, folder):
    policy = list(ROOT.glob(f"designs/policies/{design}.c"))
    overlay = ROOT / "designs" / ("policies" if policy else design)
    tops = (overlay, ROOT / "kernel", ROOT / "kernel/seams")
    cache = {path.name: path for top in reversed(tops) for path in top.glob("bio/*.c")}
    includes = [f"-iquote{path}" for path in tops]

    def cc(*words):
        subprocess.run(["cc", "-std=gnu11", *includes, *words], cwd=folder, check=True)

    cc("-c", "-ffreestanding", "-Dprintf=kernel_printf", "-Dsleep=kernel_sleep", *cache.values(),
       *policy, ROOT / "kernel/lib/list.c", ROOT / "kernel/mm/bitset.c")
    cc("-c", "-Dstrategy=only_disk", ROOT / "grade/replay/standins.c")
    cc("-o", program, ROOT / f"tests/host/{program}.c", *folder.glob("*.o"))
    return folder / program


@pytest.mark.parametrize("design", SIZES)
def test_no_block_has_to_wait_for_a_commit(design, tmp_path):
    program = build("find_room", design, tmp_path)
    for nbuf in [*range(16, 34), 41, 64]:
        done = subprocess.run([program, str(nbuf), "1"], capture_output=True, text=True, timeout=60)
        assert done.returncode == 0, done.stdout + done.stderr
        fitting = [size for size in SIZES[design] if size < 8192 or nbuf >= 20]
        assert list(map(int, done.stdout.split())) == fitting


def test_sharded_keeps_its_locks_apart_and_takes_them_all_only_to_be_inspected(tmp_path):
    done = subprocess.run([build("sharded_locks", "sharded", tmp_path)], capture_output=True,
                          text=True, timeout=60)
    assert done.returncode == 0, done.stdout + done.stderr


def failed_write(failing, order, hits):
    """Case 3 writes the whole pool, and one write fails. That buffer must be reused last."""
    blocks = " ".join(map(str, DIRTY))
    lines = [f"free: {blocks}", f"delayed: {blocks}", "A: getblk 10", f"expect writing: {blocks}"]
    lines += [f"{'fail' if block == failing else 'finish'} {block}" for block in order]
    lines += [f"H: bread {block}; brelse" for block in DIRTY * hits if block != failing]
    lines += ["run A", "expect A: holds 10", "B: getblk 11", "expect B: holds 11",
              "expect writing:", "C: getblk 12", f"expect writing: {failing}",
              f"finish {failing}", "run C", "expect C: holds 12"]
    return "\n".join(lines)


def play(tree, design, scripts):
    tree.check(*([f"EX={design}"] if design != "book" else []), "sim")
    paths = [tree / f"{number}.txt" for number in range(len(scripts))]
    for path, script in zip(paths, scripts):
        path.write_text(script)
    sim = tree / f"build/sim/{build_name(design) or 'shipped'}/sim"
    done = subprocess.run([sim, "play", *paths], capture_output=True, text=True, timeout=60)
    faults = [line for line in done.stdout.splitlines() if "expected" in line]
    assert done.returncode == 0, "\n".join([*faults, done.stderr])


@pytest.mark.parametrize("design", sorted(SIZES.keys() - {"writethrough"}))
def test_a_miss_takes_every_other_buffer_before_one_whose_write_failed(design, tree):
    # Under LRU, or with a second chance for the others, hits make it the oldest again.
    hits = [0] if design in ("book", "bsd", "sharded") else [0, 3]
    play(tree, design, [failed_write(*case) for case in product(DIRTY, permutations(DIRTY), hits)])


def test_writethrough_retries_a_failed_write_behind_the_others_and_holds_up_no_miss(tree):
    """It has no free buffer that is dirty, so the retry is its thread's business."""
    play(tree, "writethrough", ["""free: 1 3 5
        S: bdflush
        A: getblk 1; bdwrite
        run S
        A: getblk 3; bdwrite
        fail 1
        expect writing:
        B: getblk 10
        expect B: holds 10
        run S
        expect writing: 1 3"""])
