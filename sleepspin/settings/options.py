"""Every option of `detect` and `describe`, declared once.

The command line and its help, a manifest's `option:` columns, the run record and the rerun rule follow from these.
"""

from pathlib import Path
from typing import Annotated, Any

import msgspec

from sleepspin.core.errors import UsageError
from sleepspin.io.annotations.named_columns import TIME_UNITS
from sleepspin.settings import values
from sleepspin.settings.declaring import DESCRIBE, DETECT, Option

# The groups of --help, in their order.
GROUPS = COMMON, MARKS, METHOD, SIGNALS, TIME, TABLES, MEASURES, OUTPUT, RUNNING = (
    "Most used",
    "The marks that are described or scored",
    "The method",
    "The signals",
    "Stages, and the time analysed",
    "If a hypnogram or another table is misread",
    "More measures",
    "Corrections and more files",
    "Many nights, cron and clusters",
)
_WRITING = (DETECT, DESCRIBE)

Epochs = tuple[tuple[int, int], ...]


class Options(msgspec.Struct, frozen=True, kw_only=True):
    """What is done with a recording, whichever method is used. Each may differ between nights."""

    channels: Annotated[
        tuple[str, ...],
        Option(
            COMMON,
            "A,B",
            "Labels, positions (#3), derivations (C3-M2), C*, E1..E64 or all.  [default: scalp EEG]",
            values.texts,
            repeats=True,
        ),
    ] = ()
    unit: Annotated[
        str | None, Option(SIGNALS, "V|mV|uV|nV", "The true unit, if the header's is wrong.", values.unit)
    ] = None
    invert: Annotated[bool, Option(SIGNALS, None, "The EEG is stored upside down.")] = False
    hypnogram: Annotated[
        str | None,
        Option(
            COMMON,
            "FILE",
            "A file, a pattern such as {stem}-hyp.txt, auto or none.  [default: the recording's own stages]",
            values.hypnogram,
            file="hypnogram",
            words=("auto", "none"),
            unshared="{stem}-hyp.txt",
        ),
    ] = None
    stages: Annotated[
        tuple[str, ...], Option(TIME, "N2,N3", "The stages to analyse.  [default: N2,N3]", values.stages)
    ] = ()
    epochs: Annotated[Epochs, Option(TIME, "1-10,25", "Only these 30 s epochs, counted from 1.", values.epochs)] = ()
    exclude: Annotated[
        tuple[str, ...],
        Option(
            TIME,
            "FILE|EPOCHS",
            "Artifacts to leave out: a file, a pattern, or epochs as in 3,10-12.",
            values.paths,
            repeats=True,
            file="artifact list",
        ),
    ] = ()
    stage_codes: Annotated[
        str | None,
        Option(
            TABLES,
            "SCHEME",
            "What integer stages mean: yasa, nsrr, dreams, dynamo, ucddb, deltamed, or 0=W,2=N2,...",
            values.stage_codes,
        ),
    ] = None
    epoch_length: Annotated[
        float | None, Option(TABLES, "SECONDS", "The length of an epoch in a list of stages.", values.positive)
    ] = None
    label_column: Annotated[str | None, Option(TABLES, "NAME", "A table's column of stages or event types.")] = None
    time_unit: Annotated[
        str | None,
        Option(
            TABLES,
            "UNIT",
            "A table's times, if its header does not say: s, ms, min, h, samples, epochs, clock or elapsed.",
            choices=TIME_UNITS,
        ),
    ] = None
    sheet: Annotated[str | None, Option(TABLES, "NAME", "The sheet of a workbook.")] = None
    columns: Annotated[
        str | None,
        Option(
            TABLES,
            "ROLE=NAME,...",
            "A table's columns by name or number, as in onset=Begin,stage=3; exclude:end=2 serves one file.",
            values.columns,
        ),
    ] = None
    # The part of --exclude that names no file.
    excluded_epochs: Epochs = ()
    remove_ecg: Annotated[bool, Option(SIGNALS, None, "Subtract the heartbeats from the EEG first.")] = False
    coupling: Annotated[
        bool, Option(MEASURES, None, "Also find slow oscillations, and the spindles' phase on them.", commands=_WRITING)
    ] = False
    slow_oscillations: Annotated[
        str,
        Option(
            MEASURES,
            "RULE",
            "For --coupling: fixed, relative, massimini or staresina, and any changes, as in fixed,band=0.5-2.",
            values.slow_oscillations,
            commands=_WRITING,
        ),
    ] = "fixed"
    formats: Annotated[
        tuple[str, ...],
        Option(
            OUTPUT,
            "NAME",
            "Also write bids, bids-dataset, luna or mne.",
            values.formats,
            repeats=True,
            flag="--format",
            commands=_WRITING,
        ),
    ] = ()
    save_trace: Annotated[
        bool, Option(OUTPUT, None, "Also keep the detection trace, for the ROC area in evaluate.", commands=(DETECT,))
    ] = False
    save_components: Annotated[
        bool, Option(OUTPUT, None, "Also write the decomposition as an EDF.", commands=(DETECT,))
    ] = False
    staging_eeg: Annotated[
        str | None, Option(TIME, "NAME", "The EEG for --hypnogram auto.  [default: the most central]")
    ] = None
    staging_eog: Annotated[str | None, Option(TIME, "NAME", "The EOG for --hypnogram auto, or none.")] = None
    staging_emg: Annotated[str | None, Option(TIME, "NAME", "The chin EMG for --hypnogram auto, or none.")] = None
    corrections: Annotated[
        str | None,
        Option(
            OUTPUT,
            "FILE",
            "A scorer's corrections or an edited events.csv, as a file or a pattern. They stay until you give none.",
            values.path,
            commands=_WRITING,
            file="corrections file",
            words=("none",),
            unshared="{stem}-corrections.csv",
        ),
    ] = None
    corrections_from: Annotated[
        str | None, Option(OUTPUT, "METHOD", "Also take corrections that were made on this method.", commands=_WRITING)
    ] = None
    events: Annotated[
        str | None,
        Option(
            COMMON,
            "FILE",
            "The marks, or a pattern such as {stem}-marks.csv.",
            values.path,
            commands=(DESCRIBE,),
            file="file of marks",
            unshared="{stem}-marks.csv",
        ),
    ] = None
    hypnogram_offset: Annotated[
        float,
        Option(TABLES, "SECONDS", "Add this to the hypnogram's times; below zero moves it earlier.", values.number),
    ] = 0.0
    exclude_labels: Annotated[
        tuple[str, ...],
        Option(
            TIME,
            "A,B*",
            "The labels to leave out, in any letter case.  [default: those of artifacts]",
            values.words,
            repeats=True,
        ),
    ] = ()
    allow_mismatch: Annotated[
        bool, Option(TIME, None, "Go on although the stages or exclusions evidently do not belong to the EEG.")
    ] = False
    reference: Annotated[
        tuple[str, ...],
        Option(
            SIGNALS,
            "NAME",
            "contralateral, linked-mastoids, average, bipolar, or the mean of channels, as in M1,M2.",
            values.words,
            repeats=True,
        ),
    ] = ()
    join: Annotated[
        tuple[str, ...],
        Option(
            SIGNALS,
            "FILE",
            "Another file of the same night, placed by its start time; may repeat.",
            values.paths,
            repeats=True,
            file="part of the night",
            unshared="{stem}-2.edf",
        ),
    ] = ()
    markers: Annotated[
        str | None,
        Option(
            MEASURES,
            "FILE",
            "Count events around cues: a file, a pattern, or own for the recording's annotations.",
            values.path,
            commands=_WRITING,
            file="file of markers",
            words=("own",),
            unshared="{stem}-markers.csv",
        ),
    ] = None
    marker_bins: Annotated[
        str,
        Option(MEASURES, "FROM,TO,WIDTH", "The bins, in seconds from a marker.", values.marker_bins, commands=_WRITING),
    ] = "-3,6,0.5"
    periods: Annotated[
        str | None,
        Option(
            MEASURES,
            "FILE",
            "Summarise each labelled period too: a file, a pattern or own.",
            values.path,
            commands=_WRITING,
            file="file of periods",
            words=("own",),
        ),
    ] = None

    def __post_init__(self) -> None:
        if self.slow_oscillations != "fixed" and not self.coupling:
            raise UsageError("--slow-oscillations needs --coupling")

    @property
    def hypnogram_file(self) -> str | None:
        return None if self.hypnogram in ("auto", "none") else self.hypnogram


