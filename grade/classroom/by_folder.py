"""The layouts that have one entry for each submission: Gradescope, GitHub Classroom and plain."""

import base64
import os
import re
from collections import Counter
from datetime import datetime
from typing import Any

import yaml

from kit.archive import MIB
from kit.candidates import encoding_of, listing
from kit.errors import KitError

from .roster import Item, Roster, Student, Upload, legible, plain_student

METADATA = "submission_metadata.yml"
MAX_METADATA = 1024 * MIB  # it has the autograder's output for every attempt
SUBMISSION = re.compile(r"submission_\d+")
RUBYS_TIME = re.compile(r"(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d:\d\d)[.\d]* *(?:([-+]\d\d):?(\d\d)|Z)?")

NOBODYS = re.compile(r"(?i).*\.(csv|tsv|xlsx?|ods|ya?ml)|readme(\.\w+)?")
COPY = re.compile(r" ?\(\d+\)$")  # what a browser adds to a second download
DOCUMENT = re.compile(r"(.*)\.(?:pdf|docx?|odt|html?|md)")


# ---- Gradescope ----
# The YAML is read as bare nodes. So Ruby's tags do no harm, and an ID of 007 stays as it is.

def _scalar(node: Any) -> str:
    if not isinstance(node, yaml.ScalarNode) or node.tag.endswith(":null"):
        return ""
    if node.tag.endswith("binary"):
        return legible(base64.b64decode(node.value).decode(errors="replace")).strip()
    return legible(node.value).strip()


def _fields(node: Any) -> dict[str, Any]:
    pairs = node.value if isinstance(node, yaml.MappingNode) else []
    return {_scalar(key).lstrip(":"): value for key, value in pairs}


def _created(node: Any) -> datetime | None:
    found = RUBYS_TIME.match(_scalar(_fields(node).get("utc", node)))
    return datetime.fromisoformat(
        f"{found[1]}T{found[2]}{found[3] or '+00'}:{found[4] or '00'}") if found else None


def _records(metadata: Item) -> dict[str, dict[str, Any]]:
    data = metadata.file.read(MAX_METADATA) if metadata.file else b""
    text = data.decode(encoding_of(data), errors="replace").lstrip("\ufeff").rstrip("\x1a")
    top = yaml.compose(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return {name: _fields(record) for name, record in _fields(top).items()}


def _submitters(record: dict[str, Any]) -> list[tuple[str, str, str]]:
    node = record.get("submitters")
    people = map(_fields, node.value if isinstance(node, yaml.SequenceNode) else [])
    return [(_scalar(person.get("name")), _scalar(person.get("sid")), _scalar(person.get("email")))
            for person in people]


def _submissions(metadata: Item) -> list[tuple[str, datetime | None, list[tuple[str, str, str]]]]:
    try:
        return [(name, _created(record.get("created_at")), _submitters(record))
                for name, record in _records(metadata).items()]
    except (yaml.YAMLError, ValueError) as problem:
        raise KitError(f"{METADATA} is damaged; export it again. {problem}") from None


def gradescope(folder: Item) -> Roster:
    """Each member of a group is a student with the same upload."""
    items = {item.name: item for item in folder.inside()}
    if METADATA not in items:
        return Roster("Gradescope", strays=list(items.values()))
    students: dict[tuple[str, ...], Student] = {}
    used = {METADATA}
    for key, time, people in _submissions(items[METADATA]):
        item = items.get(key) or items.get(f"{key}.zip")
        for name, sid, email in people:
            student = students.setdefault((name, sid, email, "" if sid or email else key),
                                          Student(name or email or sid or key, sid, email))
            if item:
                used.add(item.name)
                student.uploads.append(Upload(item, item.name if item.file else "",
                                              int(time.timestamp()) if time else 0, time))
            else:
                student.trouble = f"{METADATA} lists {key}, which is not in the download"
    if not students:
        raise KitError(f"{METADATA} names no students; export it again")
    return Roster("Gradescope", list(students.values()),
                  [item for name, item in items.items() if name not in used])


# ---- GitHub Classroom ----
# Only the files that are checked out are read. Git is never run, since a repository's
# configuration can make it run anything.

def _is_clone(item: Item) -> bool:
    return any(child.name == ".git" for child in item.everything())


def _assignment(folder: Item, insist: bool) -> str:
    """What the repositories' names start with, up to the username."""
    folders = [item for item in folder.inside() if not item.file]
    slug = folder.name.removesuffix("submissions")
    if slug != folder.name and slug.endswith("-") and any(
            item.name.startswith(slug) for item in folders):
        return slug
    names = [item.name for item in folders if insist or _is_clone(item)]
    shared = os.path.commonprefix(names).rpartition("-")[0] + "-"
    numbered = all(name.removeprefix(shared).isdigit() for name in names)
    return shared if shared != "-" and (insist or (len(names) > 1 and not numbered)) else ""


def github(folder: Item, insist: bool = False) -> Roster:
    roster, prefix = Roster("GitHub Classroom"), _assignment(folder, insist)
    for item in folder.inside():
        if item.file or not prefix or not item.name.startswith(prefix):
            roster.strays.append(item)
            continue
        user = item.name.removeprefix(prefix)
        bare = _is_clone(item) and not item.inside()
        roster.students.append(Student(user, user, uploads=[Upload(item, "")],
                                       trouble="the clone has no files checked out" * bare))
    return roster


# ---- A plain folder ----

def plain(folder: Item) -> Roster:
    """Each entry is a student, unless it is a table, or a document beside a student's code."""
    roster, items = Roster("a plain folder"), []
    with_code = {item.short_name.casefold() for item in folder.inside() if item.may_hold_code}
    for item in folder.inside():
        document = DOCUMENT.fullmatch(item.name.casefold())
        if not item.may_hold_code and (NOBODYS.fullmatch(item.name)
                                       or (document and document[1] in with_code)):
            roster.strays.append(item)
        else:
            items.append(item)
    counts = Counter(item.short_name.casefold() for item in items)
    namesakes = [item.name for item in items if counts[item.short_name.casefold()] > 1]
    roster.students = [plain_student(item, item.name if item.name in namesakes else item.short_name)
                       for item in items]
    stems = Counter(COPY.sub("", item.short_name.casefold()) for item in items)
    if namesakes := [item.name for item in items
                     if stems[COPY.sub("", item.short_name.casefold())] > 1]:
        roster.doubts.append("These may be one student's, but get a row each: "
                             f"{listing(namesakes)}.")
    if items and all(SUBMISSION.fullmatch(item.name) for item in items):
        roster.doubts.append(f"This looks like Gradescope's export, but has no {METADATA} to "
                             "give the students' names.")
    return roster
