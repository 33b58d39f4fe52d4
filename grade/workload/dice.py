"""Chance that is the same everywhere. Of Random, only random() is the same in every Python."""

from random import Random
from typing import Sequence, TypeVar

T = TypeVar("T")


class Dice:
    def __init__(self, seed: int) -> None:
        self._random = Random(seed).random

    def between(self, least: int, most: int) -> int:
        return least + int(self._random() * (most - least + 1))

    def pick(self, choices: Sequence[T]) -> T:
        return choices[self.between(0, len(choices) - 1)]

    def skewed(self, limit: int) -> int:
        """A number below the limit. The low ones are the popular ones."""
        return int(limit * self._random() * self._random())

    def shuffled(self, things: Sequence[T]) -> list[T]:
        return sorted(things, key=lambda _: self._random())
