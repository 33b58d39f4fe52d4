"""Long scripts, made up from a seed. docs/workloads.md describes them.

    steps                  what a workload is
    sets, shapes, mix      the workloads
    cache, policy          models, which say what a workload must do
    script                 a workload as a script for the simulator
    trial, shrink          playing them, and making a failure short

An exercise's model.py needs only the names below.
"""

from .cache import Buffer, Cache, Unfixed
from .dice import Dice
from .policy import Policy
from .steps import Block, Call, During, Run, Step, Use, Workload, read, write

__all__ = ["Block", "Buffer", "Cache", "Call", "Dice", "During", "Policy", "Run", "Step", "Unfixed",
           "Use", "Workload", "read", "write"]
