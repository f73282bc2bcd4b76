// The whole night in one strip: the hypnogram, the progress of the work, and the place of the page. A click jumps.

const STAGE_ORDER = ["W", "REM", "N1", "NREM", "N2", "N3"];
const STRIP = { stagesTop: 8, stagesBottom: 56, ticksTop: 64, ticksBottom: 78, clock: 88 };
const CLOCK_STEPS_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 360, 720, 1440];
const LEAST_CLOCK_GAP_PIXELS = 70;

const overviewAxis = () => timeAxis(OVERVIEW, { start: 0, end: night.duration });

function drawOverview() {
  const [pen, axis] = [penFor(OVERVIEW), overviewAxis()];
  drawHours(pen, axis);
  drawHypnogram(pen, axis);
  const label = night.blind ? "Sampled epochs" : night.plurals[view.kind];
  write(pen, label, axis.left - 8, (STRIP.ticksTop + STRIP.ticksBottom) / 2, { align: "right" });
  // Decided ticks go on top, since hundreds may share a few pixels.
  const ticks = mode.overviewTicks().sort((tick, other) => Number(Boolean(tick.state)) - Number(Boolean(other.state)));
  for (const { start, end, state } of ticks) {
    const colour = state ? PALETTE[state] : `${night.colours[view.kind]}70`;
    const left = axis.xOf(start);
    fillBox(
      pen,
      colour,
      left,
      STRIP.ticksTop,
      Math.max(axis.xOf(end), left + (night.blind ? 4 : 1.5)),
      STRIP.ticksBottom,
    );
  }
  const [left, right] = [axis.xOf(view.start), Math.min(axis.xOf(view.page.end), axis.right)];
  fillBox(pen, "#e0a10040", left, 1, right, STRIP.ticksBottom + 3);
  Object.assign(pen, { strokeStyle: "#c98a00", lineWidth: 1.5 });
  pen.strokeRect(left - 1, 1, right - left + 2, STRIP.ticksBottom + 2);
}

/** @type {(pen: Pen, axis: Axis) => void} */
function drawHours(pen, axis) {
  /** @param {number} minutes */
  const wideEnough = (minutes) => axis.xOf(60 * minutes) - axis.left >= LEAST_CLOCK_GAP_PIXELS;
  const step = 60 * (CLOCK_STEPS_MINUTES.find(wideEnough) ?? Math.max(...CLOCK_STEPS_MINUTES));
  for (let time = (step - ((night.clockStart ?? 0) % step)) % step; time < night.duration; time += step) {
    upright(pen, PALETTE.grid, axis.xOf(time), 0, STRIP.ticksBottom + 3);
    write(pen, clockText(time + 0.5).slice(0, -3), axis.xOf(time), STRIP.clock + 1, { align: "center" });
  }
}

/** @type {(pen: Pen, axis: Axis) => void} */
function drawHypnogram(pen, axis) {
  const stages = STAGE_ORDER.filter((stage) => night.stages.some((run) => run[2] === stage));
  const height = STRIP.stagesBottom - STRIP.stagesTop;
  /** @param {string} stage */
  const yOfStage = (stage) => STRIP.stagesTop + (height * stages.indexOf(stage)) / Math.max(stages.length - 1, 1);
  if (!stages.length) write(pen, "No hypnogram", axis.left - 8, STRIP.stagesTop + height / 2, { align: "right" });
  for (const stage of stages) write(pen, stage, axis.left - 8, yOfStage(stage), { align: "right", size: 10 });
  night.stages.forEach(([start, end, stage], at) => {
    if (start >= night.duration) return;
    const [left, right, y] = [axis.xOf(start), axis.xOf(Math.min(end, night.duration)), yOfStage(stage)];
    const before = night.stages[at - 1];
    if (before?.[1] === start) upright(pen, "#8a929b", left, y, yOfStage(before[2]));
    fillBox(pen, stage === "REM" ? "#b8336a" : PALETTE.ink, left, y - 1, right + 1, y + (stage === "REM" ? 2 : 1));
  });
}

/** @param {PointerEvent} event */
function jumpToPointer(event) {
  if (event.buttons !== 1) return;
  mode.jumpTo(overviewAxis().timeOf(event.offsetX));
  render();
}

OVERVIEW.addEventListener("pointerdown", (event) => {
  OVERVIEW.setPointerCapture(event.pointerId);
  jumpToPointer(event);
});
OVERVIEW.addEventListener("pointermove", (event) => {
  if (OVERVIEW.hasPointerCapture(event.pointerId)) jumpToPointer(event);
});
