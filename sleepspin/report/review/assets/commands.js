// Everything that a key or a button does. The buttons' captions and the list of keys are made from this table.
//
// `needsMark` and `enabled` say when a command can run, `repeats` that its key may be held down, and `label` gives
// its button's present text.

const KEY_NAMES = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", " ": "Space", "-": "−" };

const paging = (keys, help, run) => ({ keys, help, repeats: true, run });
const nudging = (keys, help, edges, step) => ({ keys, help, needsMark: true, repeats: true, run: () => nudge(edges, step) });
const rescale = (step) => (view.microvolts = stepped(SCALES_MICROVOLTS, view.microvolts, step));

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
      view.kind = night.kinds.find((kind) => kind !== view.kind);
      view.selectedId = null;
    },
  },
  add: { keys: ["M"], help: "Add a mark mid-page, or after the selected one", run: addMarkByKey },
  clear: {
    keys: ["Delete", "Backspace"],
    help: "Remove your mark, or clear your decision",
    needsMark: true,
    run: clearSelected,
  },
  startEarlier: nudging(["H"], "Start the event earlier", ["start"], -1),
  startLater: nudging(["J"], "Start the event later", ["start"], 1),
  endEarlier: nudging(["K"], "End the event earlier", ["end"], -1),
  endLater: nudging(["L"], "End the event later", ["end"], 1),
  moveEarlier: nudging([","], "Move the event earlier", ["start", "end"], -1),
  moveLater: nudging(["."], "Move the event later", ["end", "start"], 1),
  pageOn: { keys: ["→", "PageDown"], help: "Next page", repeats: !night.epochs, run: () => mode.turnPage(1) },
  pageBack: paging(["←", "PageUp"], "Previous page", () => mode.turnPage(-1)),
  first: { keys: ["Home"], help: "First page", run: () => mode.jumpTo(0) },
  last: { keys: ["End"], help: "Last page", run: () => mode.jumpTo(night.duration) },
  goTo: { keys: ["G"], help: "Go to an epoch by its number", run: () => element("epoch").select() },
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
  undo: { keys: ["Z", "Ctrl+Z"], help: "Undo", enabled: () => work.past.length > 0, run: () => showStep(work.undo()) },
  redo: {
    keys: ["Y", "Ctrl+Y", "Ctrl+Shift+Z"],
    help: "Redo",
    enabled: () => work.future.length > 0,
    run: () => showStep(work.redo()),
  },
  save: { keys: ["S", "Ctrl+S"], help: "Save the work as a CSV file", run: saveFile },
  load: { keys: ["O", "Ctrl+O"], help: "Open a saved file, adding it to the work", run: () => element("file").click() },
  takeOver: {
    keys: ["U"],
    help: "Bring in unsaved work from an earlier page",
    enabled: () => Boolean(strandedWork),
    run: takeOverStrandedWork,
  },
  startOver: { keys: ["Shift+Delete"], help: "Start over, as for a second scorer", run: startOver },
  help: { keys: ["?", "F1"], help: "Show this list", run: () => element("help").showModal() },
};

function startOver() {
  if (work.unsaved && !confirm("The work on this page is not saved to a file. Start over all the same?")) return;
  work.commit(mode.changesFrom(mode.initialRows));
  view.selectedId = null;
  mode.begin();
  say("The page is as it was written. Z brings the work back while this tab stays open.");
}

const canRun = (command) => (!command.needsMark || Boolean(view.selected)) && (command.enabled?.() ?? true);

function runCommand(command) {
  cancelDrag();
  say(mode.hint);
  if (canRun(command)) command.run();
  else if (command.needsMark) say("Select an event first, with N or with a click.");
  render();
}

// As in the table. Shift counts only where it does not merely pick the character.
function keyName(event) {
  const control = event.ctrlKey || event.metaKey;
  const isCharacter = event.key.length === 1;
  const key = KEY_NAMES[event.key] ?? (isCharacter ? event.key.toUpperCase() : event.key);
  return (control ? "Ctrl+" : "") + (event.shiftKey && (control || !isCharacter) ? "Shift+" : "") + key;
}

addEventListener("keydown", (event) => {
  if (event.altKey || element("help").open || event.target === element("epoch")) return;
  const name = keyName(event);
  if (name === "Escape") return runCommand({ run: () => (view.selectedId = null) });
  // These press the button that Tab has reached.
  if (event.target instanceof HTMLButtonElement && ["Space", "Enter"].includes(name)) return;
  const command = Object.values(COMMANDS).find((one) => one.keys.includes(name));
  if (!command) return;
  event.preventDefault();
  if (command.repeats || !event.repeat) runCommand(command);
});

element("epoch").addEventListener("keydown", (event) => {
  if (!["Enter", "Escape"].includes(event.key)) return;
  const number = Number(event.target.value);
  event.target.blur();
  if (event.key === "Escape") return;
  if (Number.isInteger(number) && number >= 1 && number <= EPOCH_COUNT) mode.jumpTo((number - 1) * EPOCH);
  else warn(`The epochs are numbered from 1 to ${EPOCH_COUNT}.`);
  render();
});
