"""The sites that put the student in the name of each file: Canvas, Moodle and Blackboard."""

import os
import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime

from kit.archive import MAX_ARCHIVE, SubmissionError
from kit.candidates import listing, text_of
from kit.errors import KitError

from .roster import Item, Roster, Student, Upload, legible

# Canvas removes "_123_" from a name, so the first such number is the user's. Anonymous grading
# has no name, and "anon_" with a few letters for the user.
CANVAS = re.compile(
    r"(?:(?:(?:LATE|late)_)?anon_(?P<anonymous>[A-Za-z0-9]{5})"
    r"|(?P<name>.*?)_(?:(?:LATE|late)_)?(?P<user>[1-9]\d*))"
    r"_(?:(?P<file>[1-9]\d*)_(?P<own>.+)|(?P<page>(?:text|link)\.html))")
CANVAS_COPY = re.compile(r"-\d+(?=\.\w+$|$)")  # added to a name that the student has used before

# Only the default group has no number.
MOODLE = re.compile(r"(?P<name>.*?)(?:_(?P<id>\d+))?_assignsubmission_(?P<plugin>[a-z0-9]+)"
                    r"(?:_(?P<own>.*)|(?P<suffix>\..+))?")

BLACKBOARD = re.compile(r"(?P<head>.+?_.+?)_(?P<word>[^\W\d_]+)_(?P<time>\d{4}(?:-\d\d){5})"
                        r"(?:_(?P<own>.+)|\.txt)")
RECEIPTS_NAME = re.compile(r"\s*[^:\n]+: *(?P<name>.*?)(?: *\((?P<user>[^()\n]+)\))? *$", re.M)
RECEIPTS_FILE = re.compile(r"(?im)^\s*Original filename: *(.+?) *\n\s*Filename: *(.+?) *$")


def owner_in_name(name: str) -> tuple[str, str] | None:
    """The site and the student that a file's name seems to give."""
    if found := MOODLE.fullmatch(name):
        return "Moodle", f"{found['name']}_{found['id']}"
    if (found := BLACKBOARD.fullmatch(name)) and found["word"] == "attempt":
        return "Blackboard", found["head"]
    if found := CANVAS.fullmatch(name):
        return "Canvas", found["anonymous"] or f"{found['name']}_{found['user']}"
    return None


# ---- Canvas ----

def _canvas_uploads(files: list[tuple[Item, re.Match[str]]]) -> list[Upload]:
    """A download has one attempt, so a file's number orders it only among its namesakes."""
    numbers = defaultdict(list)
    for _, found in files:
        numbers[CANVAS_COPY.sub("", found["own"] or "")].append(int(found["file"] or 0))
    uploads = []
    for item, found in files:
        namesakes = numbers[CANVAS_COPY.sub("", found["own"] or "")]
        later = sum(number > int(found["file"] or 0) for number in namesakes)
        prefix = item.name[:found.start("anonymous" if found["anonymous"] else "user")]
        late = "LATE_" in prefix or "_late_" in prefix
        uploads.append(Upload(item, found["own"] or found["page"], -later, late=late))
    return uploads


def canvas(folder: Item) -> Roster:
    roster, files = Roster("Canvas"), defaultdict(list)
    for item in folder.inside():
        if found := CANVAS.fullmatch(item.name):
            files[found["user"] or f"anon_{found['anonymous']}"].append((item, found))
        else:
            roster.strays.append(item)
    for user, own in files.items():
        names = sorted({found["name"] or user for _, found in own})
        trouble = f"{listing(names)} have the same number, {user}" if len(names) > 1 else ""
        roster.students.append(Student(names[0], user, uploads=_canvas_uploads(own),
                                       trouble=trouble))
    return roster


def _contents(item: Item) -> bytes | None:
    try:
        return item.file.read(MAX_ARCHIVE) if item.file else None
    except SubmissionError:
        return None


def _is_one_file(copies: list[tuple[Item, str]]) -> bool:
    """Each member of a group may have a copy. A zip may lie beside its unpacked folder."""
    return len(copies) == 1 or (len({own.partition(".")[0] for _, own in copies}) == 1
                                and len({_contents(item) for item, _ in copies} - {None}) <= 1)


def follows_canvas_rules(folder: Item) -> bool:
    """Names such as "one_2026_10_getblk.c" only look like Canvas's, where each number stands
    for one user or for one file, and a person's name is one word in lower case."""
    names, files = defaultdict(set), defaultdict(list)
    for item in folder.inside():
        if found := CANVAS.fullmatch(item.name):
            if re.search(r"[\sA-Z.]", found["name"] or ""):
                return False
            names[found["user"]].add(found["name"])
            files[found["file"] or item.name].append((item, found["own"] or ""))
    return all(len(own) == 1 for own in names.values()) and all(map(_is_one_file, files.values()))


