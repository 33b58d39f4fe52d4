"""Makes a variant of the kernel's files from a small text file of edits.

    about: brelse does not wake those who wait for this buffer.
    rule: lost-wakeup

    file: bio/getblk.c
    in: brelse
    - if (bp->flags & B_WANTED)
    -   wakeup(bp);
    + (void)bp;

"file:" names a file of kernel/, or one such as user/cat.c. "in:" narrows the changes after
it to one function.
The "-" lines must occur there exactly once; the "+" lines, if any, take their place. Only
C tokens are compared, so layout, comments and all other code may change freely.
"copy: NAME" starts from the file NAME instead, which is beside the edit or else in the project.
Any other "word: text" is a note for the caller. A line that starts with "#" is a comment.

    python3 grade/sim/edits.py EDIT FOLDER    then    make check BIO=FOLDER
"""

from __future__ import annotations

import re
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Mapping

ROOT = Path(__file__).resolve().parents[2]
KERNEL = ROOT / "kernel"

TOKEN = re.compile(r"""//[^\n]* | /\*.*?\*/ | "(?:\\.|[^"\\])*" | '(?:\\.|[^'\\])*'
                       | \w+ | -> | \+\+ | -- | && | \|\| | [-+*/%&|^<>=!]= | \S""",
                   re.VERBOSE | re.DOTALL)
Token = re.Match[str]

# Marks a folder as ours, and so as safe to remove files from.
MARKER = ".made-by-edits"


class EditError(Exception):
    """An edit that is malformed or no longer fits. The message starts with its place."""


@dataclass
class Change:
    place: str
    function: str | None
    old: list[str] = field(default_factory=list)
    new: list[str] = field(default_factory=list)


@dataclass
class FileEdit:
    place: str
    copy: Path | None = None
    changes: list[Change] = field(default_factory=list)


@dataclass
class Edit:
    path: Path
    notes: dict[str, str] = field(default_factory=dict)
    files: dict[str, FileEdit] = field(default_factory=dict)

    def note(self, key: str) -> str:
        if key not in self.notes:
            raise EditError(f'{self.path}: there is no "{key}:" line')
        return self.notes[key]


class Reader:
    """Takes an edit's lines in order."""

    def __init__(self, path: Path) -> None:
        self.edit = Edit(path)
        self.place = str(path)
        self.file: FileEdit | None = None
        self.function: str | None = None
        self.change: Change | None = None

    def mistake(self, message: str) -> EditError:
        return EditError(f"{self.place}: {message}")

    def current_file(self) -> FileEdit:
        if not self.file:
            raise self.mistake('a "file:" line must come first')
        return self.file

    def take_code(self, sign: str, code: str) -> None:
        if sign == "-" and (not self.change or self.change.new):
            self.change = Change(self.place, self.function)
            self.current_file().changes.append(self.change)
        if not self.change:
            raise self.mistake('"+" lines must follow the "-" lines that they replace')
        (self.change.old if sign == "-" else self.change.new).append(code)

    def take_field(self, key: str, value: str) -> None:
        if key == "file":
            if not re.fullmatch(r"([\w-]+/)*[\w-]+\.\w+", value):
                raise self.mistake(f'expected a name such as bio/getblk.c, not "{value}"')
            self.file = self.edit.files.setdefault(value.removeprefix("kernel/"),
                                                   FileEdit(self.place))
            self.function = None
        elif key == "in":
            self.function = value
        elif key == "copy":
            self.current_file().copy = beside_or_in_project(self.edit.path, value)
        else:  # a long note repeats its key
            self.edit.notes[key] = f"{self.edit.notes.get(key, '')} {value}".strip()

    def take(self, line: str) -> None:
        if line.startswith(("-", "+")):
            self.take_code(line[0], line[1:].removeprefix(" "))
            return
        self.change = None
        if match := re.fullmatch(r"(\w+):\s*(.*)", line):
            self.take_field(match[1], match[2])
        elif line and not line.startswith("#"):
            raise self.mistake('expected "word: text", "- old code" or "+ new code"')


def path_of(name: str) -> str:
    """From the top of the project, for a name such as bio/getblk.c or user/cat.c."""
    return name if name.startswith("user/") else f"kernel/{name}"


def beside_or_in_project(edit: Path, name: str) -> Path:
    """A folder that has been copied out of the project may still climb to its top with "../"."""
    beside, in_project = edit.parent / name, ROOT / re.sub(r"^(\.\./)+", "", name)
    return in_project if in_project.exists() and not beside.exists() else beside


def shipped(path: Path) -> Path:
    """Where the file called kernel/bio/NAME is kept: there, or else in kernel/seams/bio/."""
    seam = path.parent.parent / "seams" / path.parent.name / path.name
    return seam if seam.exists() and not path.exists() else path


