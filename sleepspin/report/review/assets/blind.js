// Blind scoring: going through the sampled epochs and marking one channel.
// Time is scored a page at a time, when the scorer marks the page or goes on from it.

/** @type {Mode} */
const BLIND = {
  fileSuffix: "gold",
  fileColumns: night.rules.columns.filter((name) => name !== "action" && !name.startsWith("detected_")),
  use: "sleepspin evaluate --gold or sleepspin tune --gold",
  hint: `Drag across every spindle on ${night.mainChannel}, then press Space. X skips an epoch that cannot be scored.`,

  fileRows() {
    const common = {
      event: VIEWED,
      channel: night.mainChannel,
      action: "add",
      named: null,
      scorer: work.scorer,
      decided: work.now(),
    };
    const viewed = work.state.viewed.flatMap(byEpoch).map((span) => ({ ...span, ...common }));
    return [...viewed, ...work.state.rows].sort((row, other) => row.start - other.start);
  },

  // Only work from release 0.2 can have such marks.
  doubts() {
    const isViewed = (/** @type {Span} */ row) => work.state.viewed.some((span) => sharedTime(span, row) > 0);
    const numbers = new Set(work.state.rows.filter((row) => !isViewed(row)).map((row) => epochAt(middleOf(row)) + 1));
    return numbers.size ? `The marks in epoch ${[...numbers].join(", ")} count only once that time is scored.` : "";
  },

  // The work may hold marks in the epochs of another sample, whose EEG is not here.
  shows: (mark) => night.epochs.some((epoch) => sharedTime(mark, withMargins(epochSpan(epoch))) > 0),
  // Marks on a second channel would have it evaluated as if it had been scored in full.
  canMark: (channel) => channel === night.mainChannel,
  notAnalysed: () => [],
  markable: () => view.visible,

  // A mark outside the time viewed would not count, so the part of a margin that it takes up is viewed too.
  afterMarking(state, mark) {
    const span = { start: Math.min(view.page.start, mark.start), end: Math.max(view.page.end, mark.end) };
    return { ...withViewed(state, span), skipped: state.skipped.filter((epoch) => epoch !== view.epoch) };
  },

  begin() {
    const start = (night.epochs.find((epoch) => !isDone(epoch)) ?? night.epochs[0]) * EPOCH;
    const scoredSoFar = work.state.viewed.find(
      (span) => span.start <= start && start < span.end && span.end < start + EPOCH,
    );
    view.showPageAt(scoredSoFar?.end ?? start);
  },

  jumpTo(time) {
    /** @param {number} epoch */
    const distance = (epoch) => Math.abs((epoch + 0.5) * EPOCH - time);
    const nearest = night.epochs.reduce((best, epoch) => (distance(epoch) <= distance(best) ? epoch : best));
    view.showPageAt(nearest === epochAt(time) ? time : nearest * EPOCH);
  },

  turnPage(step) {
    const isNew = viewedSeconds(view.page, work.state.viewed) < view.seconds;
    if (step > 0 && isNew && !isSkipped(view.epoch)) work.commit(withViewed(work.state, view.page), pageAsFocus());
    const start = view.start + step * view.seconds;
    if (epochAt(start) === view.epoch) view.moveTo(start);
    else turnEpoch(step);
  },

  reveal(span) {
    if (!view.showsWhole(span)) BLIND.jumpTo(middleOf(span));
  },

  place() {
    const seconds = Math.round(viewedSeconds(epochSpan(view.epoch), work.state.viewed));
    const partly = seconds ? `${seconds} s scored` : "not yet scored";
    const state = isSkipped(view.epoch) ? "skipped" : isScored(view.epoch) ? "scored" : partly;
    return `${night.epochs.indexOf(view.epoch) + 1} of ${night.epochs.length}, ${state}`;
  },

  progress() {
    const scored = night.epochs.filter((epoch) => isScored(epoch));
    return `${scored.length} of ${counted(night.epochs.length, "epoch")} scored, ${counted(work.marks.length, "mark")}`;
  },

  describe: (mark) => `${night.names[mark.event]} · ${lengthOf(mark).toFixed(2)} s`,

  overviewTicks: () =>
    night.epochs.map((epoch) => ({
      ...epochSpan(epoch),
      state: isSkipped(epoch) ? "dropped" : isScored(epoch) ? "done" : "",
    })),

  commands: {
    finish: { keys: ["Space", "Enter"], help: "The page is scored; go on", run: () => BLIND.turnPage(1) },
    skip: {
      keys: ["X"],
      help: "Skip an epoch that cannot be scored, or take it back",
      label: () => (isSkipped(view.epoch) ? "Take back" : "Skip epoch"),
      run: skipEpoch,
    },
  },
};

/** @param {number} epoch */
const epochSpan = (epoch) => ({ start: epoch * EPOCH, end: (epoch + 1) * EPOCH });
/** @param {Span} span */
const withMargins = (span) => ({ start: span.start - EPOCH * MARGIN_SHARE, end: span.end + EPOCH * MARGIN_SHARE });
/** @type {(span: Span, viewed: Span[]) => number} */
const viewedSeconds = (span, viewed) =>
  toMillisecond(viewed.reduce((sum, part) => sum + Math.max(sharedTime(span, part), 0), 0));
/** @type {(epoch: number, viewed?: Span[]) => boolean} */
const isScored = (epoch, viewed = work.state.viewed) => viewedSeconds(epochSpan(epoch), viewed) >= EPOCH;
/** @param {number} epoch */
const isSkipped = (epoch) => work.state.skipped.includes(epoch);
/** @param {number} epoch */
const isDone = (epoch) => isSkipped(epoch) || isScored(epoch);
/** @type {(state: State, span: Span) => State} */
const withViewed = (state, span) => ({ ...state, viewed: joinedSpans([...state.viewed, span]) });
const pageAsFocus = () => newMark({ ...view.page, event: VIEWED, channel: night.mainChannel });

/** @param {Span} span */
function byEpoch(span) {
  const parts = [];
  for (let epoch = epochAt(span.start); epoch * EPOCH < span.end; epoch++) {
    parts.push({ start: Math.max(span.start, epoch * EPOCH), end: Math.min(span.end, (epoch + 1) * EPOCH) });
  }
  return parts;
}

function skipEpoch() {
  const [{ rows, viewed, skipped }, epoch] = [work.state, view.epoch];
  if (isSkipped(epoch)) {
    work.commit({ rows, viewed, skipped: skipped.filter((other) => other !== epoch) }, pageAsFocus());
  } else if (rows.some((row) => epochAt(middleOf(row)) === epoch)) {
    warn("This epoch has marks, which would not count if it were skipped. Remove them first, or go on with Space.");
  } else {
    // A neighbour's mark may reach into it.
    const marked = rows.filter((row) => sharedTime(row, epochSpan(epoch)) > 0);
    const elsewhere = viewed.flatMap(byEpoch).filter((span) => epochAt(span.start) !== epoch);
    work.commit({ rows, viewed: joinedSpans([...elsewhere, ...marked]), skipped: [...skipped, epoch] }, pageAsFocus());
    turnEpoch(1);
  }
}

/** @param {number} step */
function turnEpoch(step) {
  const epoch = night.epochs[night.epochs.indexOf(view.epoch) + step];
  if (epoch !== undefined) {
    view.moveTo(step > 0 ? epoch * EPOCH : (epoch + 1) * EPOCH - view.seconds);
  } else if (step > 0 && night.epochs.every(isDone)) {
    say("That was the last epoch. S saves the gold file.");
  } else if (step > 0) {
    BLIND.begin();
    say("This page was passed over earlier.");
  }
}
