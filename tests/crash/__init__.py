"""The power-cut sweep: what could the disk hold if the power failed, and is that good?

    workloads.py   what the guest does
    guest.py       runs a workload in QEMU, alone or beside rivals, on a disk from prepare.py,
                   and records its writes
    writelog.py    reads that record, and divides it at each flush
    cuts.py        makes crash states from it, as disks in memory (sectors.py)
    model.py       knows what a state may show
    sweep.py       checks the states, and boots some

To try any kernel: `sample(WORKLOADS["append"], Config(kernel=path), folder)` raises BadState
or returns the counts.
"""

from .sweep import BadState, Effort, Tally, sample, sweep
from .workloads import WORKLOADS

__all__ = ["WORKLOADS", "BadState", "Effort", "Tally", "sample", "sweep"]
