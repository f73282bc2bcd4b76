// From cells to decisions, as corrections/file.py reads them. Each Error's text completes "It was not opened, because".

/** @typedef {Decision & {recording: string, recordingId: string, method: string}} FileRow */

const VIEWED = "segmentViewed";

/** @type {(lines: Line[]) => FileRow[]} */
function fileRows([header, ...body]) {
  if (!header) throw new Error("it is empty");
  const names = header.cells.map((name) => name.toLowerCase());
  checkHeader(names);
  return body
    .filter(({ cells }) => cells.join() !== header.cells.join())
    .map(({ line, cells }) => {
      try {
        if (cells.slice(names.length).some(Boolean)) throw new Error("there are more cells than in the header");
        return fileRow((name) => cells[names.indexOf(name)] ?? "");
      } catch (error) {
        throw new Error(`on line ${line} ${causeOf(error)}`);
      }
    });
}

/** @param {unknown} error */
const causeOf = (error) => (error instanceof Error ? error.message : String(error));

/** @param {string[]} names */
function checkHeader(names) {
  if (names.includes("peak_s") || names.includes("stage_source")) {
    throw new Error("it is a whole table of events; give it to detect --corrections, and review that result");
  }
  if (night.blind && names.includes("action")) throw new Error("it holds corrections, not blind marks");
  const lacking = night.rules.columns.slice(0, night.blind ? 4 : 5).filter((name) => !names.includes(name));
  if (lacking.length) throw new Error(`it has no column ${lacking.join(", ")}`);
  const doubled = night.rules.columns.find((name) => names.indexOf(name) !== names.lastIndexOf(name));
  if (doubled) throw new Error(`it has the column ${doubled} twice`);
}

/** @type {(cell: (name: string) => string) => FileRow} */
function fileRow(cell) {
  const edges = spanIn(cell, "onset", "duration");
  const isNamed = cell("detected_onset") || cell("detected_duration");
  const named = isNamed ? spanIn(cell, "detected_onset", "detected_duration") : null;
  const event =
    night.blind && cell("event").toLowerCase() === VIEWED.toLowerCase() ? VIEWED : eventNamed(cell("event"));
  const action = night.blind ? "add" : new Map(Object.entries(night.rules.actions)).get(cell("action").toLowerCase());
  if (!action) throw new Error("the action is none of accept, reject, add, clear");
  const isTime = /^2\d{3}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/.test(cell("decided")) && Date.parse(cell("decided"));
  const [id, method] = [cell("recording_id").toLowerCase(), cell("method").toLowerCase()];
  const isId = /^eeg-[0-9a-f]{16}$/.test(id);
  return {
    ...edges,
    event,
    channel: cell("channel"),
    action,
    named: action === "add" ? null : named,
    scorer: cell("scorer"),
    decided: isTime ? cell("decided") : "",
    recording: cell("recording") || (isId ? "" : id),
    recordingId: isId ? id : "",
    method: isMethod(method) ? method : "",
  };
}

/** @param {string} name */
const isMethod = (name) => night.rules.methods.includes(name) || /^marks(-|$)/.test(name);

/** @type {(cell: (name: string) => string, onset: string, duration: string) => Span} */
function spanIn(cell, onset, duration) {
  const [start, seconds] = [onset, duration].map((name) => secondsIn(name, cell(name)));
  if (!(seconds > 0 && seconds <= EPOCH)) throw new Error(`the ${duration} is not between 0 and ${EPOCH} seconds`);
  return { start, end: toMillisecond(start + seconds) };
}

/** @type {(name: string, text: string) => number} */
function secondsIn(name, text) {
  const [, number, unit] = text.match(/^\+?([\d.,' ’]*\d[.,]?(?:e[+-]?\d+)?) ?(s|secs?|ms)?$/i) ?? [];
  // A mark between thousands is told from the decimal one only if both are there.
  const plain = number?.replace(/['’ ](?=\d{3})|\.(?=[\d.]*,)|,(?=[\d,]*\.)/g, "").replace(",", ".");
  const seconds = Number(plain) / (unit === "ms" ? 1000 : 1);
  if (!Number.isFinite(seconds)) throw new Error(`the ${name} is not a number of seconds`);
  return toMillisecond(seconds);
}

/** @param {string} text */
const wordsIn = (text) => text.match(/[\p{L}\p{N}]+/gu) ?? /** @type {string[]} */ ([]);

/** @param {string} label */
function eventNamed(label) {
  const words = wordsIn(label.toLowerCase()).join(" ");
  const named = Object.entries(night.rules.eventPatterns).find(([, pattern]) => new RegExp(pattern).test(words));
  if (named && !new RegExp(night.rules.negation).test(words)) return named[0];
  throw new Error(`the event is none of ${Object.keys(night.rules.eventPatterns).join(", ")}`);
}

/** @param {string} name The only label at the site that a channel cell names, or else the cell itself. */
function labelFor(name) {
  if (night.labels.includes(name)) return name;
  const channels = night.labels.filter((label) => label !== "global");
  if (!name && channels.length > 1) throw new Error("a row names no channel");
  if (!name) return channels[0];
  const text = name
    .toUpperCase()
    .replace(/^\s*(EEG|POL)/, "")
    .replace(/(?<=[\dZ])(?=(?:[AM][12]|[FCPO]Z)(?![A-Z\d]))/g, " ");
  const words = wordsIn(text).filter((word) => word !== "EEG" && word !== "REF");
  const [electrode, ...reference] = words.map((word) => night.rules.sameSites[word] ?? word);
  const like = night.labels.filter((label) => {
    const [site, ...against] = night.rules.sites[label];
    return site === electrode && (!reference.length || !against.length || reference.sort().join() === against.join());
  });
  if (like.length > 1) throw new Error(`its channel ${name} could be any of ${like.join(", ")}`);
  return like[0] ?? name;
}
