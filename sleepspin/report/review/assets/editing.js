// Selecting, adding, reshaping and clearing marks, whether by mouse or by key.

// Anything shorter is a slip of the mouse.
const SHORTEST_SECONDS = 0.2;
const NUDGE_SECONDS = 0.05;
const NEW_MARK_SECONDS = 1;
const COVERED = "Another mark now lies where this event was found. Shorten or clear that one first.";

const isQueued = (mark) => mark.event === view.kind && (view.allChannels || mark.channel === view.channel);

// The marks that are stepped through, in their order. Without a strength, the amplitude says which is weaker.
function queue() {
  const marks = work.marks.filter(isQueued);
  if (!view.weakestFirst) return marks;
  const rank = (value) => value ?? Number.MAX_VALUE;
  return marks.sort((one, other) => rank(one.strength) - rank(other.strength) || rank(one.amplitude) - rank(other.amplitude));
}

function focusOn(mark) {
  mode.reveal(mark);
  view.select(mark);
}

function stepThrough(step) {
  const marks = queue();
  let next;
  if (view.selected) next = marks[marks.indexOf(view.selected) + step];
  else if (view.weakestFirst) next = marks.find((mark) => !mark.action) ?? marks[0];
  else if (step > 0) next = marks.find((mark) => mark.end > view.page.start);
  else next = marks.findLast((mark) => mark.start < view.page.end);
  if (next) focusOn(next);
  else say(`There is no ${step > 0 ? "further" : "earlier"} ${night.names[view.kind]}.`);
}

const rivalsOf = (mark) => work.marks.filter((other) => other.id !== mark.id && isSameKind(other, mark) && isLive(other));

// Whether the scorer has drawn or dragged another mark over this one, which sleepspin would take for the same event.
function isCovered(mark) {
  const isMoved = (other) => other.start !== other.found?.start || other.end !== other.found?.end;
  return rivalsOf(mark).some((other) => isMoved(other) && sharedSeconds(other, mark) > 0);
}

// How far a mark's edges may go: to its neighbours, to a gap, or to the recording's ends.
function roomFor(mark) {
  const walls = [...rivalsOf(mark), ...night.gaps.map(([start, end]) => ({ start, end }))];
  const before = walls.filter((wall) => wall.end <= mark.start).map((wall) => wall.end);
  const after = walls.filter((wall) => wall.start >= mark.end).map((wall) => wall.start);
  return { start: Math.max(0, mark.end - EPOCH, ...before), end: Math.min(night.duration, mark.start + EPOCH, ...after) };
}

function withEdge(mark, edge, time) {
  const room = roomFor(mark);
  const shortest = Math.min(SHORTEST_SECONDS, lengthOf(mark));
  const [low, high] = edge === "start" ? [room.start, mark.end - shortest] : [mark.start + shortest, room.end];
  return { ...mark, [edge]: toMillisecond(clamp(time, low, high)) };
}

// Reshaping a detection accepts it.
function putMark(mark) {
  const placed = { ...mark, action: mark.found ? "accept" : "add" };
  work.edit({ put: [placed, ...mode.consequences()] });
  view.select(placed);
  if (isAmong(mode.notAnalysed(mark.channel), middleOf(mark))) {
    warn("This mark lies in time that was not analysed. It is saved, but counts only in a run that analyses that time.");
  }
}

function addMark(mark) {
  if (mark.channel === "global" && mark.event !== "spindle") warn("Only spindles are marked across channels.");
  else if (isAmong(night.gaps, middleOf(mark)) || mark.end > night.duration) warn("Nothing was recorded there.");
  else if (lengthOf(mark) < SHORTEST_SECONDS) warn(`A mark lasts at least ${SHORTEST_SECONDS} s, so none was added.`);
  else if (rivalsOf(mark).some((other) => sharedSeconds(other, mark) > 0)) warn("There is a mark there already.");
  else putMark(mark);
}

// After the selected mark, or else in the middle of the page.
function addMarkByKey() {
  const start = view.selected?.end ?? middleOf(view.page) - NEW_MARK_SECONDS / 2;
  const mark = newMark({ event: view.kind, channel: view.channel, start, end: toMillisecond(start + NEW_MARK_SECONDS) });
  addMark(mark);
  mode.reveal(mark);
}

function nudge(edges, step) {
  const mark = view.selected;
  if (!isLive(mark)) return warn("This event is rejected. Accept it before you move its edges.");
  const moved = edges.reduce((one, edge) => withEdge(one, edge, one[edge] + step * NUDGE_SECONDS), mark);
  if (edges.every((edge) => moved[edge] !== mark[edge])) putMark(moved);
  mode.reveal(view.selected);
}

// An added mark goes, and a detection is again as it was found.
function clearSelected() {
  const mark = view.selected;
  if (!mark.found) return work.edit({ remove: [mark] });
  const restored = { ...mark, ...mark.found, action: "" };
  if (isCovered(restored)) warn(COVERED);
  else if (mark.action) work.edit({ put: [restored] });
}

// Show what an undo or a redo has changed.
function showStep(focus) {
  view.selectedId = null;
  if (!focus) return;
  const mark = work.marks.find((one) => one.id === focus.id);
  if (mark) focusOn(mark);
  else mode.reveal(focus);
}
