// The buttons, the list of keys and the texts around the EEG.

const BUTTONS = [...document.querySelectorAll("button[data-command]")];
const commandOf = (button) => COMMANDS[button.dataset.command];

function made(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

function setUpPanels() {
  for (const button of BUTTONS) {
    const command = commandOf(button);
    const caption = made("span", button.textContent);
    button.replaceChildren(caption, made("kbd", command.keys[0]));
    button.title = command.help;
    // A click leaves the focus where it was, or Space would press this button again.
    button.addEventListener("mousedown", (event) => event.preventDefault());
    button.addEventListener("click", () => runCommand(command));
  }
  for (const { keys, help } of Object.values(COMMANDS)) {
    const shown = keys.slice(0, 2).map((key) => made("kbd", key));
    document.querySelector("#help dl").append(made("div", made("dt", ...shown), made("dd", help)));
  }
  element("help").addEventListener("click", () => element("help").close());
  element("epoch").addEventListener("blur", updatePanels);
  element("epoch-count").textContent = `of ${EPOCH_COUNT}`;
}

function updatePanels() {
  for (const button of BUTTONS) {
    const command = commandOf(button);
    button.disabled = !canRun(command);
    if (command.label) button.firstChild.textContent = command.label();
  }
  document.body.style.setProperty("--kind", night.colours[view.kind]);
  element("epoch").value = view.epoch + 1;
  const clock = clockText(view.start) + (night.clockStart === null ? " from the start" : "");
  const texts = {
    place: [clock, stageAt(middleOf(view.page)), mode.place()].filter(Boolean).join(" · "),
    "page-length": `${view.seconds} s`,
    scale: `±${view.microvolts} µV`,
    progress: mode.progress(),
    selected: view.selected ? mode.describe(view.selected) : "",
    saved: work.unsaved ? "Not yet saved" : "",
  };
  for (const [id, text] of Object.entries(texts)) Object.assign(element(id), { textContent: text, title: text });
  element("saved").classList.toggle("unsaved", work.unsaved);
  element("no-storage").hidden = !storageFailed;
  element("offer").hidden = !strandedWork;
  if (strandedWork) {
    const when = new Date(strandedWork[1].time).toLocaleString();
    element("offer").firstChild.textContent = `Another page of this recording has work from ${when} that was never saved.`;
  }
}
