// The buttons, the list of keys and the texts around the EEG.

const BUTTONS = [...document.querySelectorAll("button")]
  .filter((button) => button.dataset.command)
  .map((button) => ({
    button,
    command: COMMANDS[button.dataset.command ?? ""],
    caption: made("span", button.textContent),
  }));

/** @type {(tag: string, ...children: (Node | string)[]) => HTMLElement} */
function made(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

function setUpPanels() {
  for (const { button, command, caption } of BUTTONS) {
    button.replaceChildren(caption, made("kbd", command.keys[0]));
    button.title = command.help;
    // A click leaves the focus where it was, or Space would press this button again.
    button.addEventListener("mousedown", (event) => event.preventDefault());
    button.addEventListener("click", () => runCommand(command));
  }
  for (const { keys, help } of Object.values(COMMANDS)) {
    const shown = keys.slice(0, 2).map((key) => made("kbd", key));
    element("keys").append(made("div", made("dt", ...shown), made("dd", help)));
  }
  HELP_DIALOG.addEventListener("click", () => HELP_DIALOG.close());
  EPOCH_INPUT.addEventListener("blur", updatePanels);
  element("epoch-count").textContent = `of ${EPOCH_COUNT}`;
}

function savedText() {
  // A file that was saved earlier may still say what has since been undone.
  const outdatesAFile = work.unsaved && [...work.outside.values()].some((row) => !IN_RESULT.has(identityOf(row)));
  if (isAsWritten(work.state) && !outdatesAFile) return "";
  return work.unsaved ? "Not yet saved" : "Check your downloads";
}

function updatePanels() {
  for (const { button, command, caption } of BUTTONS) {
    button.disabled = !canRun(command);
    if (command.label) caption.textContent = command.label();
  }
  document.body.style.setProperty("--kind", night.colours[view.kind]);
  if (document.activeElement !== EPOCH_INPUT) EPOCH_INPUT.value = String(view.epoch + 1);
  const clock = clockText(view.start) + (night.clockStart === null ? " from the start" : "");
  const texts = {
    place: [mode.place(), clock, stageAt(middleOf(view.page))].filter(Boolean).join(" · "),
    "page-length": `${view.seconds} s`,
    scale: `±${view.microvolts} µV`,
    progress: mode.progress(),
    selected: view.selected ? mode.describe(view.selected) : "",
    saved: savedText(),
  };
  for (const [id, text] of Object.entries(texts)) Object.assign(element(id), { textContent: text, title: text });
  element("saved").classList.toggle("unsaved", work.unsaved);
  element("no-storage").hidden = !storageFailed;
  element("offer").hidden = !unclaimedWork;
  if (unclaimedWork) element("offer-time").textContent = new Date(unclaimedWork.time).toLocaleString();
}
