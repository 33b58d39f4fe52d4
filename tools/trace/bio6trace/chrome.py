"""A trace in Chrome's Trace Event Format, which Perfetto opens."""

from collections import Counter
from operator import itemgetter
from typing import Any, Iterator

from .model import Buffer, Event, Trace

Entry = dict[str, Any]
Thread = tuple[int, str]

THREADS, DISKS, POOL = 1, 2, 3  # each is a "process", which Perfetto shows as a group
GROUPS = {THREADS: "Threads", DISKS: "Disks", POOL: "Pool"}
WAITS = {"any": "any buffer", "buffer": "block {}", "disk": "the disk, block {}"}
COUNTED_FLAGS = ("busy", "delwri", "locked")
SHOWN = ("call", "hart", "dev", "block", "sleeper", "place", "text")


def chrome_trace(trace: Trace) -> dict[str, Any]:
    """Where there is no clock, a step is shown as a microsecond."""
    events = trace["events"]
    end = events[-1]["time"] if events else 0
    tracks = Tracks()
    timed = [*_instants(events, tracks), *_sleeps(events, tracks, end), *_requests(events, end),
             *_counters(trace)]
    if trace["lost"]:
        timed.append({"ph": "i", "s": "g", "ts": end, "pid": POOL, "tid": 0,
                      "name": f"{trace['lost']} later events were lost"})
    groups = [{"ph": "M", "name": "process_name", "pid": pid, "tid": 0, "args": {"name": name}}
              for pid, name in GROUPS.items()]
    return {"traceEvents": [*groups, *tracks.names(), *sorted(timed, key=itemgetter("ts"))],
            "displayTimeUnit": "ms", "otherData": {"title": trace["title"]}}


class Tracks:
    """One for each thread, and one for each hart's interrupts."""

    def __init__(self) -> None:
        self._ids: dict[Thread, int] = {}
        self._labels: dict[int, str] = {}

    def of(self, event: Event) -> Entry:
        pid, name = event["pid"], event["name"]
        if event["interrupt"]:
            pid, name = 0, f"interrupts on hart {event['hart']}"
        # A tid that equals a pid would be taken for that group's main thread.
        tid = self._ids.setdefault(_thread(pid, name), len(GROUPS) + 1 + len(self._ids))
        self._labels[tid] = f"{name} (pid {pid})" if pid else name
        return {"pid": THREADS, "tid": tid}

    def names(self) -> list[Entry]:
        return [{"ph": "M", "name": "thread_name", "pid": THREADS, "tid": tid,
                 "args": {"name": label}} for tid, label in self._labels.items()]


def _thread(pid: int, name: str) -> Thread:
    """exec changes a process's name, and kernel threads share pid 0."""
    return pid, "" if pid else name


def _instants(events: list[Event], tracks: Tracks) -> Iterator[Entry]:
    for event in events:
        args = {key: event[key] for key in SHOWN if event.get(key) is not None}
        if buffer := event.get("buffer"):
            args.update(buffer=buffer["index"], flags=" ".join(buffer["flags"]))
        yield {"ph": "i", "s": "t", "cat": "cache", "name": event["kind"], "ts": event["time"],
               **tracks.of(event), "args": args}


def _sleeps(events: list[Event], tracks: Tracks, end: float) -> Iterator[Entry]:
    """A sleep lasts until its wakeup, or else until the thread is next seen."""
    def ending(sleep: Event, time: float) -> Entry:
        reason = WAITS.get(sleep["waits_for"], "something").format(sleep["block"])
        if sleep["waits_for"] == "disk" and sleep["block"] is None:
            reason = "the disk's flush"
        return {"ph": "X", "cat": "sleep", "name": f"sleeps for {reason}", "ts": sleep["time"],
                "dur": round(time - sleep["time"], 3), **tracks.of(sleep)}

    asleep: dict[Thread, Event] = {}
    for event in events:
        actor = _thread(event["pid"], event["name"])
        awake = [] if event["interrupt"] else [actor]
        if event["kind"] == "wake":
            awake.append(_thread(event["sleeper_pid"], event["sleeper"]))
        yield from (ending(asleep.pop(who), event["time"]) for who in awake if who in asleep)
        if event["kind"] == "sleep":
            asleep[actor] = event
    yield from (ending(sleep, end) for sleep in asleep.values())


def _requests(events: list[Event], end: float) -> Iterator[Entry]:
    """Requests overlap without nesting, which only the format's async events may do."""
    under_way: dict[int, Entry] = {}
    carried_by: dict[tuple[int, int | None], int] = {}
    remaining: Counter[int] = Counter()
    for number, event in enumerate(events):
        dev, first = event["dev"], event["block"]
        if event["kind"] == "request":
            blocks = [None] if first is None else range(first, first + event["count"])
            carried_by.update({(dev, block): number for block in blocks})
            remaining[number] = len(blocks)
            under_way[number] = {"cat": "disk", "name": f"disk {dev} {event['op']}", "id": number,
                                 "pid": DISKS, "tid": 0}
            yield {**under_way[number], "ph": "b", "ts": event["time"],
                   "args": {"block": first, "count": event["count"], "for": event["name"]}}
        elif event["kind"] == "done" and (dev, first) in carried_by:
            request = carried_by.pop((dev, first))
            remaining[request] -= 1
            if remaining[request] == 0:
                yield {**under_way.pop(request), "ph": "e", "ts": event["time"]}
    yield from ({**entry, "ph": "e", "ts": end} for entry in under_way.values())


def _counters(trace: Trace) -> Iterator[Entry]:
    def sample(flag: str, time: float) -> Entry:
        return {"ph": "C", "name": flag, "ts": time, "pid": POOL, "tid": 0,
                "args": {"buffers": len(having[flag])}}

    start: list[Buffer] = trace["start"]
    having = {flag: {b["index"] for b in start if flag in b["flags"]} for flag in COUNTED_FLAGS}
    yield from (sample(flag, 0) for flag in COUNTED_FLAGS)
    for event in trace["events"]:
        for flag in COUNTED_FLAGS if (buffer := event.get("buffer")) else ():
            if (flag in buffer["flags"]) != (buffer["index"] in having[flag]):
                having[flag] ^= {buffer["index"]}
                yield sample(flag, event["time"])
