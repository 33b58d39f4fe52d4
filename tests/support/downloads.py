"""Makes up a class, and writes it as each course site would."""

import base64
import io
import json
import re
import tarfile
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Mapping, Sequence

Contents = Mapping[str, bytes]  # by path


@dataclass(frozen=True)
class Sender:
    number: int
    name: str
    files: Contents

    @property
    def user(self) -> str:
        return f"s_{self.number}x"


def zipped(files: Contents) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as packed:
        for name, contents in files.items():
            packed.writestr(name, contents)
    return data.getvalue()


def tarred(files: Contents) -> bytes:
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w:gz") as packed:
        for name, contents in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(contents)
            packed.addfile(member, io.BytesIO(contents))
    return data.getvalue()


def under(prefix: str, files: Contents) -> dict[str, bytes]:
    return {prefix + name: contents for name, contents in files.items()}


def write(path: Path, files: Contents) -> Path:
    """As a folder, unless the path is an archive's."""
    pack = {".zip": zipped, ".tgz": tarred}.get(path.suffix)
    for name, contents in ({"": pack(files)} if pack else files).items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_bytes(contents)
    return path


def canvas(one: Sender) -> Contents:
    name = re.sub(r"\W", "", "".join(reversed(one.name.split()))).lower()
    return {f"{name}_{one.number}_{one.number}0{at}_{own}": contents
            for at, (own, contents) in enumerate(one.files.items())}


def moodle(one: Sender, separator: str = "/") -> Contents:
    prefix = f"{one.name.replace('_', ' ')}_{one.number}_assignsubmission_"
    return {**under(f"{prefix}file{separator}", one.files),
            f"{prefix}onlinetext{separator}onlinetext.html": b"<p>Hello</p>"}


def blackboard(one: Sender, time: str = "2026-10-05-09-00-00") -> Contents:
    prefix = f"Lab_1 getblk_{one.user}_attempt_{time}"
    receipt = f"Name: {one.name} ({one.user})\nAssignment: Lab_1 getblk\n\nFiles:\n" + "".join(
        f"\tOriginal filename: {own}\n\tFilename: {prefix}_{own}\n\n" for own in one.files)
    return {**under(f"{prefix}_", one.files), f"{prefix}.txt": receipt.encode()}


def gradescope(senders: Sequence[Sender]) -> Contents:
    files, text = {}, "---\n"
    for one in senders:
        name = (json.dumps(one.name) if one.name.isascii()
                else f"!binary |-\n      {base64.b64encode(one.name.encode()).decode()}")
        text += (f"submission_9{one.number}:\n  :submitters:\n  - :name: {name}\n"
                 f"    :sid: '{one.number}'\n    :email: {one.user}@example.edu\n"
                 "  :created_at: 2026-10-05 09:00:00.000000000 Z\n  :history: []\n")
        files.update(under(f"submission_9{one.number}/", one.files))
    return under("assignment_7_export/", {**files, "submission_metadata.yml": text.encode()})


def github(one: Sender) -> Contents:
    return under(f"lab-1-submissions/lab-1-{one.user}/", {**one.files, ".git/HEAD": b"ref: x\n"})


def _each(layout: Callable[[Sender], Contents]) -> Callable[[Sequence[Sender]], Contents]:
    return lambda senders: {name: data for one in senders for name, data in layout(one).items()}


LAYOUTS: dict[str, Callable[[Sequence[Sender]], Contents]] = {
    "Canvas": _each(canvas), "Moodle": _each(moodle),
    "Moodle, as prefixes": _each(lambda one: moodle(one, "_")),
    "Moodle, as old folders": _each(lambda one: moodle(one, "_/")),
    "Blackboard": _each(blackboard), "Gradescope": gradescope, "GitHub Classroom": _each(github),
    "a plain folder": _each(lambda one: under(f"{one.user}/", one.files))}
