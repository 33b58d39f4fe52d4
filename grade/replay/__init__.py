"""Runs block traces through the real cache, and through models. docs/replay.md is the guide."""

from .cache import Replayer, cache_misses
from .errors import CacheError, InputError, ReplayError
from .load import load_trace, parse_trace, read_trace
from .policies import lru_curve, lru_misses, optimal_curve, optimal_misses
from .trace import Trace

__all__ = [
    "CacheError", "InputError", "ReplayError", "Replayer", "Trace", "cache_misses", "load_trace",
    "lru_curve", "lru_misses", "optimal_curve", "optimal_misses", "parse_trace", "read_trace",
]
