// Keeping each scorer's work in the browser after every change, so that a closed tab loses nothing.
// All local files may share one storage, so a key says exactly whose work it is, and on what.

/** @typedef {[string, string, number, number, string, Span | null, string, string]} PackedRow */

/**
 * @typedef {object} Entry
 * @property {string} scorer
 * @property {string} recording
 * @property {PackedRow[]} decisions
 * @property {(PackedRow | number)[]} outside A number is a place in `decisions`.
 * @property {Span[]} viewed
 * @property {number[]} skipped
 * @property {boolean} unsaved
 * @property {number} time
 */

/** @typedef {{rows: (Span & {event: string, channel: string, action: string})[], time: number}} EntryOfRelease02 */

const ALL_WORK = "sleepspin/work/";
const PAGE_WORK = `${ALL_WORK}${night.recordingId}/${night.method}/${night.blind ? `blind ${night.mainChannel}` : "correcting"}/`;
const CLAIMED_KEY = "sleepspin/claimed";
/** @type {(keyof typeof view)[]} */
const VIEW_SETTINGS = [
  "start",
  "seconds",
  "microvolts",
  "negativeUp",
  "showSigma",
  "alone",
  "weakestFirst",
  "allChannels",
];
const IN_RESULT = new Set(night.earlier.map(identityOf));

const workKey = () => PAGE_WORK + work.scorer.toLowerCase();
const viewKey = () => workKey().replace(ALL_WORK, "sleepspin/view/");

// The work as it was last stored or read.
let stored = { state: work.state, outside: work.outside, unsaved: false };
let storageFailed = false;

/** @param {string} key */
function readStored(key) {
  try {
    return JSON.parse(localStorage.getItem(key) ?? "null");
  } catch {
    return null;
  }
}

/** @param {string} prefix */
function storedKeys(prefix) {
  try {
    return Object.keys(localStorage).filter((key) => key.startsWith(prefix));
  } catch {
    return [];
  }
}

