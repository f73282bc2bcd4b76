// Selecting, adding, reshaping and clearing marks, whether by mouse or by key.

// Anything shorter is a slip of the mouse.
const SHORTEST_SECONDS = 0.2;
const NUDGE_SECONDS = 0.05;
const NEW_MARK_SECONDS = 1;
const COVERED = "Another decision now covers the place where this event was found. Change or clear that one first.";

/** @param {Mark} mark */
const isQueued = (mark) => mark.event === view.kind && (view.allChannels || mark.channel === view.channel);

// The marks that are stepped through, in their order. Without a strength, the amplitude says which is weaker.
function queue() {
  const marks = work.marks.filter(isQueued);
  if (!view.weakestFirst) return marks;
  /** @param {number | null | undefined} value */
  const rank = (value) => value ?? Number.MAX_VALUE;
  return marks.sort(
    (mark, other) => rank(mark.strength) - rank(other.strength) || rank(mark.amplitude) - rank(other.amplitude),
  );
}

/** @param {Mark} mark */
function focusOn(mark) {
  mode.reveal(mark);
  view.select(mark);
}

/** @param {number} step */
function stepThrough(step) {
  const marks = queue();
  /** @type {Mark | undefined} */
  let next;
  if (view.selected) next = marks[marks.indexOf(view.selected) + step];
  else if (view.weakestFirst) next = marks.find((mark) => !mark.action) ?? marks[0];
  else if (step > 0) next = marks.find((mark) => mark.end > view.page.start);
  else next = marks.findLast((mark) => mark.start < view.page.end);
  if (next) focusOn(next);
  else say(`There is no ${step > 0 ? "further" : "earlier"} ${night.names[view.kind]}.`);
}

/** @param {Mark} mark */
const rivalsOf = (mark) =>
  work.marks.filter((other) => other.id !== mark.id && laneOf(other) === laneOf(mark) && isLive(other));

/** @param {Mark} mark Whether the scorer has drawn or dragged another mark over it, other than its twin in another band. */
function isCovered(mark) {
  /** @param {Mark} other */
  const wasApart = (other) => !other.found || sharedTime(other.found, mark) <= 0;
  return rivalsOf(mark).some((other) => wasApart(other) && sharedTime(other, mark) > 0);
}

/** @param {Mark} mark How far its edges may go: to its neighbours, to a gap, or to the ends of the time that can be marked. */
function roomFor(mark) {
  const walls = [...rivalsOf(mark), ...night.gaps.map(([start, end]) => ({ start, end }))];
  const before = walls.filter((wall) => wall.end <= mark.start).map((wall) => wall.end);
  const after = walls.filter((wall) => wall.start >= mark.end).map((wall) => wall.start);
  const { start, end } = mode.markable();
  return {
    start: Math.max(0, Math.min(start, mark.start), mark.end - EPOCH, ...before),
    end: Math.min(night.duration, Math.max(end, mark.end), mark.start + EPOCH, ...after),
  };
}

/** @typedef {"start" | "end"} Edge */

/** @type {(mark: Mark, edge: Edge, time: number) => Mark} */
function withEdge(mark, edge, time) {
  const room = roomFor(mark);
  const shortest = Math.min(SHORTEST_SECONDS, lengthOf(mark));
  const [low, high] = edge === "start" ? [room.start, mark.end - shortest] : [mark.start + shortest, room.end];
  return { ...mark, [edge]: toMillisecond(clamp(time, low, high)) };
}

/** @param {Mark} mark Reshaping a detection accepts it. */
function putMark(mark) {
  const placed = { ...mark, action: mark.found ? "accept" : "add" };
  work.commit(mode.afterMarking(work.with(placed), placed), placed);
  view.select(placed);
  if (isAmong(mode.notAnalysed(mark.channel), middleOf(mark))) {
    warn(
      "This mark lies in time that was not analysed. It is saved, but counts only in a run that analyses that time.",
    );
  }
}

/** @param {Mark} mark */
function addMark(mark) {
  if (mark.channel === "global" && mark.event !== "spindle") warn("Only spindles are marked across channels.");
  else if (isAmong(night.gaps, middleOf(mark)) || mark.end > night.duration) warn("Nothing was recorded there.");
  else if (mark.end > toMillisecond(mode.markable().end)) warn("There is no room for a mark before the page ends.");
  else if (lengthOf(mark) < SHORTEST_SECONDS) warn(`A mark lasts at least ${SHORTEST_SECONDS} s, so none was added.`);
  else if (rivalsOf(mark).some((other) => sharedTime(other, mark) > 0)) warn("There is a mark there already.");
  else putMark(mark);
}

// After the selected mark, or else in the middle of the page.
function addMarkByKey() {
  const start = view.selected?.end ?? toMillisecond(middleOf(view.page) - NEW_MARK_SECONDS / 2);
  const mark = newMark({
    event: view.kind,
    channel: view.channel,
    start,
    end: toMillisecond(start + NEW_MARK_SECONDS),
  });
  addMark(mark);
  if (view.selected) mode.reveal(view.selected);
}

/** @type {(mark: Mark, edges: Edge[], step: number) => void} */
function nudge(mark, edges, step) {
  if (!isLive(mark)) return warn("This event is rejected. Accept it before you move its edges.");
  const moved = edges.reduce((soFar, edge) => withEdge(soFar, edge, soFar[edge] + step * NUDGE_SECONDS), mark);
  if (edges.some((edge) => moved[edge] === mark[edge])) return;
  putMark(moved);
  mode.reveal(moved);
}

/** @param {Mark} mark An added mark goes, and a detection is again as it was found. */
function clearDecision(mark) {
  if (mark.action && (!mark.row || (mark.found && isCovered({ ...mark, ...mark.found })))) return warn(COVERED);
  if (mark.row) work.commit(work.without(mark), mark);
  if (view.selected) mode.reveal(view.selected);
}

/** @param {Mark | null} focus What an undo or a redo has changed. */
function showStep(focus) {
  view.selectedId = null;
  if (!focus) return;
  const mark = work.marks.find((other) => other.id === focus.id);
  if (mark) focusOn(mark);
  else mode.reveal(focus);
}
