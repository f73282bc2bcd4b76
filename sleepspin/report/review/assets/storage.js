// Keeping the work in the browser after every change, so that a closed tab loses nothing.

const VIEW_KEY = `${night.storageKey}/view`;
const VIEW_SETTINGS = "start seconds microvolts negativeUp showSigma alone kind weakestFirst allChannels".split(" ");

// The work as it was last stored or read.
let stored = {};
let storageFailed = false;

function readStored(key) {
  try {
    return JSON.parse(localStorage.getItem(key));
  } catch {
    return null;
  }
}

// Other pages' work, as [key, entry].
function storedElsewhere(prefix) {
  try {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(prefix) && key !== night.storageKey);
    return keys.map((key) => [key, readStored(key)]).filter(([, entry]) => Array.isArray(entry?.rows));
  } catch {
    return [];
  }
}

function tryToStore(key, value) {
  try {
    localStorage.setItem(key, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

function storeWork() {
  if (stored.changes === work.changes && stored.unsaved === work.unsaved) return;
  stored = { changes: work.changes, unsaved: work.unsaved };
  const entry = { rows: mode.rows(), unsaved: work.unsaved, time: Date.now() };
  storageFailed = !tryToStore(night.storageKey, entry);
  if (!storageFailed) return;
  // A full storage gives up the oldest work that has been saved to a file, and never any other.
  const spare = storedElsewhere("sleepspin/").filter(([, other]) => !other.unsaved);
  for (const [key] of spare.sort(([, one], [, other]) => one.time - other.time)) {
    localStorage.removeItem(key);
    storageFailed = !tryToStore(night.storageKey, entry);
    if (!storageFailed) return;
  }
}

// Returns whether there was any.
function restoreWork() {
  const entry = readStored(night.storageKey);
  work.reset(mode.changesFrom(entry?.rows ?? mode.initialRows), { unsaved: entry?.unsaved ?? false });
  stored = { changes: work.changes, unsaved: work.unsaved };
  return Boolean(entry);
}

function storeView() {
  const settings = Object.fromEntries(VIEW_SETTINGS.map((name) => [name, view[name]]));
  tryToStore(VIEW_KEY, { settings, channel: view.channel });
}

// Returns whether there was one.
function restoreView() {
  const entry = readStored(VIEW_KEY);
  if (!entry) return false;
  Object.assign(view, entry.settings);
  if (night.lanes.includes(entry.channel)) view.channel = entry.channel;
  return true;
}

// Unsaved work on this recording, from a page of another result or another sample, as [key, entry].
function findStrandedWork() {
  const fits = ([, entry]) => entry.unsaved && entry.rows.length && entry.rows.every((row) => mode.canMark(row.channel));
  const taken = readStored(`${night.storageKey}/taken`) ?? [];
  return storedElsewhere(night.storageFamily).filter(fits).find(([, entry]) => !taken.includes(entry.time));
}

let strandedWork = findStrandedWork();

// It stays stored for its own page as well. Like an opened file, it wins where the two differ.
function takeOverStrandedWork() {
  const [, entry] = strandedWork;
  work.commit(mode.changesFrom(mode.rowsWith(entry.rows)));
  const key = `${night.storageKey}/taken`;
  tryToStore(key, [...(readStored(key) ?? []), entry.time]);
  strandedWork = findStrandedWork();
  say(`Brought in ${counted(entry.rows.length, "row")}.`);
}

// The same page in a second tab would otherwise overwrite this one's work.
addEventListener("storage", (event) => {
  if (event.key !== night.storageKey || event.newValue === null) return;
  restoreWork();
  view.selectedId = null;
  say("The work was changed in another tab, and this one has followed.");
  render();
});

addEventListener("beforeunload", (event) => {
  if (storageFailed && work.unsaved) event.preventDefault();
});
