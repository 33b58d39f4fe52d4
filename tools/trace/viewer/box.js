// Draws one buffer. Its state shows in its shape and in words, never in colour alone.
"use strict";

// The word inside the box, as under the book's boxes.
function stateWord(buffer, moving) {
  if (moving) return has(buffer, "read") ? "reading" : "writing";
  if (has(buffer, "busy")) return "busy";
  if (has(buffer, "locked")) return "locked";
  if (has(buffer, "delwri")) return "delayed";
  if (buffer.block == null) return "empty";
  if (!has(buffer, "valid")) return "invalid";
  return has(buffer, "ahead") ? "ahead" : "";
}

// The box's word and shape stand for these flags. Any other is a tag, whatever its name.
const UNTAGGED = ["busy", "valid", "delwri", "read", "async", "done", "flushing"];

// The words above it: whatever else is out of the ordinary.
function tagWords(buffer, word) {
  const { size, holders } = buffer;
  return [
    ...buffer.flags.filter((flag) => !UNTAGGED.includes(flag) && flag !== word),
    hasOddSize(buffer) && (size % 1024 ? `${size}B` : `${size / 1024}K`),
    holders > 1 && `×${holders}`,
  ].filter(Boolean).join(" ");
}

const ruler = html("canvas", {}).getContext("2d");
ruler.font = `bold 100px ${getComputedStyle(document.documentElement).fontFamily}`;
const textWidth = (text, size) => (ruler.measureText(text).width * size) / 100;

// Centred text, in smaller type if it would be wider than `room`.
function fittedText(className, x, y, text, size, room) {
  const fitting = Math.min(size, Math.floor(room / textWidth(text, 1)) || 1);
  return svg("text", { class: className, x, y, "font-size": fitting }, text);
}

function drawTag(text) {
  const width = Math.min(textWidth(text, 10) + 10, PITCH.x - 2);
  return svg("g", {},
    svg("rect", { class: "tag", x: (BOX.width - width) / 2, y: -9, width, height: 13, rx: 6 }),
    fittedText("tags", BOX.width / 2, 1, text, 10, width - 6));
}

// `look` says whether the buffer is `moving`, `changed`, `followed` or a `bookmark`.
function drawBox(run, buffer, look) {
  const { width, height } = BOX;
  const word = look.bookmark ? "bookmark" : stateWord(buffer, look.moving);
  const tags = look.bookmark ? "" : tagWords(buffer, word);
  const label = buffer.block == null ? "–" : run.blockLabel(buffer);
  const classes = Object.entries({
    box: true, busy: has(buffer, "busy") && !look.bookmark, delayed: has(buffer, "delwri"),
    invalid: !has(buffer, "valid"), ...look,
  }).filter(([, on]) => on).map(([name]) => name);
  const ring = (name, gap) => svg("rect",
    { class: name, x: -gap, y: -gap, width: width + 2 * gap, height: height + 2 * gap, rx: gap });

  return svg("g", { class: classes.join(" "), "data-index": buffer.index }, ...[
    svg("title", {}, `Buffer ${buffer.index}, ${blockPhrase(run, buffer)}: ${bufferWords(buffer)}`),
    look.changed && ring("changed-ring", 4),
    svg("rect", { class: "body", width, height }),
    has(buffer, "delwri") && svg("path", { class: "fold", d: `M${width} 0h-12l12 12z` }),
    look.followed && svg("path", { class: "pointer", d: `M-9 ${height / 2 - 9}l13 9l-13 9z` }),
    fittedText("number", width / 2, word ? 23 : 28, label, 20, width - 8),
    word && fittedText("word", width / 2, 37, word, 12, width - 6),
    tags && drawTag(tags),
  ].filter(Boolean));
}

function drawGap(hidden) {
  return svg("g", { class: "gap" },
    svg("rect", { width: BOX.width, height: BOX.height }),
    fittedText("number", BOX.width / 2, 20, commas(hidden), 14, BOX.width),
    fittedText("word", BOX.width / 2, 34, "more", 12, BOX.width));
}

function drawHeader(name, remark) {
  const { width } = HEADER;
  return svg("g", { class: "header" },
    svg("rect", { width, height: BOX.height, rx: 7 }),
    fittedText("name", width / 2, remark ? 19 : 26, name, 15, width - 8),
    ...(remark ? [fittedText("word", width / 2, 34, remark, 11, width - 8)] : []));
}
