"""Records a workload, checks the states that a power cut could leave, and boots some."""

import shutil
import subprocess
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from typing import Iterator

from harness import BUILD, ROOT, Config, GuestError, Image

from .cuts import Cut, choose_cuts
from .guest import Guest, recorded
from .model import Tree, Window, owns_past_size, read_tree
from .prepare import prepare
from .sectors import DiskFile, MemoryImage, Sectors, fingerprint, load
from .workloads import Workload

FSCK = ROOT / "mkfs/fsck"
SAVED = BUILD / "crash/bad"
NEVER = 3600  # as an age. A commit by the timer could cover for one that a sync left out


class BadState(AssertionError):
    """A power cut could have left this, and it breaks a promise."""


@dataclass(frozen=True)
class Effort:
    cuts: int  # besides the telling ones of each epoch
    boots: int
    second_cuts: int  # of each recovery; one of them is booted in turn
    rivals: int = 0  # processes that loop on write and fsync beside the workload


@dataclass
class Tally:
    states: set[int] = field(default_factory=set)  # fingerprints of disks after a first cut
    trees: set[int] = field(default_factory=set)  # of what those show after recovery
    second_states: set[int] = field(default_factory=set)  # of disks after a cut in recovery
    kinds: Counter[str] = field(default_factory=Counter)  # the cut that first made each state
    boots: Counter[str] = field(default_factory=Counter)
    rival_writes: int = 0

    def __str__(self) -> str:
        def listed(counts: Counter[str]) -> str:
            return ", ".join(f"{name} {count}" for name, count in counts.most_common())

        return (f"{len(self.states)} distinct crash states, "
                f"whose files differ in {len(self.trees)} ways\n"
                f"  cuts: {listed(self.kinds)}\n  boots: {listed(self.boots)}\n"
                f"  {len(self.second_states)} distinct states from a second cut, in recovery\n"
                f"  {self.rival_writes} writes by a rival's fsync")


@dataclass(frozen=True)
class State:
    """A crash state that has passed its checks."""

    story: str
    disk: Sectors
    tree: Tree
    needs_replay: bool  # the log holds a block that its home does not
    orphans: bool
    overgrown: list[str]  # the files that own a block past their size


def fsck(image: Path) -> tuple[list[str], list[str]]:
    """Faults, leaks among them; and notes, of what recovery has yet to tidy."""
    done = subprocess.run([FSCK, "-n", image], capture_output=True, text=True, errors="replace",
                          timeout=60)
    lines = (done.stdout + done.stderr).splitlines()
    notes = [line for line in lines if line.startswith("note:")]
    if done.returncode == 0:
        return [], notes
    return [f"fsck exits with {done.returncode}", *lines[:8]], notes


