"""What someone who is used to xv6 may put in user/."""

import re

import pytest

from harness import ROOT

IN_KERNEL = "types param stat fcntl fs file spinlock sleeplock syscall sysinfo memlayout riscv vm"
HEADERS = ["user/user.h", *(f"kernel/{name}.h" for name in IN_KERNEL.split())]
FACTS = {
    "CONSOLE": 1, "SBRK_LAZY": 2, "PHYSTOP": 0x88000000, "TRAMPOLINE": 2**38 - 4096, "NBUF": 30,
    "KSTACK(1)": 2**38 - 5 * 4096, "FSSIZE": 2000, "LOGSIZE": 30, "PROT_WRITE | MAP_SHARED": 3,
    "PTE2PA(PA2PTE(KERNBASE) | PTE_U)": 0x80000000, "PTE_FLAGS((pte_t)0x1417)": 0x17,
    "PX(1, 5 * SUPERPGSIZE)": 5, "SUPERPGROUNDUP(1)": 2 << 20, "minor(mkdev(3, 4))": 4,
    "IBLOCK(33, (struct superblock){.inodestart = 32})": 34, "(struct sleeplock){0}.lk.locked": 0,
    "statistics(0, 0)": -1, "sysinfo(&info)": 0, "info.freemem / info.free_pages": 4096,
    "info.nproc - info.processes": 0}


def build(tree, *options, **programs):
    for name, source in programs.items():
        (tree / f"user/{name}.c").write_text(source)
    tree.check("-j2", "CI=true", *options)
    return tree / "fs.img"


def includes(form, headers=HEADERS):
    return "".join(f"#include {form.format(header)}\n" for header in headers)


def test_xv6s_headers_have_xv6s_facts(tree, boot):
    lines = "".join(f'printf("%ld\\n", (long)({fact}));\n' for fact in FACTS)
    main = f"struct sysinfo info;\nint main(void) {{\n{lines}return 0; }}\n"
    machine = boot(build(tree, quotes=includes('"{}"') + main,
                         angles=includes("<{}>", HEADERS[::-1]) + main))
    for program in ("quotes", "angles"):
        assert dict(zip(FACTS, map(int, machine.check(program).split()))) == FACTS


def test_statistics_reads_its_file(tree, boot):
    machine = boot(build(tree, stats=includes('"{}"') + """
char text[9];
int main(void) { write(1, text, statistics(text, sizeof text)); return 0; }"""))
    assert machine.check("echo tot= 5 > statistics; stats") == "tot= 5\n"


def held_back_names():
    sections = "".join(section for header in HEADERS for section in re.findall(
        r"(?s)#ifdef XV6_NAMES(.*?)#endif", (ROOT / header).read_text()))
    return [*re.findall(r"#define (\w+)", sections), "pte_t", "pde_t", "r_tp", "statistics",
            "vprintf"]


@pytest.mark.parametrize("definition", [
    "#define {} 7", "#ifndef {0}\n#define {0} 7\n#endif", "int {} = 7;", "enum {{ {} = 7 }};"],
    ids=["macro", "default", "variable", "enum"])
def test_a_program_may_have_taken_the_rarer_names(tree, boot, definition):
    names = held_back_names()
    assert "PHYSTOP" in names
    source = includes('"{}"') + "".join(definition.format(name) + "\n" for name in names)
    total = " + ".join(names)
    image = build(tree, mine=source + f'int main(void) {{ printf("%d", {total}); return 0; }}')
    assert boot(image).check("mine") == str(7 * len(names))


def test_a_program_with_an_undeclared_call_may_have_taken_them_too(tree):
    (tree / "user/mine.c").write_text(
        includes('"{}"') + "int NBUF;\nint main(void) { return fsync(NBUF); }")
    # From GCC 14 on, this is an error by default.
    output = tree.check("build/user/_mine", "CI=", "OPT=-Wno-error=implicit-function-declaration")
    assert "implicit declaration" in output


@pytest.mark.parametrize("expression, named", [
    ("(int)(argc / 3.0 * 100)", True), ("(int)(float)argc", True), ("argc * 2.5L < 9", True),
    ("missing()", False)])
def test_floating_point_is_named_when_it_stops_the_link(tree, expression, named):
    (tree / "user/mean.c").write_text(
        f"int missing(void);\nint main(int argc, char **argv) {{ return {expression}; }}\n")
    result = tree.make("build/user/_mean")
    assert result.status != 0
    assert ("user/mean.c: error: bio6 has no floating point" in result.output) == named


FLOATING = "floating point is not supported"
FAULTS = {
    "recurse(1)": "stack overflow",
    "if (fork() == 0) recurse(1); wait(0)": "stack overflow",
    "large_frame()": "stack overflow",
    "*(volatile char *)(r_sp() - PGSIZE) = 1": "bad store",
    "*(volatile char *)KERNBASE": "bad load",
    '__asm__(".word 0xd2050053")': FLOATING,  # fcvt.d.w
    '__asm__(".word 0x00013007")': FLOATING,  # fld
    '__asm__(".half 0xa022")': FLOATING,  # c.fsdsp
    '__asm__(".half 0")': "illegal instruction",
    '__asm__(".word 0x10002573")': "illegal instruction",  # reads sstatus
}


def test_a_fault_is_called_by_its_name(tree, boot):
    cases = "".join(f"case {number}: {code}; break;\n" for number, code in enumerate(FAULTS))
    machine = boot(build(tree, crash=includes('"{}"') + """
int recurse(int depth) { volatile int kept = depth; return depth ? recurse(depth + 1) + kept : 0; }
__attribute__((noinline)) int large_frame(void) { volatile char b[99999]; b[0] = 1; return b[0]; }
int main(int argc, char **argv) { switch (atoi(argv[1])) {""" + cases + "} return 0; }"))
    assert {code: re.search(r"killed: (.*) at 0x", machine.run(f"crash {number}").output)[1]
            for number, code in enumerate(FAULTS)} == FAULTS
