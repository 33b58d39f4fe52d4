"""The class at a glance, as one page that needs no other file."""

import re
from collections import Counter
from html import escape
from pathlib import Path
from statistics import mean, median
from string import Template
from typing import Iterable, Sequence
from urllib.parse import quote

from kit import report
from kit.exercise import Exercise
from kit.grading import COMPILES
from kit.marking import NOT_RUN, Mark, Outcome
from kit.readme import points_table, section

from .roster import legible
from .work import Work

PAGE = Path(__file__).with_name("overview.html")
BROKEN_RULE = re.compile(r"(?m)^Broken \w+ rule \((.+?)\)(?:: (.*))?")


def _text(text: str) -> str:
    return escape(legible(text))


def _rules_by_part(readme: str) -> dict[str, list[str]]:
    """The assignment's numbered rules that each part tests, in the assignment's words."""
    items = re.findall(r"(?m)^(\d+)\. (.*(?:\n +\S.*)*)", section(readme, "What to do"))
    words = {number: re.sub(r"\[([^]]*)\]\([^)]*\)|`", r"\1", " ".join(text.split()))
             for number, text in items}
    return {part: [f"{number}. {words.get(str(number), '').partition('. ')[0].rstrip('.')}."
                   for number in sorted(row.rules)]
            for part, row in points_table(readme).items() if row.rules}


def _bars(heading: str, about: str, counts: Iterable[tuple[str, int]], total: int) -> str:
    rows = "".join(
        f'<tr><th scope="row">{_text(label)}</th><td class="count">{count}</td><td class="bar">'
        f'<span style="width:{100 * count / max(total, 1):.0f}%"></span></td></tr>\n'
        for label, count in counts)
    body = f"<p>{about}</p>\n<table>\n{rows}</table>" if rows else "<p>None.</p>"
    return f"<section><h2>{heading}</h2>\n{body}</section>\n"


def _spread(scores: Sequence[int], possible: int) -> str:
    tenths = Counter(10 * score // max(possible, 1) for score in scores)
    labels = [f"{10 * tenth} to {10 * tenth + 9}%" for tenth in range(10)] + ["Full marks"]
    return _bars("Spread of marks", "The number of students in each band.",
                 [(labels[tenth], tenths[tenth]) for tenth in range(10, -1, -1)],
                 max(tenths.values(), default=0))


def _failures(outcome: Outcome) -> list[Mark]:
    return [mark for mark in outcome.marks if mark.lost and mark.lost.happened != NOT_RUN]


def _ran(outcome: Outcome) -> bool:
    """Code that is missing, untouched or unbuildable tells nothing about any one rule."""
    losses = [mark.lost for mark in outcome.marks if mark.lost]
    reasons = {(lost.expected, lost.happened) for lost in losses}
    return len(losses) < len(outcome.marks) or (len(reasons) > 1 and losses[0].expected != COMPILES)


def _broken_rules(outcome: Outcome) -> set[str]:
    return {f"{name}: {sentence}".rstrip(": ") for mark in outcome.marks if mark.lost
            for name, sentence in BROKEN_RULE.findall(mark.lost.happened)}


def _most(groups: Iterable[Iterable[str]]) -> list[tuple[str, int]]:
    return Counter(name for group in groups for name in group).most_common()


def _losses(exercise: Exercise, outcomes: Sequence[Outcome]) -> str:
    readme = exercise.folder / "README.md"
    rules = _rules_by_part(readme.read_text("utf-8-sig", "replace") if readme.exists() else "")
    parts = [[mark.part.name for mark in _failures(outcome)] for outcome in outcomes]
    among = f"Of the {len(outcomes)} whose code ran, how many"
    sections = [
        _bars("Parts most often lost", f"{among} failed each part.", _most(parts), len(outcomes)),
        _bars("The checker's rules most often broken", f"{among} broke each rule.",
              _most(sorted(_broken_rules(outcome)) for outcome in outcomes), len(outcomes))]
    if rules:
        sections.append(_bars(
            "The assignment's rules most often lost",
            f"{among} failed a part that tests each rule. A part may test several.",
            _most(sorted({rule for part in lost for rule in rules.get(part, ())})
                  for lost in parts), len(outcomes)))
    return "".join(sections)


def _concern(work: Work) -> tuple[int, str] | None:
    """How pressing it is, and the mark to show."""
    if not work.outcome:
        return 0, "No mark"
    earned, possible = report.score(work.outcome.marks)
    chosen = any(remark.startswith(("Passed over", "The last attempt")) or "handout's" in remark
                 for remark in work.remarks)
    if 2 * earned < possible or work.late or chosen:
        return 1 + earned, f"{earned}/{possible}"
    return None


def _why(work: Work) -> str:
    if not work.outcome:
        return f"Because {work.withheld}."
    failures = _failures(work.outcome) if report.score(work.outcome.marks)[0] else []
    lost = [f"Failed {len(failures)} of the parts."] if failures else []
    late = [f"Late {work.late}.".replace(" yes", "")] if work.late else []
    return " ".join([*late, *lost, *work.remarks])


def _attention(works: Sequence[Work]) -> str:
    concerns = sorted(((concern, work) for work in works if (concern := _concern(work))),
                      key=lambda pair: pair[0])
    items = "".join(
        f'<li><a href="reports/{quote(work.student.report)}">{_text(work.student.label)}</a> '
        f"<b>{mark}</b><br>{_text(_why(work))}</li>\n" for (_, mark), work in concerns)
    about = "Those with no mark, under half marks, late work, or a file missing or passed over."
    body = f"<p>{about}</p>\n<ul>\n{items}</ul>" if items else "<p>Nobody.</p>"
    return f"<section><h2>Who needs attention</h2>\n{body}</section>\n"


def _doubts(doubts: Sequence[str]) -> str:
    items = "".join(f"<li>{_text(doubt)}</li>\n" for doubt in doubts)
    return f"<section><h2>To check</h2>\n<ul>\n{items}</ul></section>\n" if items else ""


def page(exercise: Exercise, site: str, works: Sequence[Work], doubts: Sequence[str]) -> str:
    outcomes = [work.outcome for work in works if work.outcome]
    scores = [report.score(outcome.marks)[0] for outcome in outcomes]
    possible = sum(part.points for part in exercise.parts)
    figures = {"Students": f"{len(works)}", "With no mark": f"{len(works) - len(scores)}",
               "Late": f"{sum(bool(work.late) for work in works)}"}
    if scores:
        figures |= {"Median": f"{median(scores):g}", "Mean": f"{mean(scores):.1f}"}
    return Template(PAGE.read_text("utf-8")).substitute(
        title=_text(f"{exercise.name}: {exercise.title}"),
        about=f"Read from {site}. Marks are out of {possible}.",
        figures="".join(f"<div><dt>{name}</dt><dd>{value}</dd></div>"
                        for name, value in figures.items()),
        sections=_spread(scores, possible) + _losses(exercise, list(filter(_ran, outcomes)))
        + _attention(works) + _doubts(doubts))
