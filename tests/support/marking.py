"""Runs a class with a stand-in for the compiler and the checker, which takes no time."""

import csv
import re
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import pytest

from classroom import marks, run
from kit import Exercise, Lost, Part, Stage
from kit.exercise import load
from kit.marking import Mark, Outcome
from kit.submission import Submission
from kit.versions import Files, starter

from .downloads import Contents, write

GETBLK = "kernel/bio/getblk.c"


@cache
def exercise(name: str = "getblk") -> Exercise:
    """The first three parts, for 10 points each."""
    whole = load(name)
    return replace(whole, parts=[Part(part.name, 10, Stage.FIGURES, lambda _: None)
                                 for part in whole.parts[:3]])


@cache
def given(name: str = "getblk") -> Files:
    return starter(exercise(name))


def code(passes: int, flavour: int = 0) -> bytes:
    """Work that passes that many parts."""
    return f"int passes = {passes}, flavour = {flavour};\n".encode()


def table(output: Path) -> dict[str, dict[str, str]]:
    with open(output / "grades.csv", encoding="utf-8-sig", newline="") as file:
        return {row["student"]: row for row in csv.DictReader(file)}


@dataclass
class Course:
    folder: Path
    said: list[str] = field(default_factory=list)
    graded: list[Files] = field(default_factory=list)
    unsettled: int = 0
    basis: str = ""

    @property
    def output(self) -> Path:
        return self.folder / "out"

    @property
    def rows(self) -> dict[str, dict[str, str]]:
        return table(self.output)

    def column(self, title: str) -> dict[str, str]:
        return {name: row[title] for name, row in self.rows.items()}

    def report(self, name: str) -> str:
        return (self.output / self.rows[name]["report"]).read_text("utf-8")

    def has_said(self, words: str) -> bool:
        return any(words in line for line in self.said)

    def grade(self, files: Contents, download: str = "class", name: str = "getblk",
              **options: Any) -> dict[str, str]:
        """Adds the files to the download, and returns each student's score."""
        self.said.clear()
        chosen = run.Options(write(self.folder / download, files), self.output, **options)
        self.unsettled = run.grade_class(exercise(name), chosen, self.said.append)
        return self.column("score")

    def grade_work(self, assigned: Exercise, submission: Submission, seed: int) -> Outcome:
        self.graded.append(submission.files)
        passes = min(int(found[1]) if (found := re.search(rb"passes = (\d+)", text)) else 0
                     for text in submission.files.values())
        fault = "Broken safety rule (one-buffer): A block has one buffer."
        return Outcome([Mark(part, None if at < passes else Lost(part.name, fault))
                        for at, part in enumerate(assigned.parts)], [])


def stand_in(folder: Path, monkeypatch: pytest.MonkeyPatch) -> Course:
    course = Course(folder)
    monkeypatch.setattr(marks, "grade_work", course.grade_work)
    monkeypatch.setattr(marks, "basis", lambda _, seed: f"{course.basis}{seed}")
    monkeypatch.setattr(run, "prove", lambda *_: course.said.append("Proved."))
    monkeypatch.setattr(run, "starter", lambda assigned: given(assigned.name))
    return course
