// What is on the screen: the stretch of time, the scale, and the selected mark.

// Each divides an epoch, so that pages never straddle two.
const PAGE_SECONDS = [5, 10, 15, 30];
// The µV from a lane's middle to its edge.
const SCALES_MICROVOLTS = [15, 25, 35, 50, 75, 100, 150, 200, 300, 500, 1000];
// A little of the neighbouring pages is shown, so that an event on the border can be judged.
const MARGIN_SHARE = 1 / 40;

const view = {
  start: 0,
  seconds: EPOCH,
  microvolts: 100,
  negativeUp: true,
  showSigma: true,
  // Whether the other channels are hidden, to give this one their room.
  alone: false,
  channel: night.mainChannel,
  kind: night.kinds[0],
  weakestFirst: false,
  allChannels: false,
  /** @type {string | null} */
  selectedId: null,
  /** @type {Mark | null} The mark as it would be if the mouse were released now. */
  draft: null,

  get page() {
    return { start: this.start, end: this.start + this.seconds };
  },

  get visible() {
    const margin = this.seconds * MARGIN_SHARE;
    return { start: this.start - margin, end: this.start + this.seconds + margin };
  },

  get epoch() {
    return epochAt(Math.min(middleOf(this.page), night.duration - 1 / night.rate));
  },

  get selected() {
    return work.marks.find((mark) => mark.id === this.selectedId) ?? null;
  },

  /** @param {number} start */
  moveTo(start) {
    const lastPage = (Math.ceil(night.duration / this.seconds) - 1) * this.seconds;
    this.start = clamp(start, 0, lastPage);
    // A key must never decide on an event that is out of sight.
    if (this.selected && sharedTime(this.selected, this.visible) <= 0) this.selectedId = null;
  },

  /** @param {number} time */
  showPageAt(time) {
    this.moveTo(Math.floor(time / this.seconds) * this.seconds);
  },

  /** @param {Span} span */
  showsWhole(span) {
    return this.visible.start <= span.start && span.end <= this.visible.end;
  },

  /** @param {Mark} mark */
  select(mark) {
    Object.assign(this, { selectedId: mark.id, channel: mark.channel, kind: mark.event });
  },

  /** @param {number} step The selected mark, if there is one, stays in sight. */
  zoom(step) {
    const anchor = this.selected ? middleOf(this.selected) : this.start;
    this.seconds = stepped(PAGE_SECONDS, this.seconds, step);
    mode.jumpTo(anchor);
    if (this.selected) mode.reveal(this.selected);
  },
};

/** @type {<T>(choices: T[], current: T, step: number) => T} */
function stepped(choices, current, step) {
  return choices[clamp(choices.indexOf(current) + step, 0, choices.length - 1)];
}
