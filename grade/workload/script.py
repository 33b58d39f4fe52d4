"""A workload as a script for `make play`, with what a model expects of each line."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable, Iterable, Iterator, Sequence

from .cache import Buffer, Cache, Effects, Unfixed
from .steps import Block, Call, During, Run, Step, Use, Workload

# Who makes each call that names no block. The rest of such steps are no process's.
CALLERS = {"bflush": "F", "bflush_file": "F", "bbarrier": "F", "bdrop": "A", "binval": "A",
           "bdflush": "flusher", "bdflush_wake": "timer"}


@dataclass(frozen=True)
class Line:
    text: str
    act: Callable[[Cache], object]  # does the same to a model


def _call(cache: Cache, name: str, *arguments: object) -> Buffer | None:
    if not hasattr(cache, name):
        raise Unfixed(f"the model has no {name}")
    result: Buffer | None = getattr(cache, name)(*arguments)
    if cache.moving:
        cache.answer()
    return result


def _use(cache: Cache, use: Use) -> None:
    if use.crowd:
        raise Unfixed("who goes first, of those who wait")
    ahead = [block for run in use.ahead for block in run]
    then = [call.split() for call in use.then.split(";") if call]
    for block in list(use.blocks) * use.times:
        if use.get.startswith("bread"):
            buffer = _call(cache, "breada", block, ahead)
        elif use.get == "geteblk":
            buffer = _call(cache, "getblk", None)
        elif use.get in ("getblk", "bforget"):
            buffer = _call(cache, use.get, block)
        else:  # the release of a block that has been held
            buffer = _call(cache, use.get, cache.pool[block])
        for name, *numbers in then if buffer else ():
            _call(cache, name, buffer, *map(int, numbers))


def _use_line(use: Use, who: str = "A") -> Line:
    if use.get == "hash":
        return Line(f"hash {use.blocks}", lambda cache: None)
    who = f"P1..P{use.crowd}" if use.crowd > 1 else "P1" if use.crowd else who
    times = f"{use.times} times " if use.times > 1 else ""
    blocks = [] if use.get == "geteblk" else [use.blocks, *use.ahead]
    calls = " ".join([use.get, *map(str, blocks)]) + (f"; {use.then}" if use.then else "")
    return Line(f"{times}{who}: {calls}", lambda cache: _use(cache, use))


def _call_line(call: Call) -> Line:
    numbers = [] if call.number is None else [call.number]

    def act(cache: Cache) -> None:
        if call.name == "tick":
            cache.now += numbers[0]
        elif call.name.startswith("bctl "):
            cache.knobs[call.name.split()[1]] = numbers[0]
        elif call.name != "skip":
            _call(cache, call.name, *numbers)

    who = f"{CALLERS[call.name]}: " if call.name in CALLERS else ""
    return Line(who + " ".join([call.name, *map(str, numbers)]), act)


def _set_disk(cache: Cache, stopped: bool) -> None:
    cache.stopped = stopped
    cache.answer()


def _ends(during: During) -> tuple[Line, Line]:
    blocks = during.blocks
    if during.state == "held":
        return _use_line(Use(during.get, blocks), "H"), _use_line(Use(during.then, blocks), "H")
    if during.state == "locked":
        return (_use_line(Use(during.get, blocks, "bpin; brelse"), "L"),
                _use_line(Use("getblk", blocks, "bunpin; bdwrite"), "L"))
    if during.state == "broken":
        return (Line(f"break {blocks}", lambda cache: cache.broken.update(blocks)),
                Line(f"mend {blocks}", lambda cache: cache.broken.difference_update(blocks)))
    return (Line("stop disk", lambda cache: _set_disk(cache, True)),
            Line("start disk", lambda cache: _set_disk(cache, False)))


def _lines(steps: Sequence[Step]) -> Iterator[Line]:
    for step in steps:
        if isinstance(step, During):
            begin, end = _ends(step)
            yield from (begin, *_lines(step.steps), end)
        else:
            yield _use_line(step) if isinstance(step, Use) else _call_line(step)


def _without_first_open(steps: Sequence[Step], cache: Cache) -> tuple[Step, ...] | None:
    """Acts the steps out. If one is not fixed, returns them without it."""
    for at, step in enumerate(steps):
        try:
            if not isinstance(step, During):
                next(_lines([step])).act(cache)
                continue
            begin, end = _ends(step)
            begin.act(cache)
            if (inner := _without_first_open(step.steps, cache)) is not None:
                return (*steps[:at], replace(step, steps=inner), *steps[at + 1:])
            end.act(cache)
        except Unfixed:
            return (*steps[:at], *steps[at + 1:])
    return None


def fixed_part(workload: Workload, readings: Sequence[type[Cache]]) -> Workload:
    """Without the steps whose outcome some reading leaves open, so that all the rest is compared.
    A model cannot undo half a step, so it starts again after each."""
    steps, untried = workload.steps, list(readings)
    while untried:
        if (fewer := _without_first_open(steps, untried[0](workload.pool))) is None:
            del untried[0]
        else:
            steps, untried = fewer, [untried[0], *(one for one in readings if one != untried[0])]
    return replace(workload, steps=steps)


def _listed(blocks: Iterable[Block]) -> str:
    """In order, with three or more that are evenly spaced as a range."""
    ordered, words, at = sorted(set(blocks)), [], 0
    while at < len(ordered):
        dev, first = ordered[at]
        stride, count = ordered[min(at + 1, len(ordered) - 1)][1] - first, 1
        while stride > 0 and ordered[at + count:at + count + 1] == [(dev, first + count * stride)]:
            count += 1
        run = Run(first, count if count > 2 else 1, stride, dev)
        words.append(str(run))
        at += run.count
    return " ".join(words)


def _expectations(cache: Cache) -> list[str]:
    effects, cache.effects = cache.effects, Effects()
    values: dict[str, object] = {
        "evicted": _listed(effects.evicted), "read": _listed(effects.read),
        "written": _listed(effects.written), "errors": effects.errors,
        "requests": f"{'at most ' * cache.merges}{effects.requests}",
        **effects.others, **cache.counts}
    return [f"expect {label}: {value}".rstrip() for label, value in values.items()]


def heading(workload: Workload) -> list[str]:
    return [f"title: {workload.title}", "pace: automatic", f"pool: {workload.pool}",
            f"queues: {workload.queues}",
            *([f"blocksize: {workload.blocksize}"] if workload.blocksize else [])]


def script(workload: Workload, model: type[Cache] | None = None) -> list[str]:
    lines = heading(workload)
    cache = model(workload.pool) if model else None
    for line in _lines(workload.steps):
        lines.append(line.text)
        try:
            if cache:
                line.act(cache)
                lines += _expectations(cache)
        except Unfixed as what:
            lines.append(f"# Not fixed, so nothing more is expected: {what}")
            cache = None
    return [*lines, "settle"]
