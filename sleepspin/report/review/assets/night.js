// What sleepspin wrote into the page about the recording, and small helpers that all the scripts use.
// Times are seconds from the recording's start, and epochs are counted from 0 until they are shown.

const element = (id) => document.getElementById(id);
const night = JSON.parse(element("night").textContent);
const EPOCH = night.epochSeconds;
const EPOCH_COUNT = Math.ceil(night.duration / EPOCH);
const DAY_SECONDS = 86400;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const toMillisecond = (seconds) => Math.round(seconds * 1000) / 1000;
const epochAt = (time) => Math.floor(time / EPOCH);
const middleOf = (span) => (span.start + span.end) / 2;
const lengthOf = (span) => span.end - span.start;
const sharedSeconds = (one, other) => Math.min(one.end, other.end) - Math.max(one.start, other.start);
const isAmong = (spans, time) => spans.some(([start, end]) => start <= time && time < end);
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

// The time of day, or the time from the start if the recording has no clock.
function clockText(time) {
  const seconds = Math.floor(night.clockStart === null ? time : (night.clockStart + time) % DAY_SECONDS);
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  return parts.map((part) => String(part).padStart(2, "0")).join(":");
}

function stageAt(time) {
  const run = night.stages.find(([start, end]) => start <= time && time < end);
  if (!run) return night.stages.length ? "unscored" : "no stages";
  return night.automaticStages ? `${run[2]} (automatic)` : run[2];
}

function say(text, { warning = false } = {}) {
  element("message").textContent = text;
  element("message").classList.toggle("warning", warning);
}

const warn = (text) => say(text, { warning: true });
