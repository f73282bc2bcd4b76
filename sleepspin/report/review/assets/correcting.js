// The correcting mode: stepping through the detections and deciding on each. blind.js defines the same `mode`.

const VERDICTS = { "": "not yet decided", accept: "accepted", reject: "rejected", add: "added" };

const mode = {
  fileSuffix: "corrections",
  fileColumns: ["event", "channel", "action"],
  fileChoices: { event: Object.keys(night.names), action: ["accept", "reject", "add"] },
  use: "sleepspin detect --corrections",
  hint: "A accepts the selected event and R rejects it. Drag an edge to move it, or drag across the EEG to add an event.",
  initialRows: night.earlier,

  rows: () => correctionRows([...work.changes.values()]),
  fileRows: () => mode.rows(),
  changesFrom: changesFromCorrections,
  rowsWith: (newer) => mergedCorrections(mode.rows(), newer),
  canMark: () => true,
  notAnalysed: (channel) => night.notAnalysed[night.lanes.indexOf(channel)],
  consequences: () => [],
  doubts: () => "",

  begin() {
    const first = queue().find((mark) => !mark.action);
    if (first) focusOn(first);
  },

  jumpTo: (time) => view.showPageAt(time),
  turnPage: (step) => view.moveTo((Math.round(view.start / view.seconds) + step) * view.seconds),

  reveal(mark) {
    if (!view.showsWhole(mark)) view.showPageAt(middleOf(mark));
    if (!view.showsWhole(mark)) view.moveTo(Math.round(middleOf(mark) - view.seconds / 2));
  },

  place: () => "",

  progress() {
    const changes = [...work.changes.values()];
    const count = (action) => `${changes.filter((mark) => mark.action === action).length} ${VERDICTS[action]}`;
    return `${count("accept")}, ${count("reject")}, ${count("add")}; ${queue().filter((mark) => !mark.action).length} to go`;
  },

  describe(mark) {
    const marks = queue();
    const facts = [`${marks.indexOf(mark) + 1} of ${marks.length}`, VERDICTS[mark.action]];
    if (Number.isFinite(mark.strength)) facts.push(`strength ${mark.strength.toFixed(2)}`);
    facts.push(`${lengthOf(mark).toFixed(2)} s`);
    // These were measured between the detector's edges.
    if (mark.found && hasSameEdges(mark, mark.found)) {
      if (mark.amplitude) facts.push(`${mark.amplitude.toFixed(0)} µV`);
      if (mark.hertz && mark.event === "spindle") facts.push(`${mark.hertz.toFixed(1)} Hz`);
    }
    return facts.join(" · ");
  },

  overviewTicks: () =>
    work.marks.filter(isQueued).map((mark) => ({ ...mark, state: mark.action ? (isLive(mark) ? "done" : "dropped") : "" })),

  commands: {
    accept: { keys: ["A"], help: "Accept the event and go on", needsMark: true, run: () => decide("accept") },
    reject: { keys: ["R"], help: "Reject the event and go on", needsMark: true, run: () => decide("reject") },
    order: {
      keys: ["W"],
      help: "Step weakest first, or in order of time",
      label: () => (view.weakestFirst ? "Weakest first" : "In order"),
      run() {
        view.weakestFirst = !view.weakestFirst;
        if (view.weakestFirst) mode.begin();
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
    slideBack: { keys: ["Shift+←"], help: "Slide back by a second", repeats: true, run: () => view.moveTo(view.start - 1) },
    slideOn: { keys: ["Shift+→"], help: "Slide on by a second", repeats: true, run: () => view.moveTo(view.start + 1) },
  },
};

function changeChannel(step) {
  view.channel = stepped(night.lanes, view.channel, step);
  view.selectedId = null;
}

function decide(action) {
  const mark = view.selected;
  const marks = queue();
  const at = marks.indexOf(mark);
  const next = [...marks.slice(at + 1), ...marks.slice(0, at)].find((other) => !other.action);
  const decided = action === "reject" ? { ...mark, ...mark.found, action } : { ...mark, action };
  if (!mark.found) {
    // A mark that the scorer added needs no accepting, and rejecting it leaves nothing behind.
    if (action === "reject") work.edit({ remove: [mark] });
  } else if (!isLive(mark) && isLive(decided) && isCovered(decided)) {
    return warn(COVERED);
  } else {
    work.edit({ put: [decided] });
  }
  const done = `The ${night.names[mark.event]} at ${clockText(mark.start)} on ${mark.channel} is ${VERDICTS[action]}.`;
  if (next) focusOn(next);
  say(next ? done : `${done} None is left to decide here. S saves, T changes the kind, and ↑ or ↓ the channel.`);
}
