"""tools/setup, on a PATH from which tools are hidden and whose package manager is a fake."""

import os
import shutil
import sys
from fnmatch import fnmatch
from pathlib import Path

import pytest

ALWAYS_HIDDEN = ["apt*", "sudo", "dnf", "pacman", "brew", "id", "python*"]
CROSS_TOOLS, QEMU = "riscv64-*", "qemu-system-riscv64"


class Host:
    """Gives a tree a PATH of its own, with every real tool but the hidden ones."""

    def __init__(self, tree, hidden=(), manager="apt-get", uid=0):
        self.bin, self.store, self.log = (tree / name for name in ("bin", "store", "calls"))
        self.bin.mkdir()
        self.store.mkdir()
        self.log.touch()
        for name, path in real_tools().items():
            if not any(fnmatch(name, pattern) for pattern in ALWAYS_HIDDEN):
                is_hidden = any(fnmatch(name, pattern) for pattern in hidden)
                ((self.store if is_hidden else self.bin) / name).symlink_to(path)
        self.fake("id", f"echo {uid}")
        self.fake("python3", f'exec "{sys.executable}" "$@"')
        self.fake_logged(manager, f'[ "$1" != install ] || mv "{self.store}"/* "{self.bin}"')
        tree.env["PATH"] = str(self.bin)
        for override in ("TOOLPREFIX", "QEMU", "GDB", "PYTHON"):
            tree.env.pop(override, None)

    def fake(self, name, script, folder=None):
        path = (folder or self.bin) / name
        path.unlink(missing_ok=True)  # never write through a link to the real tool
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)

    def fake_logged(self, name, script):
        self.fake(name, f'echo {name} "$@" >> "{self.log}"\n{script}')

    def calls(self, name):
        lines = map(str.split, self.log.read_text().splitlines())
        return [words[1:] for words in lines if words[0] == name]

    def installed(self):
        return [word for words in self.calls("apt-get") if words[0] == "install"
                for word in words[1:] if not word.startswith("-")]


def real_tools():
    folders = [Path(folder) for folder in os.get_exec_path() if os.path.isdir(folder)]
    return {path.name: path for folder in reversed(folders) for path in folder.iterdir()}


def boots(tree, *options):
    guest = tree.start(*options, "qemu")
    guest.expect(r"\n\$ ", timeout=240)
    return guest.check("echo up") == "up\n"


def test_nothing_is_installed_when_nothing_is_missing(tree):
    host = Host(tree)
    assert boots(tree)
    assert host.calls("apt-get") == []


def test_one_parallel_make_installs_builds_and_boots(tree):
    host = Host(tree, hidden=[CROSS_TOOLS, QEMU, "gdb*"])
    shutil.rmtree(tree / "build/kernel/bio")
    assert boots(tree, "-j4")
    assert [words[0] for words in host.calls("apt-get")] == ["update", "install"]
    assert host.installed() == ["gcc-riscv64-unknown-elf", "qemu-system-misc"]


def test_an_ordinary_user_installs_through_sudo(tree):
    host = Host(tree, hidden=[QEMU], uid=1000)
    host.fake_logged("sudo", 'exec "$@"')
    assert boots(tree)
    assert len(host.calls("sudo")) == len(host.calls("apt-get")) == 2


@pytest.mark.parametrize("manager, line", [
    ("apt-get", "sudo apt-get update && sudo apt-get install qemu-system-misc"),
    ("dnf", "sudo dnf install qemu-system-riscv"),
    ("pacman", "sudo pacman -S --needed qemu-system-riscv"),
    ("brew", "brew install qemu"),
], ids=["no-sudo", "fedora", "arch", "homebrew"])
def test_elsewhere_the_install_line_is_printed(tree, manager, line):
    host = Host(tree, hidden=[QEMU], manager=manager, uid=1000)
    result = tree.make("qemu")
    assert result.status != 0
    assert f"\n  {line}\n" in result.output
    assert host.calls(manager) == []


def test_an_install_that_does_not_help_stops_the_make(tree):
    Host(tree, hidden=[QEMU]).fake("apt-get", "true")
    result = tree.make("qemu")
    assert result.status != 0
    assert "not usable from PATH: qemu-system-misc" in result.output


def test_a_dry_run_installs_nothing(tree):
    host = Host(tree, hidden=[QEMU])
    assert QEMU in tree.check("-n", "qemu")
    assert host.calls("apt-get") == []


def apt_knows(host, **records):
    """Gives apt lists in which there is every package, unless its record here is None."""
    cases = "".join(f"{name.replace('_', '-')}) {f'echo {record!r}' if record else 'exit 100'};; "
                    for name, record in records.items())
    host.fake("apt-cache", f"""[ "$1" != policy ] || {{ echo ' 500 file:/ Packages'; exit; }}
        for name; do :; done; case $name in {cases} esac; echo "Package: $name" """, host.store)
    host.fake_logged("apt-get", f"""mv "{host.store}/apt-cache" "{host.bin}" 2>&-
        [ "$1" != install ] || mv "{host.store}"/* "{host.bin}" """)


