"""The `bio` commands, in a real GDB on a real QEMU.

To make a rare state certain, a test changes the stopped kernel: it marks a buffer busy, empties
the free list, or drops a request before the disk sees it.
"""

import re
import shutil
import subprocess

import pytest

from harness import KERNEL, ROOT
from harness.console import Console
from harness.process import Process

pytestmark = pytest.mark.needs("debug")

GDB = subprocess.run(["bash", ROOT / "tools/setup", "gdb"], capture_output=True,
                     text=True).stdout.strip()
FILES = {"one": "first file", "two": "second file"}
CURRENT = "((struct proc *) $tp)"
DESIGNS = sorted({path.parent.name for path in ROOT.glob("grade/exercises/*/solution*")})


class Debugger(Console):
    """GDB as .gdbinit starts it. `guest` is the machine, which is stopped."""

    def __init__(self, guest, socket, symbols):
        self.guest = guest
        script = socket.with_name("gdbinit")
        script.write_text((ROOT / ".gdbinit.tmpl").read_text()
                          .replace("@KERNEL@", str(symbols)).replace("@SOCKET@", str(socket)))
        argv = [GDB, "-q", "-nx", "-iex", "set width unlimited", "-x", str(script)]
        super().__init__(Process(argv, 300, cwd=ROOT))

    def answer(self):
        self.expect(r"\(gdb\) ")
        assert "Python Exception" not in self.before and "Traceback" not in self.before
        return self.before.strip("\n")

    def __call__(self, command):
        self.send(command + "\n")
        return self.answer()

    def number(self, expression):
        return int(self(f"output/d {expression}"))

    def run_to(self, breakpoint, typing=""):
        """Returns what GDB says at the stop."""
        self(breakpoint)
        self.guest.send(typing)
        stop = self("continue")
        self("delete")
        return stop

    def run_until_asleep(self):
        """The selected thread has left its hart once another thread has the scheduler's lock."""
        sleeper = self.number("(long) $tp")
        self.run_to(f"break switch_to if $tp == {sleeper} && {CURRENT}->state == SLEEPING")
        self.run_to(f"break schedule if $tp != {sleeper}")

    def block(self, name):
        return self.guest.image.blocks_of(name)[0]

    def header(self, block):
        """An expression for the block's buffer, found without the commands under test."""
        headers = (f"bcache.buffers[{i}]" for i in range(self.number("bcache.nbuf")))
        return next(bp for bp in headers if self.number(f"{bp}.blkno") == block)

    def walk(self, head, field):
        """A list's blocks, by GDB's own evaluation of each link."""
        offset, blocks = f"(long) &((struct buf *) 0)->{field}", []
        self(f"set $link = {head}.next")
        while self.number(f"$link != &{head}"):
            bp = f"((struct buf *) ((long) $link - {offset}))"
            blocks.append(str(self.number(f"{bp}->blkno")))
            self("set $link = $link->next")
        return blocks


@pytest.fixture
def debug(start, make_image, consoles, tmp_path):
    """Boots, reads the file `one`, and stops when all is quiet; or stops before the boot."""
    def attach(bootargs="nbuf=16 nhash=4", harts=1, kernel=KERNEL, symbols=None, booted=True):
        socket = tmp_path / "gdb"
        extra = ["-gdb", f"unix:{socket},server=on,wait=off"] + ([] if booted else ["-S"])
        guest = start(make_image(FILES), harts=harts, bootargs=bootargs, kernel=kernel, extra=extra)
        if booted:
            guest.expect_prompt()
            # The second sync writes the first one's blocks home. Nothing falls due after it.
            guest.enter("bctl age 3600; sync; sync; cat one")
        else:
            guest.qmp("query-status")  # by now the socket exists
        gdb = Debugger(guest, socket, symbols or kernel)
        consoles.append(gdb)
        gdb.answer()
        if booted:
            gdb.run_to(f"break schedule if {CURRENT} == idle_threads && bcache.ndirty == 0")
        return gdb
    return attach


def rows(drawing):
    """Each list's buffers, by its title."""
    joined = re.sub(r"\n +", " ", drawing)
    return {title: words.replace("(empty)", "").split()
            for title, words in re.findall(r"(?m)^(queue \d+|\S+): +(.*)$", joined)}


def unmarked(words):
    return [word.partition("[")[0] for word in words]


def sleepers(gdb):
    lines = gdb("bio sleepers").splitlines()[1:]
    return {name: (int(pid), reason) for pid, name, reason in (s.split(None, 2) for s in lines)}


def functions(backtrace):
    return re.findall(r"(?m)^#\d+ +(?:0x\w+ in )?(\S+) \(", backtrace)


def test_pool_draws_every_list_in_order(debug):
    gdb = debug()
    block = gdb.block("one")
    gdb(f"set var {gdb.header(block)}.flags |= B_DELWRI")
    drawing = gdb("bio pool")
    assert drawing.startswith("16 buffers on 4 hash queues: 16 free, 0 busy, 1 delayed, 0 locked")
    assert f"{block}[delwri]" in rows(drawing)["free"]

    lists = {f"queue {n}": gdb.walk(f"bcache.queues[{n}]", "hash") for n in range(4)}
    lists["free"] = gdb.walk("bcache.free", "free")
    assert {title: unmarked(words) for title, words in rows(drawing).items()} == lists


