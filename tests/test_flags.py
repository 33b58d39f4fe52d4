"""A flag that is added to kernel/bflags.h shows wherever flags do."""

import json
import re
import subprocess

import pytest

from harness import ROOT, Tree
from test_gdb_commands import debug  # noqa: F401
from test_viewer import browser, page  # noqa: F401

FIGURE = "SCRIPT=grade/sim/figures/3.7.txt"  # a case 2


def set_in_case_2(text, flag):
    assert text.count("bp->flags &= ~B_VALID;") == 1
    return text.replace("bp->flags &= ~B_VALID;", f"bp->flags = (bp->flags & ~B_VALID) | {flag};")


def trace_of(tree, *words):
    output = tree.check("-j2", "trace", *words)
    trace = json.loads((tree / "build/trace.json").read_text())
    taken = next(event for event in trace["events"] if event["kind"] == "case2")
    return output, trace, taken["buffer"]["flags"]


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    tree = Tree(tmp_path_factory.mktemp("flags") / "bio6", [])
    table, getblk = tree / "kernel/bflags.h", tree / "kernel/bio/getblk.c"
    table.write_text(table.read_text().rstrip() + ' \\\n  FLAG(B_SHINY, "shiny")\n')
    getblk.write_text(set_in_case_2(getblk.read_text(), "B_SHINY"))
    return tree


def test_the_simulator_and_its_trace_show_it(project):
    output, _, flags = trace_of(project, FIGURE)
    assert "B_SHINY;" in output and flags == ["busy", "shiny"]
    assert '"busy shiny"' in (project / "build/trace.chrome.json").read_text()


def test_bdump_and_the_kernels_trace_show_it(project):
    output, _, flags = trace_of(project, "CMD=bdump", "NBUF=16")
    assert re.search(r"\[\d+ shiny\]", output) and "shiny" in flags


@pytest.mark.needs("debug")
def test_gdb_shows_it(project, debug):  # noqa: F811
    project.check("-j2", "kernel/kernel")
    gdb = debug(kernel=project / "kernel/kernel")
    block = gdb.block("one")
    assert f"{block}[shiny]" in gdb("bio pool") and "| B_SHINY" in gdb(f"bio buf {block}")


@pytest.mark.needs("browser")
def test_the_page_shows_it(project, page):  # noqa: F811
    page.load(trace_of(project, FIGURE)[1])
    page.press("2")
    assert "18 busy shiny" in page.boxes()["queue 2"]


def test_a_design_may_have_its_own_buf_h_with_a_plain_enum(tree):
    """As the release's was. The table does not know the design's flag, so it shows as a number."""
    flags = re.findall(r"FLAG\((B_\w+),", (ROOT / "kernel/bflags.h").read_text())
    enum = "".join(f"{flag} = 1 << {bit}, " for bit, flag in enumerate(flags))
    header, count = re.subn(r"(?s)#define FLAG_NUMBER.*FLAG_MASK\) };",
                            f"enum {{ {enum}B_MINE = 1 << 30 }};",
                            (ROOT / "kernel/dev/buf.h").read_text())
    assert count == 1
    header = (ROOT / "kernel/bio/buf.h").read_text().replace('#include "dev/buf.h"', header)
    (tree / "mine/bio").mkdir(parents=True)
    (tree / "mine/bio/buf.h").write_text(header.replace('#include "bflags.h"\n', ""))
    (tree / "mine/bio/getblk.c").write_text(
        set_in_case_2((ROOT / "kernel/bio/getblk.c").read_text(), "B_MINE"))

    output, _, found = trace_of(tree, "BIO=mine", FIGURE)
    assert "0x40000000;" in output and found == ["busy", "0x40000000"]
    output, _, found = trace_of(tree, "BIO=mine", "CMD=bdump", "NBUF=16")
    assert re.search(r"\[\d+ 0x40000000\]", output) and "0x40000000" in found


def test_programs_still_get_the_released_names_in_the_released_order():
    expanded = subprocess.run(["cc", "-E", "-P", "-iquote", ROOT, "-"], check=True, text=True,
                              input='#include "kernel/bdump.h"\nnames[BUF_FLAG_NAMES]',
                              capture_output=True).stdout
    assert json.loads(expanded.rpartition("names")[2])[:12] == (
        "busy valid delwri age wanted read async done error locked flushing ahead".split())
