// Saving the work as a CSV file, and opening such a file again.

function saveFile() {
  let rows;
  try {
    rows = mode.fileRows();
  } catch (error) {
    return warn(`Nothing was saved, because ${error.message}.`);
  }
  const link = document.createElement("a");
  link.download = `${night.recording}-${mode.fileSuffix}.csv`;
  link.href = URL.createObjectURL(new Blob([csvText(rows, mode.fileColumns)], { type: "text/csv" }));
  link.click();
  work.unsaved = false;
  const doubts = mode.doubts();
  say(
    `${doubts} Saved ${counted(rows.length, "row")} to your downloads as ${link.download}, for ${mode.use}. ` +
      "If that name was taken, the browser has numbered the new file; use the newest.",
    { warning: Boolean(doubts) },
  );
}

// The file's rows are added to the work, and win where the two differ.
async function openFile(file) {
  try {
    const rows = csvRows(await file.text(), mode.fileColumns, mode.fileChoices);
    if (night.lanes.length === 1) rows.forEach((row) => (row.channel ||= night.mainChannel));
    work.commit(mode.changesFrom(mode.rowsWith(rows)));
    view.selectedId = null;
    const hidden = rows.filter((row) => !night.lanes.includes(row.channel)).length;
    const notes = [`Opened ${counted(rows.length, "row")} from ${file.name}. Z undoes this.`];
    if (hidden) notes.push(`Rows on channels that are not shown here (${hidden}) will be saved with the rest.`);
    const isOurs = file.name.startsWith(`${night.recording}-`);
    if (!isOurs) notes.push(`Check that the file belongs to ${night.recording}, since its name does not say so.`);
    say(notes.join(" "), { warning: !isOurs || hidden > 0 });
  } catch (error) {
    warn(`${file.name} was not opened, because ${error.message}.`);
  }
}

element("file").addEventListener("change", async ({ target }) => {
  if (target.files.length) await openFile(target.files[0]);
  target.value = "";
  render();
});
