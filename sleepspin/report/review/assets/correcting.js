// Correcting: stepping through the detections and deciding on each.

/** @type {Record<string, string>} */
const VERDICTS = { "": "not yet decided", accept: "accepted", reject: "rejected", add: "added" };

/** @type {Mode} */
const CORRECTING = {
  fileSuffix: "corrections",
  fileColumns: night.rules.columns,
  fileRows: () => work.rowsToSave,
  use: "sleepspin detect --corrections",
  doubts: () => "",
  hint: "A accepts the selected event and R rejects it. Drag an edge to move it, or drag across the EEG to add an event.",

  shows: (mark) => mark.start < night.duration,
  canMark: () => true,
  notAnalysed: (channel) => night.notAnalysed[night.lanes.indexOf(channel)],
  markable: () => ({ start: 0, end: night.duration }),
  afterMarking: (state) => state,

  begin() {
    const first = queue().find((mark) => !mark.action);
    if (first) focusOn(first);
  },

  jumpTo: (time) => view.showPageAt(time),
  turnPage: (step) => view.moveTo((Math.round(view.start / view.seconds) + step) * view.seconds),

  reveal(span) {
    if (!view.showsWhole(span)) view.showPageAt(middleOf(span));
    if (!view.showsWhole(span)) view.moveTo(Math.round(middleOf(span) - view.seconds / 2));
  },

  place: () => "",

  progress() {
    /** @param {string} action */
    const count = (action) => `${work.state.rows.filter((row) => row.action === action).length} ${VERDICTS[action]}`;
    return `${count("accept")}, ${count("reject")}, ${count("add")}; ${queue().filter((mark) => !mark.action).length} to go`;
  },

  describe(mark) {
    const marks = queue();
    const facts = [`${marks.indexOf(mark) + 1} of ${marks.length}`, verdictOn(mark)];
    if (mark.strength) facts.push(`strength ${mark.strength.toFixed(2)}`);
    facts.push(`${lengthOf(mark).toFixed(2)} s`);
    // These were measured between the detector's edges.
    if (mark.found && hasSameEdges(mark, mark.found)) {
      if (mark.amplitude) facts.push(`${mark.amplitude.toFixed(0)} µV`);
      if (mark.hertz && mark.event === "spindle") facts.push(`${mark.hertz.toFixed(1)} Hz`);
    }
    return facts.join(" · ");
  },

  overviewTicks: () =>
    work.marks
      .filter(isQueued)
      .map((mark) => ({ ...mark, state: mark.action ? (isLive(mark) ? "done" : "dropped") : "" })),

  commands: {
    accept: { keys: ["A"], help: "Accept the event and go on", onMark: (mark) => decide(mark, "accept") },
    reject: { keys: ["R"], help: "Reject the event and go on", onMark: (mark) => decide(mark, "reject") },
    order: {
      keys: ["W"],
      help: "Step weakest first, or in order of time",
      label: () => (view.weakestFirst ? "Weakest first" : "In order"),
      run() {
        view.weakestFirst = !view.weakestFirst;
        if (view.weakestFirst) CORRECTING.begin();
      },
    },
    scope: {
      keys: ["C"],
      help: "Step through one channel, or through all",
      label: () => (view.allChannels ? "All channels" : "One channel"),
      run: () => (view.allChannels = !view.allChannels),
    },
    channelUp: { keys: ["↑"], help: "Work on the channel above", repeats: true, run: () => changeChannel(-1) },
    channelDown: { keys: ["↓"], help: "Work on the channel below", repeats: true, run: () => changeChannel(1) },
    slideBack: {
      keys: ["Shift+←"],
      help: "Slide back by a second",
      repeats: true,
      run: () => view.moveTo(view.start - 1),
    },
    slideOn: { keys: ["Shift+→"], help: "Slide on by a second", repeats: true, run: () => view.moveTo(view.start + 1) },
  },
};

/** @param {Mark} mark */
function verdictOn({ action, row }) {
  if (action && !row) return "replaced by another decision";
  return row?.scorer && !isThisScorer(row.scorer) ? `${VERDICTS[action]} (${row.scorer})` : VERDICTS[action];
}

/** @param {number} step */
function changeChannel(step) {
  view.channel = stepped(night.lanes, view.channel, step);
  view.selectedId = null;
}

/** @type {(mark: Mark, action: string) => void} */
function decide(mark, action) {
  const marks = queue();
  const at = marks.indexOf(mark);
  const decided = action === "reject" ? { ...mark, ...mark.found, action } : { ...mark, action };
  if (!mark.found) {
    // A mark that the scorer added needs no accepting, and rejecting it leaves nothing behind.
    if (action === "reject") work.commit(work.without(mark), mark);
  } else if (!isLive(mark) && isLive(decided) && isCovered(decided)) {
    return warn(COVERED);
  } else {
    work.commit(work.with(decided), decided);
  }
  const next = [...marks.slice(at + 1), ...marks.slice(0, at)].find((other) => !other.action);
  const done = `The ${night.names[mark.event]} at ${clockText(mark.start)} on ${mark.channel} is ${VERDICTS[action]}.`;
  if (next) focusOn(next);
  say(next ? done : `${done} None is left to decide here. S saves, T changes the kind, and ↑ or ↓ the channel.`);
}
