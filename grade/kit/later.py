"""Keeps the answers to later exercises out of a handout, or says why that cannot be done."""

from dataclasses import replace
from typing import Sequence

from .errors import KitError
from .exercise import Exercise, load
from .versions import replacements, same_code, shipped_code, solution, stand_in, starter

# The steps of docs/instructors.md. A course takes one exercise from the first, and any of the rest.
SEQUENCE = (("getblk", "races", "delwri", "brelse", "geteblk"), ("breada",), ("bflush",),
            ("hash", "fifo", "clock", "lfu"), ("fair", "locks"),
            ("writethrough", "scan", "bsd", "linux24", "sharded"))


def step_of(exercise: Exercise) -> int:
    """An instructor's own comes after them all."""
    return next((at for at, step in enumerate(SEQUENCE)
                 if exercise.is_in_project and exercise.name in step), len(SEQUENCE))


def suggested_after(exercise: Exercise) -> list[Exercise]:
    return [load(name) for step in SEQUENCE[step_of(exercise) + 1:] for name in step]


def answers_held(exercise: Exercise, later: Exercise) -> list[str]:
    """The files in which this exercise's handout, once solved, has the later one's answer. If
    the shipped kernel is that answer, then so is any other version of the file that works."""
    def has(path: str, code: bytes) -> bool:
        return any(same_code(code, one) for one in (shipped_code(path), own.get(path)) if one)

    own, begun = {**replacements(exercise), **solution(exercise)}, starter(later)
    return [path for path, code in solution(later).items()
            if not same_code(code, begun[path]) and has(path, code)]


def _obstacle(exercise: Exercise, later: Exercise) -> str:
    """Why the answer cannot be kept out; empty if it can."""
    held, simpler = answers_held(exercise, later), stand_in(later.folder)
    if not held:
        return ""
    if kept := [path for path in held if path not in simpler]:
        return f"it is in {kept[0]}, for which there is no simpler stand-in"
    if own := [path for path in simpler if path in (*exercise.files, *replacements(exercise))]:
        return f"{exercise.name} has its own version of {own[0]}"
    return ""


def _advice(exercises: Sequence[Exercise]) -> str:
    """An exercise whose answer is in every handout must come before the others."""
    def place(one: Exercise) -> tuple[bool, bool, int]:
        everywhere = any(answers_held(other, one) for other in exercises if other is not one)
        return not everywhere, bool(stand_in(one.folder)), step_of(one)

    order: list[Exercise] = []
    left_out = []
    for one in sorted(exercises, key=place):
        if any(_obstacle(earlier, one) for earlier in order):
            left_out.append(one.name)
        else:
            order.append(one)
    works = " ".join(one.called for one in order)
    if not left_out:
        return f"An order that works: {works}"
    return (f"No order keeps all of these apart, so leave out {' and '.join(left_out)}. "
            f"An order that works: {works}")


def refusal(exercise: Exercise, later: Sequence[Exercise], why: str) -> KitError:
    return KitError(f"{why}.\n{_advice([exercise, *later])}")


def hiding(exercise: Exercise, later: Sequence[Exercise]) -> Exercise:
    """The exercise in a kernel that has none of these later ones' answers."""
    for one in later:
        if one.folder == exercise.folder:
            raise KitError(f"LATER names {one.name}, which is the exercise itself")
        if why := _obstacle(exercise, one):
            raise refusal(exercise, later, f"The handout of {exercise.name} cannot keep back the "
                                           f"answer to {one.name}, because {why}")
    folders = {one.folder for one in later if answers_held(exercise, one)}
    return replace(exercise, stand_ins=sorted(folders))
