"""The course kit: handouts and grading. An exercise.py needs only the names below."""

from .errors import KitError, Lost
from .exercise import Exercise, Part, Stage
from .grading import Grading
from .parts import all_of, boots, check, keeps_policy, play, safety, survives_a_crowd

__all__ = ["Exercise", "Grading", "KitError", "Lost", "Part", "Stage", "all_of", "boots", "check",
           "keeps_policy", "play", "safety", "survives_a_crowd"]
