"""The kernel's includes and calls go down the manual's table, and user/lib/ has no circle."""

import os
import re
import subprocess
from graphlib import TopologicalSorter

from harness import BUILD, ROOT

KERNEL = ROOT / "kernel"
MANUAL = (ROOT / "docs/architecture.md").read_text().partition("## Layers")[2].partition("\n## ")[0]
LAYERS = re.findall(r"(?m)^\| `kernel/(\w*)/?` \|", MANUAL)  # the top one, kernel/ itself, is ""
FOR_PROGRAMS = len(LAYERS)
FILES = [path for pattern in ("*.[chS]", "*/*.[chS]", "seams/bio/*")
         for path in KERNEL.glob(pattern)]


def depth(path):
    if path.parent == KERNEL:
        return FOR_PROGRAMS if path.suffix == ".h" else LAYERS.index("")
    return LAYERS.index(path.parent.name)


def included_by(path):
    """Each must be one of FILES, so the kernel itself uses no header by its former name."""
    for name in re.findall(r'(?m)^\s*#\s*include "(?!\.\./build/)(.*)"', path.read_text()):
        places = [(top / name).resolve() for top in (path.parent, KERNEL, KERNEL / "seams")]
        header = next(place for place in places if place.exists())
        assert header in FILES, f"{path} includes {name}"
        yield header


def references(sources):
    """(user, name, definer) for each function or variable that one object takes from another."""
    nm = os.environ.get("TOOLPREFIX", "") + "nm"
    symbols = []
    for source in sources:
        listing = subprocess.check_output([nm, "-gP", BUILD / f"{source.relative_to(ROOT)}.o"])
        symbols += [(source, *line.split()[:2]) for line in listing.decode().splitlines()]
    definers = {name: source for source, name, kind in symbols if kind != "U"}
    return [(source, name, definers[name]) for source, name, kind in symbols
            if kind == "U" and name in definers]


def test_the_manual_lists_every_folder():
    assert sorted(LAYERS) == sorted({"", *(path.parent.name for path in FILES)} - {"kernel"})


def test_no_include_goes_up():
    includes = [(path, header) for path in FILES for header in included_by(path)]
    assert (KERNEL / "bio/cache.h", KERNEL / "seams/bio/inspect.h") in includes
    assert [(path, header) for path, header in includes if depth(header) < depth(path)] == []


def test_only_iodone_is_called_from_below():
    up = {(user.parent.name, name, definer.parent.name)
          for user, name, definer in references(path for path in FILES if path.suffix != ".h")
          if depth(definer) < depth(user)}
    up.discard(("lib", "panic_at", "arch"))  # list.h's assertion, unless it is optimized away
    assert up == {("dev", "iodone", "bio")}
    assert "void iodone(" in (KERNEL / "dev/buf.h").read_text()


def test_the_user_library_has_no_circle():
    order = TopologicalSorter()
    for user, _, definer in references((ROOT / "user/lib").glob("*.[cS]")):
        order.add(user.name, definer.name)
    names = list(order.static_order())
    assert names.index("printf.c") < names.index("report.c")
