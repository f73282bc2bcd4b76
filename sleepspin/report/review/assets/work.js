// One scorer's work, and undoing it. A state is never changed in place, so an earlier one is simply kept.

/**
 * @typedef {object} State
 * @property {Decision[]} rows Those that hold, in the order in which they were decided.
 * @property {Span[]} viewed The time that a blind scorer has scored, in order and without overlaps.
 * @property {number[]} skipped The epochs that a blind scorer could not score.
 */

/** @typedef {{state: State, focus: Mark | null}} Step `focus` is the mark to show when it is undone. */

/** @type {State} */
const AS_WRITTEN = { rows: standing(night.earlier), viewed: [], skipped: [] };

const work = {
  // Empty until someone has given a name.
  scorer: "",
  state: AS_WRITTEN,
  /** @type {Mark[]} Every mark that has a lane on this page, in order of time. */
  marks: marksFrom(AS_WRITTEN.rows),
  /** @type {Map<string, Decision>} For each event, the latest decision that a file or the result has held. */
  outside: new Map(),
  unsaved: false,
  /** @type {Step[]} */
  past: [],
  /** @type {Step[]} */
  future: [],

  /** @type {(state: State, outside: Decision[], unsaved: boolean) => void} Starts with nothing to undo. */
  reset(state, outside, unsaved) {
    Object.assign(this, { past: [], future: [], outside: new Map() });
    this.noteOutside(outside);
    this.show(state);
    this.unsaved = unsaved;
  },

  /** @param {Decision[]} rows */
  noteOutside(rows) {
    const all = inOrderDecided([...this.outside.values(), ...rows]);
    this.outside = new Map(all.map((row) => [subjectOf(row), row]));
  },

  /** @returns {Decision[]} The decisions that hold, with a row for each that is taken back. */
  get rowsToSave() {
    return withClearances(this.state.rows, this.outside.values(), this.scorer);
  },

  /** @returns {string} Later than every decision known and than its clearance, even if another's clock was ahead. */
  now() {
    const times = [...this.state.rows, ...this.outside.values()].map((row) => Date.parse(row.decided) || 0);
    return new Date(times.reduce((latest, time) => Math.max(latest, time + 2), Date.now())).toISOString();
  },

  /** @type {(state: State, focus?: Mark | null) => void} One step that can be undone. */
  commit(state, focus = null) {
    this.past.push({ state: this.state, focus });
    this.future = [];
    this.show(state);
  },

  /** @type {(mark: Mark) => State} The state without the decision on this mark. */
  without(mark) {
    return { ...this.state, rows: this.state.rows.filter((row) => row !== mark.row) };
  },

  /** @type {(mark: Mark) => State} The state in which this mark is as given. */
  with(mark) {
    const { event, channel, start, end, action, found: named, id: markId } = mark;
    const row = { event, channel, start, end, action, named, markId, scorer: this.scorer, decided: this.now() };
    return { ...this.state, rows: [...this.without(mark).rows, row] };
  },

  /** @type {(state: State) => State} To go back to a decision is to make it anew, or what undid it would still hold. */
  renewed(state) {
    const present = new Map(this.state.rows.map((row) => [contentOf(row), row]));
    const decided = this.now();
    return { ...state, rows: state.rows.map((row) => present.get(contentOf(row)) ?? { ...row, decided }) };
  },

  /** @type {(from: Step[], to: Step[]) => Mark | null} */
  travel(from, to) {
    const step = from.pop();
    if (!step) return null;
    to.push({ state: this.state, focus: step.focus });
    this.show(this.renewed(step.state));
    return step.focus;
  },

  /** @param {State} state */
  show(state) {
    this.state = { ...state, rows: standing(state.rows) };
    this.marks = marksFrom(this.state.rows).filter(mode.shows);
    this.unsaved = true;
  },
};

/** @param {State} state Whether the result already has just these decisions. */
function isAsWritten(state) {
  const written = new Set(AS_WRITTEN.rows.map(contentOf));
  const isSame = state.rows.length === AS_WRITTEN.rows.length && state.rows.every((row) => written.has(contentOf(row)));
  return isSame && !state.viewed.length;
}

/** @param {Span[]} spans */
function joinedSpans(spans) {
  /** @type {Span[]} */
  const joined = [];
  for (const span of [...spans].sort((first, second) => first.start - second.start)) {
    const last = joined.at(-1);
    if (last && span.start <= last.end) last.end = Math.max(last.end, span.end);
    else joined.push(edgesOf(span));
  }
  return joined;
}

/**
 * Adds work from elsewhere. The newer decision on an event holds, unless the scorer wants the older one back.
 * @param {State} incoming Its rows may lack their times, and may take decisions back.
 * @returns {number} How many of its decisions were passed over.
 */
function bringIn(incoming) {
  const present = work.rowsToSave;
  const said = new Set(present.map(contentOf));
  // A row without a time comes after those with one, as it does for detect.
  const ordered = [
    ...inOrderDecided(incoming.rows.filter((row) => row.decided)),
    ...incoming.rows.filter((row) => !row.decided),
  ];
  const found = matches(ordered, DETECTIONS);
  const rows = ordered.filter(
    (row, at) => (!hasLane(row) || found[at].overruledBy === null) && !said.has(contentOf(row)),
  );
  const older = contested(present, rows);
  const question =
    `You have newer decisions on ${counted(older.size, "event")} than those that you are bringing in.\n\n` +
    "OK overwrites your newer decisions. Cancel keeps them, and brings in the rest.";
  const overwrites = older.size > 0 && confirm(question);
  work.noteOutside(ordered.filter((row) => row.decided));
  const now = work.now();
  const taken = rows
    .filter((row) => overwrites || !older.has(row))
    .map((row) => ({ ...row, scorer: row.scorer || work.scorer, decided: (!older.has(row) && row.decided) || now }));
  const viewed = joinedSpans([...work.state.viewed, ...incoming.viewed]);
  const skipped = [...new Set([...work.state.skipped, ...incoming.skipped])];
  work.commit({ rows: [...present, ...taken], viewed, skipped: skipped.filter((epoch) => !isScored(epoch, viewed)) });
  view.selectedId = null;
  return overwrites ? 0 : older.size;
}
