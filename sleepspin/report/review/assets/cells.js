// From a file to rows of cells, as a spreadsheet leaves them, and from cells to CSV text. io/cells.py does the same.

/** @typedef {{line: number, cells: string[]}} Line */

// A spreadsheet would run such a cell as a formula. An apostrophe keeps it text, and sleepspin's readers take it off.
const FORMULA = /^'*[=+\-@\t\r]/;

/** @param {string} text */
function csvCell(text) {
  const guarded = FORMULA.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

/** @param {string[][]} lines */
const csvText = (lines) => lines.map((cells) => `${cells.map(csvCell).join(",")}\n`).join("");

/** @param {string} cell Undoes what keeps a cell text in a spreadsheet. */
const unguarded = (cell) => cell.replace(/^(?:="(.*)"|'([^']*)'|'('*[=+\-@\d].*))$/, "$1$2$3");

/** @param {File} file Neither blank lines nor comments. */
async function linesIn(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const lines = bytes[0] === 0x50 && bytes[1] === 0x4b ? await workbookLines(bytes) : textLines(decodedText(bytes));
  /** @param {string} cell A row's number, or a spreadsheet's error, starts with # too. */
  const isComment = (cell) => cell.startsWith("#") && !/^#(\d+|[A-Z/0]+[!?]|N\/A)$/.test(cell);
  return lines.filter(({ cells }) => cells.some(Boolean) && !isComment(cells[0]));
}

/** @param {Uint8Array} bytes */
function decodedText(bytes) {
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || bytes[1] === 0) return new TextDecoder("utf-16le").decode(bytes);
  if ((bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0) return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** @param {string} whole */
function textLines(whole) {
  const text = whole
    .replace(/[\u00a0\u202f\u2009]/g, " ")
    .replace(/[\ufeff\u200b]/g, "")
    .replace(/^"?sep=.*/i, "");
  const header = text.match(/^(?=.*onset)(?=.*duration)[^#].*/im)?.[0] ?? text;
  const separator = [..."\t;|,"].find((mark) => header.includes(mark)) ?? " ";
  const cell = new RegExp(` *(?:"((?:[^"]|"")*)" *|([^${separator}\\r\\n]*))([${separator}]|\\r*\\n|\\r|$)`, "gy");
  /** @type {Line[]} */
  const lines = [{ line: 1, cells: [] }];
  for (const [, quoted, plain, ending] of text.matchAll(cell)) {
    lines[lines.length - 1].cells.push(unguarded((quoted?.replaceAll('""', '"') ?? plain).trim()));
    if (ending !== separator) lines.push({ line: lines.length + 1, cells: [] });
  }
  return lines;
}

/** @param {Uint8Array<ArrayBuffer>} bytes An .xlsx file, of which one sheet may hold numbers. */
async function workbookLines(bytes) {
  const parts = await zippedXml(bytes, /^xl\/(sharedStrings|worksheets\/[^/]+)\.xml$/).catch(() => {
    throw new Error("it is not a readable .xlsx workbook");
  });
  /** @type {(node: Element | Document | undefined, tag: string) => Element[]} */
  const within = (node, tag) => [...(node?.getElementsByTagNameNS("*", tag) ?? [])];
  /** @type {(node: Element, tag: string) => string} */
  const textOf = (node, tag) =>
    within(node, tag)
      .map((part) => part.textContent)
      .join("");
  const texts = within(parts.get("xl/sharedStrings.xml"), "si").map((text) => textOf(text, "t"));
  /** @param {Element} row */
  const lineOf = (row) => {
    /** @type {string[]} */
    const cells = [];
    for (const cell of within(row, "c")) {
      const letters = [...(cell.getAttribute("r") ?? "").replace(/\d+/, "")];
      const column = letters.reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0) || cells.length + 1;
      const value = textOf(cell, "v") || textOf(cell, "t");
      cells[column - 1] = unguarded((cell.getAttribute("t") === "s" ? texts[Number(value)] : value).trim());
    }
    return { line: Number(row.getAttribute("r")), cells: Array.from(cells, (cell) => cell ?? "") };
  };
  const sheets = [...parts.values()].map((sheet) => within(sheet, "row").map(lineOf)).filter((lines) => lines.length);
  const tables = sheets.filter((lines) => lines.some(({ cells }) => cells.some((cell) => /^\d/.test(cell))));
  if (tables.length > 1) throw new Error("several of its sheets have data");
  return tables[0] ?? sheets[0] ?? [];
}

/**
 * The XML files of a ZIP archive that have such a name. The numbers are places within the format's records.
 * @param {Uint8Array<ArrayBuffer>} bytes
 * @param {RegExp} wanted
 */
async function zippedXml(bytes, wanted) {
  const data = new DataView(bytes.buffer);
  /** @param {number} at */
  const short = (at) => data.getUint16(at, true);
  /** @param {number} at */
  const long = (at) => data.getUint32(at, true);
  let directory = bytes.length - 22;
  while (long(directory) !== 0x06054b50) directory--;
  /** @type {Map<string, Document>} */
  const parts = new Map();
  for (
    let at = long(directory + 16);
    long(at) === 0x02014b50;
    at += 46 + short(at + 28) + short(at + 30) + short(at + 32)
  ) {
    const name = new TextDecoder().decode(bytes.subarray(at + 46, at + 46 + short(at + 28)));
    if (!wanted.test(name)) continue;
    const header = long(at + 42);
    const start = header + 30 + short(header + 26) + short(header + 28);
    const packed = new Blob([bytes.subarray(start, start + long(at + 20))]).stream();
    const stream = short(at + 10) ? packed.pipeThrough(new DecompressionStream("deflate-raw")) : packed;
    parts.set(name, new DOMParser().parseFromString(await new Response(stream).text(), "application/xml"));
  }
  return parts;
}
