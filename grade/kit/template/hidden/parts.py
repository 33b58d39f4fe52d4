"""Parts that students do not get. Their points come on top of the handout's 100."""

from kit import play

PARTS = [play("looks past many delayed writes", 10, "hidden/far-back.txt")]
