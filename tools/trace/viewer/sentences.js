// One plain sentence for each event.
"use strict";

function blockPhrase(run, thing) {
  if (thing?.block == null) return "a buffer with no block";
  const many = thing.count > 1;
  const blocks = many ? `blocks ${thing.block} to ${thing.block + thing.count - 1}`
                      : `block ${thing.block}`;
  return run.devices.size > 1 ? `${blocks} of disk ${thing.dev}` : blocks;
}

function awaited(run, event) {
  if (event.waits_for === "any") return "any free buffer";
  if (event.waits_for !== "disk") return blockPhrase(run, event);
  return event.block == null ? "the disk" : `the transfer of ${blockPhrase(run, event)}`;
}

function headReason({ was, now }) {
  if (!has(now, "valid")) return "it holds nothing valid, so ";
  return has(was, "age") ? "it is marked as old, so " : "";
}

function queueSentence({ who, block, old, was, now }) {
  if (has(now, "read") && has(now, "async"))
    return was.block == null ? `${who} takes an empty buffer to read ${block} ahead`
                             : `${who} takes the buffer of ${old} to read ${block} ahead`;
  if (has(now, "read")) return `${who} needs the contents of ${block}, so it queues a read`;
  if (has(now, "flushing"))
    return `${who} queues the delayed write of ${block}; its buffer keeps its place on the list`;
  return `${who} queues a write of ${block}, and ${has(now, "async") ? "will not" : "will"} wait`;
}

function doneSentence({ event, block, now }) {
  if (!event.buffer) return "the disk has made its earlier writes safe from a power cut";
  if (has(now, "error")) return `the disk fails to ${has(now, "read") ? "read" : "write"} ${block}`;
  if (!has(now, "read")) return `the disk has written ${block}`;
  return `the disk has read ${block}${has(now, "async") ? ", ahead of need" : ""}`;
}

// For a touch, and for kinds that this page does not know: says what differs.
function changeSentence({ who, event, block, old, was, now }) {
  if (!event.buffer) return `${who}: ${event.kind}${event.block == null ? "" : `, ${block}`}`;
  const only = (these, those) => these.flags.filter((flag) => !has(those, flag)).join(" and ");
  const moved = was.list !== now.list || was.list_after !== now.list_after;
  const changes = [
    moved && (now.list == null ? `takes it off the ${was.list} list`
                               : `puts it on the ${now.list} list`),
    blockKey(was) !== blockKey(now) &&
      (now.block == null ? "empties it" : `gives it to block ${now.block}`),
    only(now, was) && `sets ${only(now, was)}`,
    only(was, now) && `clears ${only(was, now)}`,
  ].filter(Boolean);
  const buffer = was.block == null ? "an empty buffer" : `the buffer of ${old}`;
  return changes.length ? `${who} changes ${buffer}: ${changes.join(", ")}`
                        : `${who} touches ${buffer}`;
}

// Each kind's short label, and its sentence.
const KINDS = new Map(Object.entries({
  case1: ["Case 1", (s) => `${s.wants}; it is in the cache` +
    (s.now.holders > 1 ? `, so ${s.who} shares it` : ` and free, so ${s.who} takes it`)],
  case2: ["Case 2", (s) => `${s.wants}; it finds no buffer for it, so it takes ` +
    (s.was.block == null ? "an empty one" : `the oldest free one, which held ${s.old}`)],
  case3: ["Case 3", (s) => `${s.wants}; the oldest free buffer holds a delayed write` +
    `${s.was.block == null ? "" : ` of ${s.old}`}, so it starts that write and looks again`],
  case4: ["Case 4", (s) => `${s.wants}; it finds no buffer for it and none is free, so it ` +
    "must wait for any buffer"],
  case5: ["Case 5", (s) => `${s.wants}; it is in the cache but busy, so ${s.who} must wait for ` +
    "that buffer"],
  release_head: ["Release", (s) => `${s.releases}; ${headReason(s)}it goes to the head of ` +
    `${s.list}, to be reused first`],
  release_tail: ["Release", (s) => `${s.releases} to the tail of ${s.list}`],
  release_kept: ["Release", (s) => `${s.releases}, which keeps its old place on ${s.list}`],
  release_locked: ["Release", (s) => `${s.releases}; it is locked, so it cannot be reused yet`],
  delay: ["Delay", (s) => `${s.who} has changed ${s.block}, and marks it to be written later`],
  pin: ["Lock", (s) => `${s.who} locks ${s.block} in the cache until the journal commits it`],
  unpin: ["Unlock", (s) => `${s.who} unlocks ${s.block}: the journal is done with it`],
  forget: ["Forget", (s) => `${s.who} drops ${s.block} from the cache without writing it`],
  lose: ["Lost", (s) => `${s.who} gives up on ${s.block}: its contents are lost`],
  ahead_hit: ["Ahead", (s) => `${s.who} finds that ${s.block} was read ahead, and needs no read`],
  queue: ["Queue", (s) => (s.event.buffer ? queueSentence(s) : `${s.who} queues a flush`)],
  request: ["Request", (s) => s.event.op === "flush"
    ? `${s.who} asks the disk to make its earlier writes safe from a power cut`
    : `${s.who} asks the disk to ${s.event.op} ${s.block}` +
      (s.event.count > 1 ? ", in one request" : "")],
  done: ["Done", doneSentence],
  sleep: ["Sleep", (s) => `${s.who} sleeps, waiting for ${awaited(s.run, s.event)}`],
  wake: ["Wake", ({ run, event, who }) =>
    `${who} wakes ${run.threadLabel(event.sleeper_pid, event.sleeper)}, ` +
    `which waited for ${awaited(run, event)}`],
}));

const kindLabel = (event) => KINDS.get(event.kind)?.[0] ?? (event.buffer ? "Change" : "Note");

function sentence(run, index) {
  const event = run.events[index];
  if (event.text) return `${event.text}`;
  const now = event.buffer ?? { flags: [] };
  const was = run.pool.was[index] ?? now;
  const who = event.interrupt ? "the interrupt handler" : run.threadLabel(event.pid, event.name);
  const block = blockPhrase(run, event);
  const tell = KINDS.get(event.kind)?.[1] ?? changeSentence;
  const told = tell({
    run, event, was, now, who, block,
    old: blockPhrase(run, was),
    wants: `${who} wants ${event.block == null ? "a buffer" : block}`,
    releases: `${who} releases ${block}`,
    list: `the ${now.list ?? "free"} list`,
  });
  return told.replace(/^the (?=disk|interrupt|kernel)/, "The "); // a program's name keeps its case
}

// The small print under the sentence.
function eventDetails(run, event) {
  return [
    run.hasClock && `${timeLabel(event.time)}, hart ${event.hart}`,
    event.call && `in ${event.call}`,
    event.place,
    event.buffer && `buffer ${event.buffer.index} is now: ${bufferWords(event.buffer)}`,
  ].filter(Boolean).join("  ·  ");
}

function bufferWords(buffer) {
  return [
    buffer.flags.join(" ") || "no flags",
    hasOddSize(buffer) && plural(buffer.size, "byte"),
    buffer.holders > 1 && plural(buffer.holders, "holder"),
  ].filter(Boolean).join(", ");
}
