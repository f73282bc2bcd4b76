// Saving the work as a CSV file, and opening such a file again.

const FILE_INPUT = elementOf("file", HTMLInputElement);

/** @type {(row: Decision, column: string) => string} */
function cellOf(row, column) {
  /** @param {number | null} time */
  const seconds = (time) => (time === null ? "" : String(toMillisecond(time)));
  /** @type {Record<string, string>} */
  const cells = {
    onset: seconds(row.start),
    duration: seconds(lengthOf(row)),
    event: row.event,
    channel: row.channel,
    action: row.action,
    detected_onset: seconds(row.named ? row.named.start : null),
    detected_duration: seconds(row.named && lengthOf(row.named)),
    scorer: row.scorer,
    decided: row.decided,
    recording: night.recording,
    recording_id: night.recordingId,
    method: night.method,
  };
  return cells[column];
}

// A page is never told whether a download has succeeded, so it must not say that the work is saved.
function saveFile() {
  const rows = mode.fileRows();
  if (night.blind && !work.state.viewed.length) {
    // Without a row for the time viewed, the file would claim that the whole night was scored.
    warn("There is nothing to save, because no epoch is scored yet.");
    return;
  }
  const text = csvText([mode.fileColumns, ...rows.map((row) => mode.fileColumns.map((column) => cellOf(row, column)))]);
  const link = document.createElement("a");
  link.download = `${night.recording}-${mode.fileSuffix}.csv`;
  link.href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  link.click();
  work.noteOutside(work.rowsToSave);
  work.unsaved = false;
  const doubts = mode.doubts();
  say(
    `${doubts} The browser was asked to download ${link.download} (${counted(rows.length, "row")}), for ${mode.use}. ` +
      "Check that it is among your downloads. If the name was taken, the new file has a number.",
    { warning: Boolean(doubts) },
  );
}

/** @param {File} file */
async function openFile(file) {
  try {
    const rows = ownRows(fileRows(await linesIn(file)), file.name);
    const [viewed, decisions] = [
      rows.filter((row) => row.event === VIEWED),
      rows.filter((row) => row.event !== VIEWED),
    ];
    const passedOver = bringIn({ rows: decisions, viewed, skipped: [] });
    const hidden = decisions.filter((row) => !hasLane(row)).length;
    const notes = [`Opened ${counted(rows.length, "row")} from ${file.name}. Z undoes this.`, keptNote(passedOver)];
    if (hidden)
      notes.push(`Rows on channels or events that are not shown here (${hidden}) will be saved with the rest.`);
    say(notes.join(" "), { warning: hidden > 0 });
  } catch (error) {
    warn(`${file.name} was not opened, because ${causeOf(error)}.`);
  }
}

/** @param {number} count */
const keptNote = (count) => (count ? `Your newer decisions on ${counted(count, "event")} were kept.` : "");

FILE_INPUT.addEventListener("change", async () => {
  for (const file of FILE_INPUT.files ?? []) await openFile(file);
  FILE_INPUT.value = "";
  render();
});
