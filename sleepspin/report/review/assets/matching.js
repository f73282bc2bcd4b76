// Which decisions hold, and which detections each one displaces. These are the rules of corrections/matching.py,
// where they are explained, and a test runs both on the same cases. Spans are in whole milliseconds within this file.

/**
 * @typedef {object} Decision A row of a corrections file.
 * @property {string} event
 * @property {string} channel
 * @property {number} start
 * @property {number} end
 * @property {string} action `accept`, `reject`, `add`, or `clear` to take one of those back.
 * @property {Span | null} named The detection that was acted on.
 * @property {string} scorer
 * @property {string} decided The time in UTC, as text that sorts. Empty if it is not known.
 * @property {string} [markId] Keeps a mark that stands for no detection selected while it is changed.
 */

/**
 * @template T
 * @typedef {{target: T | null, overruledBy: number | null, displaced: T[]}} Match
 */

/** @typedef {{isMark: boolean, edges: Span, named: Span | null, target: Span | null}} Aimed */

/** @param {Span} span */
const inMilliseconds = ({ start, end }) => ({ start: Math.round(start * 1000), end: Math.round(end * 1000) });
/** @param {{event: string, channel: string}} mark */
const laneOf = (mark) => `${mark.event} ${mark.channel}`;
/** @param {Decision} row */
const isMark = (row) => row.action === "accept" || row.action === "add";

/** @type {(span: Span, other: Span) => boolean} */
const isSameEvent = (span, other) =>
  sharedTime(span, other) >= night.rules.sameEventShare * Math.min(lengthOf(span), lengthOf(other));

/** @type {(span: Span, other: Span) => boolean} */
const edgesAgree = (span, other) =>
  Math.max(Math.abs(span.start - other.start), Math.abs(span.end - other.end)) <= night.rules.sameEdgeMs;

/** @type {(inSeconds: Span, other: Span) => boolean} */
const hasSameEdges = (inSeconds, other) => edgesAgree(inMilliseconds(inSeconds), inMilliseconds(other));

/** @type {(span: Span, other: Span) => number} */
const fitOf = (span, other) =>
  sharedTime(span, other) / (Math.max(span.end, other.end) - Math.min(span.start, other.start));

/** @template {Span} T One lane's detections. */
class Detections {
  /** @param {T[]} found */
  constructor(found) {
    this.byEdges = new Map(found.map((detection) => [inMilliseconds(detection), detection]));
    this.spans = [...this.byEdges.keys()].sort((span, other) => span.start - other.start || span.end - other.end);
    this.longest = this.spans.reduce((longest, span) => Math.max(longest, lengthOf(span)), 0);
  }

  /** @param {number} time The place of the first that starts at or after it. */
  placeOf(time) {
    let [low, high] = [0, this.spans.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.spans[middle].start < time) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** @param {Span} span Those that are the same event as this, the best fit first. */
  like(span) {
    return this.spans
      .slice(this.placeOf(span.start - this.longest), this.placeOf(span.end))
      .filter((other) => isSameEvent(span, other))
      .sort((first, second) => fitOf(span, second) - fitOf(span, first));
  }
}

/**
 * A match for each row. The rows are in the order in which they were decided.
 * @template {Span} T
 * @param {Decision[]} rows
 * @param {Map<string, Detections<T>>} byLane
 * @returns {Match<T>[]}
 */
function matches(rows, byLane) {
  /** @type {Match<T>[]} */
  const found = [];
  for (const [lane, numbers] of grouped(rows.keys(), (number) => laneOf(rows[number]))) {
    const detections = byLane.get(lane) ?? new Detections([]);
    /** @param {Span | null} span */
    const detected = (span) => (span && detections.byEdges.get(span)) ?? null;
    const inLane = numbers.map((number) => rows[number]);
    for (const [at, { target, overruledBy, displaced }] of matchesInLane(inLane, detections).entries()) {
      found[numbers[at]] = {
        target: detected(target),
        overruledBy: overruledBy === null ? null : numbers[overruledBy],
        displaced: displaced.flatMap((span) => detected(span) ?? []),
      };
    }
  }
  return found;
}

/** @type {(rows: Decision[], detections: Detections<Span>) => Match<Span>[]} */
function matchesInLane(rows, detections) {
  const aimed = aimedAt(rows, detections);
  const overruled = overruledAmong(aimed);
  const stands = rows.map((row, at) => !overruled.has(at) && row.action !== "clear");
  const taken = new Set(aimed.filter((_, at) => stands[at]).map(({ target }) => target));
  return aimed.map(({ isMark, edges, named, target }, at) => {
    if (!stands[at]) return { target, overruledBy: overruled.get(at) ?? null, displaced: [] };
    const reached = named ? reach(named, target, detections) : [];
    if (isMark || !named) reached.push(...reach(edges, target, detections));
    const free = [...new Set(reached)].filter((span) => !taken.has(span));
    for (const span of free) taken.add(span);
    return { target, overruledBy: null, displaced: target ? [target, ...free] : free };
  });
}

/** @type {(rows: Decision[], detections: Detections<Span>) => Aimed[]} */
function aimedAt(rows, detections) {
  const rejections = rows
    .filter((row) => row.action === "reject" && !row.named)
    .map((row) => ({ edges: inMilliseconds(row), target: detections.like(inMilliseconds(row))[0] }));
  return rows.map((row) => {
    const [edges, named] = [inMilliseconds(row), row.named && inMilliseconds(row.named)];
    let like = named || row.action === "accept" || row.action === "reject" ? detections.like(named ?? edges) : [];
    if (row.action === "accept" && !named) {
      like = like.filter((span) =>
        rejections.every((other) => other.target !== span || edgesAgree(edges, other.edges)),
      );
    }
    return { isMark: isMark(row), edges, named, target: like[0] ?? null };
  });
}

/** @param {Aimed[]} aimed */
function overruledAmong(aimed) {
  /** @type {Map<number, number>} */
  const overruled = new Map();
  /** @type {Map<number, number[]>} */
  const bySecond = new Map();
  for (const [at, row] of aimed.entries()) {
    for (const second of new Set([row.edges, row.named, row.target].flatMap(secondsTouched))) {
      const met = bySecond.get(second) ?? [];
      for (const earlier of met) {
        if (!overruled.has(earlier) && areAboutOneEvent(row, aimed[earlier])) overruled.set(earlier, at);
      }
      bySecond.set(second, [...met, at]);
    }
  }
  return overruled;
}

/** @param {Span | null} span */
function secondsTouched(span) {
  if (!span) return [];
  const [first, last] = [Math.floor(span.start / 1000), Math.floor(span.end / 1000)];
  return Array.from({ length: last - first + 1 }, (_, step) => first + step);
}

/** @type {(row: Aimed, other: Aimed) => boolean} */
function areAboutOneEvent(row, other) {
  if (row.target && other.target) {
    if (row.target === other.target) return true;
    if ((row.named && other.named) || sharedTime(row.target, other.target) > 0) return false;
  }
  if (row.named && other.named && edgesAgree(row.named, other.named)) return true;
  return row.isMark && other.isMark ? isSameEvent(row.edges, other.edges) : edgesAgree(row.edges, other.edges);
}

/** @type {(span: Span, target: Span | null, detections: Detections<Span>) => Span[]} */
function reach(span, target, detections) {
  const like = detections.like(span);
  const main = target ?? like[0];
  return like.filter((other) => other === main || sharedTime(other, main) <= 0);
}
