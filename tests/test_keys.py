"""Ctrl-C, Ctrl-X and Ctrl-P, which must work whatever the machine is doing."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import BUILD, Image, wait_until
from harness.console import Console
from harness.machine import QEMU
from harness.process import Process
from support.specimen import assert_sound

CTRL_A, CTRL_C, CTRL_D, CTRL_P, CTRL_X = "\x01", "\x03", "\x04", "\x10", "\x18"
PASTED = "echo some pasted words > pasted\n"
RING = 128 * 1024


def processes(machine):
    return [name for pid, name, _ in machine.list_threads() if pid]


def run_until(machine, line, *names):
    machine.send(line + "\n")
    wait_until(lambda: set(names) <= set(processes(machine)), f"{names} run")


def await_shell(machine):
    wait_until(lambda: (2, "sh", "sleeping on the console") in machine.list_threads(),
               "the shell waits for input")


def interrupt(machine):
    machine.send(CTRL_C)
    machine.expect(r"\^C\n")
    return machine.expect_prompt()


def paste_until(console, keys, pattern):
    """The guest echoes, so somebody must read while a long text is sent."""
    with ThreadPoolExecutor() as pool:
        pool.submit(console.send, keys)
        try:
            while not console.expect(f"({pattern})|({PASTED})")[1]:
                pass
        except BaseException:
            console.process.kill()
            raise


@pytest.mark.parametrize("harts", [1, 3])
@pytest.mark.parametrize("line, names", [
    ("spin", ["spin"]), ("spin fork", ["spin"]), ("cat", ["cat"]),
    ("sleep 9999 | cat | spin", ["sleep", "cat", "spin"]), ("(spin; spin)", ["spin"]),
    ("echo spin > s; sh s", ["spin"])])
def test_ctrl_c_ends_the_foreground_job(boot, harts, line, names):
    machine = boot(harts=harts)
    machine.check("mkdir d; cd d")
    run_until(machine, line, *names)
    interrupt(machine)
    assert machine.enter("echo $?; ls ../d/.").startswith("-1\n.")  # the same shell
    wait_until(lambda: processes(machine) == ["init", "sh"], "the job has gone")


def test_ctrl_c_spares_background_jobs(machine):
    run_until(machine, "(sleep 9999; echo) & spin", "sleep", "spin")
    interrupt(machine)
    await_shell(machine)
    interrupt(machine)
    assert sorted(processes(machine)) == ["init", "sh", "sh", "sleep"]


@pytest.mark.parametrize("half", ["echo wrong", f"echo wrong{CTRL_D}", "echo " + "x" * 1500],
                         ids=["plain", "passed on", "long"])
def test_ctrl_c_drops_a_half_typed_line(machine, half):
    machine.send(half)
    await_shell(machine)
    assert interrupt(machine) == ""
    assert machine.enter("echo right") == "right\n"


def test_ctrl_c_drops_what_was_typed_ahead(machine):
    run_until(machine, "spin", "spin")
    machine.send(PASTED * 100 + "half")
    interrupt(machine)
    assert machine.run("ls pasted").status == 1


@pytest.mark.parametrize("busy", ["", "spin", "cat"])
def test_ctrl_x_syncs_and_halts_without_any_program(boot, make_image, busy):
    programs = {name: BUILD / f"user/_{name}" for name in ("init", "sh", "echo", "cat", "bctl")}
    machine = boot(make_image({**programs, "spin": BUILD / "user/tests/_spin"}, programs=False))
    assert "Ctrl-X syncs and halts" in machine.transcript
    machine.check("bctl age 3600; echo keep > notes")
    if busy:
        run_until(machine, busy, busy)
    machine.send(CTRL_X * 2)
    assert machine.expect_exit() == 0
    assert Image(machine.image.path, replay=False).read("/notes") == b"keep\n"
    assert_sound(machine.image)


def test_the_keys_work_behind_more_input_than_the_console_holds(boot):
    machine = boot(harts=1)
    run_until(machine, "echo keep > notes; sleep 9999", "sleep")
    paste_until(machine, PASTED * (RING // len(PASTED) + 200) + CTRL_P, r"\(end of list\)")
    assert "128 KiB of input are unread; dropping the rest" in machine.transcript
    interrupt(machine)
    assert machine.run("ls pasted").status == 1
    machine.send(CTRL_X)
    assert machine.expect_exit() == 0
    assert machine.image.read("/notes") == b"keep\n"


def test_qemus_own_key_works_behind_a_paste(consoles, make_image, pytestconfig):
    console = Console(Process(
        [QEMU, "-machine", "virt", "-bios", "none", "-nographic",
         "-kernel", str(pytestconfig.getoption("kernel")),
         "-drive", f"if=none,id=d,format=raw,file={make_image().path}",
         "-device", "virtio-blk-device,drive=d"], time_limit=120))
    consoles.append(console)
    console.expect_prompt()
    run_until(console, "spin", "spin")
    console.send(PASTED * 200 + CTRL_A + "x")
    assert console.expect_exit() == 0
