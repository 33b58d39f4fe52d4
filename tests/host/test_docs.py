"""The manual's links, both in the repository and in each exercise's handout."""

import re
import shutil
from dataclasses import replace

import pytest

from harness import ROOT
from kit.exercise import load, names
from kit.handout import write_handout

PAGES = sorted(page for pattern in ("README.md", "*/README.md", "docs/*.md", "designs/*/README.md",
                                    "grade/exercises/*/README.md") for page in ROOT.glob(pattern))


def anchors(page):
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
            for heading in re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))}


def links(page):
    return re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8"))


def broken_links(page, tree):
    def works(path, anchor):
        target = (page.parent / path if path else page).resolve()
        return (target.is_relative_to(tree.resolve()) and target.exists()
                and (not anchor or anchor in anchors(target)))
    return [link for link in links(page) if not works(*link)]


def is_an_instructors_own(page):
    """An instructor's exercise may still have its links as the first release wanted them."""
    shipped = f"`{page.parent.name}`" in (ROOT / "docs/instructors.md").read_text("utf-8")
    return page.parent.parent.name == "exercises" and not shipped


@pytest.mark.parametrize("page", [page for page in PAGES if not is_an_instructors_own(page)],
                         ids=lambda page: str(page.relative_to(ROOT)))
def test_links_work_in_the_repository(page):
    assert broken_links(page, ROOT) == []


@pytest.mark.parametrize("name", names())
def test_links_work_in_a_handout(name, tmp_path):
    exercise, tree = load(name), tmp_path / name
    write_handout(exercise, tree)
    for page in tree.rglob("*.md"):
        assert broken_links(page, tree) == [], page
    assert len(links(tree / "README.md")) == len(links(exercise.folder / "README.md"))


@pytest.mark.parametrize("written, handed_out", [
    ("[a](../../../docs/checker.md#scripts)", "[a](docs/checker.md#scripts)"),
    ("[a](tests/oldest.txt)", "[a](grade/exercises/geteblk/tests/oldest.txt)"),
    ("[a](../../../docs/instructors.md)", "a"),
    ("[a](docs/checker.md#scripts)", "[a](docs/checker.md#scripts)"),
    ("[a](added-later.pdf)", "[a](added-later.pdf)"),
])
def test_an_assignments_links_move_with_it(written, handed_out, tmp_path):
    exercise, tree = load("geteblk"), tmp_path / "handout"
    folder = shutil.copytree(exercise.folder, tmp_path / "geteblk")
    (folder / "README.md").write_text(f"# Title\n\n## Questions\n\n1. Read {written}.\n")
    write_handout(replace(exercise, folder=folder), tree)
    for page in ("README.md", "ANSWERS.md"):
        assert f"1. Read {handed_out}.\n" in (tree / page).read_text()
