from kit import every_size, like_the_model
from kit.policies import policy_exercise

MISSES = {
    "skewed": {16: 3406, 64: 1974},
    "scans": {16: 2003, 64: 1506},
    "phases": {16: 2058, 24: 1385},
}

EXERCISE = policy_exercise("first in, first out", MISSES, every_size(5),
                           like_the_model("like the model in long workloads", 10))
