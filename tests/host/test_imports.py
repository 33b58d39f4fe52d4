"""Python's imports run one way, from tests/ to tools/ to grade/, and never in a circle."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name

from harness import ROOT

LAYERS = ["grade", "tools", "tests"]
SEARCHED = ["tools/gdb", "tools/trace", *LAYERS]


def module_name(path):
    top = next(ROOT / folder for folder in SEARCHED if path.is_relative_to(ROOT / folder))
    return ".".join(path.relative_to(top).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): path for layer in LAYERS for path in (ROOT / layer).rglob("*.py")}


def imports_of(name):
    """Ours only, and those for type checking too."""
    package = name if MODULES[name].stem == "__init__" else name.rpartition(".")[0]
    found = set()
    for node in ast.walk(ast.parse(MODULES[name].read_bytes())):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            found |= {member if (member := f"{source}.{alias.name}") in MODULES else source
                      for alias in node.names}
    return found & MODULES.keys()


def layer_of(name):
    return LAYERS.index(MODULES[name].relative_to(ROOT).parts[0])


def test_no_import_goes_up():
    assert "kit.grading" in imports_of("kit.parts") and "harness" in imports_of("bench.measure")
    assert [(name, other) for name in MODULES for other in imports_of(name)
            if layer_of(other) > layer_of(name)] == []


def test_no_imports_form_a_circle():
    order = TopologicalSorter({name: imports_of(name) for name in MODULES}).static_order()
    assert set(order) == set(MODULES)