class MethodOptions(msgspec.Struct, frozen=True, kw_only=True):
    """Which detectors run. Each may differ between nights. A result records the parameters that they come to."""

    method: Annotated[
        tuple[str, ...],
        Option(
            COMMON,
            "NAME",
            "See sleepspin methods; may repeat.  [default: auto]",
            values.texts,
            repeats=True,
            commands=(DETECT,),
        ),
    ] = ()
    sensitivity: Annotated[
        float | None,
        Option(METHOD, "FACTOR", "Divides the spindle threshold; above 1 finds more.  [default: 1]", values.positive),
    ] = None
    band: Annotated[
        tuple[float, float] | str | None,
        Option(
            METHOD,
            "LOW-HIGH|own",
            "The spindle band in Hz, or the sleeper's own.  [default: own, for auto]",
            values.band,
        ),
    ] = None
    slow_spindles: Annotated[bool, Option(METHOD, None, "Find slow spindles as well as fast ones.")] = False
    split: Annotated[
        float | str | None,
        Option(METHOD, "HZ|own", "Spindles from this frequency up count as fast.  [default: own]", values.split),
    ] = None
    config: Annotated[
        str | None,
        Option(
            METHOD,
            "FILE|PRESET",
            "YAML parameters, or a preset: paper, slow-fast, release-0.2 or release-0.1.",
            values.path,
        ),
    ] = None
    params: Annotated[
        tuple[tuple[str, Any], ...],
        Option(
            METHOD, "KEY=VALUE", "One parameter, or METHOD.KEY=VALUE.", values.parameters, repeats=True, flag="--set"
        ),
    ] = ()
    preprocess: Annotated[str | None, Option(METHOD, "dual-bpd", "Remove transients before the method.")] = None

    @property
    def overrides(self) -> tuple[tuple[str, Any], ...]:
        """The parameters that are set, with those that have an option of their own first. A later one wins."""
        given = {name: getattr(self, name) for name in ("sensitivity", "slow_spindles", "split") if getattr(self, name)}
        if self.band == "own":
            given |= {"band": None, "band_rule": "own"}
        elif self.band:
            given |= {"band": self.band, "band_rule": "pinned"}
        return (*given.items(), *self.params)