@pytest.mark.parametrize("misc, riscv, chosen", [
    ("Provides: qemu-system-riscv64", None, "qemu-system-misc"),
    ("Provides: qemu-system-riscv64", "Version: backport", "qemu-system-misc"),
    ("Provides: qemu-system-avr", "Provides: qemu-system-riscv64", "qemu-system-riscv"),
], ids=["before-the-split", "backport", "after-the-split"])
def test_apt_is_asked_which_package_has_qemu(tree, misc, riscv, chosen):
    host = Host(tree, hidden=[QEMU])
    apt_knows(host, qemu_system_misc=misc, qemu_system_riscv=riscv)
    assert boots(tree)
    assert host.installed() == [chosen]


EXTRAS = """import pytest
def test_sample_plain(): pass
@pytest.mark.needs("browser")
def test_sample_browser(): pass
@pytest.mark.needs("host-gdb")
def test_sample_gdb(): pass
"""


def run_samples(tree, word="test_sample_", ci="", workers=1):
    for other in tree.path.glob("**/tests/**/test_*.py"):
        other.unlink()
    (tree / "grade/tests/test_sample.py").write_text(EXTRAS)
    return tree.make("test", f"K={word}", f"CI={ci}", f"WORKERS={workers}", "DESIGNS=")


def test_only_the_extras_of_the_chosen_tests_are_installed(tree):
    host = Host(tree, hidden=["gdb", "*chrom*"])
    host.fake("gdb", "true", host.store)
    assert " 1 passed" in run_samples(tree, "sample_plain").output
    assert host.calls("apt-get") == []
    if sys.platform != "darwin":
        assert " 1 passed" in run_samples(tree, "sample_gdb").output
        assert host.installed() == ["gdb"]


@pytest.mark.parametrize("workers, sudo", [(1, None), (2, "exit 1")], ids=["no-sudo", "refused"])
def test_without_root_the_other_tests_run_and_the_rest_are_named(tree, workers, sudo):
    host = Host(tree, hidden=["gdb", "*chrom*"], uid=1000)
    if sudo:
        host.fake("sudo", sudo)
    result = run_samples(tree, workers=workers)
    assert result.status == 0 and " 1 passed, 2 skipped" in result.output
    assert ('Left out: 1 of test_sample.py\n  The extra "browser" is missing. Install it with: '
            "sudo apt-get update && sudo apt-get install chromium chromium-driver") in result.output
    assert 'The extra "host-gdb" is missing' in result.output


def test_ci_leaves_nothing_out(tree):
    Host(tree, hidden=["gdb", "*chrom*"], uid=1000)
    result = run_samples(tree, ci="true")
    assert result.status != 0 and " 1 passed, 2 errors" in result.output


def test_a_chromium_that_is_a_snap_is_neither_used_nor_installed(tree):
    host = Host(tree, hidden=["*chrom*"])
    apt_knows(host, chromium=None, chromium_driver=None)
    host.fake("chromium-browser", 'exec /snap/bin/chromium "$@"')
    host.fake("chromedriver", "true")
    for _ in range(2):
        result = run_samples(tree, "sample_browser")
        assert result.status == 0 and "apt has no package named chromium." in result.output
    assert host.calls("apt-get") == [["update", "-q"]]


def test_macos_does_without_a_host_gdb(tree):
    Host(tree, manager="brew")
    tree.env["OSTYPE"] = "darwin24"
    result = run_samples(tree, "sample_gdb")
    assert result.status == 0 and "This system has no package for it." in result.output


def run_one_test(tree):
    (tree / "grade/tests/test_sample.py").write_text("def test_sample(): pass\n")
    return tree.check("test", "K=test_sample.py", "WORKERS=1").splitlines()[-1]


WITHOUT_PACKAGES = f'exec "{sys.executable}" -I -S "$@"'


def test_make_test_installs_pytest(tree):
    host = Host(tree)
    (host.bin / "python3").rename(host.store / "python3")
    host.fake("python3", WITHOUT_PACKAGES)
    assert " 1 passed" in run_one_test(tree)
    assert "python3-pytest" in host.installed()


def test_a_later_python_with_pytest_is_found(tree):
    host = Host(tree)
    host.fake("python3", WITHOUT_PACKAGES, folder=host.store)
    tree.env["PATH"] = f"{host.store}:{host.bin}"
    assert " 1 passed" in run_one_test(tree)
    assert host.calls("apt-get") == []


def test_host_targets_need_no_cross_compiler(tree):
    host = Host(tree, hidden=[CROSS_TOOLS, QEMU])
    for goal in ("help", "clean", "mkfs/mkfs"):
        assert "riscv64" not in tree.check("-j2", goal)
    assert (tree / "mkfs/mkfs").exists()
    assert host.calls("apt-get") == []


def test_an_old_compiler_with_another_prefix_is_used(tree):
    host = Host(tree, hidden=[CROSS_TOOLS])
    host.fake("riscv64-linux-gnu-gcc", 'case "$*" in *zicsr*) exit 1; esac')
    commands = tree.check("-n", "V=1", "kernel/kernel")
    assert "riscv64-linux-gnu-gcc -march=rv64imac -mabi=lp64 " in commands


def test_a_tree_without_run_bits_builds(tree):
    (tree / "tools/setup").chmod(0o644)
    assert "denied" not in tree.check("all")
