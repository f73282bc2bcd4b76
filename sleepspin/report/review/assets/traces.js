// Drawing the page of EEG.

/** @type {Record<string, string>} */
const STAGE_COLOURS = { W: "#f6e3b4", N1: "#dcebf5", N2: "#bcd9ee", N3: "#9dbfe0", NREM: "#bcd9ee", REM: "#f1cfdc" };
/** @type {Record<string, string>} */
const BADGES = { accept: "✓", reject: "✕", add: "+" };
// Slow waves are scored at 75 µV from peak to peak, and scorers are used to lines that far apart.
const GUIDE_MICROVOLTS = 37.5;

function drawTraces() {
  const [pen, axis, lanes] = [penFor(TRACES), traceAxis(), laneLayout()];
  const bottom = lanes[lanes.length - 1].bottom;
  for (const lane of lanes) drawLaneLabel(pen, axis, lane);
  drawClock(pen, axis, bottom);

  pen.beginPath();
  pen.rect(axis.left, 0, axis.right - axis.left, bottom + 1);
  pen.clip();
  drawStages(pen, axis);
  for (const lane of lanes) drawLaneGround(pen, axis, lane);
  drawGrid(pen, axis, bottom);
  const shown = work.marks.filter((mark) => mark.id !== view.draft?.id && sharedTime(mark, view.visible) > 0);
  for (const mark of view.draft ? [...shown, view.draft] : shown) {
    for (const lane of lanes.filter(({ channel }) => channel === mark.channel)) drawMark(pen, axis, lane, mark);
  }
  for (const lane of lanes) drawSignal(pen, axis, lane);
  for (const [start, end] of [...night.gaps, [-EPOCH, 0], [night.duration, night.duration + 2 * EPOCH]]) {
    drawShade(pen, axis, { start, end }, { top: GUTTER.top, bottom }, "#e6eaee", "not recorded");
  }
  fillBox(pen, "#f4f6f8a0", axis.left, 0, axis.xOf(view.page.start), bottom);
  fillBox(pen, "#f4f6f8a0", axis.xOf(view.page.end), 0, axis.right, bottom);
}

/** @type {(lane: Lane, microvolts: number) => number} */
const yOf = (lane, microvolts) =>
  lane.middle + ((view.negativeUp ? 1 : -1) * microvolts * lane.height) / (2 * lane.microvolts);

/** @type {(pen: Pen, axis: Axis, lane: Lane) => void} */
function drawLaneLabel(pen, axis, lane) {
  const active = lane.channel === view.channel && !lane.isSigma;
  if (active) {
    fillBox(pen, "#eaf2f9", 0, lane.top, axis.left, lane.bottom);
    fillBox(pen, "#1b669c", 0, lane.top, 4, lane.bottom);
  }
  const style = { colour: active ? PALETTE.ink : PALETTE.quiet, size: 13, bold: active, width: axis.left - 44 };
  write(pen, lane.label, 10, lane.middle - (lane.isSigma ? 8 : 0), style);
  if (lane.isSigma) write(pen, `${night.sigmaBand.join("–")} Hz`, 10, lane.middle + 8);
  if (lane.signal === null) return;
  write(pen, "µV", axis.left - 8, lane.middle, { align: "right", size: 10 });
  for (const microvolts of [-lane.microvolts / 2, lane.microvolts / 2]) {
    const y = yOf(lane, microvolts);
    level(pen, PALETTE.quiet, y, axis.left - 5, axis.left);
    write(pen, (microvolts < 0 ? "−" : "+") + Math.abs(microvolts), axis.left - 8, y, { align: "right", size: 10 });
  }
}

/** @type {(pen: Pen, axis: Axis, bottom: number) => void} */
function drawClock(pen, axis, bottom) {
  const step = view.seconds > 10 ? 5 : 1;
  for (let time = Math.ceil(view.start / step) * step; time <= view.page.end; time += step) {
    write(pen, clockText(time), axis.xOf(time), bottom + GUTTER.bottom / 2 + 1, { align: "center" });
  }
}

/** @type {(pen: Pen, axis: Axis, bottom: number) => void} */
function drawGrid(pen, axis, bottom) {
  for (let time = Math.ceil(view.visible.start); time < view.visible.end; time++) {
    const colour = time % EPOCH === 0 ? PALETTE.quiet : time % 5 === 0 ? PALETTE.rule : PALETTE.grid;
    upright(pen, colour, axis.xOf(time), GUTTER.top, bottom);
  }
}

