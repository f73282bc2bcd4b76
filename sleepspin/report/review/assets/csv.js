// Rows { start, end, event, channel, action } as CSV text, and back from what a spreadsheet makes of that.

// A spreadsheet would run such a cell as a formula. An apostrophe keeps it text, and sleepspin's readers take it off.
const FORMULA = /^'*[=+\-@\t\r]/;

function csvCell(text) {
  const guarded = FORMULA.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

// `columns` are those after onset and duration.
function csvText(rows, columns) {
  const lines = rows.map((row) => [
    toMillisecond(row.start),
    toMillisecond(lengthOf(row)),
    ...columns.map((name) => csvCell(row[name])),
  ]);
  return [["onset", "duration", ...columns], ...lines].map((cells) => `${cells.join(",")}\n`).join("");
}

function csvLines(text) {
  const separator = text.match(/[,;\t]/)?.[0] ?? ",";
  const cell = new RegExp(`(?:"((?:[^"]|"")*)"|([^${separator}\\r\\n]*))(${separator}|\\r\\n?|\\n|$)`, "gy");
  const lines = [[]];
  for (const [, quoted, plain, ending] of text.matchAll(cell)) {
    const value = quoted?.replaceAll('""', '"') ?? plain.trim();
    lines.at(-1).push(FORMULA.test(value) ? value.replace(/^'/, "") : value);
    if (ending !== separator) lines.push([]);
  }
  return lines;
}

function secondsIn(cell) {
  return /^\d+([.,]\d*)?$/.test(cell) ? Number(cell.replace(",", ".")) : NaN;
}

// `choices` has the values that some columns may take, in any spelling. Throws an Error that says what is wrong.
function csvRows(text, columns, choices) {
  const [header, ...lines] = csvLines(text);
  const names = header.map((name) => name.toLowerCase());
  const lacking = ["onset", "duration", ...columns].filter((name) => !names.includes(name));
  if (lacking.length) throw new Error(`it has no column ${lacking.join(", ")}`);
  if (names.includes("action") && !columns.includes("action")) throw new Error("it holds corrections, not blind marks");

  const letters = (word) => word.toLowerCase().replace(/[^a-z]/g, "");
  return lines.flatMap((cells, index) => {
    if (!cells.some(Boolean) || cells.join() === header.join()) return [];
    const fault = (cause) => new Error(`on line ${index + 2} ${cause}`);
    const cell = (name) => cells[names.indexOf(name)] ?? "";
    if (cells.slice(names.length).some(Boolean)) throw fault("there are more cells than in the header");
    const [start, duration] = [secondsIn(cell("onset")), secondsIn(cell("duration"))];
    if (!(start < night.duration)) throw fault("the onset is not a number of seconds within this recording");
    if (!(duration > 0 && duration <= EPOCH)) throw fault(`the duration is not between 0 and ${EPOCH} seconds`);
    const row = { start, end: toMillisecond(start + duration), channel: cell("channel") };
    for (const [name, allowed] of Object.entries(choices)) {
      row[name] = allowed.find((word) => letters(word) === letters(cell(name)));
      if (!row[name]) throw fault(`the ${name} is none of ${allowed.join(", ")}`);
    }
    return [row];
  });
}
