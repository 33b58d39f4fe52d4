from kit.policies import policy_exercise

MISSES = {
    "skewed": {16: 3406, 64: 1974},
    "scans": {16: 2003, 64: 1506},
    "phases": {16: 2058, 24: 1385},
}

EXERCISE = policy_exercise("first in, first out", MISSES)