/** @type {(key: string, value: unknown) => boolean} */
function tryToStore(key, value) {
  try {
    localStorage.setItem(key, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

/** @type {(row: Decision) => PackedRow} */
const packed = (row) => [row.event, row.channel, row.start, row.end, row.action, row.named, row.scorer, row.decided];
/** @type {(row: PackedRow) => Decision} */
const unpacked = ([event, channel, start, end, action, named, scorer, decided]) => ({
  event,
  channel,
  start,
  end,
  action,
  named,
  scorer,
  decided,
});

function storeWork() {
  if (stored.state === work.state && stored.outside === work.outside && stored.unsaved === work.unsaved) return;
  stored = { state: work.state, outside: work.outside, unsaved: work.unsaved };
  writeWork();
}

function writeWork() {
  /** @param {Decision} row What others have put into the result is the result's to keep or drop. */
  const isKept = (row) => isThisScorer(row.scorer) || !IN_RESULT.has(identityOf(row));
  const rows = work.rowsToSave.filter(isKept);
  const places = new Map(rows.map((row, at) => [identityOf(row), at]));
  /** @type {Entry} */
  const entry = {
    scorer: work.scorer,
    recording: night.recording,
    decisions: rows.map(packed),
    outside: [...work.outside.values()].filter(isKept).map((row) => places.get(identityOf(row)) ?? packed(row)),
    viewed: work.state.viewed,
    skipped: work.state.skipped,
    unsaved: work.unsaved,
    time: Date.now(),
  };
  storageFailed = !tryToStore(workKey(), entry);
}

// The stored decisions join the result's, and the newer one on each event holds. Returns whether there were any.
function restoreWork() {
  /** @type {Entry | null} */
  const entry = readStored(workKey());
  const rows = entry?.decisions.map(unpacked) ?? [];
  const outside = entry?.outside.map((row) => (typeof row === "number" ? rows[row] : unpacked(row))) ?? [];
  const state = { rows: [...night.earlier, ...rows], viewed: entry?.viewed ?? [], skipped: entry?.skipped ?? [] };
  const clearances = rows.filter((row) => row.action === "clear");
  work.reset(state, [...night.earlier, ...outside, ...clearances], entry?.unsaved ?? false);
  stored = { state: work.state, outside: work.outside, unsaved: work.unsaved };
  return Boolean(entry);
}

/** @returns {string[]} */
const knownScorers = () =>
  storedKeys(PAGE_WORK)
    .flatMap((key) => readStored(key)?.scorer ?? [])
    .sort();

function storeView() {
  const settings = Object.fromEntries(VIEW_SETTINGS.map((name) => [name, view[name]]));
  tryToStore(viewKey(), { settings, channel: view.channel, kind: view.kind });
}

// Returns whether there was one that this page can show.
function restoreView() {
  const entry = readStored(viewKey());
  if (!entry) return false;
  Object.assign(view, entry.settings);
  if (night.lanes.includes(entry.channel)) view.channel = entry.channel;
  if (night.kinds.includes(entry.kind)) view.kind = entry.kind;
  return !night.blind || night.epochs.includes(view.epoch);
}

// The page cannot know that a download arrived, so only the scorer may give up other work to make room.
function makeRoom() {
  const others = storedKeys("sleepspin/").filter((key) => key !== workKey() && readStored(key)?.unsaved === false);
  const names = new Set(others.map((key) => readStored(key).recording ?? "a night from an earlier release"));
  if (!others.length) return warn("This browser holds no downloaded work that could make room. Save your work with S.");
  if (!confirm(`Forget this browser's copy of the work on ${[...names].join(", ")}? Do so only if you have the files.`))
    return;
  for (const key of others) localStorage.removeItem(key);
  writeWork();
}

/** @type {{key: string, time: number, state: State} | undefined} */
let unclaimedWork;

// Release 0.2 kept work under no name, so it is shown to nobody until someone says that it is theirs.
function findUnclaimedWork() {
  const claimed = readStored(CLAIMED_KEY) ?? {};
  const present = new Set(work.state.rows.map((row) => `${laneOf(row)} ${row.action} ${spanText(row)}`));
  const found = storedKeys(night.earlierStorage).flatMap((key) => {
    /** @type {EntryOfRelease02 | null} */
    const entry = readStored(key);
    if (!Array.isArray(entry?.rows) || claimed[key] === entry.time) return [];
    const fits = entry.rows.every((row) => mode.canMark(row.channel));
    const hasNews = entry.rows.some((row) => !present.has(`${laneOf(row)} ${row.action} ${spanText(row)}`));
    return fits && hasNews ? [{ key, time: entry.time, state: stateOfRelease02(entry) }] : [];
  });
  unclaimedWork = found.sort((first, second) => second.time - first.time)[0];
}

/** @type {(entry: EntryOfRelease02) => State} */
function stateOfRelease02({ rows, time }) {
  const decided = new Date(time).toISOString();
  const epochs = rows.filter((row) => row.event === VIEWED);
  return {
    rows: rows.filter((row) => row.event !== VIEWED).map((row) => ({ ...row, named: null, scorer: "", decided })),
    viewed: epochs.filter((row) => row.action === "add"),
    skipped: epochs.filter((row) => row.action === "reject").map((row) => epochAt(row.start)),
  };
}

function claimWork() {
  if (!unclaimedWork) return;
  const { key, time, state } = unclaimedWork;
  const passedOver = bringIn(state);
  tryToStore(CLAIMED_KEY, { ...readStored(CLAIMED_KEY), [key]: time });
  findUnclaimedWork();
  say(`The earlier work is now yours. ${keptNote(passedOver)}`);
}

// The same work in a second tab would otherwise overwrite this one's.
addEventListener("storage", (event) => {
  if (!work.scorer || event.key !== workKey() || event.newValue === null) return;
  cancelDrag();
  restoreWork();
  view.selectedId = null;
  say("The work was changed in another tab, and this one has followed.");
  render();
});

addEventListener("beforeunload", (event) => {
  if (storageFailed && work.unsaved) event.preventDefault();
});
