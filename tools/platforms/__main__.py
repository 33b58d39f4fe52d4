"""Runs each platform's steps, and prints a line for each."""

import argparse
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

from harness import BUILD, ROOT, GuestError

from . import container
from .manual import Command
from .plan import Trees, chains, needs
from .reader import USER, Reader, Step
from .root import Failed, Root, machines_mirror

SUITES = {"debian12": "bookworm", "debian13": "trixie", "unstable": "unstable"}
LOGS = BUILD / "platforms"

# These depend the most on the system's packages.
SAMPLE_OF_TESTS = ("test_boot.py or test_gdb.py or test_viewer.py or under_gdb or "
                   "is_printed_saved_and_plotted or test_there_is_no_network")

# What Debian's installer leaves: a user with sudo. This one answers yes to apt.
INSTALLER = f"""useradd --create-home {USER} &&
echo 'Defaults env_keep += "http_proxy https_proxy no_proxy"
{USER} ALL=(ALL) NOPASSWD: ALL' > /etc/sudoers.d/{USER} &&
echo 'APT::Get::Assume-Yes "true";' > /etc/apt/apt.conf.d/yes"""


class Trial:
    """One platform's run, in a scratch folder."""

    def __init__(self, name: str, trees: Trees, folder: Path, args: argparse.Namespace) -> None:
        self.name, self.trees, self.folder, self.args = name, trees, folder, args
        self.log = LOGS / f"{name}.log"
        self.log.write_text("")
        self.results: list[bool] = []

    def run(self) -> None:
        boot_and_grade = [Step(Command(line), self.trees.clone)
                          for line in ("make qemu", "make grade")]
        if self.name == "container":
            self._in_container(boot_and_grade)
            return
        readme = self.trees.readme()
        pages = [readme, self.trees.student_guide()]
        if self.name == "unstable":
            pages = [[*filter(_prepares, readme), *boot_and_grade]]
        # Pages that begin by installing the same packages can share their roots.
        groups: dict[tuple[str, ...], list[Step]] = {}
        for page in pages:
            preparation = tuple(step.command.line for step in page if _prepares(step))
            groups.setdefault(preparation, []).extend(self._chosen(page))
        for preparation, steps in groups.items():
            if steps:
                self._on_bare_system(preparation, steps)

    def _chosen(self, steps: list[Step]) -> list[Step]:
        return [step for step in steps if not _prepares(step) and self.args.only in str(step)]

    def _on_bare_system(self, preparation: tuple[str, ...], steps: list[Step]) -> None:
        bare = Root.bootstrap(self.folder / "bare", SUITES[self.name], self.args.mirror, ["sudo"])
        bare.check(INSTALLER)
        for line in preparation:
            bare.check(line, USER)
        for chain in chains(steps, needs):
            root = bare.copy(self.folder / "root")
            for step in chain:
                self._follow(root, step)
            shutil.rmtree(root.path)
        shutil.rmtree(bare.path)

    def _in_container(self, steps: list[Step]) -> None:
        if steps := self._chosen(steps):
            root = container.build(self.trees.clone, self.folder / "root", self.args.mirror, SUITES)
            for step in steps:
                self._follow(root, step)
            if "bio6 is installing" in self.log.read_text("utf-8"):
                raise Failed("The image lacks a package that these commands need.")

    def _follow(self, root: Root, step: Step) -> None:
        tests = {"": SAMPLE_OF_TESTS, "all": ""}.get(self.args.tests, self.args.tests)
        try:
            remark = Reader(root, self.log, tests).follow(step)
            self.report(True, f"{step}  ({remark})" if remark else str(step))
        except (Failed, GuestError) as problem:
            self.report(False, f"{step}\n{problem}\n[all of it is in {self.log.relative_to(ROOT)}]")

    def report(self, passed: bool, text: str) -> None:
        self.results.append(passed)
        print(f"{'ok' if passed else 'FAIL':4} {self.name:9} {text}", flush=True)


def _prepares(step: Step) -> bool:
    return step.command.line.startswith("sudo ")


def run(args: argparse.Namespace) -> list[bool]:
    known = [*SUITES, "container"]
    if not args.platforms or set(args.platforms) - set(known):
        raise Failed(f"PLATFORMS={' '.join(args.platforms)}: give some of {' '.join(known)}")
    if not shutil.which("mmdebstrap") or os.geteuid() != 0:
        raise Failed("`make platforms` must be run as root, on Debian or Ubuntu.")
    args.mirror = args.mirror or machines_mirror()
    LOGS.mkdir(parents=True, exist_ok=True)
    results: list[bool] = []
    # Not in build/, which the tests copy. Only root can enter it, as it holds a sudo.
    with tempfile.TemporaryDirectory(
            prefix="bio6-platforms-", dir=os.environ.get("TMPDIR", "/var/tmp")) as scratch:
        trees = Trees(Path(scratch))
        for name in args.platforms:
            with tempfile.TemporaryDirectory(dir=scratch) as folder:
                trial = Trial(name, trees, Path(folder), args)
                try:
                    trial.run()
                except (Failed, GuestError) as problem:
                    trial.report(False, str(problem))
            results += trial.results
    if not results:
        raise Failed(f"ONLY={args.only}: no command of these platforms has that in it")
    return results


def main() -> int:
    parser = argparse.ArgumentParser(prog="make platforms")
    for option in ("only", "tests", "mirror"):
        parser.add_argument(f"--{option}", default="")
    parser.add_argument("platforms", nargs="*")
    began = time.monotonic()
    try:
        results = run(parser.parse_args())
    except Failed as problem:
        print(problem, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    print(f"{sum(results)} of {len(results)} passed, in {time.monotonic() - began:.0f} seconds")
    return int(not all(results))


if __name__ == "__main__":
    sys.exit(main())
