// From marks to the rows of a corrections file, and back. Rows meet detections by the rules of detect --corrections,
// so that the page shows what that command will do.

function isSameEvent(one, other) {
  return sharedSeconds(one, other) > night.sameEventShare * Math.min(lengthOf(one), lengthOf(other));
}

function hasSameEdges(one, other) {
  return Math.max(Math.abs(one.start - other.start), Math.abs(one.end - other.end)) <= night.sameEdgeSeconds;
}

function correctionRows(marks) {
  const rows = marks.flatMap(({ event, channel, start, end, action, found }) => {
    const row = { event, channel, start, end, action };
    if (action === "reject") return [{ ...row, ...found }];
    // An event that was dragged off its detection would no longer be matched with it.
    if (action === "accept" && !isSameEvent(row, found)) {
      return [{ ...row, ...found, action: "reject" }, { ...row, action: "add" }];
    }
    return action ? [row] : [];
  });
  // Of two rows with the same edges the later one counts, and that must be the mark drawn over a rejected event.
  const place = (row) => (isLive(row) ? row.start + 2 * night.sameEdgeSeconds : row.start);
  return rows.sort((one, other) => place(one) - place(other));
}

// Within one file a rejection and a mark over it both stand. A newer file's verdict on an event replaces the older.
function mergedCorrections(older, newer) {
  const isKnown = (row) => older.some((old) => isSameKind(old, row) && old.action === row.action && hasSameEdges(old, row));
  const verdicts = newer.filter((row) => row.action !== "add" && !isKnown(row));
  const isOverruled = (old) => old.action !== "add" && verdicts.some((row) => isSameKind(old, row) && isSameEvent(old, row));
  return [...older.filter((old) => !isOverruled(old)), ...newer];
}

function changesFromCorrections(rows) {
  const changes = new Map();
  const examples = new Map(rows.map((row) => [`${row.event} ${row.channel}`, row]));
  for (const example of examples.values()) {
    const isLike = (one) => isSameKind(one, example);
    for (const mark of marksFromRows(rows.filter(isLike), DETECTIONS.filter(isLike))) changes.set(mark.id, mark);
  }
  return changes;
}

// The rows and detections are those of one kind on one channel.
function marksFromRows(rows, detections) {
  const matches = rows.map((row) => {
    const met = detections.filter((detection) => isSameEvent(row, detection));
    met.sort((one, other) => sharedSeconds(row, other) - sharedSeconds(row, one));
    const exact = met.find((detection) => hasSameEdges(row, detection));
    return { row, exact, met: exact ? [exact] : met };
  });
  const standing = matches.filter((match, at) => !matches.slice(at + 1).some((later) => supersedes(later, match)));
  standing.sort((one, other) => Boolean(other.exact) - Boolean(one.exact));

  const marks = new Map();
  for (const { row, met } of standing) {
    const edges = { start: row.start, end: row.end };
    const detection = row.action === "add" ? null : met.find((one) => !marks.has(one.id));
    const mark = detection
      ? { ...detection, ...(isLive(row) ? edges : {}), action: row.action }
      : { ...newMark(row), found: row.action === "add" ? null : edges };
    marks.set(mark.id, mark);
  }
  // A correction takes the place of every detection that it covers.
  for (const detection of matches.flatMap((match) => match.met)) {
    if (!marks.has(detection.id)) marks.set(detection.id, { ...detection, action: "reject" });
  }
  return marks.values();
}

function supersedes(later, earlier) {
  // Slow and fast spindles may overlap, and are still two events.
  if (later.exact && earlier.exact) return later.exact === earlier.exact;
  if (isLive(later.row) && isLive(earlier.row)) return isSameEvent(later.row, earlier.row);
  return hasSameEdges(later.row, earlier.row);
}
