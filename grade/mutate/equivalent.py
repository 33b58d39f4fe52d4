"""An exercise's equivalent.txt: names of mutants, each group followed by its reason."""

from dataclasses import dataclass
from pathlib import Path

from kit import KitError
from sim.edits import read_file

FILE = "equivalent.txt"
BECAUSE = "because:"


@dataclass
class Explanation:
    name: str
    place: str
    reason: str = ""


def key(name: str) -> str:
    return "".join(name.split())


def read_explanations(path: Path, shown: Path) -> dict[str, Explanation]:
    """By the key of each name. Messages call the file `shown`."""
    found: dict[str, Explanation] = {}
    group: list[Explanation] = []
    has_reason = False
    text = read_file(path, str(shown)) if path.exists() else ""
    for number, line in enumerate(text.splitlines(), 1):
        place, words = f"{shown}:{number}", line.strip()
        if not words:
            group, has_reason = [], False
        elif words.startswith("#"):
            continue
        elif words.startswith(BECAUSE) or has_reason and line[0].isspace():
            if not group:
                raise KitError(f"{place}: a reason goes just below the mutants that it is for")
            has_reason = True
            for one in group:
                one.reason = f"{one.reason} {words.removeprefix(BECAUSE)}".strip()
        elif key(words) in found:
            raise KitError(f"{place}: this mutant is already listed, at {found[key(words)].place}")
        else:
            found[key(words)] = Explanation(words, place)
            group, has_reason = [*([] if has_reason else group), found[key(words)]], False
    return found
