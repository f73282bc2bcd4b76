"""Each channel's quality: the traces that the survey takes for it, and the table and warnings that follow."""

from dataclasses import asdict, dataclass, fields, replace

import numpy as np

from sleepspin.analysis.band_power import band_powers
from sleepspin.analysis.quality.flags import CODES, PEAK_OUTSIDE, SCALP_ONLY, SEPARATOR, flag_warnings, flags_of
from sleepspin.analysis.quality.header_filters import HeaderFilters, parse_filters
from sleepspin.analysis.quality.loose_leads import not_eeg
from sleepspin.analysis.quality.mains import hum_coefficients, hum_microvolts
from sleepspin.analysis.quality.measures import Measures, measure, slowest_powers
from sleepspin.analysis.spindle_peaks import Peaks
from sleepspin.analysis.survey import Survey
from sleepspin.core.events import holding
from sleepspin.core.hypnogram import DEFAULT_STAGES, source_of
from sleepspin.core.intervals import Intervals
from sleepspin.core.montage import Lead
from sleepspin.core.notices import Notice, notice
from sleepspin.core.table import Table, from_rows
from sleepspin.dsp.trace import Traces, row_of
from sleepspin.methods.base import Method
from sleepspin.methods.given import GivenMarks
from sleepspin.night.opening import Night
from sleepspin.stages.fit import StageFit
from sleepspin.usable.night_time import NightTime
from sleepspin.workers.reading import TaskSignal

# Columns keep the places that they were released in, so new ones come last.
_LATER = ("spikes_per_min",)
COLUMNS = (
    "channel",
    *(field.name for field in fields(Measures) if field.name not in _LATER),
    *("left_out_share", "high_pass_hz", "low_pass_hz", "header_filter", "stage_source", "flags"),
    *_LATER,
    "stage_fit",
)
# A band whose bottom is this near to the peak already misses a third of the spindles.
_EDGE_HERTZ = 0.4


@dataclass(frozen=True)
class Quality:
    table: Table
    warnings: list[Notice]


def quality_traces(signal: TaskSignal, leads: list[Lead]) -> Traces:
    traces = {"bands": band_powers(signal.eeg)} | slowest_powers(signal.eeg)
    grid = traces["sway"]
    hum = {at: one.gain * hum_coefficients(one.counts, grid.start, grid.length) for at, one in signal.stored.items()}
    of_leads = [np.sum([weight * hum[index] for index, weight in lead.terms], axis=0) for lead in leads]
    return traces | {"hum": grid.holding(hum_microvolts(np.array(of_leads)))}


def noise_on(leads: list[Lead], traces: Traces, time: NightTime) -> list[Intervals]:
    """The time in which each lead is not EEG."""
    return [
        not_eeg(row_of(traces, row), time.staged - time.excluded[row], float(lead.rate)) if traces else Intervals()
        for row, lead in enumerate(leads)
    ]


def assess(night: Night, survey: Survey, method: Method, stage_fit: StageFit) -> Quality:
    """Like the thresholds, quality comes from all of the chosen stages, whatever --epochs says."""
    time, rows, flags = night.time, [], {}
    nrem = night.hypnogram.time_in(DEFAULT_STAGES) if night.hypnogram else None
    for row, lead in enumerate(night.reader.leads):
        measures = Measures()
        if survey.traces:
            measures = measure(
                row_of(survey.traces, row),
                wanted=time.staged - time.excluded[row],
                usable=survey.usable[row],
                nrem=nrem,
                rate=float(lead.rate),
            )
        measures = replace(measures, spikes_per_min=survey.spike_rates[row])
        texts = dict.fromkeys(night.reader.channels[index].prefiltering for index, _ in lead.terms)
        text = SEPARATOR.join(filter(None, texts))
        header = parse_filters(text)
        flags[lead.label] = flags_of(lead.label, measures, header)
        if lead.intracranial:
            flags[lead.label] = {flag: said for flag, said in flags[lead.label].items() if flag not in SCALP_ONLY}
        flags[lead.label] |= _peak_outside(lead.label, survey.peaks, method)
        figures = asdict(measures) | _cut_offs(header) | {"stage_fit": stage_fit.fit}
        if len(time.chosen):
            figures["left_out_share"] = (time.chosen - survey.usable[row]).total / time.chosen.total
        named = {"channel": lead.label, "header_filter": text or None, "stage_source": source_of(night.hypnogram)}
        named["flags"] = SEPARATOR.join([*flags[lead.label], *stage_fit.flags]) or None
        rows.append(named | {name: round(value, 4) for name, value in figures.items() if value is not None})
    warnings = [*stage_fit.warnings, *flag_warnings(list(flags.values()))]
    if night.options.remove_ecg and not night.reader.ecg:
        wording = (
            "the recording has no ECG channel, so --remove-ecg looked for the heartbeats in the EEG, "
            "which misses some and restores fewer spindles"
        )
        warnings.append(notice("no-ecg-channel", wording))
    return Quality(from_rows(rows, COLUMNS), warnings)


def _peak_outside(label: str, peaks: Peaks, method: Method) -> dict[str, Notice]:
    """A pinned band may be meant for the slow spindles alone."""
    low, high = holding(*method.bands)
    main = peaks.fast or peaks.slow
    if main is None or isinstance(method, GivenMarks):
        return {}
    wanted = [main, peaks.slow or main] if method.band_rule == "pinned" else [main]
    if any(low + _EDGE_HERTZ <= hertz <= high for hertz in wanted):
        return {}
    wording = "{channels} (a {kind} peak at {peak_hz:g} Hz, and a band of {from_hz:g}-{to_hz:g} Hz)"
    return {
        PEAK_OUTSIDE: notice(
            CODES[PEAK_OUTSIDE],
            wording,
            label,
            kind="fast" if peaks.fast else "slow",
            peak_hz=main,
            from_hz=low,
            to_hz=high,
        )
    }


def _cut_offs(header: HeaderFilters) -> dict[str, float | None]:
    return {"high_pass_hz": header.high_pass, "low_pass_hz": header.low_pass}
