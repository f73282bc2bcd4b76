// The blind mode: going through the sampled epochs and marking one channel. correcting.js defines the same `mode`.
//
// An epoch's state is a mark too, so it is stored and undone like any other: "add" if scored, "reject" if skipped.

const VIEWED = "segmentViewed";

const mode = {
  fileSuffix: "gold",
  fileColumns: ["event", "channel"],
  fileChoices: { event: [...night.kinds, VIEWED] },
  use: "sleepspin evaluate --gold or sleepspin tune --gold",
  hint: `Drag across every spindle on ${night.mainChannel}, then press Space. X skips an epoch that cannot be scored.`,
  initialRows: [],

  rows: () =>
    [...work.changes.values()]
      .map(({ event, channel, start, end, action }) => ({ event, channel, start, end, action }))
      .sort((one, other) => one.start - other.start),

  rowsWith: (newer) => [...mode.rows(), ...newer],

  fileRows() {
    const rows = mode.rows().filter(isLive);
    // Without such a row, the file would claim that the whole night was scored.
    if (!rows.some((row) => row.event === VIEWED)) throw new Error("no epoch is scored yet");
    return rows;
  },

  // A later row takes the place of one that it overlaps.
  changesFrom(rows) {
    const foreign = rows.find((row) => row.channel !== night.mainChannel);
    if (foreign) throw new Error(`it scores ${foreign.channel || "no channel"}, and this page ${night.mainChannel}`);
    const clash = (one, other) => one.event === other.event && sharedSeconds(one, other) > 0;
    const marks = rows.filter((row, at) => !rows.slice(at + 1).some((later) => clash(row, later))).map(newMark);
    return new Map(marks.map((mark) => [mark.id, mark]));
  },

  // Marks on a second channel would have it evaluated as if it had been scored in full.
  canMark: (channel) => channel === night.mainChannel,
  notAnalysed: () => [],

  // Marking an epoch that is wholly in sight shows that it is being scored.
  consequences: () => (view.seconds === EPOCH && !stateOf(view.epoch) ? [epochMark(view.epoch, "add")] : []),

  doubts() {
    const marked = new Set(work.marks.map((mark) => epochAt(middleOf(mark))));
    const unfinished = night.epochs.filter((epoch) => marked.has(epoch) && !stateOf(epoch));
    const numbers = unfinished.map((epoch) => epoch + 1).join(", ");
    return numbers && `The marks in epoch ${numbers} will not count until you have paged through to its end.`;
  },

  begin: () => view.showPageAt((night.epochs.find((epoch) => !stateOf(epoch)) ?? night.epochs[0]) * EPOCH),

  jumpTo(time) {
    const distance = (epoch) => Math.abs((epoch + 0.5) * EPOCH - time);
    const nearest = night.epochs.reduce((best, epoch) => (distance(epoch) <= distance(best) ? epoch : best));
    view.showPageAt(nearest === epochAt(time) ? time : nearest * EPOCH);
  },

  turnPage(step) {
    const start = view.start + step * view.seconds;
    if (epochAt(start) === view.epoch) return view.moveTo(start);
    if (step > 0 && !stateOf(view.epoch)) work.edit({ put: [epochMark(view.epoch, "add")] });
    turnEpoch(step);
  },

  reveal(mark) {
    if (!view.showsWhole(mark)) mode.jumpTo(middleOf(mark));
  },

  place() {
    const state = { add: "scored", reject: "skipped" }[stateOf(view.epoch)?.action] ?? "not yet scored";
    return `${night.epochs.indexOf(view.epoch) + 1} of ${night.epochs.length}, ${state}`;
  },

  progress() {
    const scored = night.epochs.filter((epoch) => stateOf(epoch)?.action === "add");
    return `${scored.length} of ${counted(night.epochs.length, "epoch")} scored, ${counted(work.marks.length, "mark")}`;
  },

  describe: (mark) => `${night.names[mark.event]} · ${lengthOf(mark).toFixed(2)} s`,

  overviewTicks: () =>
    night.epochs.map((epoch) => ({
      ...epochSpan(epoch),
      state: { add: "done", reject: "dropped" }[stateOf(epoch)?.action] ?? "",
    })),

  commands: {
    finish: { keys: ["Space", "Enter"], help: "The page is scored; go on", run: () => mode.turnPage(1) },
    skip: {
      keys: ["X"],
      help: "Skip an epoch that cannot be scored, or take it back",
      label: () => (stateOf(view.epoch)?.action === "reject" ? "Take back" : "Skip epoch"),
      run() {
        const state = stateOf(view.epoch);
        if (state?.action === "reject") return work.edit({ remove: [state] });
        work.edit({ put: [epochMark(view.epoch, "reject")], remove: state ? [state] : [] });
        turnEpoch(1);
      },
    },
  },
};

const epochSpan = (epoch) => ({ start: epoch * EPOCH, end: (epoch + 1) * EPOCH });
const epochMark = (epoch, action) => newMark({ ...epochSpan(epoch), event: VIEWED, channel: night.mainChannel, action });

function stateOf(epoch) {
  return [...work.changes.values()].find((mark) => mark.event === VIEWED && mark.start === epoch * EPOCH);
}

function turnEpoch(step) {
  const epoch = night.epochs[night.epochs.indexOf(view.epoch) + step];
  if (epoch !== undefined) {
    view.moveTo(step > 0 ? epoch * EPOCH : (epoch + 1) * EPOCH - view.seconds);
  } else if (step > 0 && night.epochs.every(stateOf)) {
    say("That was the last epoch. S saves the gold file.");
  } else if (step > 0) {
    mode.begin();
    say("This epoch was passed over earlier.");
  }
}
