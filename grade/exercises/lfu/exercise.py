from kit.policies import policy_exercise

MISSES = {
    "skewed": {16: 3038, 64: 1510},
    "scans": {16: 1510, 64: 1051},
    "phases": {16: 3575, 24: 3489},
}

EXERCISE = policy_exercise("least frequently used", MISSES)
