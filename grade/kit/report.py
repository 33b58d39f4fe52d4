"""Marks as text for a student, and as JSON and JUnit XML for programs."""

import json
import re
import textwrap
from pathlib import Path
from typing import Sequence
from xml.etree import ElementTree

from .errors import Lost
from .exercise import Exercise
from .marking import Mark, Outcome

MAX_LINES = 70  # of what happened


def _without_controls(text: str) -> str:
    return re.sub(r"[^\n\t\x20-\x7e\xa0-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]", "?", text)


def printable(text: str) -> str:
    """A student's code chose this text, so it may hold anything."""
    lines = _without_controls(text).strip("\n").splitlines()
    if len(lines) > MAX_LINES:
        lines[MAX_LINES - 20:-20] = [f"... {len(lines) - MAX_LINES} lines left out ..."]
    return "\n".join(line[:400] for line in lines)


def explain(lost: Lost) -> str:
    happened = printable(lost.happened)
    if "\n" in happened:
        happened = "\n" + textwrap.indent(happened, "  ")
    return (f"Expected: {printable(lost.expected)}\nHappened: {happened}\n"
            f"To repeat it: {printable(lost.repeat or 'make grade')}")


def mark_text(mark: Mark) -> str:
    part = mark.part
    line = f"{'FAIL' if mark.lost else 'ok':4} {mark.earned:3}/{part.points:<3} {part.name}"
    return f"{line}\n{textwrap.indent(explain(mark.lost), ' ' * 6)}\n" if mark.lost else line


def score(marks: Sequence[Mark]) -> tuple[int, int]:
    return sum(mark.earned for mark in marks), sum(mark.part.points for mark in marks)


def score_text(marks: Sequence[Mark]) -> str:
    return "Score: {}/{}".format(*score(marks))


def full_text(outcome: Outcome) -> str:
    sections = ["\n".join(map(printable, outcome.notes)), "\n".join(map(mark_text, outcome.marks)),
                score_text(outcome.marks)]
    if outcome.answers is not None:
        sections += ["---- ANSWERS.md ----", _without_controls(outcome.answers).strip("\n")]
    return "\n\n".join(filter(None, sections)) + "\n"


def as_json(exercise: Exercise, marks: Sequence[Mark],
            notes: Sequence[str] = ()) -> dict[str, object]:
    """Gradescope's results.json, with a few keys more. Students see `output` at once."""
    earned, possible = score(marks)
    visible = [mark for mark in marks if not mark.part.hidden]
    summary = score_text(visible) + ("" if visible == list(marks) else ", without the hidden parts")
    return {"exercise": exercise.name, "score": earned, "max_score": possible,
            "output": "\n".join([*map(printable, notes), summary]),
            "output_format": "text", "test_output_format": "text",
            "tests": [{"name": mark.part.name, "score": mark.earned,
                       "max_score": mark.part.points,
                       "status": "failed" if mark.lost else "passed",
                       "output": explain(mark.lost) if mark.lost else "",
                       "visibility": "after_published" if mark.part.hidden else "visible"}
                      for mark in marks]}


def as_junit(exercise: Exercise, marks: Sequence[Mark]) -> bytes:
    suite = ElementTree.Element("testsuite", name=exercise.name, tests=str(len(marks)),
                                failures=str(sum(bool(mark.lost) for mark in marks)))
    for mark in marks:
        case = ElementTree.SubElement(suite, "testcase", name=mark.part.name,
                                      classname=f"{exercise.name}.{mark.part.stage.name.lower()}")
        if mark.lost:
            failure = ElementTree.SubElement(case, "failure", message=printable(mark.lost.expected))
            failure.text = explain(mark.lost)
    document: bytes = ElementTree.tostring(suite, encoding="utf-8", xml_declaration=True)
    return document


def remove_results(folder: Path) -> None:
    """So that a run that fails does not leave another's marks standing."""
    for name in ("results.json", "results.xml"):
        (folder / name).unlink(missing_ok=True)


def write_results(exercise: Exercise, marks: Sequence[Mark], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "results.json").write_text(json.dumps(as_json(exercise, marks), indent=2) + "\n")
    (folder / "results.xml").write_bytes(as_junit(exercise, marks))
