"""The counts that the exercises on policies record, against models that no handout includes."""

import runpy
from collections import deque
from dataclasses import replace

import pytest

from kit.assignment import EXERCISES
from kit.exercise import load
from kit.marking import grade_files
from kit.policies import traces
from kit.versions import starter
from replay import cache_misses, lru_misses


def fifo(blocks, nbuf):
    pool, misses = deque(maxlen=nbuf), 0
    for block in blocks:
        if block not in pool:
            misses += 1
            pool.append(block)
    return misses


def lfu(blocks, nbuf):
    pool, misses = {}, 0  # for each block, its uses and the time of the last
    for now, block in enumerate(blocks):
        if block not in pool:
            misses += 1
            if len(pool) == nbuf:
                del pool[min(pool, key=pool.get)]
        pool[block] = (pool.get(block, (0, 0))[0] + 1, now)
    return misses


def clock(blocks, nbuf):
    """With a dial and a hand, where the solution has a queue."""
    dial, marked, hand, misses = [None] * nbuf, set(), 0, 0
    for block in blocks:
        if block in dial:
            marked.add(block)
            continue
        misses += 1
        while dial[hand] in marked:
            marked.remove(dial[hand])
            hand = (hand + 1) % nbuf
        dial[hand] = block
        hand = (hand + 1) % nbuf
    return misses


def scan(blocks, nbuf):
    """2Q, with A1out searched after the eviction."""
    a1in, a1out, am, misses = [], deque(maxlen=nbuf // 2), [], 0
    for block in blocks:
        if block in am:
            am.append(am.pop(am.index(block)))
        elif block not in a1in:
            misses += 1
            if len(a1in) + len(am) == nbuf:
                if len(a1in) > nbuf // 4:
                    a1out.append(a1in.pop(0))
                else:
                    am.pop(0)
            (am if block in a1out else a1in).append(block)
    return misses


MODELS = [fifo, lfu, clock, scan]
each_policy = pytest.mark.parametrize("model", MODELS)


def recorded(model):
    """Each trace, with a number of buffers and the misses that the exercise expects."""
    misses = runpy.run_path(str(EXERCISES / model.__name__ / "exercise.py"))["MISSES"]
    assert misses and all(misses.values())
    return [(traces()[name], nbuf, count) for name, counts in misses.items()
            for nbuf, count in counts.items()]


def test_the_fifo_model_shows_beladys_anomaly():
    blocks = [1, 2, 3, 4, 1, 2, 5, 1, 2, 3, 4, 5]
    assert (fifo(blocks, 3), fifo(blocks, 4)) == (9, 10)


@each_policy
def test_the_recorded_counts_are_the_models(model):
    for blocks, nbuf, count in recorded(model):
        assert model(blocks, nbuf) == count


@each_policy
def test_no_other_policy_gives_a_recorded_count(model):
    others = {*MODELS, lru_misses} - {model}
    for blocks, nbuf, count in recorded(model):
        assert count not in [other(blocks, nbuf) for other in others]


@pytest.mark.soak
@each_policy
def test_the_solution_is_its_model_on_pools_of_other_sizes(model, tree):
    folder = f"grade/exercises/{model.__name__}/solution"
    driver = f"build/replay/{folder.replace('/', '-')}/driver"
    tree.check(f"BIO={folder}", driver)
    for blocks in traces().values():
        for nbuf in (2, 3, 17, 100, 32768):
            assert cache_misses(tree.path / driver, blocks, nbuf) == model(blocks, nbuf)


@pytest.mark.soak
@pytest.mark.parametrize("name", ["delwri", "breada", "fifo", "scan"])
def test_a_starter_that_is_there_to_be_measured_boots(name):
    exercise = load(name)
    parts = [part for part in exercise.parts if part.name.startswith("boots")]
    [mark] = grade_files(replace(exercise, parts=parts), starter(exercise))
    assert not mark.lost
