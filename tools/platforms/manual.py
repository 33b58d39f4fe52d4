"""Finds the commands in a page of the manual."""

import re
from dataclasses import dataclass, field

# A fenced block, or a make command in a sentence or a table.
CODE = re.compile(r"(?ms)^```\w*\n(?P<block>.*?)^```|`(?P<span>make\s[^`]+)`")

LINK = re.compile(r"\[[^\]]*\]\([^)]*\)")  # its text is a title, and no command

# What a reader puts in place of the manual's placeholders.
EXAMPLES = {"SCRIPT=file": "SCRIPT=grade/sim/figures/3.7.txt", "TRACE=file": "TRACE=blocks.txt",
            "NBUF=n": "NBUF=16"}


@dataclass
class Command:
    line: str
    typed: list[str] = field(default_factory=list)  # at the guest's prompt


def commands(page: str) -> list[Command]:
    """In their order, and each once."""
    found: dict[str, Command] = {}
    line = ""
    for code in CODE.finditer(LINK.sub("", page)):
        for text in code["block"].splitlines() if code["block"] else [code["span"]]:
            words = text.partition(" #")[0].split()
            if words[:1] == ["$"]:
                found[line].typed.append(" ".join(words[1:]))
            elif words:
                line = " ".join(EXAMPLES.get(word, word) for word in words)
                found.setdefault(line, Command(line))
    return list(found.values())
