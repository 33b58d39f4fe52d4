"""The manual's links. An exercise's README is written for its handout, at the root."""

import re

import pytest

from harness import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("*/README.md")),
         *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("designs/*/README.md")),
         *sorted(ROOT.glob("grade/exercises/*/README.md"))]


def anchors(page):
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
            for heading in re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    base = ROOT if "exercises" in page.relative_to(ROOT).parts else page.parent
    for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        target = base / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
