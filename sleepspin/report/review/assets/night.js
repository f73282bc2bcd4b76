// What sleepspin wrote into the page about the recording, and small helpers that all the scripts use.
// Times are seconds from the recording's start, and epochs are counted from 0 until they are shown.

/** @typedef {{start: number, end: number}} Span */

/**
 * @typedef {object} Night
 * @property {boolean} blind
 * @property {string} recording The name of its results.
 * @property {string[]} fileNames The recording's file, with and without its extension.
 * @property {string} recordingId
 * @property {string} method
 * @property {string} earlierStorage How the keys begin under which release 0.2 kept work on this recording.
 * @property {number} duration
 * @property {number | null} clockStart
 * @property {[number, number, string][]} stages
 * @property {boolean} automaticStages
 * @property {[number, number][]} gaps
 * @property {number} epochSeconds
 * @property {number} rate
 * @property {number} stepMicrovolts
 * @property {[number, number]} sigmaBand
 * @property {number[]} sigmaKernel
 * @property {Record<string, string>} colours
 * @property {Record<string, string>} names
 * @property {Record<string, string>} plurals
 * @property {string[]} channels Those whose EEG is here.
 * @property {string} mainChannel
 * @property {string[]} lanes The channels, and `global` if the method has that.
 * @property {string[]} labels Every channel of the result, shown or not.
 * @property {string[]} kinds
 * @property {[string, string, number, number, number | null, number | null, number | null][]} detections
 * @property {Decision[]} earlier The result's corrections.
 * @property {[number, number][][]} notAnalysed For each lane.
 * @property {number[]} epochs Those that were drawn for blind scoring.
 * @property {Rules} rules
 */

/**
 * @typedef {object} Rules The figures and the words by which detect reads and matches corrections.
 * @property {number} sameEventShare
 * @property {number} sameEdgeMs
 * @property {number} fewestToJudge
 * @property {number} chanceShare
 * @property {string[]} columns
 * @property {string[]} methods
 * @property {Record<string, string>} actions
 * @property {Record<string, string>} eventPatterns
 * @property {string} negation
 * @property {Record<string, string>} sameSites
 * @property {Record<string, string[]>} sites Each label's electrode, and then its reference.
 */

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 */
function elementOf(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page lacks #${id}`);
  return found;
}

/** @param {string} id */
const element = (id) => elementOf(id, HTMLElement);

/** @type {Night} */
const night = JSON.parse(element("night").textContent ?? "");
const EPOCH = night.epochSeconds;
const EPOCH_COUNT = Math.ceil(night.duration / EPOCH);
const DAY_SECONDS = 86400;

/** @type {(value: number, low: number, high: number) => number} */
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
/** @param {number} seconds */
const toMillisecond = (seconds) => Math.round(seconds * 1000) / 1000;
/** @param {number} time */
const epochAt = (time) => Math.floor(time / EPOCH);
/** @param {Span} span */
const middleOf = (span) => (span.start + span.end) / 2;
/** @param {Span} span */
const lengthOf = (span) => span.end - span.start;
/** @param {Span} span */
const edgesOf = ({ start, end }) => ({ start, end });
/** @type {(span: Span, other: Span) => number} */
const sharedTime = (span, other) => Math.min(span.end, other.end) - Math.max(span.start, other.start);
/** @type {(spans: [number, number][], time: number) => boolean} */
const isAmong = (spans, time) => spans.some(([start, end]) => start <= time && time < end);
/** @type {(count: number, noun: string) => string} */
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/**
 * @template T
 * @param {Iterable<T>} items
 * @param {(item: T) => string} keyOf
 */
function grouped(items, keyOf) {
  /** @type {Map<string, T[]>} */
  const groups = new Map();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return groups;
}

/** @param {number} time Shown as the time of day, or from the start if the recording has no clock. */
function clockText(time) {
  const seconds = Math.floor(night.clockStart === null ? time : (night.clockStart + time) % DAY_SECONDS);
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  return parts.map((part) => String(part).padStart(2, "0")).join(":");
}

/** @param {number} time */
function stageAt(time) {
  const run = night.stages.find(([start, end]) => start <= time && time < end);
  if (!run) return night.stages.length ? "unscored" : "no stages";
  return night.automaticStages ? `${run[2]} (automatic)` : run[2];
}

/** @param {string} text */
function say(text, { warning = false } = {}) {
  element("message").textContent = text;
  element("message").classList.toggle("warning", warning);
}

/** @param {string} text */
const warn = (text) => say(text, { warning: true });
