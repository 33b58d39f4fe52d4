"""Makes a failing workload short: fewer steps, a smaller pool, lower numbers, plainer calls."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Callable, Iterator, Sequence

from .steps import Call, During, Run, Step, Use, Workload, on_device

Path = tuple[int, ...]  # a step's place, among the workload's and then inside each During


class OutOfRuns(Exception):
    """Raised by a Shrinker's test to make it stop with what it has."""


def _walk(steps: Sequence[Step], above: Path = ()) -> Iterator[tuple[Path, Step]]:
    for index, step in enumerate(steps):
        yield (*above, index), step
        if isinstance(step, During):
            yield from _walk(step.steps, (*above, index))


def _spliced(steps: Sequence[Step], path: Path, new: Sequence[Step],
             count: int = 1) -> tuple[Step, ...]:
    """With `new` in place of `count` steps from that one on."""
    index, step = path[0], steps[path[0]]
    if isinstance(step, During) and path[1:]:
        new, count = [replace(step, steps=_spliced(step.steps, path[1:], new, count))], 1
    return (*steps[:index], *new, *steps[index + count:])


def _with_runs(steps: Sequence[Step], change: Callable[[Run], Run]) -> tuple[Step, ...]:
    def changed(step: Step) -> Step:
        if isinstance(step, Use):
            return replace(step, blocks=change(step.blocks), ahead=tuple(map(change, step.ahead)))
        if isinstance(step, During):
            return replace(step, blocks=change(step.blocks), steps=_with_runs(step.steps, change))
        return step
    return tuple(map(changed, steps))


def _runs(steps: Sequence[Step]) -> list[Run]:
    return [run for _, step in _walk(steps) if not isinstance(step, Call)
            for run in (step.blocks, *(step.ahead if isinstance(step, Use) else ()))]


def _set_aside(steps: Sequence[Step]) -> int:
    """The most buffers that are held or locked at once."""
    return max((step.blocks.count * (step.state in ("held", "locked")) + _set_aside(step.steps)
                for step in steps if isinstance(step, During)), default=0)


def _is_valid(workload: Workload) -> bool:
    return workload.pool >= max(_set_aside(workload.steps), workload.blocksize // 1024)


def _stretches(runs: Sequence[Run]) -> list[tuple[int, int]]:
    """The stretches of numbers that the runs cover. Runs that touch are in the same one."""
    found: list[tuple[int, int]] = []
    for low, high in sorted((min(run.first, run.last), max(run.first, run.last)) for run in runs):
        if found and low <= found[-1][1] + 1:
            low, end = found.pop()
            high = max(high, end)
        found.append((low, high))
    return found


def _plainer(step: Step) -> Iterator[Sequence[Step]]:
    if isinstance(step, During):
        yield step.steps
    elif isinstance(step, Use):
        changes: list[dict[str, Any]] = [{"times": 1}, {"crowd": 0}]
        if step.ahead:
            changes += [{"get": "bread", "ahead": ()}, *({"ahead": (run,)} for run in step.ahead),
                        {"ahead": step.ahead[:-1]}]
        if step.then:
            changes.append({"then": "brelse"})
        yield from ([replace(step, **change)] for change in changes)


class Shrinker:
    """`best` is always a workload that `fails`."""

    def __init__(self, workload: Workload, fails: Callable[[Workload], bool]) -> None:
        self.best = workload
        self._fails, self._tried = fails, {self.best}

    def _try(self, **changes: Any) -> bool:
        other = replace(self.best, **changes)
        if other in self._tried or not _is_valid(other):
            return False
        self._tried.add(other)
        if better := self._fails(other):
            self.best = other
        return better

    def _lower(self, value: int, least: int, attempt: Callable[[int], bool]) -> None:
        """Tries the least, then one less, and if that fails too, halves what lies between."""
        if value == least or attempt(least) or not attempt(value - 1):
            return
        passes, value = least, value - 1
        while value - passes > 1:
            middle = (value + passes) // 2
            passes, value = (passes, middle) if attempt(middle) else (middle, value)

    def _drop_steps(self) -> None:
        """From the end, in halves, then in quarters, and at last one by one."""
        count = len(self.best.steps)
        while (count := (count + 1) // 2) > 1:
            for start in reversed(range(0, len(self.best.steps), count)):
                self._try(steps=_spliced(self.best.steps, (start,), (), count))
        for path, _ in reversed(list(_walk(self.best.steps))):
            self._try(steps=_spliced(self.best.steps, path, ()))

    def _simplify_steps(self) -> None:
        for path, _ in reversed(list(_walk(self.best.steps))):
            while any(self._try(steps=_spliced(self.best.steps, path, steps))
                      for steps in _plainer(dict(_walk(self.best.steps))[path])):
                if path not in dict(_walk(self.best.steps)):
                    break

    def _halve(self) -> None:
        """The pool and the long runs together, since a fault may need the pool to be full."""
        def halved(run: Run) -> Run:
            return replace(run, count=(run.count + 1) // 2)

        while self._try(pool=(self.best.pool + 1) // 2, steps=_with_runs(self.best.steps, halved)):
            pass

    def _lower_counts(self, path: Path) -> None:
        def now() -> Any:
            return dict(_walk(self.best.steps))[path]

        def change(**changes: Any) -> bool:
            return self._try(steps=_spliced(self.best.steps, path, [replace(now(), **changes)]))

        step = now()
        if isinstance(step, Call):
            return
        run = step.blocks
        if run.count > 1 and not change(blocks=run.part(run.count - 1)):
            self._lower(run.count, 1, lambda count: change(blocks=run.part(0, count)))
        if isinstance(step, Use):
            self._lower(step.times, 1, lambda times: change(times=times))
            self._lower(step.crowd, min(step.crowd, 1), lambda crowd: change(crowd=crowd))
            for last in step.ahead[-1:]:
                self._lower(last.count, 1, lambda count: change(
                    ahead=(*step.ahead[:-1], replace(last, count=count))))

    def _move(self, stretch: tuple[int, int], to: int) -> bool:
        low, high = stretch
        return to < low and self._try(steps=_with_runs(self.best.steps, lambda run: (
            replace(run, first=run.first - low + to) if low <= run.first <= high else run)))

    def _renumber(self) -> None:
        """Each stretch of blocks goes as low as it can, or else to the lowest power of two."""
        if (dev := min((run.dev for run in _runs(self.best.steps)), default=1)) > 1:
            self._try(steps=on_device(self.best.steps, dev))
        self._try(steps=_with_runs(self.best.steps, lambda run: replace(run, dev=1)))
        room = 1
        for low, high in _stretches(_runs(self.best.steps)):
            powers = [2**bits for bits in (8, 16, 24, max(low.bit_length() - 1, 0))]
            to = next((to for to in sorted({room, *powers})
                       if to >= room and self._move((low, high), to)), low)
            room = to + high - low + 2

    def _round(self) -> None:
        self._drop_steps()
        self._halve()
        self._simplify_steps()
        for path, _ in list(_walk(self.best.steps)):
            self._lower_counts(path)
        self._lower(self.best.pool, 1, lambda pool: self._try(pool=pool))
        self._try(blocksize=0)
        fewest = min(self.best.pool // 64 + 1, self.best.queues)  # long queues are slow to search
        self._lower(self.best.queues, fewest, lambda queues: self._try(queues=queues))
        self._renumber()

    def shrink(self) -> Workload:
        before = None
        try:
            self._try(steps=())
            while self.best != before:
                before = self.best
                self._round()
        except OutOfRuns:
            pass
        return self.best
