// The mouse on the EEG: a click selects, a drag on an edge moves that edge, and a drag elsewhere adds a mark.

const EDGE_REACH_PIXELS = 6;
// A hand moves this much during a click.
const CLICK_PIXELS = 3;

// While the button is down: what it went down on, and where.
let press = null;

function targetOf({ offsetX: x, offsetY: y }) {
  const axis = traceAxis();
  const lane = laneLayout().find((one) => one.top <= y && y < one.bottom);
  if (!lane) return null;
  // Where a lane cannot be marked, the mark goes to the one that can.
  const channel = mode.canMark(lane.channel) ? lane.channel : view.channel;
  const target = { x, channel, time: toMillisecond(axis.timeOf(x)), inGutter: x < axis.left };
  if (target.inGutter) return target;

  const marks = work.marks.filter((mark) => mark.channel === channel && sharedSeconds(mark, view.visible) > 0);
  const priority = (mark) => 4 * (mark.id === view.selectedId) + 2 * (mark.event === view.kind) + isLive(mark);
  marks.sort((one, other) => priority(other) - priority(one));
  for (const mark of marks.filter(isLive)) {
    const edge = target.time < middleOf(mark) ? "start" : "end";
    if (Math.abs(axis.xOf(mark[edge]) - x) <= EDGE_REACH_PIXELS) return { ...target, mark, edge };
  }
  return { ...target, mark: marks.find((mark) => mark.start <= target.time && target.time <= mark.end) };
}

function draftFor({ mark, edge, channel, time: from }, to) {
  if (edge) return withEdge(mark, edge, mark[edge] + to - from);
  if (mark && isLive(mark) && mark.event === view.kind) {
    const room = roomFor(mark);
    const shift = clamp(to - from, room.start - mark.start, room.end - mark.end);
    return { ...mark, start: toMillisecond(mark.start + shift), end: toMillisecond(mark.end + shift) };
  }
  const seed = newMark({ event: view.kind, channel, start: from, end: from });
  const room = roomFor(seed);
  const [start, end] = [Math.min(from, to), Math.max(from, to)];
  return { ...seed, start: toMillisecond(Math.max(start, room.start)), end: toMillisecond(Math.min(end, room.end)) };
}

function cancelDrag() {
  press = null;
  view.draft = null;
}

element("traces").addEventListener("pointerdown", (event) => {
  if (event.button !== 0) return;
  press = targetOf(event);
  element("traces").setPointerCapture(event.pointerId);
});

element("traces").addEventListener("pointermove", (event) => {
  if (!press) {
    const target = targetOf(event);
    const clickable = target?.mark || target?.inGutter;
    element("traces").style.cursor = target?.edge ? "ew-resize" : clickable ? "pointer" : "crosshair";
  } else if (!press.inGutter && (view.draft || Math.abs(event.offsetX - press.x) > CLICK_PIXELS)) {
    view.draft = draftFor(press, traceAxis().timeOf(event.offsetX));
    drawTraces();
  }
});

element("traces").addEventListener("pointerup", () => {
  if (!press) return;
  const [{ mark, channel }, draft] = [press, view.draft];
  cancelDrag();
  say(mode.hint);
  if (draft && draft.id === mark?.id) putMark(draft);
  else if (draft) addMark(draft);
  else if (mark) view.select(mark);
  else Object.assign(view, { channel, selectedId: null });
  render();
});

element("traces").addEventListener("pointercancel", () => {
  cancelDrag();
  render();
});
