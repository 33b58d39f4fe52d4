"""The library's printf and the kernel's, against the host's."""

import ctypes
import random

import pytest

LENGTHS = {"hh": 32, "h": 32, "": 32, "l": 64, "ll": 64, "z": 64, "j": 64, "t": 64}
FLAGS = {"d": "-+ 0", "i": "-+ 0", "u": "-+ 0", "o": "-#0", "x": "-#0", "X": "-#0", "c": "-",
         "s": "-"}

# What ISO C leaves open, or bio6 lacks. The 7 shows that nothing has shifted.
OTHERS = {
    '"%f %d", 1.5, 7': "(no floating point) 7",
    '"%d %.2Lg %d", 1, 1.5L, 7': "1 (no floating point) 7",
    '"%l %d", 1L << 40, 7': "1099511627776 7",
    '"%n %d", (int *)0, 7': "%n 7",
    '"%5y %d", 7': "%5y 7",
    '"%#b %d", 5, 7': "0b101 7",
    '"%s %d %", (char *)0, 7': "(null) 7 %",
    '"%hd %#x %+d %s %d%%", (short)2, 255, 1 << 20, "notes", 7': "2 0xff +1048576 notes 7%",
}


def count(rng, arguments):
    if rng.random() < 0.3:
        arguments.append(ctypes.c_int(rng.randint(-12, 24)))
        return "*"
    return rng.choice(["", str(rng.randint(1, 24))])


def conversion(rng, arguments):
    letter = rng.choice(list(FLAGS))
    text = "%" + "".join(rng.choices(FLAGS[letter], k=rng.randrange(4))) + count(rng, arguments)
    if letter != "c" and rng.random() < 0.5:
        text += "." + count(rng, arguments)
    if letter == "c":
        arguments.append(ctypes.c_int(rng.randint(33, 126)))
    elif letter == "s":
        arguments.append(ctypes.c_char_p(b"abcdefghij"[:rng.randrange(11)]))
    else:
        length = rng.choice(list(LENGTHS))
        edge = 1 << rng.choice([0, 7, 8, 15, 16, 31, 32, 63])
        value = rng.choice([0, -1, edge, edge - 1, rng.getrandbits(64), rng.randint(-999, 999)])
        arguments.append((ctypes.c_int if LENGTHS[length] == 32 else ctypes.c_long)(value))
        text += length
    return text + letter


def in_c(argument):
    if isinstance(argument, ctypes.c_char_p):
        return f'"{argument.value.decode()}"'
    kind = "int" if isinstance(argument, ctypes.c_int) else "long"
    return f"({kind}){argument.value % 2**64:#x}UL"


def generated(rng):
    """printf's arguments in C, and what the host prints for them."""
    arguments = []
    form = "|".join(conversion(rng, arguments) for _ in range(4)) + "|"
    text, snprintf = ctypes.create_string_buffer(512), ctypes.CDLL(None).snprintf
    snprintf.argtypes = [ctypes.c_char_p, ctypes.c_size_t, ctypes.c_char_p]
    snprintf(text, len(text), form.encode(), *arguments)
    return ", ".join([f'"{form}"', *map(in_c, arguments)]), text.value.decode()


@pytest.mark.parametrize("where", ["library", "kernel"])
def test_printf_agrees_with_the_host(tree, boot, where):
    rng = random.Random(where)
    cases = OTHERS | dict(generated(rng) for _ in range(500))
    calls = "".join(f'printf({arguments}); printf("\\n");\n' for arguments in cases)
    if where == "kernel":
        with open(tree / "kernel/syscall.h", "a") as numbers:
            numbers.write("#define SYS_formats 23\n")
        (tree / "kernel/sys/formats.c").write_text(
            f'#include "sys/sys.h"\nlong sys_formats(void) {{\n{calls}return 0; }}\n')
        calls = "int formats(void); formats();"
    (tree / "user/show.c").write_text(
        f'#include "user/user.h"\nint main(void) {{\n{calls}return 0; }}\n')
    tree.check("-j2", "CI=")
    machine = boot(tree / "fs.img", kernel=tree / "kernel/kernel")
    assert dict(zip(cases, machine.enter("show").splitlines())) == cases


@pytest.mark.parametrize("header", ["user.h", "bio6.h"])
def test_a_wrong_format_is_a_warning_even_in_ci(tree, header):
    mistakes = ['"%d", 1L', '"%s"', '"x", 1', '""', '"%l", 1L', '"%p", 1UL', '"a\\0b"', "text"]
    lines = "".join(f"printf({mistake});\n" for mistake in mistakes)
    (tree / "user/wrong.c").write_text(
        f'#include "user/{header}"\nchar text[] = "";\nint main(void) {{\n{lines}return 0; }}\n')
    output = tree.check("build/user/_wrong", "CI=true")
    for line in range(4, 3 + len(mistakes)):
        assert f"user/wrong.c:{line}:" in output
