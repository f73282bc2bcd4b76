// Everything that a key or a button does. The buttons' captions and the list of keys are made from this table.

/**
 * @typedef {object} Command It has `run`, or `onMark` if it acts on the selected mark.
 * @property {string[]} keys
 * @property {string} help
 * @property {() => unknown} [run]
 * @property {(mark: Mark) => unknown} [onMark]
 * @property {() => boolean} [enabled]
 * @property {() => string} [label] Its button's present text.
 * @property {boolean} [repeats] Whether its key may be held down.
 */

const EPOCH_INPUT = elementOf("epoch", HTMLInputElement);
const HELP_DIALOG = elementOf("help", HTMLDialogElement);
/** @type {Record<string, string>} */
const KEY_NAMES = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", " ": "Space", "-": "−" };

/** @type {(keys: string[], help: string, run: () => void) => Command} */
const paging = (keys, help, run) => ({ keys, help, repeats: true, run });
/** @type {(keys: string[], help: string, edges: Edge[], step: number) => Command} */
const nudging = (keys, help, edges, step) => ({
  keys,
  help,
  repeats: true,
  onMark: (mark) => nudge(mark, edges, step),
});
/** @param {number} step */
const rescale = (step) => (view.microvolts = stepped(SCALES_MICROVOLTS, view.microvolts, step));

/** @type {Record<string, Command>} */
const COMMANDS = {
  ...mode.commands,
  next: paging(["N"], "Select the next event", () => stepThrough(1)),
  previous: paging(["P"], "Select the previous event", () => stepThrough(-1)),
  kind: {
    keys: ["T"],
    help: "Work on spindles, or on K-complexes",
    label: () => night.plurals[view.kind],
    enabled: () => night.kinds.length > 1,
    run() {
      view.kind = night.kinds.find((kind) => kind !== view.kind) ?? view.kind;
      view.selectedId = null;
    },
  },
  add: { keys: ["M"], help: "Add a mark mid-page, or after the selected one", run: addMarkByKey },
  clear: {
    keys: ["Delete", "Backspace"],
    help: "Remove your mark, or clear your decision",
    onMark: clearDecision,
  },
  startEarlier: nudging(["H"], "Start the event earlier", ["start"], -1),
  startLater: nudging(["J"], "Start the event later", ["start"], 1),
  endEarlier: nudging(["K"], "End the event earlier", ["end"], -1),
  endLater: nudging(["L"], "End the event later", ["end"], 1),
  moveEarlier: nudging([","], "Move the event earlier", ["start", "end"], -1),
  moveLater: nudging(["."], "Move the event later", ["end", "start"], 1),
  pageOn: { keys: ["→", "PageDown"], help: "Next page", repeats: !night.blind, run: () => mode.turnPage(1) },
  pageBack: paging(["←", "PageUp"], "Previous page", () => mode.turnPage(-1)),
  first: { keys: ["Home"], help: "First page", run: () => mode.jumpTo(0) },
  last: { keys: ["End"], help: "Last page", run: () => mode.jumpTo(night.duration) },
  goTo: { keys: ["G"], help: "Go to an epoch by its number", run: () => EPOCH_INPUT.focus() },
  shorter: { keys: ["1"], help: "Shorter pages", run: () => view.zoom(-1) },
  longer: { keys: ["2"], help: "Longer pages", run: () => view.zoom(1) },
  larger: { keys: ["+", "="], help: "Larger traces", run: () => rescale(-1) },
  smaller: { keys: ["−"], help: "Smaller traces", run: () => rescale(1) },
  invert: {
    keys: ["I"],
    help: "Negative up or down",
    label: () => (view.negativeUp ? "Negative up" : "Negative down"),
    run: () => (view.negativeUp = !view.negativeUp),
  },
  sigma: {
    keys: ["B"],
    help: "Show or hide the sigma band",
    label: () => (view.showSigma ? "Sigma on" : "Sigma off"),
    run: () => (view.showSigma = !view.showSigma),
  },
  alone: {
    keys: ["V"],
    help: "Show all channels, or only the one worked on",
    label: () => (view.alone ? "One trace" : "All traces"),
    enabled: () => night.channels.length > 1,
    run: () => (view.alone = !view.alone),
  },
  undo: {
    keys: ["Z", "Ctrl+Z"],
    help: "Undo",
    enabled: () => work.past.length > 0,
    run: () => showStep(work.travel(work.past, work.future)),
  },
  redo: {
    keys: ["Y", "Ctrl+Y", "Ctrl+Shift+Z"],
    help: "Redo",
    enabled: () => work.future.length > 0,
    run: () => showStep(work.travel(work.future, work.past)),
  },
  save: { keys: ["S", "Ctrl+S"], help: "Download the work as a CSV file", run: saveFile },
  load: { keys: ["O", "Ctrl+O"], help: "Open a saved file, adding it to the work", run: () => FILE_INPUT.click() },
  takeOver: {
    keys: ["U"],
    help: "Bring in work that an earlier release kept",
    enabled: () => Boolean(unclaimedWork),
    run: claimWork,
  },
  makeRoom: {
    keys: ["F"],
    help: "Free the browser's storage, if it is full",
    enabled: () => storageFailed,
    run: makeRoom,
  },
  scorer: { keys: ["Q"], help: "Hand over to another scorer", label: () => work.scorer, run: askForScorer },
  startOver: { keys: ["Shift+Delete"], help: "Start over", run: startOver },
  help: { keys: ["?", "F1"], help: "Show this list", run: () => HELP_DIALOG.showModal() },
};

