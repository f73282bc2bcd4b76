// Whether a file is this recording's, this method's and this scorer's, as corrections/belonging.py judges it.

const NAME_OF_A_RESULT = /^(.+)\.([^.]+)\.(?:corrections|events)(?:-edited|-dropped)?(?:-\d+| ?\(\d+\))?\.\w+$/;
const NAME_FROM_A_PAGE = /^(.+)-(?:corrections|gold)(?: ?\(\d+\))?\.\w+$/;

/** @param {string} name */
function isThisRecording(name) {
  const [last, folder] = name.toLowerCase().split(/[/\\]/).reverse();
  const [results, stem, file] = [night.recording, ...night.fileNames].map((known) => known.toLowerCase());
  if (folder && folder !== "." && results !== stem && !results.startsWith(`${folder}_`)) return false;
  return [results, stem, file].includes(last) || (/^\d+$/.test(stem) && last === stem.replace(/^0+/, ""));
}

/**
 * The rows that are to be brought in, with their channels spelled as the result's.
 * @param {FileRow[]} all
 * @param {string} fileName
 * @returns {Decision[]}
 */
function ownRows(all, fileName) {
  const [ofRecording, saysSo] = rowsOfThisRecording(all);
  const result = fileName.match(NAME_OF_A_RESULT);
  const [resultsName, method] = result && isMethod(result[2]) ? result.slice(1) : ["", ""];
  const rows = (night.blind ? ofRecording : rowsOfThisMethod(ofRecording, method)).map(
    ({ recording, recordingId, method, ...row }) => ({ ...row, channel: labelFor(row.channel) }),
  );
  if (rows.filter((row) => row.start >= night.duration).length > rows.length / 2) {
    throw new Error("most of its rows lie after the recording's end");
  }
  if (!saysSo) checkFit(rows, resultsName, fileName.match(NAME_FROM_A_PAGE)?.[1] ?? "");
  if (night.blind) checkBlindFile(rows);
  return rows;
}

/** @type {(rows: FileRow[]) => [FileRow[], boolean]} With whether the file itself says that they are. */
function rowsOfThisRecording(rows) {
  /** @param {FileRow} row */
  const ownerOf = (row) => row.recording || row.recordingId;
  /** @param {FileRow} row */
  const isOurs = (row) => (row.recordingId ? row.recordingId === night.recordingId : isThisRecording(row.recording));
  const names = [...new Set(rows.map(ownerOf).filter(Boolean))];
  if (!names.length) return [rows, false];
  if (names.length > 1 && !rows.every(ownerOf)) throw new Error("it holds several recordings, and a row names none");
  if (rows.some(isOurs)) return [rows.filter((row) => isOurs(row) || !ownerOf(row)), true];
  /** @param {string} name */
  const spaced = (name) => ` ${wordsIn(name.toLowerCase()).join(" ")} `;
  const isPartOfName = spaced(night.recording).includes(spaced(names[0])) && !rows.some((row) => row.recordingId);
  if (names.length === 1 && isPartOfName) return [rows, false];
  if (names.some(isThisRecording))
    throw new Error("it was made on another recording of this name, whose signals differ");
  throw new Error(`it belongs to ${names.slice(0, 5).join(", ")}, not to ${night.recording}`);
}

/** @type {(rows: FileRow[], methodInName: string) => FileRow[]} */
function rowsOfThisMethod(rows, methodInName) {
  const inCells = [...new Set(rows.map((row) => row.method).filter(Boolean))];
  const madeOn = inCells.length ? inCells : [methodInName || night.method];
  if (madeOn.includes(night.method)) return rows.filter((row) => !row.method || row.method === night.method);
  const cause = `corrects the events of ${madeOn.join(", ")}, not those of ${night.method}`;
  if (!confirm(`This file ${cause}. Open it all the same?`)) throw new Error(`it ${cause}`);
  return rows;
}

/**
 * For a file that does not say whose it is. Its name may say so, as that of a result or as one that a page saved.
 * @type {(rows: Decision[], resultsName: string, pagesName: string) => void}
 */
function checkFit(rows, resultsName, pagesName) {
  const about = rows.filter(
    (row) =>
      ["accept", "reject"].includes(row.action) &&
      hasLane(row) &&
      !isAmong(mode.notAnalysed(row.channel), middleOf(row)),
  );
  const fits = about.map((row) => {
    const span = inMilliseconds(row.named ?? row);
    const like = DETECTIONS.get(laneOf(row))?.like(span) ?? [];
    return { isFound: like.length > 0, isExact: like.some((other) => edgesAgree(span, other)) };
  });
  const named = resultsName || pagesName;
  if (named && !isThisRecording(named) && fits.filter((fit) => fit.isExact).length <= about.length / 2) {
    // The page cannot look whether there is a recording of that name, so the scorer must say.
    const isOurs =
      !resultsName && confirm(`This file is named after ${named}. Is it about ${night.recording} all the same?`);
    if (!isOurs) throw new Error(`its name says that it belongs to ${named}`);
  }
  const found = fits.filter((fit) => fit.isFound).length;
  if (about.length >= night.rules.fewestToJudge && found <= night.rules.chanceShare * about.length) {
    throw new Error(
      `only ${found} of its ${about.length} events were detected here, so it seems to be another night's`,
    );
  }
}

/** @param {Decision[]} rows */
function checkBlindFile(rows) {
  const foreign = rows.find((row) => row.channel !== night.mainChannel);
  if (foreign) throw new Error(`it scores ${foreign.channel}, and this page ${night.mainChannel}`);
  const other = rows.find((row) => row.scorer && !isThisScorer(row.scorer));
  if (other) throw new Error(`it holds the marks of ${other.scorer}, which a blind scorer must not see`);
  if (
    rows.length &&
    !rows.some((row) => row.scorer) &&
    !confirm("This file names no scorer. Are these your own marks?")
  ) {
    throw new Error("a blind scorer must see nobody else's marks");
  }
}

/** @param {string} name */
const isThisScorer = (name) => name.toLowerCase() === work.scorer.toLowerCase();
