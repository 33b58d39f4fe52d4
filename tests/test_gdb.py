"""`make qemu-gdb` in one terminal and `make gdb` in another, as a student would."""

import re

import pytest

from harness import Image, wait_until

pytestmark = pytest.mark.needs("debug")

GDB_PROMPT = r"\(gdb\) "


def attach(tree):
    wait_until((tree / "build/gdb.sock").exists, "QEMU listens for GDB")
    gdb = tree.start("gdb")
    answer(gdb)
    ask(gdb, "set width unlimited")
    return gdb


def answer(gdb):
    gdb.expect(GDB_PROMPT)
    return gdb.before


def ask(gdb, command):
    gdb.send(command + "\n")
    return answer(gdb)


def value_of(gdb, expression):
    return ask(gdb, f"output {expression}").strip()


def test_gdb_stops_the_boot_in_getblk(tree):
    tree.check()
    guest = tree.start("qemu-gdb")
    gdb = attach(tree)
    ask(gdb, "break getblk")
    assert re.search(r"getblk \(dev=(dev@entry=)?1, blkno=(blkno@entry=)?1\)", ask(gdb, "continue"))
    assert re.search(r"#1 .* at kernel/\S+\.c:\d+", ask(gdb, "backtrace"))
    assert " buffers on " in ask(gdb, "bio pool")
    ask(gdb, "detach")
    guest.expect(r"\n\$ ")


def test_gdb_prints_the_buffer_that_getblk_returns(tree):
    (tree / "README.md").write_text("seen from GDB")
    tree.check()
    block = Image(tree / "fs.img").blocks_of("README")[0]
    guest = tree.start("qemu-gdb")
    ask(attach(tree), "detach")
    guest.expect(r"\n\$ ")
    guest.check("cat README")  # from now on the block is cached

    gdb = attach(tree)
    ask(gdb, f"tbreak getblk if blkno == {block}")
    gdb.send("continue\n")
    guest.send("cat README\n")
    assert "getblk (" in answer(gdb)
    assert (value_of(gdb, "dev"), value_of(gdb, "blkno")) == ("1", str(block))

    assert "Value returned is $1 = (struct buf *)" in ask(gdb, "finish")
    fields = dict(re.findall(r"(?m)^  (\w+) = (.*?),? ?$", ask(gdb, "print *$1")))
    assert (fields["dev"], fields["blkno"]) == ("1", str(block))
    assert fields["flags"] != "0"
    assert '"seen from GDB"' in fields["data"]


def test_gdb_loads_the_design_that_is_running(tree):
    tree.check("EX=linux24")
    tree.start("qemu-gdb", "EX=linux24")
    gdb = attach(tree)
    ask(gdb, "bio break 2")
    assert re.search(r"getblk meets case 2\s+#\d+ .* at designs/linux24/",
                     ask(gdb, "continue"))


def test_stepi_at_an_ecall_enters_the_kernel(tree):
    tree.check()
    guest = tree.start("qemu-gdb", "CPUS=1")
    ask(attach(tree), "detach")
    guest.expect(r"\n\$ ")

    gdb = attach(tree)
    ask(gdb, "add-symbol-file build/user/sh.elf")
    ask(gdb, "break *fork")
    gdb.send("continue\n")
    guest.send("echo hi\n")
    answer(gdb)
    ask(gdb, "stepi")
    assert "ecall" in ask(gdb, "x/i $pc")
    ask(gdb, "stepi")
    assert "trap_entry in section" in ask(gdb, "info symbol $pc")