def test_pool_reports_a_broken_list_instead_of_following_it(debug):
    gdb = debug()
    gdb("set var bcache.free.next->next->next = bcache.free.next")
    gdb("set var bcache.queues[2].next = 8")
    drawing = gdb("bio pool")
    assert len(rows(drawing)["free"]) == 2
    assert re.search(r"in the free list, buffer \d+ points to buffer \d+, which does not", drawing)
    assert "in hash queue 2, the head points to 0x8" in drawing
    gdb("set var bcache.nhash = 0")
    assert gdb("bio pool") == "bcache is damaged: nbuf is 16 and nhash is 0."


def test_a_large_pool_is_shortened_unless_all_is_asked_for(debug):
    gdb = debug(bootargs="")
    short = gdb("bio pool").splitlines()
    assert len(short) < 30 and max(map(len, short)) <= 80
    whole = rows(gdb("bio pool all"))
    assert len(whole.pop("free")) == gdb.number("bcache.nbuf")
    assert len(whole) == gdb.number("bcache.nhash")


def test_buf_names_the_flags(debug):
    gdb = debug()
    block = gdb.block("one")
    bp = gdb.header(block)
    gdb(f"set var {bp}.flags = B_VALID | B_AGE | 1 << 30")
    shown = gdb(f"bio buf {block}")
    place = gdb.walk("bcache.free", "free").index(str(block)) + 1
    assert f"block {block} of disk 1" in shown and "B_VALID | B_AGE | 0x40000000" in shown
    assert f"hash queue {block % 4}," in shown and f"the free list, {place} of 16" in shown
    for name in (f"1/{block}", bp, f"&{bp}", f"{bp}.dev / {bp}.blkno"):
        assert gdb(f"bio buf {name}") == shown
    assert "flags = B_VALID | B_AGE | 0x40000000," in gdb(f"print {bp}")
    assert gdb(f"output/x {bp}.flags") == "0x4000000a"


def test_a_process_that_waits_for_a_busy_block(debug):
    gdb = debug(bootargs="nbuf=64", harts=3)
    block = gdb.block("one")
    gdb(f"set var {gdb.header(block)}.flags |= B_BUSY")
    assert "getblk meets case 5" in gdb.run_to("bio break 5", "cat one\n")
    assert gdb.number("blkno") == gdb.number("bp->blkno") == block
    gdb.run_until_asleep()

    pid, reason = sleepers(gdb)["cat"]
    assert reason == f"block {block} of disk 1"
    assert sleepers(gdb)["sh"][1] == "a child"
    assert rows(gdb("bio pool"))["busy"] == [f"{block}[busy,wanted]"]

    gdb("up")
    before = gdb("frame"), gdb("thread apply all info registers")
    backtrace = gdb(f"bio bt {pid}")
    assert re.search(r"sleep .*getblk .*readi .*sys_read ", " ".join(functions(backtrace)) + " ")
    assert "??" not in backtrace and gdb("bio bt cat") == backtrace
    assert "bdflush" in functions(gdb("bio bt bdflush"))
    assert (gdb("frame"), gdb("thread apply all info registers")) == before


def test_a_process_that_waits_for_any_buffer(debug):
    gdb = debug()
    block = gdb.block("two")
    gdb.run_to(f"break getblk if blkno == {block}", "cat two\n")
    gdb("set var bcache.free.next = bcache.free.prev = &bcache.free")
    assert "getblk meets case 4" in gdb.run_to("bio break 4")
    assert gdb.number("blkno") == block

    gdb.run_to("break schedule")  # marked asleep, with its registers not yet saved
    assert sleepers(gdb)["cat"][1] == "any buffer"
    assert gdb("bio bt cat") == "cat is running on hart 0: try `thread 1`, then `bt`."


def test_a_process_that_waits_for_the_disk(debug):
    gdb = debug()
    block = gdb.block("two")
    gdb(f"bio break 2 2/{block}")
    gdb(f"bio break 2 1/{block}")
    gdb.guest.send("cat two\n")
    assert "getblk meets case 2" in gdb("continue")
    assert gdb("info breakpoints").count("already hit") == 1
    gdb("delete")
    assert gdb.number("blkno") == block != gdb.number("bp->blkno")
    gdb.run_to("break *queue_submit")
    gdb("return")
    gdb.run_until_asleep()
    assert sleepers(gdb)["cat"][1] == f"disk 1 to read block {block}"
    assert "iowait" in functions(gdb("bio bt cat"))


