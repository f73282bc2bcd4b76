// What differs between correcting and blind scoring.

/** @typedef {Span & {state: "" | "done" | "dropped"}} Tick */

/**
 * @typedef {object} Mode
 * @property {string} fileSuffix
 * @property {string[]} fileColumns
 * @property {() => Decision[]} fileRows
 * @property {string} use What the file is for.
 * @property {() => string} doubts What the scorer should know on saving.
 * @property {string} hint
 * @property {(mark: Mark) => boolean} shows
 * @property {(channel: string) => boolean} canMark
 * @property {(channel: string) => [number, number][]} notAnalysed
 * @property {() => Span} markable The time in which a mark may be made now.
 * @property {(state: State, mark: Mark) => State} afterMarking
 * @property {() => void} begin
 * @property {(time: number) => void} jumpTo
 * @property {(step: number) => void} turnPage
 * @property {(span: Span) => void} reveal
 * @property {() => string} place
 * @property {() => string} progress
 * @property {(mark: Mark) => string} describe
 * @property {() => Tick[]} overviewTicks
 * @property {Record<string, Command>} commands
 */

const mode = night.blind ? BLIND : CORRECTING;
