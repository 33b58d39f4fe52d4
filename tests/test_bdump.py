"""bdump, on a small pool and on the default one."""

import re


def rows(drawing):
    """The boxes of each labelled row, which may go on over several lines."""
    found = re.findall(r"(?m)^ *(queue \d+|\w+):(.*(?:\n {13}\S.*)*)", drawing)
    return {label: re.findall(r"\[(.*?)\]", boxes) for label, boxes in found}


def hashed(drawing):
    return {int(label.split()[1]): boxes for label, boxes in rows(drawing).items()
            if label.startswith("queue")}


def count(boxes):
    return sum(int(box.split()[0]) if re.fullmatch(r"\d+ empty", box) else 1 for box in boxes)


def test_a_small_pool_is_drawn_whole(boot):
    machine = boot(bootargs="nbuf=16 nhash=4")
    machine.check("bctl age 3600 dirty 100 readahead 0; wc sh grep; sync")
    drawing = machine.check("bdump")
    queues, free = hashed(drawing), rows(drawing)["free"]
    assert drawing.startswith("16 buffers on 4 hash queues; 16 hold a block\n")
    assert list(queues) == [0, 1, 2, 3]
    assert all(int(box.split()[0]) % 4 == queue for queue in queues for box in queues[queue])
    assert sorted(free) == sorted(sum(queues.values(), [])) and len(set(free)) == 16
    assert int(free[-1]) in machine.image.blocks_of("/.bio6/bdump")


def test_flags_and_single_blocks(boot, make_image):
    machine = boot(make_image({"f": "old"}), bootargs="nbuf=64")
    block = machine.image.blocks_of("/f")[0]
    drawing = machine.check("bctl age 3600; echo new >> f; bdump")
    assert f"{block} delwri" in rows(drawing)["free"]

    one = machine.check(f"bdump {block}")
    assert re.match(rf"\[{block} valid delwri read done\] is in buffer \d+\n", one)
    assert list(hashed(one)) == [block % 31] and f"{block} delwri" in hashed(one)[block % 31]
    assert re.search(r"It is number \d+ of \d+ from the head of the free list", one)
    assert machine.check(f"bdump 1/{block}").startswith(f"[{block} valid")

    absent = machine.run(f"bdump 2/{block}")
    assert absent.status == 1 and f"block {block} of disk 2 is not in the pool" in absent.output
    for wrong in ("x", "-1", "1/", "/1", "0/1", "-a 1", "99999999999"):
        assert machine.run(f"bdump {wrong}").status == 2


def test_the_default_pool_fits_a_screen_unless_all_is_asked_for(boot, make_image):
    machine = boot(make_image({"big": b"b" * 200_000}))
    drawing = machine.check("bctl age 3600; cp big copy; bdump")
    assert len(drawing.splitlines()) <= 40
    assert re.search(r"\.\.\. and \d+ more queues in use", drawing)
    assert rows(drawing)["delwri"] and re.search(r"\.\.\. \d+ more \.\.\.", drawing)

    whole = machine.check("sync; bdump -a")
    nbuf, used = map(int, re.match(r"(\d+) buffers.* (\d+) hold", whole).groups())
    assert nbuf == 8192 and count(rows(whole)["free"]) == nbuf
    assert sum(map(len, hashed(whole).values())) == used > 390
    assert max(map(len, (drawing + whole).splitlines())) < 80
