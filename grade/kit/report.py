"""Marks as text for a student, and as JSON and JUnit XML for programs."""

import json
import re
import textwrap
from pathlib import Path
from typing import Sequence
from xml.etree import ElementTree

from .errors import Lost
from .exercise import Exercise
from .grading import COMPILES
from .marking import NOT_RUN, UNTOUCHED, Mark, Outcome

MAX_LINES = 70  # of what happened
EVERY_FAILURE = "report.txt"

# In the simulator's reports.
BROKEN_RULE = re.compile(r"(?m)^Broken \w+ rule \((.+?)\)")
STUDENTS_LINE = re.compile(r"(?m)^(\S+\.[ch]:\d+): ")
LEADING_LINES = re.compile(r"(?m)(?:^\S+\.[ch]:\d+: .*\n(?: *\d+ \| .*\n)?)+")
SAID_AGAIN = re.compile(r"(?s)(Broken \w+ rule [^\n]*\n[^\n]*\n)(.*)\n\1\nTo step through it.*")
FAILING_DISK = re.compile(r"(?m)^fail |reports a failure of")


def _without_controls(text: str) -> str:
    return re.sub(r"[^\n\t\x20-\x7e\xa0-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]", "?", text)


def printable(text: str) -> str:
    """A student's code chose this text, so it may hold anything."""
    lines = _without_controls(text).strip("\n").splitlines()
    if len(lines) > MAX_LINES:
        lines[MAX_LINES - 20:-20] = [f"... {len(lines) - MAX_LINES} lines left out ..."]
    return "\n".join(line[:400] for line in lines)


def _to_the_point(happened: str) -> str:
    """The student's line comes first, and the fault and its command are given only once."""
    happened = SAID_AGAIN.sub(r"\1\2", happened)
    if lead := LEADING_LINES.search(happened):
        return lead[0] + happened[:lead.start()] + happened[lead.end():]
    return happened


def explain(lost: Lost) -> str:
    happened = printable(lost.happened if lost.expected == COMPILES
                         else _to_the_point(lost.happened))
    if "\n" in happened:
        happened = "\n" + textwrap.indent(happened, "  ")
    return (f"Expected: {printable(lost.expected)}\nHappened: {happened}\n"
            f"To repeat it: {printable(lost.repeat or 'make grade')}")


def _explain_once(mark: Mark, marks: Sequence[Mark]) -> str:
    """Refers to an earlier part that failed in just the same words, if its reader can see that."""
    if not mark.lost:
        return ""
    words = explain(mark.lost)
    first = next((other for other in marks if other.lost and explain(other.lost) == words
                  and other.part.hidden <= mark.part.hidden), mark)
    if first is mark or mark.lost.happened == NOT_RUN:
        return words
    return f'Expected: {printable(mark.lost.expected)}\nHappened: as in "{first.part.name}"'


def _row(mark: Mark) -> str:
    part = mark.part
    return f"{'FAIL' if mark.lost else 'ok':4} {mark.earned:3}/{part.points:<3} {part.name}"


def mark_text(mark: Mark, among: Sequence[Mark] = ()) -> str:
    why = textwrap.indent(_explain_once(mark, among), " " * 6)
    return f"{_row(mark)}\n{why}\n" if why else _row(mark)


def score(marks: Sequence[Mark]) -> tuple[int, int]:
    return sum(mark.earned for mark in marks), sum(mark.part.points for mark in marks)


def score_text(marks: Sequence[Mark]) -> str:
    return "Score: {}/{}".format(*score(marks))


def _fault(lost: Lost) -> object:
    """Equal for failures that one mistake explains: those that break one rule at one line."""
    rule, line = BROKEN_RULE.search(lost.happened), STUDENTS_LINE.search(lost.happened)
    return (rule[1], line[1]) if rule and line else explain(lost)


def _obscurity(lost: Lost) -> tuple[bool, bool]:
    """Among equals, the exercise's own order leads from the simple to the subtle."""
    return lost.happened in (NOT_RUN, UNTOUCHED), bool(FAILING_DISK.search(lost.happened))


def summary(marks: Sequence[Mark]) -> str:
    """For a terminal: the plainest failure in full, and then the table of marks."""
    failures = [(mark, mark.lost) for mark in marks if mark.lost]
    rows = [_row(mark) for mark in marks]
    if not failures:
        return "\n".join([*rows, score_text(marks)])
    first, told = min(failures, key=lambda failure: _obscurity(failure[1]))
    width = max(len(_row(mark)) for mark, _ in failures)
    for at, mark in enumerate(marks):
        if mark.lost:
            remark = ("counts once you have begun" if mark.lost.happened == UNTOUCHED else
                      "told above" if mark is first else
                      "the same fault" if _fault(mark.lost) == _fault(told) else
                      "not run" if mark.lost.happened == NOT_RUN else
                      f"see build/results/{EVERY_FAILURE}")
            rows[at] = f"{rows[at]:{width}}  ({remark})"
    heading = [] if told.expected == COMPILES else [f'Start with "{first.part.name}".']
    return "\n".join([*heading, explain(told), "", *rows, score_text(marks)])


def full_text(outcome: Outcome) -> str:
    sections = ["\n".join(map(printable, outcome.notes)),
                "\n".join(mark_text(mark, outcome.marks) for mark in outcome.marks),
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
                       "output": _explain_once(mark, marks),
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
    for name in ("results.json", "results.xml", EVERY_FAILURE):
        (folder / name).unlink(missing_ok=True)


def write_results(exercise: Exercise, marks: Sequence[Mark], folder: Path,
                  notes: Sequence[str] = ()) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    document = as_json(exercise, marks, notes)
    (folder / "results.json").write_text(json.dumps(document, indent=2) + "\n")
    (folder / "results.xml").write_bytes(as_junit(exercise, marks))
    (folder / EVERY_FAILURE).write_text(full_text(Outcome(list(marks), list(notes))), "utf-8")
