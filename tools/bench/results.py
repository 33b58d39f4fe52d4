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
    quickest: int  # of bio6's runs, in microseconds: the one that the host disturbed least

    @property
    def workload(self) -> str:
        return self.row.case.workload.name

    @property
    def speedup(self) -> float | None:
        return self.xv6.microseconds / self.bio6.microseconds if self.xv6 else None

    def mib_a_second(self, best: bool = False) -> float | None:
        mib = self.row.case.workload.bytes_reread / 2**20
        return mib * 1e6 / (self.quickest if best else self.bio6.microseconds) if mib else None

    def per_random_read(self, total: int) -> float | None:
        reads = self.row.case.workload.random_reads
        return total / reads if reads else None


Results = list[tuple[Section, list[Result]]]
Entrant = tuple[System, Case]


class Bench:
    def __init__(self, bio6: System, sharded: System | None, xv6: System | None,
                 runs: int) -> None:
        self.bio6, self.sharded, self.xv6, self.runs = bio6, sharded, xv6, runs
        self._samples: dict[Entrant, list[Cost]] = {}  # sections share some cases

    def run(self, section: Section) -> list[Result]:
        """The rows and the kernels take turns, so that a busy moment on the host slows them all.
        A handout has no other design, and so leaves out the rows of `sharded`."""
        contests = [(row, self._entrants(row, system, section.beside_xv6)) for row in section.rows
                    if (system := self.sharded if row.case.sharded else self.bio6)]
        for _ in range(self.runs):
            for system, case in (entrant for _, entrants in contests for entrant in entrants):
                self._add_sample(system, case)
        return [self._result(*contest) for contest in contests]

    def _entrants(self, row: Row, bio6: System, beside_xv6: bool) -> list[Entrant]:
        if self.xv6 and beside_xv6 and row.case.workload.runs_on_xv6:
            return [(bio6, row.case), (self.xv6, replace(row.case, nbuf=None))]  # its pool is fixed
        return [(bio6, row.case)]

    def _result(self, row: Row, entrants: list[Entrant]) -> Result:
        ours, *theirs = (self._samples[entrant] for entrant in entrants)
        return Result(row, median(ours), median(theirs[0]) if theirs else None,
                      min(cost.microseconds for cost in ours))

    def _add_sample(self, system: System, case: Case) -> None:
        samples = self._samples.setdefault((system, case), [])
        if len(samples) < self.runs:
            try:
                samples.append(measure(system, case))
            except (GuestError, WrongFiles) as error:
                raise Failed(f"{case.workload.name} on {system.name}: {error}") from error