def test_break_stops_at_a_hit_and_at_a_delayed_write(debug):
    gdb = debug()
    stop = gdb.run_to("bio break 1", "cat two\n")
    assert "getblk meets case 1" in stop and functions(stop) == ["getblk"]
    assert "B_BUSY" not in gdb("bio buf bp") and gdb("bio buf dev/blkno") == gdb("bio buf bp")

    block = gdb.block("two")
    gdb.run_to(f"break getblk if blkno == {block}")
    oldest = gdb.walk("bcache.free", "free")[0]
    gdb(f"set var {gdb.header(int(oldest))}.flags |= B_DELWRI")
    assert "getblk meets case 3" in gdb.run_to("bio break 3")
    assert gdb.number("blkno") == block
    assert re.search(rf"(?s)block {oldest} of.*B_DELWRI.*the free list, 1 of", gdb("bio buf bp"))


def test_the_commands_work_while_a_hart_runs_a_program(debug):
    gdb = debug()
    gdb.run_to("break sys_write", "cat one\n")
    gdb.run_to(f"hbreak *{CURRENT}->frame->pc")
    assert gdb.number("$priv") == 0
    assert len(rows(gdb("bio pool"))["free"]) == 16
    assert "proc_wait" in functions(gdb("bio bt sh"))
    assert "is running on hart 0" in gdb("bio bt cat")
    gdb("detach")
    gdb.guest.expect_prompt()
    assert gdb.guest.check("cat two") == "second file"


def test_bad_arguments_get_a_plain_answer(debug):
    gdb = debug()
    answers = {
        "bio nonsense": "There is no `bio nonsense`",
        "bio pool 3": "Usage: bio pool",
        "bio buf": "Usage: bio buf",
        "bio buf 999999": "Block 999999 is not in the pool",
        "bio buf -1": "`-1` is not the number of a block",
        "bio buf 1/2/3": "neither BLOCK nor DEV/BLOCK",
        "bio buf 1.5": "is not a buffer of the pool",
        "bio buf &bcache": "is not a buffer of the pool",
        "bio buf nothing": 'No symbol "nothing"',
        "bio buf *(struct buf **) 8": "Cannot access memory",
        "bio sleepers now": "Usage: bio sleepers",
        "bio bt": "Usage: bio bt",
        "bio bt 9999": "No process has the pid or name `9999`",
        "bio bt 0": "could be any of",
        "bio break": "Usage: bio break",
        "bio break 6": "CASE is 1 to 5",
        "bio break 2 1/": "neither BLOCK nor DEV/BLOCK",
    }
    for command, words in answers.items():
        answer = gdb(command)
        assert words in answer and "\n" not in answer, command
    assert gdb("info breakpoints") == "No breakpoints or watchpoints."
    gdb("detach")
    assert gdb("bio pool") == "GDB is not attached to a machine."


def test_before_the_pool_exists(debug):
    gdb = debug(booted=False)
    assert "has not started" in gdb("bio pool")
    gdb.run_to("break binit")
    assert "no pool yet" in gdb("bio pool")
    assert "getblk meets case 2" in gdb.run_to("bio break 2")


def test_a_missing_field_is_named(debug, tmp_path):
    symbols = tmp_path / "renamed"
    symbols.write_bytes(KERNEL.read_bytes().replace(b"nhash\0", b"other\0"))
    gdb = debug(symbols=symbols)
    assert gdb("bio pool").startswith("This kernel's struct bcache has no `nhash`")
    assert sleepers(gdb)["init"][1] == "a child"


def kernel_with(tree, folder):
    kernel = "build/kernel-" + folder.replace("/", "-")
    tree.check("-j2", f"BIO={folder}", kernel)
    return tree / kernel


@pytest.mark.soak
def test_a_design_with_no_bcache_free_has_its_lists_found(debug, tree):
    folder = shutil.copytree(tree / "kernel/bio", tree / "other/bio")
    shutil.copytree(tree / "kernel/seams/bio", folder, dirs_exist_ok=True)
    for path in folder.iterdir():
        code = path.read_text().replace("bcache.free", "bcache.lru")
        path.write_text(code.replace("struct list free;\n", "struct list lru;\n"))
    gdb = debug(kernel=kernel_with(tree, "other"))
    drawing = gdb("bio pool")
    head = f"bcache+{gdb.number('(long) &bcache.lru - (long) &bcache')}"
    assert "This design has lists of its own" in drawing
    assert unmarked(rows(drawing)[head]) == gdb.walk("bcache.lru", "free")


@pytest.mark.soak
@pytest.mark.parametrize("name", DESIGNS)
def test_every_command_works_on_another_design(debug, tree, name):
    gdb = debug(kernel=kernel_with(tree, f"grade/exercises/{name}/solution"))
    block = gdb.block("two")
    assert re.match(r"\d+ buffers on \d+ hash queues", gdb("bio pool"))
    assert sleepers(gdb)["init"][1] == "a child"
    assert "proc_wait" in functions(gdb("bio bt init"))
    assert "getblk meets case 2" in gdb.run_to(f"bio break 2 {block}", "cat two\n")
    gdb.run_to("break iowait")
    assert "B_BUSY" in gdb(f"bio buf {block}")
