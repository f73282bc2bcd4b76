// Where times and lanes lie on the canvases, in CSS pixels, and what both drawings share.

const GUTTER = { left: 128, right: 12, top: 22, bottom: 22 };
// Events across channels have no trace of their own.
const GLOBAL_LANE_HEIGHT = 30;
// Of a channel's height, when there is one channel. With more it grows, so as to stay readable.
const SIGMA_LANE_SHARE = 0.45;
// Spindles are small beside the slow waves, so their band is drawn on a finer scale.
const SIGMA_SCALE_SHARE = 0.2;
const PALETTE = {
  ink: "#22262b",
  quiet: "#5d6670",
  grid: "#22262b16",
  rule: "#22262b40",
  done: "#1a7f4b",
  dropped: "#b3261e",
};

const TRACES = elementOf("traces", HTMLCanvasElement);
const OVERVIEW = elementOf("overview", HTMLCanvasElement);

/** @typedef {CanvasRenderingContext2D} Pen */
/** @typedef {{left: number, right: number, xOf: (time: number) => number, timeOf: (x: number) => number}} Axis */

/**
 * @typedef {object} Lane
 * @property {string} channel Whose marks it shows.
 * @property {string | null} signal Whose trace it shows.
 * @property {string} label
 * @property {boolean} isSigma
 * @property {number} microvolts From its middle to its edge.
 * @property {number} top
 * @property {number} middle
 * @property {number} bottom
 * @property {number} height
 */

// A linear scale between a span of time and the canvas's width.
/** @type {(canvas: HTMLCanvasElement, span: Span) => Axis} */
function timeAxis(canvas, span) {
  const [left, right] = [GUTTER.left, canvas.clientWidth - GUTTER.right];
  const pixelsPerSecond = (right - left) / lengthOf(span);
  return {
    left,
    right,
    xOf: (time) => left + (time - span.start) * pixelsPerSecond,
    timeOf: (x) => span.start + (clamp(x, left, right) - left) / pixelsPerSecond,
  };
}

const traceAxis = () => timeAxis(TRACES, view.visible);

/** @returns {Lane[]} From top to bottom. */
function laneLayout() {
  const traced = night.channels.includes(view.channel) ? view.channel : night.mainChannel;
  const shown = night.lanes.filter((channel) => !view.alone || [view.channel, traced].includes(channel));
  const lanes = shown.map((channel) => {
    const signal = night.channels.includes(channel) ? channel : null;
    return {
      channel,
      signal,
      label: channel,
      isSigma: false,
      share: signal === null ? 0 : 1,
      microvolts: view.microvolts,
    };
  });
  if (view.showSigma) {
    const share = Math.min(SIGMA_LANE_SHARE * Math.sqrt(shown.length), 1);
    const microvolts = view.microvolts * SIGMA_SCALE_SHARE;
    lanes.push({ channel: view.channel, signal: traced, label: traced, isSigma: true, share, microvolts });
  }
  const fixed = lanes.filter((lane) => !lane.share).length * GLOBAL_LANE_HEIGHT;
  const free = TRACES.clientHeight - GUTTER.top - GUTTER.bottom - fixed;
  const shares = lanes.reduce((sum, lane) => sum + lane.share, 0);
  let top = GUTTER.top;
  return lanes.map(({ share, ...lane }) => {
    const height = share ? (free * share) / shares : GLOBAL_LANE_HEIGHT;
    top += height;
    return { ...lane, top: top - height, height, middle: top - height / 2, bottom: top };
  });
}

/** @param {HTMLCanvasElement} canvas It is left blank, and sharp on any screen. */
function penFor(canvas) {
  canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
  const pen = canvas.getContext("2d");
  if (!pen) throw new Error("this browser cannot draw");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.textBaseline = "middle";
  return pen;
}

/** @type {(pen: Pen, colour: string, left: number, top: number, right: number, bottom: number) => void} */
function fillBox(pen, colour, left, top, right, bottom) {
  pen.fillStyle = colour;
  pen.fillRect(left, top, right - left, bottom - top);
}

/** @type {(pen: Pen, colour: string, x: number, top: number, bottom: number) => void} */
const upright = (pen, colour, x, top, bottom) => fillBox(pen, colour, Math.round(x), top, Math.round(x) + 1, bottom);
/** @type {(pen: Pen, colour: string, y: number, left: number, right: number) => void} */
const level = (pen, colour, y, left, right) => fillBox(pen, colour, left, Math.round(y), right, Math.round(y) + 1);

/** @typedef {{colour?: string, align?: string, size?: number, bold?: boolean, width?: number}} TextStyle */
/** @type {(pen: Pen, text: string, x: number, y: number, style?: TextStyle) => void} */
function write(pen, text, x, y, { colour = PALETTE.quiet, align = "left", size = 11, bold = false, width } = {}) {
  Object.assign(pen, {
    fillStyle: colour,
    textAlign: align,
    font: `${bold ? 600 : 400} ${size}px system-ui, sans-serif`,
  });
  pen.fillText(text, x, y, width);
}
