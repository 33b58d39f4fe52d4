"""The policies, and their exercises' counts, against models that no handout includes."""

import runpy
from collections import deque
from dataclasses import replace

import pytest

from compare.measure import driver_of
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
    """With a dial and a hand."""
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


def arc(blocks, nbuf):
    """The paper's four cases in its own order, with whole numbers."""
    t1, t2, b1, b2, p, misses = [], [], [], [], 0, 0

    def replace(in_b2):
        source, ghosts = (t1, b1) if t1 and len(t1) >= p + (not in_b2) or not t2 else (t2, b2)
        ghosts.append(source.pop(0))

    for block in blocks:
        home = next((found for found in (t1, t2, b1, b2) if block in found), None)
        misses += home is not t1 and home is not t2
        if home is b1:
            p = min(nbuf, p + max(len(b2) // len(b1), 1))
            replace(False)
        elif home is b2:
            p = max(0, p - max(len(b1) // len(b2), 1))
            replace(True)
        elif home is None and len(t1) == nbuf:
            t1.pop(0)
        elif home is None and len(t1) + len(t2) == nbuf:
            if len(t1) + len(b1) == nbuf:
                b1.pop(0)
            elif len(b1) + len(b2) == nbuf:
                b2.pop(0)
            replace(False)
        if home:
            home.remove(block)
        (t1 if home is None else t2).append(block)
    return misses


def s3fifo(blocks, nbuf):
    small, main, hits, misses = deque(), deque(), {}, 0
    share = nbuf - max(nbuf // 10, 1)
    ghosts = deque(maxlen=share)
    for block in blocks:
        if block in hits:
            hits[block] = min(hits[block] + 1, 3)
            continue
        misses += 1
        if returns := block in ghosts:
            ghosts.remove(block)
        from_small = len(main) <= share
        while len(hits) == nbuf:
            on_trial = from_small and bool(small)
            oldest = (small if on_trial else main).popleft()
            if hits[oldest] >= (2 if on_trial else 1):
                hits[oldest] = 0 if on_trial else hits[oldest] - 1
                main.append(oldest)
            else:
                del hits[oldest]
                ghosts.extend([oldest] * on_trial)
        hits[block] = 0
        (main if returns else small).append(block)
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


@pytest.mark.parametrize("model", [*MODELS, arc, s3fifo])
def test_a_policy_is_its_model_on_pools_of_any_size(model):
    for blocks in traces().values():
        for nbuf in (1, 2, 3, 17, 40, 100, 32768):
            assert cache_misses(driver_of(model.__name__), blocks, nbuf) == model(blocks, nbuf)


@pytest.mark.parametrize("name", ["arc", "s3fifo"])
def test_a_policy_that_is_no_exercise_is_safe(name, tree):
    output = tree.check("check", f"EX={name}", "CHECKS=safety", "STATES=20000")
    assert "No safety rule was broken" in output


def test_a_policy_of_ones_own_takes_one_variable(tree):
    lru = (tree / "designs/policies/lru.c").read_text()
    (tree / "mine.c").write_text(lru)
    tree.check("POLICY=mine.c", "build/replay/mine/driver")
    for blocks in traces().values():
        assert cache_misses(tree / "build/replay/mine/driver", blocks, 24) == lru_misses(blocks, 24)

    (tree / "mine.c").write_text(lru.replace("first_evictable", "first_on"))
    output = tree.make("check", "POLICY=mine.c", "CHECKS=safety").output
    assert "policy_victim chose block" in output
    assert "make check POLICY=mine.c CHECKS=safety" in output
    assert "name a C file that exists" in tree.make("POLICY=absent.c").output
    assert "neither EX= nor BIO=" in tree.make("POLICY=mine.c", "EX=bsd").output


@pytest.mark.soak
@pytest.mark.parametrize("name", ["delwri", "breada", "fifo", "scan"])
def test_a_starter_that_is_there_to_be_measured_boots(name):
    exercise = load(name)
    parts = [part for part in exercise.parts if part.name.startswith("boots")]
    [mark] = grade_files(replace(exercise, parts=parts), starter(exercise))
    assert not mark.lost
