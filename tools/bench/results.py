"""Measures a section's rows, on bio6 and perhaps on xv6."""

from dataclasses import dataclass, replace

from harness import GuestError

from .measure import Case, Cost, System, WrongFiles, measure, median
from .sections import Row, Section


class Failed(Exception):
    """A run went wrong, so its figures would mean nothing."""


@dataclass(frozen=True)
class Result:
    row: Row
    bio6: Cost
    xv6: Cost | None

    @property
    def workload(self) -> str:
        return self.row.case.workload.name

    @property
    def speedup(self) -> float | None:
        return self.xv6.microseconds / self.bio6.microseconds if self.xv6 else None

    @property
    def mib_a_second(self) -> float | None:
        mib = self.row.case.workload.bytes_reread / 2**20
        return mib / (self.bio6.microseconds / 1e6) if mib else None

    def per_random_read(self, total: int) -> float | None:
        reads = self.row.case.workload.random_reads
        return total / reads if reads else None


Results = list[tuple[Section, list[Result]]]


class Bench:
    def __init__(self, bio6: System, sharded: System | None, xv6: System | None,
                 runs: int) -> None:
        self.bio6, self.sharded, self.xv6, self.runs = bio6, sharded, xv6, runs
        self._samples: dict[tuple[System, Case], list[Cost]] = {}  # sections share some cases

    def run(self, section: Section) -> list[Result]:
        """A handout has no other design, and so leaves out the rows of `sharded`."""
        return [self._run_row(row, system, section.beside_xv6) for row in section.rows
                if (system := self.sharded if row.case.sharded else self.bio6)]

    def _run_row(self, row: Row, bio6: System, beside_xv6: bool) -> Result:
        entrants = [(bio6, row.case)]
        if self.xv6 and beside_xv6 and row.case.workload.runs_on_xv6:
            entrants.append((self.xv6, replace(row.case, nbuf=None)))  # its pool is fixed
        # They take turns, so that a busy moment on the host slows both.
        for _ in range(self.runs):
            for system, case in entrants:
                self._add_sample(system, case)
        ours, *theirs = (median(self._samples[entrant]) for entrant in entrants)
        return Result(row, ours, theirs[0] if theirs else None)

    def _add_sample(self, system: System, case: Case) -> None:
        samples = self._samples.setdefault((system, case), [])
        if len(samples) < self.runs:
            try:
                samples.append(measure(system, case))
            except (GuestError, WrongFiles) as error:
                raise Failed(f"{case.workload.name} on {system.name}: {error}") from error
