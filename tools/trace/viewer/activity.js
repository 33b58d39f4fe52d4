// What each thread and the disk were doing, as lanes of spans for the timeline.
// A span has `from` and `to`, which are indexes of events.
"use strict";

const DISK_LANES = ["disk: read", "disk: read ahead", "disk: write", "disk: delayed write"];
const diskLane = (reads, nobodyWaits) => (reads ? 0 : 2) + (nobodyWaits ? 1 : 0);

// The trace has no scheduler events. A thread counts as at work from one of its events to
// the next, unless it slept in the cache or its hart was seen running another thread.
function threadLanes(run) {
  const lanes = new Map();
  const onHart = new Map();
  const laneOf = (pid, name) => entry(lanes, threadKey(pid, name), () => ({ spans: [] }));
  const begin = (lane, style, from, to) => {
    lane.open = { style, from, to };
    lane.spans.push(lane.open);
  };

  run.events.forEach((event, i) => {
    const woken = event.kind === "wake" && lanes.get(threadKey(event.sleeper_pid, event.sleeper));
    if (woken && woken.open?.style === "asleep") {
      woken.open.to = i;
      begin(woken, "woken", i, i);
    }
    const running = threadKey(event.pid, event.name);
    const displaced = onHart.get(event.hart) !== running;
    onHart.set(event.hart, running);
    if (event.interrupt) return;

    const lane = laneOf(event.pid, event.name);
    lane.firstName ??= event.name;
    lane.label = (event.name === lane.firstName ? "" : `${lane.firstName} → `) +
      run.threadLabel(event.pid, event.name);
    const working = lane.open?.style === "work";
    if (lane.open && !(working && displaced)) lane.open.to = i;
    if (!working || displaced) begin(lane, "work", i, i);
    if (event.kind === "sleep") begin(lane, "asleep", i, Infinity);
  });
  return [...lanes.values()];
}

// A transfer lasts from `queue`, or from its `request`, until its last block is `done`.
function diskLanes(run) {
  const lanes = DISK_LANES.map((label) => ({ label, spans: [] }));
  const underWay = new Map();
  const keyOf = (event, offset = 0) =>
    event.block == null ? `flush ${event.dev}` : `${event.dev}:${event.block + offset}`;
  const begin = (key, lane, i, block) => {
    const span = { style: "transfer", lane, from: i, to: Infinity, block, count: 1 };
    underWay.set(key, span);
    lanes[lane].spans.push(span);
  };

  // Blocks that share a request and a lane share a span.
  const request = (event, i) => {
    let shared = null;
    for (const offset of range(event.count || 1)) {
      const key = keyOf(event, offset);
      if (!underWay.has(key))
        begin(key, diskLane(event.op === "read", false), i,
              offset ? event.block + offset : event.block);
      const span = underWay.get(key);
      if (span.lane === shared?.lane) {
        span.count = 0;
        shared.count++;
        underWay.set(key, shared);
      } else {
        shared = Object.assign(span, { from: i });
      }
    }
  };

  run.events.forEach((event, i) => {
    const { kind, buffer } = event;
    if (kind === "queue" && buffer) {
      begin(keyOf(event), diskLane(has(buffer, "read"), has(buffer, "async")), i, event.block);
    } else if (kind === "request") {
      request(event, i);
    } else if (kind === "done" && underWay.has(keyOf(event))) {
      underWay.get(keyOf(event)).to = i;
      underWay.delete(keyOf(event));
    }
  });
  for (const lane of lanes)
    lane.spans = lane.spans.filter((span) => span.count).sort((a, b) => a.from - b.from);
  return lanes.filter((lane) => lane.spans.length);
}

// Who is asleep in the cache after this event, and for what.
function sleepersAt(run, lanes, index) {
  return lanes.flatMap((lane) => {
    lane.starts ??= lane.spans.map((span) => span.from);
    const span = lane.spans[countUpTo(lane.starts, index) - 1];
    if (span?.style !== "asleep") return [];
    const event = run.events[span.from];
    return `${run.threadLabel(event.pid, event.name)}, for ${awaited(run, event)}`;
  });
}
