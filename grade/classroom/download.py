"""Finds the class in DIR, and tells which site it came from."""

import re
from collections import Counter, defaultdict
from contextlib import ExitStack
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Callable, Sequence

from kit.archive import SubmissionError, is_archive
from kit.assignment import Assignment
from kit.candidates import listing
from kit.errors import KitError
from kit.handout import ANSWERS

from .by_file import CANVAS, blackboard, canvas, follows_canvas_rules, moodle, owner_in_name
from .by_folder import github, gradescope, plain
from .roster import Item, Roster, Student, as_folder, file_item, folder_item, plain_student

Reader = Callable[[Item], Roster]

SITES: dict[str, Reader] = {
    "canvas": canvas, "moodle": moodle, "blackboard": blackboard, "gradescope": gradescope,
    "github": partial(github, insist=True), "plain": plain}
MOST_WRAPPERS = 8


def _recognised(folder: Item) -> Roster | None:
    """The site whose students are at least as many as the other entries that may be someone's."""
    readers: list[Reader] = [gradescope, moodle, blackboard, canvas, github]
    for read in readers:
        roster = read(folder)
        if not roster.students or (read is canvas and not follows_canvas_rules(folder)):
            continue
        strays = {owner_in_name(item.name) or item.name
                  for item in roster.strays if item.may_hold_code}
        if read is gradescope or len(roster.students) >= len(strays):
            return roster
    return None


def _is_from_a_handout(item: Item, exercise: Assignment) -> bool:
    """Is it called what the kit calls something, and so not after a student?"""
    name = re.sub(r" ?\(\d+\)", "", item.name).casefold()
    paths = [PurePosixPath(path.casefold()) for path in exercise.files]
    if item.file:
        return name in (f"{exercise.name.casefold()}-submission.zip", ANSWERS.casefold(),
                        *(path.name for path in paths))
    below = {(name, child.name) for child in item.inside()}
    return any(pair in below for path in paths for pair in zip(path.parts, path.parts[1:]))


def _is_one_submission(folder: Item, exercise: Assignment) -> bool:
    code = [item for item in folder.inside() if item.may_hold_code]
    own = [item for item in code if _is_from_a_handout(item, exercise)]
    return bool(own) and (len(own) == len(code) or any(not item.file for item in own))


def _wrappers(top: Item, cleanup: ExitStack) -> list[Item]:
    """The folder, then the only folder or archive in it, and so on down."""
    levels = [top]
    while len(levels) <= MOST_WRAPPERS:
        code = [item for item in levels[-1].inside() if item.may_hold_code]
        if (len(code) == 2 and code[0].name == code[1].short_name and _recognised(code[0])
                and _is_unpacked(code[1], code[0], cleanup)):
            del code[1]
        if len(code) != 1:
            break
        try:
            levels.append(as_folder(code[0], cleanup))
        except SubmissionError:
            break
    return levels


def _is_unpacked(archive: Item, folder: Item, cleanup: ExitStack) -> bool:
    """Is this the download itself, left beside what came out of it?"""
    try:
        inside = as_folder(archive, cleanup).inside() if is_archive(archive.name) else []
    except SubmissionError:
        return False
    unpacked = {item.name for item in folder.inside() if item.name != archive.name}
    return bool(inside) and all(item.name in unpacked for item in inside)


def _plain_level(levels: Sequence[Item], exercise: Assignment) -> Item:
    """A lone entry is a wrapper if there are several students in it, and else one student."""
    bottom = levels[-1].inside()
    if (sum(item.may_hold_code for item in bottom) > 1
            and not any(_is_from_a_handout(item, exercise) for item in bottom)):
        return levels[-1]
    return levels[0]


def _owner_and_upload(name: str, exercise: Assignment) -> tuple[object, str]:
    """Whose a file seems to be, by its name, and what tells it from their others."""
    if owner := owner_in_name(name):
        numbered = CANVAS.fullmatch(name)
        return owner, numbered["file"] if numbered else name
    stems = "|".join(re.escape(PurePosixPath(path).stem) for path in exercise.files)
    is_part = len(exercise.files) > 1 and name.endswith(".c")
    return re.sub(rf"({stems})( ?\(\d+\))?", "*", name) if is_part else name, name