function startOver() {
  if (!isAsWritten(work.state) && !confirm("Take back all the work on this page, and start over?")) return;
  work.commit(work.renewed(AS_WRITTEN));
  view.selectedId = null;
  mode.begin();
  say("The page is as it was written. Z brings the work back while this tab stays open.");
}

/** @param {Command} command */
const canRun = (command) => (!command.onMark || Boolean(view.selected)) && (command.enabled?.() ?? true);

/** @param {Command} command */
function runCommand(command) {
  cancelDrag();
  EPOCH_INPUT.blur();
  say(mode.hint);
  const mark = view.selected;
  if (command.onMark && mark) command.onMark(mark);
  else if (command.onMark) say("Select an event first, with N or with a click.");
  else if (canRun(command)) command.run?.();
  render();
}

/** @param {KeyboardEvent} event As in the table. Shift counts only where it does not merely pick the character. */
function keyName(event) {
  const control = event.ctrlKey || event.metaKey;
  const isCharacter = event.key.length === 1;
  const key = KEY_NAMES[event.key] ?? (isCharacter ? event.key.toUpperCase() : event.key);
  return (control ? "Ctrl+" : "") + (event.shiftKey && (control || !isCharacter) ? "Shift+" : "") + key;
}

addEventListener("keydown", (event) => {
  if (event.altKey || HELP_DIALOG.open || !work.scorer) return;
  const name = keyName(event);
  // The box takes only what makes a number, so that any other key still scores.
  if (event.target === EPOCH_INPUT && /^(\d|Backspace|Delete|Enter|Tab|Shift\+(Tab|Shift)|Ctrl\+[ACV])$/.test(name))
    return;
  if (name === "Escape") return runCommand({ keys: [], help: "", run: () => (view.selectedId = null) });
  // These press the button that Tab has reached.
  if (event.target instanceof HTMLButtonElement && ["Space", "Enter"].includes(name)) return;
  const command = Object.values(COMMANDS).find(({ keys }) => keys.includes(name));
  if (!command) return;
  event.preventDefault();
  if (command.repeats || !event.repeat) runCommand(command);
});

EPOCH_INPUT.addEventListener("focus", () => EPOCH_INPUT.select());

EPOCH_INPUT.addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  const number = Number(EPOCH_INPUT.value);
  EPOCH_INPUT.blur();
  if (Number.isInteger(number) && number >= 1 && number <= EPOCH_COUNT) mode.jumpTo((number - 1) * EPOCH);
  else warn(`The epochs are numbered from 1 to ${EPOCH_COUNT}.`);
  render();
});
