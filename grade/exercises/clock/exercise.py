from kit import every_size, like_the_model
from kit.policies import policy_exercise

MISSES = {
    "skewed": {16: 3362, 64: 1792},
    "scans": {16: 1861, 64: 1165},
    "phases": {16: 1885, 24: 1172},
}

EXERCISE = policy_exercise("the clock", MISSES, every_size(5),
                           like_the_model("like the model in long workloads", 10))