class Sweep:
    def __init__(self, workload: Workload, config: Config, folder: Path, seed: int,
                 tally: Tally) -> None:
        self.workload, self.config, self.folder, self.seed = workload, config, folder, seed
        self.tally = tally
        self.random = Random(f"{workload.name} {seed}")
        self.image = prepare(folder, workload.layout)
        self.blocks = self.image.superblock.size
        self.scratch = DiskFile(folder / "state.img", self.blocks)
        self.steps: list[str] = []

    def record(self, rivals: int) -> Guest:
        with recorded(self.image, self.config) as guest:
            guest.do(f"age {NEVER}")
            guest.start_rivals(rivals)
            self.workload.script(guest, self.random)
            guest.halt()
        self.steps = [f"{past.began}-{past.ended}: {' & '.join(past.steps)}"
                      for past in guest.rounds[1:]]
        self.tally.rival_writes += guest.rival_writes()
        self.check_halted(guest, "no cut")
        return guest

    def check_halted(self, guest: Guest, story: str) -> None:
        """After halt nothing is left to recover, and the tree is exactly what it should be."""
        last, disk = guest.epochs()[-1], load(guest.image)
        assert fingerprint(last.keeping(last.writes)) == fingerprint(disk), "writes went unlogged"
        story += ", then halt"
        state = self.check(story, disk, Window([guest.tree]))
        if MemoryImage(disk).logged_blocks() or state.orphans:
            raise self.bad(story, disk, "a log entry or an orphan is left")
        if state.overgrown:
            raise self.bad(story, disk, f"{state.overgrown[0]} owns a block past its size")

    def check(self, story: str, disk: Sectors, window: Window) -> State:
        faults, notes = fsck(self.scratch.show(disk))
        if faults:
            raise self.bad(story, disk, "\n".join(faults))
        image = MemoryImage(disk)
        tree = read_tree(image)
        if objection := window.objection(tree):
            raise self.bad(story, disk, objection)
        needs_replay = any(image.block(n) != image.raw_block(n) for n in image.logged_blocks())
        return State(story, disk, tree, needs_replay, any("orphan" in note for note in notes),
                     [path for path, node in tree.items() if owns_past_size(image, node.identity)])

    def first_cuts(self, guest: Guest, count: int) -> list[State]:
        epochs = guest.epochs()
        windows = {epoch.end: guest.window(epoch) for epoch in epochs}
        states = []
        for cut, disk, mark in distinct(choose_cuts(epochs, count, self.random)):
            states.append(self.check(str(cut), disk, windows[cut.epoch.end]))
            self.tally.kinds[cut.kind] += mark not in self.tally.states
            self.tally.states.add(mark)
            self.tally.trees.add(hash(frozenset(states[-1].tree.items())))
        return states

    def second_cuts(self, first: State, recovery: Guest, count: int) -> list[State]:
        """However recovery is cut short, the tree stays the same."""
        window, states = Window([first.tree]), []
        for cut, disk, mark in distinct(choose_cuts(recovery.epochs(), count, self.random)):
            if mark != fingerprint(first.disk):
                states.append(self.check(f"{first.story}; then in recovery, {cut}", disk, window))
                self.tally.second_states.add(mark)
        return states

    def recover(self, state: State) -> Guest:
        """Boot a state and halt. The kernel must arrive at the tree that the host's reader saw."""
        image = Image(DiskFile(self.folder / "recovery.img", self.blocks).show(state.disk))
        try:
            with recorded(image, self.config) as guest:
                guest.halt()
            if "damaged" in guest.machine.transcript or "read-only" in guest.machine.transcript:
                raise GuestError(guest.machine.transcript)
        except GuestError as error:
            raise self.bad(state.story, state.disk, f"recovery failed: {error}") from error
        self.check_halted(guest, f"{state.story}; booted")
        self.tally.boots.update({"in all": 1, "needing replay": int(state.needs_replay),
                                 "with orphans": int(state.orphans),
                                 "with blocks past a size": int(bool(state.overgrown))})
        return guest

    def worth_booting(self, states: list[State], count: int) -> list[State]:
        """One state from each group in turn, beginning with those that need most recovery."""
        logged = [state for state in states if state.needs_replay]
        orphaned = [state for state in states if state.orphans]
        both = [state for state in logged if state.orphans]
        mid_truncate = [state for state in logged if state.overgrown]
        groups = [group for group in (mid_truncate, both, logged, orphaned, states) if group]
        return [self.random.choice(groups[turn % len(groups)]) for turn in range(count) if groups]

    def bad(self, story: str, disk: Sectors, fault: str) -> BadState:
        """Save the state, with a report and the write logs that led to it."""
        SAVED.mkdir(parents=True, exist_ok=True)
        saved = Path(tempfile.mkdtemp(prefix=f"{self.workload.name}-{self.seed}-", dir=SAVED))
        report = (f"workload {self.workload.name}, seed {self.seed}, kernel "
                  f"{self.config.kernel.name}, boot arguments {self.config.bootargs!r}\n"
                  f"state: {story}\nfault: {fault}\nsaved in {saved.relative_to(ROOT)}")
        DiskFile(saved / "state.img", self.blocks).show(disk)
        for log in self.folder.glob("*.writes"):
            shutil.copy(log, saved)
        (saved / "report.txt").write_text(
            "\n".join([report, "", "Each step, with its positions in fs.writes:", *self.steps, ""]))
        return BadState(report)


def distinct(cuts: list[Cut]) -> Iterator[tuple[Cut, Sectors, int]]:
    """Each disk and its fingerprint, once in each epoch: a later one has more promised of it."""
    seen = set()
    for cut in cuts:
        disk = cut.disk()
        mark = fingerprint(disk)
        if (cut.epoch.end, mark) not in seen:
            seen.add((cut.epoch.end, mark))
            yield cut, disk, mark


def sweep(workload: Workload, config: Config, folder: Path, seed: int, effort: Effort,
          tally: Tally) -> None:
    """Adds to the tally, or raises BadState. `folder` is for scratch files."""
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        run = Sweep(workload, config, Path(scratch), seed, tally)
        states = run.first_cuts(run.record(effort.rivals), effort.cuts)
        for state in run.worth_booting(states, effort.boots):
            interrupted = run.second_cuts(state, run.recover(state), effort.second_cuts)
            for again in run.worth_booting(interrupted, 1):
                run.recover(again)


def sample(workload: Workload, config: Config, folder: Path, seed: int = 1,
           rivals: int = 0) -> Tally:
    """A sweep that takes about a second."""
    tally = Tally()
    effort = Effort(cuts=40, boots=1, second_cuts=10, rivals=rivals)
    sweep(workload, config, folder, seed, effort, tally)
    return tally
