// The mouse on the EEG: a click selects, a drag on an edge moves that edge, and a drag elsewhere adds a mark.

const EDGE_REACH_PIXELS = 6;
// A hand moves this much during a click.
const CLICK_PIXELS = 3;

/**
 * @typedef {object} Target What the mouse is on.
 * @property {number} x
 * @property {number} time
 * @property {string} channel
 * @property {boolean} inGutter
 * @property {Mark[]} under The marks there, with the one that a drag would take first.
 * @property {Edge} [edge] Of the first of those.
 */

/** @type {Target | null} While the button is down, what it went down on. */
let press = null;

/** @type {(event: PointerEvent) => Target | null} */
function targetOf({ offsetX: x, offsetY: y }) {
  const axis = traceAxis();
  const lane = laneLayout().find(({ top, bottom }) => top <= y && y < bottom);
  if (!lane) return null;
  // Where a lane cannot be marked, the mark goes to the one that can.
  const channel = mode.canMark(lane.channel) ? lane.channel : view.channel;
  const time = toMillisecond(axis.timeOf(x));
  if (x < axis.left) return { x, time, channel, inGutter: true, under: [] };

  /** @type {(mark: Mark) => Edge | undefined} Only the kind that is being worked on can be reshaped. */
  const edgeOf = (mark) => {
    const edge = time < middleOf(mark) ? "start" : "end";
    return isDraggable(mark) && Math.abs(axis.xOf(mark[edge]) - x) <= EDGE_REACH_PIXELS ? edge : undefined;
  };
  /** @param {Mark} mark */
  const priority = (mark) =>
    8 * Number(mark.id === view.selectedId && isLive(mark)) +
    4 * Number(mark.event === view.kind) +
    2 * Number(Boolean(edgeOf(mark))) +
    Number(isLive(mark));
  const under = work.marks
    .filter((mark) => mark.channel === channel && ((mark.start <= time && time <= mark.end) || edgeOf(mark)))
    .sort((mark, other) => priority(other) - priority(mark));
  return { x, time, channel, inGutter: false, under, edge: under[0] && edgeOf(under[0]) };
}

/** @param {Mark} mark */
const isDraggable = (mark) => isLive(mark) && mark.event === view.kind;

/** @param {Mark[]} under Where marks overlap, each further click selects the next. */
function clicked(under) {
  const inOrder = work.marks.filter((mark) => under.includes(mark));
  const at = inOrder.findIndex((mark) => mark.id === view.selectedId);
  return at < 0 ? under[0] : inOrder[(at + 1) % inOrder.length];
}

/** @type {(target: Target, to: number) => Mark} */
function draftFor({ under: [mark], edge, channel, time: from }, to) {
  if (edge) return withEdge(mark, edge, mark[edge] + to - from);
  if (mark && isDraggable(mark)) {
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

TRACES.addEventListener("pointerdown", (event) => {
  if (event.button !== 0) return;
  EPOCH_INPUT.blur();
  press = targetOf(event);
  TRACES.setPointerCapture(event.pointerId);
});

TRACES.addEventListener("pointermove", (event) => {
  if (!press) {
    const target = targetOf(event);
    const clickable = target?.under.length || target?.inGutter;
    TRACES.style.cursor = target?.edge ? "ew-resize" : clickable ? "pointer" : "crosshair";
  } else if (!press.inGutter && (view.draft || Math.abs(event.offsetX - press.x) > CLICK_PIXELS)) {
    view.draft = draftFor(press, traceAxis().timeOf(event.offsetX));
    drawTraces();
  }
});

TRACES.addEventListener("pointerup", () => {
  if (!press) return;
  const [{ under, channel }, draft] = [press, view.draft];
  cancelDrag();
  say(mode.hint);
  if (draft && draft.id === under[0]?.id) putMark(draft);
  else if (draft) addMark(draft);
  else if (under.length) view.select(clicked(under));
  else Object.assign(view, { channel, selectedId: null });
  render();
});

TRACES.addEventListener("pointercancel", () => {
  cancelDrag();
  render();
});
