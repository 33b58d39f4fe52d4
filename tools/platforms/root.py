"""A bare Debian system in a folder, and commands that run in it.

Each command has its own mount and process namespaces, so its mounts are invisible to the
machine and end with it. No folder of the machine's is mounted: files go in as copies.
"""

from __future__ import annotations

import os
import shutil
import subprocess
from pathlib import Path
from typing import Sequence

from harness import Console
from harness.process import Process

TIME_LIMIT = 3600
PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
PROXIES = ("http_proxy", "https_proxy", "no_proxy")
APT_NETWORK = ("http", "https", "Check-Valid-Until", "Check-Date", "ForceIPv4", "Retries")
CERTIFICATES = "/etc/ssl/certs/ca-certificates.crt"

# pivot_root, because after a chroot the sandboxes of Chromium and bubblewrap cannot start.
ENTER = """set -e
mount --bind "$1" "$1"; cd "$1"; shift
mount -t proc proc proc
mount -t tmpfs tmpfs dev/shm
mount -t devpts -o newinstance,ptmxmode=666 devpts dev/pts
pivot_root . mnt; cd /; hash -r; umount --lazy /mnt
"$@"
"""


class Failed(Exception):
    pass


def output_of(*argv: str) -> str:
    done = subprocess.run(argv, text=True, stdin=subprocess.DEVNULL, capture_output=True)
    if done.returncode != 0:
        raise Failed(f"{argv[0]} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def machines_mirror() -> str:
    for line in output_of("apt-get", "indextargets", "--format=$(LABEL) $(REPO_URI)").splitlines():
        label, _, address = line.rpartition(" ")
        if label == "Debian":
            return address
    raise Failed("apt knows no Debian mirror. Run `apt-get update`, or give MIRROR=url.")


def _apt_settings() -> list[str]:
    """How this machine's apt reaches its mirror."""
    return output_of("apt-config", "dump", "--no-empty",
                     *(f"Acquire::{name}" for name in APT_NETWORK)).splitlines()


class Root:
    def __init__(self, path: Path) -> None:
        self.path = path

    def __truediv__(self, name: str) -> Path:
        return self.path / name.lstrip("/")

    @classmethod
    def bootstrap(cls, path: Path, suite: str, mirror: str, packages: Sequence[str] = ()) -> Root:
        """Debian's required packages, apt, and these."""
        secure = mirror.startswith("https:")
        output_of("unshare", "--mount", "mmdebstrap", "--mode=root", "--variant=minbase",
                  "--dpkgopt=force-unsafe-io", *(f"--aptopt={line}" for line in _apt_settings()),
                  *(f"--include={name}" for name in [*packages, *["ca-certificates"] * secure]),
                  suite, str(path), f"deb {mirror} {suite} main")
        root = cls(path)
        for name in ("/etc/resolv.conf", "/etc/hosts", *[CERTIFICATES] * secure):
            (root / name).unlink(missing_ok=True)  # a link would lead out of the root
            shutil.copy(name, root / name)
        return root

    def copy(self, path: Path) -> Root:
        output_of("cp", "--archive", "--reflink=auto", str(self.path), str(path))
        return Root(path)

    def start(self, line: str, user: str = "root", folder: str = "/", **variables: str) -> Console:
        """Nothing of this process's environment gets in, except its proxies."""
        variables.update({name: os.environ[name] for name in PROXIES if name in os.environ})
        settings = {"PATH": PATH, "HOME": "/root" if user == "root" else f"/home/{user}",
                    "LANG": "C.UTF-8", **variables}
        return Console(Process(
            ["unshare", "--mount", "--propagation=private", "--pid", "--fork", "--kill-child",
             "sh", "-c", ENTER, "enter", str(self.path),
             "setpriv", f"--reuid={user}", f"--regid={user}", "--init-groups",
             "env", f"--chdir={folder}", "-i", *(f"{k}={v}" for k, v in settings.items()),
             "sh", "-c", line], TIME_LIMIT, env={"PATH": PATH}))

    def check(self, line: str, user: str = "root", folder: str = "/") -> str:
        console = self.start(line, user, folder)
        try:
            if console.expect_exit(TIME_LIMIT) != 0:
                raise Failed(f"`{line}` failed:\n{console.transcript}")
            return console.transcript
        finally:
            console.close()
