"""Adding a system call: by the manual's steps, and by those of the first release."""

import re
import textwrap

from harness import ROOT

PAGE = (ROOT / "docs/syscalls.md").read_text()
NUMBERS = [0, 5, -1, -7, -22, -4095, 2**63 - 1, -2**63 + 1]


def append(tree, path, text):
    with open(tree / path, "a") as file:
        file.write(f"\n{text}\n")


def add_program(tree, calls):
    """`show` prints the result of each call, and errno."""
    declarations = "".join(f"long {name}();\n" for name in {call.split("(")[0] for call in calls})
    lines = "".join(f'errno = 0; result = {call}; printf("%ld %d\\n", result, errno);\n'
                    for call in calls)
    append(tree, "user/show.c",
           f'#include "user/bio6.h"\n{declarations}long result;\n'
           f"int main(void) {{\n{lines}return 0; }}")


def check_calls(tree, boot, expected):
    add_program(tree, expected)
    tree.check("-j2", "CI=true")
    lines = boot(tree / "fs.img", kernel=tree / "kernel/kernel").check("show").splitlines()
    assert dict(zip(expected, (tuple(map(int, line.split())) for line in lines))) == expected


def test_the_manuals_steps_give_the_manuals_output(tree):
    steps = re.findall(r"`([\w/.]+)`:\n\n +```c\n(.*?) +```", PAGE, re.DOTALL)
    assert len(steps) == len(re.findall(r"(?m)^\d\. ", PAGE))
    for path, code in steps:
        append(tree, path, textwrap.dedent(code))
    guest = tree.start("-j2", "qemu", "CI=true")
    guest.expect(r"\n\$ ", timeout=240)
    session = dict(re.findall(r"(?m)^\$ (.*)\n(.*\n)", PAGE))
    assert session and {command: guest.enter(command) for command in session} == session


def test_an_added_call_takes_six_arguments_and_returns_anything(tree, boot):
    append(tree, "kernel/syscall.h", "#define SYS_same 31\n#define SYS_digits 41\n"
           "#define SYS_peek 24\n#define SYS_unwritten 25")
    append(tree, "kernel/sys/process.c", """
long sys_same(const struct args *args) { return args->a0; }
long sys_digits(const struct args *a)
{
  return a->a0 + 10 * (a->a1 + 10 * (a->a2 + 10 * (a->a3 + 10 * (a->a4 + 10 * a->a5))));
}
long sys_peek(const struct args *args)
{
  long value;
  int error = copy_from_user(&value, args->a0, sizeof value);
  return error ? syscall_error(args, error) : value;
}""")
    check_calls(tree, boot, {
        **{f"same({number}L)": (number, 0) for number in NUMBERS},
        "digits(1, 2, 3, 4, 5, 6)": (654321, 0),
        "peek(&(long){-14})": (-14, 0), "peek(-8L)": (-1, 14), "unwritten()": (-1, 38)})


RELEASED_HANDLERS = {
    "add": "{ return (int)args->a0 + (int)args->a1; }",
    "loud": '\n{\n  if (args->a0 == 1) { // not -EINVAL\n    printf("f(}");\n  }\n'
            "  return args->a0;\n}",
    "strict": '\n{\n  if (args->a0 == 0) {\n    printf("}");\n  }\n  return -EINVAL;\n}',
    "poke": '\n{\n  return copy_to_user(args->a0, "x", 1);\n}',
}


def test_a_call_added_as_in_the_first_release_still_works(tree, boot):
    table = tree / "kernel/sys/syscall.c"
    for number, (name, body) in enumerate(RELEASED_HANDLERS.items(), 23):
        append(tree, "kernel/syscall.h", f"#define SYS_{name} {number}")
        append(tree, "user/lib/syscalls.S", f"CALL({name})")
        table.write_text(table.read_text().replace("CALL(bdump),", f"CALL(bdump), CALL({name}),"))
        append(tree, "kernel/sys/sys.h", f"syscall_function sys_{name};")
        append(tree, "kernel/sys/process.c", f"long sys_{name}(const struct args *args){body}")
    check_calls(tree, boot, {
        "add(2, 3)": (5, 0), "add(2, -9)": (-7, 0), "add(0, -22)": (-22, 0), "loud(-5L)": (-5, 0),
        "strict(1)": (-1, 22), "poke(-8L)": (-1, 14)})


def test_a_number_used_twice_is_an_error(tree):
    append(tree, "kernel/syscall.h", "#define SYS_trace 22")
    for _ in range(2):
        result = tree.make()
        assert result.status != 0 and "SYS_trace and SYS_sync are both 22" in result.output