/** @type {(pen: Pen, axis: Axis) => void} */
function drawStages(pen, axis) {
  for (const [start, end, stage] of night.stages) {
    drawShade(pen, axis, { start, end }, { top: 2, bottom: GUTTER.top - 2 }, STAGE_COLOURS[stage], stage);
  }
}

/** @type {(pen: Pen, axis: Axis, lane: Lane) => void} */
function drawLaneGround(pen, axis, lane) {
  for (const [start, end] of mode.notAnalysed(lane.channel)) {
    drawShade(pen, axis, { start, end }, lane, "#f0eeea", lane.isSigma ? "" : "not analysed");
  }
  level(pen, PALETTE.rule, lane.bottom, axis.left, axis.right);
  if (lane.isSigma || lane.signal === null || GUIDE_MICROVOLTS >= lane.microvolts) return;
  for (const microvolts of [-GUIDE_MICROVOLTS, GUIDE_MICROVOLTS]) {
    for (let x = axis.left; x < axis.right; x += 8) level(pen, "#d3d8de", yOf(lane, microvolts), x, x + 3);
  }
}

// The text is left out where the page has no room for it.
/** @type {(pen: Pen, axis: Axis, span: Span, band: {top: number, bottom: number}, colour: string, text: string) => void} */
function drawShade(pen, axis, span, { top, bottom }, colour, text) {
  if (sharedTime(span, view.visible) <= 0) return;
  const [left, right] = [Math.max(axis.xOf(span.start), axis.left), Math.min(axis.xOf(span.end), axis.right)];
  fillBox(pen, colour, left, top, right, bottom);
  const x = Math.max(left, axis.xOf(view.start)) + 5;
  if (right - x > 7 * text.length) write(pen, text, x, top + 10, { colour: PALETTE.ink });
}

/** @type {(pen: Pen, axis: Axis, lane: Lane, mark: Mark) => void} */
function drawMark(pen, axis, lane, mark) {
  const selected = mark.id === view.selectedId || mark === view.draft;
  const colour = isLive(mark) ? night.colours[mark.event] : "#8a929b";
  const [left, right, top, bottom] = [axis.xOf(mark.start), axis.xOf(mark.end), lane.top + 3, lane.bottom - 2];
  fillBox(pen, colour + (selected ? "38" : isLive(mark) ? "22" : "14"), left, top, right, bottom);
  pen.setLineDash(isLive(mark) ? [] : [4, 3]);
  Object.assign(pen, { strokeStyle: selected ? colour : `${colour}80`, lineWidth: selected ? 2.5 : 1 });
  pen.strokeRect(left, top, right - left, bottom - top);
  pen.setLineDash([]);
  if (lane.isSigma) return;
  if (mark === view.draft) {
    write(pen, `${lengthOf(mark).toFixed(2)} s`, right + 5, top + 8, { colour, size: 12, bold: true });
  } else if (mark.action) {
    const style = { colour: isLive(mark) ? PALETTE.done : PALETTE.dropped, align: "center", size: 14, bold: true };
    write(pen, BADGES[mark.action], (left + right) / 2, top + 10, style);
  }
}

// As on paper, a large wave runs into the neighbouring lanes rather than being cut.
/** @type {(pen: Pen, axis: Axis, lane: Lane) => void} */
function drawSignal(pen, axis, lane) {
  if (lane.signal === null) return;
  const first = Math.floor(view.visible.start * night.rate);
  const count = Math.ceil(lengthOf(view.visible) * night.rate) + 2;
  const values = (lane.isSigma ? sigmaSamples : eegSamples)(lane.signal, first, count);
  pen.beginPath();
  for (const [at, value] of values.entries()) pen.lineTo(axis.xOf((first + at) / night.rate), yOf(lane, value));
  const colour = lane.isSigma ? "#1b4f7a" : mode.canMark(lane.channel) ? PALETTE.ink : "#7b848e";
  Object.assign(pen, { strokeStyle: colour, lineWidth: view.seconds > 10 ? 0.8 : 1, lineJoin: "bevel" });
  pen.stroke();
}