def _withhold_split_work(roster: Roster, exercise: Assignment) -> None:
    """Files of one student that were taken for several students would each get a part mark."""
    rows, uploads = defaultdict(list), defaultdict(set)
    for student in roster.students:
        owner, upload = _owner_and_upload(student.uploads[0].item.name, exercise)
        rows[owner].append(student)
        uploads[owner].add(upload)
    for group in (group for owner, group in rows.items() if len(uploads[owner]) > 1):
        for student in group:
            student.trouble = (f"{listing([one.uploads[0].item.name for one in group])} seem to be "
                               "one student's. Put them in one folder, or give SITE=")


def _guess_plain(levels: Sequence[Item], exercise: Assignment, is_folder: bool) -> Roster:
    folder = _plain_level(levels, exercise)
    if any(_is_one_submission(level, exercise) for level in ([folder] if is_folder else levels)):
        raise KitError(f"{levels[0].name} is one student's work, and not a class. Grade it with "
                       f"`make grade EX={exercise.called} FROM=path`, or give SITE=plain if it is "
                       "a class")
    roster = plain(folder)
    _withhold_split_work(roster, exercise)
    if is_folder and folder is not levels[0]:
        roster.doubts.append(f"{folder.name} was taken for the class, and not for one student. "
                             "SITE=plain takes DIR as it is.")
    if alike := [item.name for item in folder.inside() if owner_in_name(item.name)]:
        roster.doubts.append("These are named much as a course site would name them: "
                             f"{listing(alike)}. If they are from one, give SITE=.")
    return roster


def _settle_strays(roster: Roster, folder: Item, cleanup: ExitStack) -> None:
    """One that may hold code gets a row, so that no student is lost, but no mark: it may
    replace another row's work."""
    left_out = []
    for item in roster.strays:
        if item.may_hold_code and not _is_unpacked(item, folder, cleanup):
            roster.students.append(plain_student(
                item, item.short_name, f"{item.name} is not one of {roster.site}'s submissions. "
                "Move it into a student's or out of DIR, or give SITE=plain"))
        else:
            left_out.append(item.name)
    if left_out:
        roster.doubts.append(f"Left out, as no student's work: {listing(left_out)}.")


def _unused(name: str, used: set[str]) -> str:
    """Unlike any other, even on a file system that ignores case."""
    candidate, number = name, 1
    while candidate.casefold() in used:
        number += 1
        candidate = f"{name} ({number})"
    used.add(candidate.casefold())
    return candidate


def _name_rows(students: Sequence[Student]) -> None:
    counts = Counter(student.name.casefold() for student in students)
    labels: set[str] = set()
    reports: set[str] = set()
    for student in students:
        is_shared = counts[student.name.casefold()] > 1 and student.id
        student.label = _unused(f"{student.name} ({student.id})" if is_shared else student.name,
                                labels)
        file_name = re.sub(r"[^\w .@()-]|^-", "_", student.label)[:60]
        student.report = f"{_unused(file_name, reports)}.txt"


def _find(top: Item, exercise: Assignment, site: str, is_folder: bool,
          cleanup: ExitStack) -> tuple[Roster, Item]:
    """The class, and the folder that its submissions are in."""
    if site == "plain":
        return plain(top if is_folder else _plain_level(_wrappers(top, cleanup), exercise)), top
    levels = _wrappers(top, cleanup)
    for level in levels:
        roster = SITES[site](level) if site else _recognised(level)
        if roster and roster.students:
            return roster, level
    if site:
        raise KitError(f"SITE={site}: nothing in {top.name} is named as that site names it")
    return _guess_plain(levels, exercise, is_folder), top


def read_class(path: Path, exercise: Assignment, cleanup: ExitStack, site: str = "",
               output: Path | None = None) -> Roster:
    """The uploads can be read until `cleanup` closes. `output` is never a student."""
    site = site.casefold()
    if site and site not in SITES:
        raise KitError(f"SITE={site}: give one of {', '.join(SITES)}")
    if not (path.is_dir() or path.is_file()):
        raise KitError(f"DIR={path}: there is no such folder or archive")
    place = path.resolve()
    ours = [str(own) for own in (output.resolve(), *output.resolve().parents)] if output else []
    top = (folder_item(str(place), ours) if path.is_dir()
           else as_folder(file_item(str(place)), cleanup))
    roster, folder = _find(top, exercise, site, path.is_dir(), cleanup)
    _settle_strays(roster, folder, cleanup)
    if not roster.students:
        raise KitError(f"DIR={path} holds no submissions")
    _name_rows(roster.students)
    return roster
