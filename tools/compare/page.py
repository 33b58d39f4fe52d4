"""One HTML file. Curves differ in their marks and dashes, so none needs colour."""

# Some versions of matplotlib come without types, and linting does not install it.
# mypy: disable-error-code="import"

from base64 import b64encode
from dataclasses import astuple
from html import escape
from io import BytesIO
from itertools import cycle
from pathlib import Path
from typing import Iterable, Mapping, Sequence

from matplotlib.figure import Figure

from .results import Comparison

HEADINGS = ("Misses", "Disk requests", "Blocks written", "Sleeps")
HEAD = """<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><title>Buffer caches compared</title>
<style>
  body { font: 16px/1.4 system-ui, sans-serif; max-width: 72em; margin: 2em auto; padding: 0 1em }
  section { display: flex; flex-wrap: wrap; gap: 1em 2em; align-items: center }
  img { max-width: 100% }
  table { border-collapse: collapse; font-variant-numeric: tabular-nums }
  caption { font-weight: bold; text-align: left }
  td, th { padding: .15em .7em; text-align: right; border-bottom: 1px solid #ccc }
  th:first-child { text-align: left }
</style>
<h1>Buffer caches compared</h1>
<p>A miss is a block that had to be given a buffer, whether to be read, read ahead or overwritten.
The optimal policy knows the future. Sleeps are those in <code>getblk</code>, for a busy buffer or
for any. Designs that replace blocks in the same order have curves that lie on one another.</p>
"""


def curves(comparison: Comparison) -> str:
    figure = Figure(figsize=(6.4, 3.8), constrained_layout=True)
    axes = figure.subplots()
    sizes = list(comparison.optimal)
    for (design, costs), marker, dashes in zip(comparison.costs.items(), cycle("osD^v<>xP*h"),
                                               cycle(["-", "--", "-."])):
        axes.plot(sizes, [costs[size].misses for size in sizes], label=design, marker=marker,
                  linestyle=dashes, linewidth=1, markerfacecolor="none", markersize=7)
    axes.plot(sizes, list(comparison.optimal.values()), ":", color="black", linewidth=2.5,
              label="optimal")
    axes.set_xscale("log", base=2)
    axes.set_xticks(sizes, [f"{size:,}" for size in sizes])
    axes.set(xlabel="buffers", ylabel="misses", ylim=(0, None))
    axes.grid(color="0.9")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    picture = BytesIO()
    figure.savefig(picture, format="svg", metadata={"Date": None})
    return (f'<img alt="Misses against pool size" '
            f'src="data:image/svg+xml;base64,{b64encode(picture.getvalue()).decode()}">')


def table(caption: str, headings: Iterable[str], rows: Mapping[str, Sequence[int]]) -> str:
    head = "".join(f"<th>{heading}" for heading in ("Design", *headings))
    body = "\n".join(f"<tr><th>{escape(name)}" + "".join(f"<td>{cell:,}" for cell in cells)
                     for name, cells in rows.items())
    return f"<table><caption>{caption}</caption><tr>{head}\n{body}</table>"


def section(each: Comparison) -> str:
    costs = table(f"With {each.nbuf:,} buffers", HEADINGS, {
        **{design: astuple(costs[each.nbuf]) for design, costs in each.costs.items()},
        "optimal": [each.optimal[each.nbuf]]})
    sizes = [f"{size:,}" for size in each.optimal]
    misses = table("Misses, by number of buffers", sizes, {
        **{design: [cost.misses for cost in costs.values()]
           for design, costs in each.costs.items()},
        "optimal": list(each.optimal.values())})
    written = {design: [cost.blocks_written for cost in costs.values()]
               for design, costs in each.costs.items()}
    writes = (table("Blocks written, by number of buffers", sizes, written)
              if any(map(any, written.values())) else "")
    notes = "".join(f"<br>{escape(note)}" for note in each.notes)
    return (f"<h2>{escape(each.name)}</h2>\n<p>{escape(each.about)}{notes}</p>\n"
            f"<section>{curves(each)}\n{costs}</section>\n"
            f"<details><summary>At every size of pool</summary>{misses}{writes}</details>\n")


def write_page(path: Path, comparisons: Sequence[Comparison]) -> None:
    path.write_text(HEAD + "".join(map(section, comparisons)), encoding="utf-8")
