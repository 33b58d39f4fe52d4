"""Tries an exercise's mutants on its parts, with as little work as will settle each."""

from dataclasses import dataclass, replace
from multiprocessing.pool import ThreadPool
from queue import SimpleQueue
from typing import Callable, Iterator, Mapping, Sequence

from kit import KitError, Part, Stage
from kit.grading import COMPILES
from kit.report import explain
from kit.versions import Files, solution

from .bench import Bench
from .counts import Fate
from .equivalent import Explanation, key
from .journal import BROKEN, Journal, Record, digest
from .mutants import Mutant, plain

START = 0.01  # seconds that even the shortest part takes
SLOW = 5  # ... and, roughly, one that was too slow to measure


@dataclass(frozen=True)
class Options:
    skip_explained: bool = True
    seconds: int | None = None  # for each part; with a limit, QEMU is left out


def version_of(files: Files) -> str:
    """Comments and layout do not make another version."""
    return digest(*(plain(code.decode(errors="replace")) for code in files.values()))


class Hunt:
    def __init__(self, benches: Sequence[Bench], mutants: Sequence[Mutant], journal: Journal,
                 explanations: Mapping[str, Explanation], options: Options) -> None:
        self.exercise, self.mutants = benches[0].exercise, mutants
        self._benches, self._journal, self._options = benches, journal, options
        self._explanations = explanations
        self.reference = solution(self.exercise)
        self._versions = {mutant: version_of(self.files(mutant)) for mutant in mutants}
        self._host = [part for part in self.exercise.parts if part.stage < Stage.QEMU]
        self._costs: dict[str, float] = {}
        self._right: set[str] = set()  # the reference's object code
        self._twins: dict[str, list[Mutant]] = {}  # by object code; the first stands for all

    def files(self, mutant: Mutant) -> Files:
        return {**self.reference, mutant.path: mutant.code}

    def record(self, mutant: Mutant) -> Record:
        return self._journal[self._versions[mutant]]

    def twins(self, mutant: Mutant) -> list[Mutant]:
        return self._twins.get(self.record(mutant).object, [mutant])

    def _is_explained(self, mutant: Mutant) -> bool:
        return any((found := self._explanations.get(key(twin.name))) and found.reason
                   for twin in self.twins(mutant))

    def fate(self, mutant: Mutant) -> Fate:
        record = self.record(self.twins(mutant)[0])
        if record.object == BROKEN:
            return Fate.BROKEN
        if record.object in self._right:
            return Fate.SAME
        if record.lost:
            return Fate.HOST if record.lost in [part.name for part in self._host] else Fate.QEMU
        if self._is_explained(mutant):
            return Fate.EXPLAINED
        return Fate.UNDECIDED if record.owes(self.exercise.parts) else Fate.UNEXPLAINED

    def _parts(self) -> Sequence[Part]:
        seconds = self._options.seconds
        return self.exercise.parts if seconds is None else self._host if seconds else []

    def _mark_reference(self, parts: Sequence[Part], record: Record, seconds: int | None) -> None:
        bench = self._benches[0]
        bench.put(self.reference)
        if lost := bench.mark(parts, record, version_of(self.reference), seconds, explains=True):
            raise KitError(f'The reference of {self.exercise.name} loses "{record.lost}", so its '
                           f"mutants would prove nothing.\n{explain(lost)}")

    def check_reference(self) -> None:
        """A part that the reference loses would catch every mutant. Parts share their searches,
        so each is first tried alone, to learn what it costs."""
        version, seconds = version_of(self.reference), self._options.seconds
        alone, whole = self._journal[f"{version} alone"], self._journal[version]
        for part in alone.owes(self._host):
            self._mark_reference([part], alone, seconds or 1)
        self._journal[f"{version} alone"], self._costs = alone, alone.passed
        if seconds is None:
            self._mark_reference(whole.owes(self.exercise.parts), whole, None)
            self._journal[version] = whole

    @property
    def reference_fell_back(self) -> bool:
        return self._journal[version_of(self.reference)].fell_back

    def _spread(self, work: Callable[[Bench, Mutant], Record],
                mutants: Sequence[Mutant]) -> Iterator[Mutant]:
        """Only this thread saves results, so none is saved once the run is interrupted."""
        idle: SimpleQueue[Bench] = SimpleQueue()
        for bench in self._benches:
            idle.put(bench)

        def on_a_bench(mutant: Mutant) -> tuple[Mutant, Record]:
            bench = idle.get()
            try:
                bench.put(self.files(mutant))
                return mutant, work(bench, mutant)
            finally:
                idle.put(bench)

        with ThreadPool(len(self._benches)) as pool:
            for mutant, record in pool.imap_unordered(on_a_bench, mutants):
                self._journal[self._versions[mutant]] = record
                yield mutant

    def compile(self) -> None:
        """Again if the reference's code has changed, as with another header or compiler."""
        first = self._benches[0]
        first.put(self.reference)
        self._right = {first.object_code(path) for path in {one.path for one in self.mutants}}
        if BROKEN in self._right:
            raise KitError(f"The reference of {self.exercise.name} does not compile")
        basis = digest(*sorted(self._right))

        def work(bench: Bench, mutant: Mutant) -> Record:
            return replace(self.record(mutant), object=bench.object_code(mutant.path), basis=basis)

        list(self._spread(work, [one for one in self.mutants if self.record(one).basis != basis]))
        self._find_twins()

    def _find_twins(self) -> None:
        self._twins.clear()
        for mutant in self.mutants:
            if (code := self.record(mutant).object) not in (BROKEN, *self._right):
                self._twins.setdefault(code, []).append(mutant)

    def _likeliest_first(self, mutant: Mutant, parts: Sequence[Part]) -> list[Part]:
        """By the catches that a part has made near this line, for each second that it takes."""
        catches = {part.name: 0.02 for part in self.exercise.parts}
        for other in self.mutants:
            if other.path == mutant.path and (lost := self.record(other).lost) in catches:
                catches[lost] += 1 / (1 + abs(other.line - mutant.line))
        return sorted(parts, key=lambda part: (
            part.stage == Stage.QEMU,
            (self._costs.get(part.name, SLOW) + START) / catches[part.name]))

    def _owed(self, mutant: Mutant) -> list[Part]:
        fate = self.fate(mutant)
        if fate == Fate.EXPLAINED and not self._options.skip_explained:
            return self.record(mutant).owes(self._host)
        return self.record(mutant).owes(self._parts()) if fate == Fate.UNDECIDED else []

    def to_try(self, chosen: Sequence[Mutant]) -> list[Mutant]:
        firsts = dict.fromkeys(self.twins(mutant)[0] for mutant in chosen)
        return [mutant for mutant in firsts if self._parts() and self._owed(mutant)]

    def run(self, mutants: Sequence[Mutant]) -> Iterator[Mutant]:
        """Yields each when it has been tried."""
        def work(bench: Bench, mutant: Mutant) -> Record:
            record = self.record(mutant)
            lost = bench.mark(self._likeliest_first(mutant, self._owed(mutant)), record,
                              self._versions[mutant], self._options.seconds)
            return Record(BROKEN, record.basis) if lost and lost.expected == COMPILES else record

        while mutants:  # if the build refuses one, its next twin stands for the rest
            twins = [twin for mutant in mutants for twin in self.twins(mutant)[1:]]
            yield from self._spread(work, mutants)
            self._find_twins()
            mutants = [twin for twin in self.to_try(twins) if twin in twins]
