// From decisions to the marks on the screen, and to the rows that are saved. The marks always follow from the
// decisions by the rules of matching.js, so the page cannot show one outcome and detect give another.

/**
 * @typedef {object} Mark An event as it is shown.
 * @property {string} id
 * @property {string} event
 * @property {string} channel
 * @property {number} start
 * @property {number} end
 * @property {string} action Empty until someone decides.
 * @property {Span | null} found The edges that the detector gave it, if any.
 * @property {Decision | null} row A detection that is rejected without one lies under another decision.
 * @property {number | null} [strength]
 * @property {number | null} [amplitude]
 * @property {number | null} [hertz]
 */

/** @type {Mark[]} */
const DETECTED = night.detections.map(([event, channel, start, duration, strength, amplitude, hertz], at) => {
  const found = { start, end: toMillisecond(start + duration) };
  return { id: `detected ${at}`, event, channel, ...found, action: "", found, row: null, strength, amplitude, hertz };
});
const DETECTIONS = new Map([...grouped(DETECTED, laneOf)].map(([lane, found]) => [lane, new Detections(found)]));

/** @param {Mark} mark */
const isLive = (mark) => mark.action !== "reject";
/** @param {{event: string, channel: string}} row */
const hasLane = (row) => night.lanes.includes(row.channel) && night.kinds.includes(row.event);
/** @param {Decision} row Which event it is about. */
const subjectOf = (row) => `${laneOf(row)} ${row.named ? "detected" : "at"} ${spanText(row.named ?? row)}`;
/** @param {Decision} row What was decided, apart from who did so and when. */
const contentOf = (row) => `${subjectOf(row)} ${row.action} ${spanText(row)}`;
/** @param {Decision} row */
const identityOf = (row) => `${contentOf(row)} ${row.decided}`;
/** @param {Span} span */
const spanText = (span) => `${span.start} ${span.end}`;
/** @param {Decision[]} rows */
const inOrderDecided = (rows) =>
  [...rows].sort((row, other) => Number(row.decided > other.decided) - Number(row.decided < other.decided));
/** @type {(time: string, milliseconds: number) => string} */
const laterBy = (time, milliseconds) => time && new Date(Date.parse(time) + milliseconds).toISOString();

let marksMade = 0;

/** @type {(place: Span & {event: string, channel: string}) => Mark} */
function newMark({ event, channel, start, end }) {
  return { id: `made ${marksMade++}`, event, channel, start, end, action: "add", found: null, row: null };
}

/**
 * Those that hold. The page lacks the detections of the lanes that it does not show, and leaves those to detect.
 * @param {Decision[]} rows
 */
function standing(rows) {
  const ordered = inOrderDecided([...new Map(rows.map((row) => [identityOf(row), row])).values()]);
  const found = matches(ordered, DETECTIONS);
  return ordered.filter((row, at) => !hasLane(row) || (found[at].overruledBy === null && row.action !== "clear"));
}

/** @param {Decision[]} rows As `standing` gives them. */
function marksFrom(rows) {
  const marks = new Map(DETECTED.map((mark) => [mark.id, mark]));
  const shown = rows.filter(hasLane);
  for (const [at, { target, displaced }] of matches(shown, DETECTIONS).entries()) {
    const row = shown[at];
    for (const detection of displaced) marks.set(detection.id, { ...detection, action: "reject" });
    const found = row.action === "add" ? null : (row.named ?? edgesOf(row));
    const mark = target ?? { ...newMark(row), id: row.markId ?? contentOf(row), found };
    marks.set(mark.id, { ...mark, ...(isMark(row) ? edgesOf(row) : {}), action: row.action, row });
  }
  return [...marks.values()].sort((mark, other) => mark.start - other.start || mark.end - other.end);
}

/**
 * A result keeps a decision until a later one speaks of its event. So each decision that has been outside this page,
 * and holds no more, needs a row that takes it back. That row comes just after it, and so overrules nothing newer.
 * @param {Decision[]} rows
 * @param {Iterable<Decision>} outside
 * @param {string} scorer
 */
function withClearances(rows, outside, scorer) {
  const subjects = new Set(rows.map(subjectOf));
  const edges = grouped(rows, (row) => `${laneOf(row)} ${spanText(row)}`);
  /** @param {Decision} old */
  const isSpokenOf = (old) =>
    subjects.has(subjectOf(old)) ||
    edges.get(`${laneOf(old)} ${spanText(old)}`)?.some((row) => !(row.named && old.named));
  const clearances = [...outside]
    .filter((old) => !isSpokenOf(old))
    .map((old) =>
      old.action === "clear" ? old : { ...old, action: "clear", scorer, decided: laterBy(old.decided, 1) },
    );
  return inOrderDecided([...clearances, ...rows]);
}

/**
 * Those of `incoming` that would overrule a different decision of `present` that is newer, or may be.
 * @param {Decision[]} present
 * @param {Decision[]} incoming
 */
function contested(present, incoming) {
  const found = matches([...present, ...incoming], DETECTIONS);
  return new Set(
    present.flatMap((row, at) => {
      const rival = incoming[(found[at].overruledBy ?? -1) - present.length];
      const differs = rival && (rival.action !== row.action || (isMark(row) && !hasSameEdges(rival, row)));
      return differs && hasLane(row) && rival.decided < row.decided ? [rival] : [];
    }),
  );
}