# ---- Moodle ----

def moodle(folder: Item) -> Roster:
    roster = Roster("Moodle")
    students: dict[tuple[str, str], Student] = {}
    for item in folder.inside():
        if not (found := MOODLE.fullmatch(item.name)):
            roster.strays.append(item)
            continue
        who = found["name"].strip(), found["id"] or ""
        own = found["own"] or (found["plugin"] + (found["suffix"] or "") if item.file else "")
        students.setdefault(who, Student(*who)).uploads.append(Upload(item, own))
    roster.students = list(students.values())
    return roster


# ---- Blackboard ----

@dataclass
class Attempt:
    head: str  # the assignment's title and the username, either of which may have a "_"
    time: datetime
    receipt: Item | None = None
    is_legible: bool = False
    name: str = ""
    user: str = ""
    promised: dict[str, str] = field(default_factory=dict)  # the student's name for each file
    files: list[tuple[Item, str]] = field(default_factory=list)


def _read_receipt(attempt: Attempt, receipt: Item) -> None:
    """Its first line has the name, in any language."""
    attempt.receipt = receipt
    try:
        text = text_of(receipt.file) if receipt.file else ""
    except SubmissionError:
        return
    attempt.is_legible = bool(text)
    for found in RECEIPTS_NAME.finditer(text):
        if found["user"] and attempt.head.casefold().endswith(f"_{found['user']}".casefold()):
            attempt.name, attempt.user = legible(found["name"]), found["user"]
            break
    attempt.promised = {legible(stored): legible(own)
                        for own, stored in RECEIPTS_FILE.findall(text)}


def _attempts(items: list[Item]) -> tuple[list[Attempt], list[Item]]:
    """The word "attempt" may be in another language, if there are receipts to go by."""
    matches = [(item, BLACKBOARD.fullmatch(item.name)) for item in items]
    words = {"attempt", *(found["word"] for _, found in matches if found and not found["own"])}
    attempts: dict[tuple[str, str], Attempt] = {}
    strays = []
    for item, found in matches:
        if not found or found["word"] not in words or not (time := _time(found["time"])):
            strays.append(item)
            continue
        attempt = attempts.setdefault((found["head"], found["time"]), Attempt(found["head"], time))
        if found["own"]:
            attempt.files.append((item, found["own"]))
        else:
            _read_receipt(attempt, item)
    owners = {stored: attempt for attempt in attempts.values() for stored in attempt.promised}
    for item in strays:  # a name that Blackboard did not like is known only to the receipt
        if item.name in owners:
            owners[item.name].files.append((item, item.name))
    return ([attempts[key] for key in sorted(attempts)],
            [item for item in strays if item.name not in owners])


def _time(text: str) -> datetime | None:
    try:
        return datetime.strptime(text, "%Y-%m-%d-%H-%M-%S")
    except ValueError:
        return None


def _title(attempts: list[Attempt]) -> str:
    """With the "_" that follows it."""
    heads = [attempt.head for attempt in attempts]
    titles = ({attempt.head[:-len(attempt.user)] for attempt in attempts if attempt.user}
              or {os.path.commonprefix(heads).rpartition("_")[0] + "_"})
    title = min(titles)
    if len(titles) > 1 or not all(head.startswith(title) for head in heads):
        titles = {head.rpartition("_")[0] for head in heads}
        raise KitError("these files from Blackboard are for more than one assignment: "
                       f"{listing(sorted(titles))}. Download only one, or give SITE=plain")
    return title


def blackboard(folder: Item) -> Roster:
    attempts, strays = _attempts(folder.inside())
    title = _title(attempts) if attempts else ""
    students: dict[str, Student] = {}
    for number, attempt in enumerate(attempts):
        user = attempt.head.removeprefix(title)
        student = students.setdefault(user, Student(user, user))
        student.name = attempt.name or student.name
        student.uploads += [Upload(item, attempt.promised.get(item.name, own), number, attempt.time)
                            for item, own in attempt.files]
        if attempt.receipt:
            student.uploads.append(Upload(Item(attempt.receipt.name), "", number, attempt.time))
        if len(attempt.files) < len(attempt.promised):
            student.trouble = f"the download lacks a file that the receipt of {attempt.time} lists"
        elif not attempt.files and not attempt.is_legible:
            student.trouble = f"the attempt of {attempt.time} has only a damaged receipt"
        elif attempt.files:
            student.trouble = ""
    return Roster("Blackboard", list(students.values()), strays)
