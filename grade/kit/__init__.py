"""The course kit: handouts and grading. An exercise.py needs only the names below."""

from .errors import KitError, Lost
from .exercise import Exercise, Part, Stage
from .grading import Grading
from .parts import all_of, boots, check, keeps_policy, play, safety, survives_a_crowd
from .workloads import every_size, like_the_model

__all__ = ["Exercise", "Grading", "KitError", "Lost", "Part", "Stage", "all_of", "boots", "check",
           "every_size", "keeps_policy", "like_the_model", "play", "safety", "survives_a_crowd"]