class MarkOptions(msgspec.Struct, frozen=True, kw_only=True):
    """How `describe` takes someone's marks in a method's place. Each may differ between nights."""

    name: Annotated[
        str | None,
        Option(MARKS, "WORD", "Whose marks they are; the result is then STEM.marks-WORD.", values.result_name),
    ] = None
    event: Annotated[
        str | None,
        Option(MARKS, None, "Only this kind.  [default: what the file marks]", choices=("spindle", "kcomplex")),
    ] = None
    gold_label: Annotated[
        tuple[str, ...],
        Option(MARKS, "TEXT", "A label that marks the event, if it is unusual.", values.texts, repeats=True),
    ] = ()
    gold_duration: Annotated[
        float | None, Option(MARKS, "SECONDS", "The length of marks that are single points.", values.positive)
    ] = None
    consensus: Annotated[
        str, Option(MARKS, None, "How several experts combine.", choices=("union", "intersection", "majority"))
    ] = "union"
    span: Annotated[
        tuple[tuple[float, float], ...],
        Option(MARKS, "START:END", "The seconds that were scored; may repeat.", values.spans, repeats=True),
    ] = ()
    keep_artifacts: Annotated[bool, Option(MARKS, None, "Leave out flat and excluded time only.")] = False


class RunOptions(msgspec.Struct, frozen=True, kw_only=True):
    """How a run goes. None of these changes a result."""

    out: Annotated[Path, Option(COMMON, "DIR", "The results' folder.", Path)] = Path("sleepspin-out")
    report: Annotated[bool, Option(COMMON, None, "Also write an HTML report.")] = False
    force: Annotated[bool, Option(RUNNING, None, "Redo results that are up to date.")] = False
    dry_run: Annotated[bool, Option(RUNNING, None, "List what would be done, and write no result.")] = False
    quiet: Annotated[bool, Option(RUNNING, None, "Print errors only.", flag="--quiet -q")] = False
    strict: Annotated[bool, Option(RUNNING, None, "End with status 1 if any result has a flag.")] = False
    log_file: Annotated[Path | None, Option(RUNNING, "FILE", "Append the full log to this file.", Path)] = None
    status: Annotated[
        Path | None, Option(RUNNING, "FILE", "Append a JSON line per result; - is standard output.", Path)
    ] = None
    jobs: Annotated[int | None, Option(RUNNING, "N", "Processes.  [default: the usable cores]", values.processes)] = (
        None
    )
    shard: Annotated[
        tuple[int, int] | None,
        Option(RUNNING, "I/N", "Do only part I, counted from 1, of N parts of the recordings.", values.shard),
    ] = None
    scheduler: Annotated[
        str | None, Option(RUNNING, "ADDRESS", "Run on this Dask cluster, which must share the file system.")
    ] = None
