"""What earlier runs found. It is kept in build/, so that no work is done twice."""

import json
from dataclasses import asdict, dataclass, field, replace
from hashlib import sha256
from pathlib import Path
from typing import Sequence

from kit import Part

BROKEN = "does not compile"


def digest(*pieces: str | bytes) -> str:
    return sha256(repr(pieces).encode()).hexdigest()[:16]


@dataclass
class Record:
    """Of the reference, or of one mutant."""

    object: str = ""  # a digest of its object code, or BROKEN
    basis: str = ""  # the reference's object code, as it was compiled then
    lost: str = ""  # the part that caught it
    tests: str = ""  # a digest of the tests that it last met
    passed: dict[str, float] = field(default_factory=dict)  # those parts, with their seconds
    overran: bool = False  # it used up the kit's processor time
    fell_back: bool = False  # a search had too many states

    def owes(self, parts: Sequence[Part]) -> list[Part]:
        return [part for part in parts if part.name not in self.passed]


class Journal:
    """A line for each result, appended as it comes. The last one for a version counts."""

    def __init__(self, path: Path, tests: str, parts: Sequence[Part]) -> None:
        self._path, self._tests = path, tests
        self._parts = {part.name for part in parts}
        self._records: dict[str, Record] = {}
        path.parent.mkdir(parents=True, exist_ok=True)
        for line in path.read_text().splitlines() if path.exists() else []:
            try:
                version, fields = json.loads(line)
                self._records[version] = Record(**fields)
            except (ValueError, TypeError):  # a run was killed as it wrote this
                continue

    def __getitem__(self, version: str) -> Record:
        """A pass is forgotten when any test changes, and a loss when its part is gone."""
        old = self._records.get(version, Record())
        return replace(old, lost=old.lost if old.lost in self._parts else "", tests=self._tests,
                       passed=dict(old.passed) if old.tests == self._tests else {})

    def __setitem__(self, version: str, record: Record) -> None:
        self._records[version] = record
        with self._path.open("a") as file:
            file.write("\n" + json.dumps([version, asdict(record)]))
