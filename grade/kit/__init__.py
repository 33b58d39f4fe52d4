"""The course kit: handouts and grading. An exercise.py needs only the names below."""

from .errors import KitError, Lost
from .exercise import Exercise, Part, Stage
from .grading import Grading
from .parts import boots, check, play, safety, survives_a_crowd

__all__ = ["Exercise", "Grading", "KitError", "Lost", "Part", "Stage", "boots", "check", "play",
           "safety", "survives_a_crowd"]
