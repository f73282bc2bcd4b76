// Asking who is scoring. The page asks each time it opens, since the last person's name may not be this one's.

const NAME_DIALOG = elementOf("who", HTMLDialogElement);
const NAME_INPUT = elementOf("name", HTMLInputElement);

function askForScorer() {
  const question = "This browser could not keep your work, and it is not saved. Give it up?";
  if (storageFailed && work.unsaved && !confirm(question)) return;
  const known = knownScorers();
  work.scorer = "";
  work.reset(AS_WRITTEN, [], false);
  Object.assign(view, { selectedId: null });
  [unclaimedWork, storageFailed] = [undefined, false];
  element("known").textContent = known.length ? `This browser has work on this page by ${known.join(", ")}.` : "";
  NAME_INPUT.value = "";
  NAME_DIALOG.showModal();
}

/** @param {string} name */
function startAs(name) {
  work.scorer = knownScorers().find((known) => known.toLowerCase() === name.toLowerCase()) ?? name;
  const hasEarlierWork = restoreWork() && !isAsWritten(work.state);
  findUnclaimedWork();
  if (!restoreView()) mode.begin();
  say(hasEarlierWork ? `Your earlier work is back. ${mode.hint}` : mode.hint);
  render();
}

element("who-form").addEventListener("submit", (event) => {
  event.preventDefault();
  const name = NAME_INPUT.value.trim().replace(/\s+/g, " ");
  if (!name) return;
  NAME_INPUT.blur();
  NAME_DIALOG.close();
  startAs(name);
});

NAME_DIALOG.addEventListener("cancel", (event) => event.preventDefault());
NAME_DIALOG.addEventListener("close", () => {
  if (!work.scorer && !NAME_DIALOG.open) NAME_DIALOG.showModal();
});
