// The scorer's work, and undoing it.
//
// A mark is { id, event, channel, start, end, action, found }. `action` is "" until the scorer decides, and `found`
// holds the edges that the detector gave it, if any. Marks are never changed in place. The work is a map from id to
// mark that is laid over the detections, so an earlier state is just an earlier map.

const DETECTIONS = (night.detections ?? []).map(([event, channel, start, duration, strength, amplitude, hertz], id) => {
  const found = { start, end: toMillisecond(start + duration) };
  return { id, event, channel, ...found, action: "", found, strength, amplitude, hertz };
});

const isLive = (mark) => mark.action !== "reject";
const isSameKind = (one, other) => one.event === other.event && one.channel === other.channel;

let nextId = DETECTIONS.length;

function newMark({ event, channel, start, end, action = "add" }) {
  return { id: nextId++, event, channel, start, end, action, found: null };
}

const work = {
  changes: new Map(),
  // Every mark that has a lane on this page, in order of time.
  marks: [],
  unsaved: false,
  past: [],
  future: [],

  // Start from these changes, with nothing to undo.
  reset(changes, { unsaved }) {
    this.past = [];
    this.future = [];
    this.show(changes);
    this.unsaved = unsaved;
  },

  // One step that can be undone. `focus` is the mark to show when it is.
  commit(changes, focus = null) {
    this.past.push({ changes: this.changes, focus });
    this.future = [];
    this.show(changes);
  },

  edit({ put = [], remove = [] }) {
    const changes = new Map(this.changes);
    for (const mark of remove) changes.delete(mark.id);
    for (const mark of put) changes.set(mark.id, mark);
    this.commit(changes, put[0] ?? remove[0]);
  },

  undo() {
    return this.travel(this.past, this.future);
  },

  redo() {
    return this.travel(this.future, this.past);
  },

  travel(from, to) {
    const step = from.pop();
    to.push({ changes: this.changes, focus: step.focus });
    this.show(step.changes);
    return step.focus;
  },

  show(changes) {
    this.changes = changes;
    this.unsaved = true;
    this.marks = [...DETECTIONS.filter((mark) => !changes.has(mark.id)), ...changes.values()]
      .filter((mark) => night.lanes.includes(mark.channel) && night.kinds.includes(mark.event))
      .sort((one, other) => one.start - other.start || one.id - other.id);
  },
};