def read_file(path: Path, place: str) -> str:
    try:
        data = path.read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise EditError(f"{place}: cannot read it: {error}") from None
    return text.replace("\r\n", "\n")


def read_source(path: Path, place: str) -> str:
    """A file of the cache, to be changed. bio/buf.h comes with struct buf written into it,
    and with the flags as a plain enum, so that an edit can add to either."""
    code = read_file(shipped(path), place)
    if path.name != "buf.h":
        return code
    header = read_file(KERNEL / "dev/buf.h", place).partition("#pragma once\n\n")[2]
    names = re.findall(r"FLAG\((B_\w+),", read_file(KERNEL / "bflags.h", place))
    flags = "".join(f"  {name} = 1 << {bit},\n" for bit, name in enumerate(names))
    header = re.sub(r"(?s)#define FLAG_NUMBER.*\(FLAG_MASK\) };", f"enum {{\n{flags}}};", header)
    return code.replace('#include "dev/buf.h"\n', f"{header}\n")


def read_edit(path: Path) -> Edit:
    reader = Reader(path)
    for number, line in enumerate(read_file(path, str(path)).splitlines(), 1):
        reader.place = f"{path}:{number}"
        reader.take(line.rstrip())
    if not reader.edit.files:
        raise EditError(f'{path}: there is no "file:" line')
    return reader.edit


def tokens_of(code: str) -> list[Token]:
    return [token for token in TOKEN.finditer(code) if not token[0].startswith(("//", "/*"))]


def function_in(tokens: list[Token], name: str) -> list[Token]:
    """The definition's tokens, from its name to its last brace; none if there is none."""
    depth, start = 0, None
    for at, token in enumerate(tokens):
        depth += (token[0] == "{") - (token[0] == "}")
        if depth > 0:
            continue
        if token[0] == name:
            start = at
        elif token[0] == ";":
            start = None
        elif token[0] == "}" and start is not None:
            return tokens[start:at + 1]
    return []


def locate(code: str, change: Change) -> tuple[int, int]:
    """Where the old text starts and ends."""
    tokens = tokens_of(code)
    if change.function:
        tokens = function_in(tokens, change.function)
        if not tokens:
            raise EditError(f"{change.place}: the file has no function {change.function}")
    words = [token[0] for token in tokens]
    old = [token[0] for token in tokens_of("\n".join(change.old))]
    starts = [at for at in range(len(words)) if old and words[at:at + len(old)] == old]
    if len(starts) != 1:
        raise EditError(f"{change.place}: the old text must occur once in "
                        f"{change.function or 'the file'}, but occurs {len(starts)} times")
    return tokens[starts[0]].start(), tokens[starts[0] + len(old) - 1].end()


def apply_change(code: str, change: Change) -> str:
    start, end = locate(code, change)
    before, after = code[:start], code[end:]
    lead = before.rpartition("\n")[2]
    rest, _, later = after.partition("\n")
    if not lead.strip() and not tokens_of(rest) and "/*" not in rest:
        if not change.new:
            return before.removesuffix(lead) + later
        after = "\n" + later  # whole lines go with their comment, which may now be untrue
    indent = lead.removesuffix(lead.lstrip())
    lines = [indent + line if line else "" for line in change.new]
    return before + "\n".join(lines).removeprefix(indent) + after


def edited_files(edit: Edit, source: Path = KERNEL,
                 given: Mapping[str, str] = {}) -> dict[str, str]:
    """The new text of each file that the edit names. `given` has texts to start from, by path."""
    result = {}
    for name, file in edit.files.items():
        code = None if file.copy else given.get(path_of(name))
        if code is None:
            top = ROOT if name.startswith("user/") else source
            code = read_source(file.copy or top / name, file.place)
        for change in file.changes:
            code = apply_change(code, change)
        result[name] = code
    return result


def write_overlay(edit: Edit, folder: Path, source: Path = KERNEL) -> None:
    """Makes `folder` hold just the edited files. Unchanged ones keep their dates, for make."""
    files = {folder / name: code for name, code in edited_files(edit, source).items()}
    if folder.exists() and any(folder.iterdir()) and not (folder / MARKER).exists():
        raise EditError(f"{folder}: this folder has other files in it; name a new one")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / MARKER).touch()
    for stale in set(folder.glob("*/*")) - set(files):
        stale.unlink()
    for path, code in files.items():
        if not path.exists() or path.read_bytes() != code.encode():
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(code.encode())


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit("usage: edits.py EDIT FOLDER")
    try:
        write_overlay(read_edit(Path(sys.argv[1])), Path(sys.argv[2]))
    except (EditError, OSError) as problem:
        sys.exit(str(problem))
