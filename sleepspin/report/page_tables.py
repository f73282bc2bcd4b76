"""The tables of one result's report."""

from typing import Any

import pandas as pd

from sleepspin.analysis.band_power import BANDS
from sleepspin.analysis.summary import ALL, SPINDLE_TYPES
from sleepspin.core.events import SLOW_OSCILLATION, SPINDLE
from sleepspin.core.table import Row
from sleepspin.report.opened_result import OpenedResult
from sleepspin.report.pages import table

_WHERE = {"channel": ("channel", 0), "stage": ("stage", 0)}
_COMMON = {"count": ("count", 0), "minutes": ("minutes", 1), "density_per_min": ("per min", 2)}
_COMMON |= {"duration_s": ("duration, s", 2), "amplitude_uv": ("amplitude, µV", 1)}
_FREQUENCY = {"frequency_hz": ("frequency, Hz", 2)}
_SPINDLES = _FREQUENCY | {"sigma_peak_hz": ("sigma peak, Hz", 1), "chirp_hz_per_s": ("chirp, Hz/s", 2)}
_SPINDLES |= {"in_train_share": ("share in trains", 2), "spread": ("spread", 1)}
_TYPE = {"type": ("type", 0)}
_COUPLING = {"coupled_count": ("on a slow oscillation", 0), "coupling_phase_deg": ("mean phase, °", 0)}
_COUPLING |= {"coupling_length": ("vector length", 2), "coupling_z": ("z", 1)}
_COUPLING |= {"on_slow_oscillation_share": ("share on one", 2)}
_COUPLING |= {"overlap_expected_share": ("by chance", 2), "overlap_z": ("overlap z", 1), "overlap_p": ("p", 3)}
_COUPLING |= {"after_kcomplex_share": ("share after a K-complex", 2)}
_WAVES = {"slope_uv_per_s": ("slope, µV/s", 0), "pac_phase_deg": ("spindle band's phase, °", 0)}
_WAVES |= {"pac_strength": ("its strength", 3)}
_OF_EVENT = {SPINDLE: _SPINDLES, SLOW_OSCILLATION: _WAVES}
_PERIOD = {"label": ("period", 0), "stage": ("stage", 0)}
_QUALITY = {"channel": ("channel", 0), "flags": ("flags", 0), "left_out_percent": ("left out, %", 1)}
_QUALITY |= {"sigma_background_uv": ("sigma background, µV", 2), "ecg_uv": ("R waves, µV", 0)}
_QUALITY |= {"upright_score": ("upright score", 1), "mains_uv": ("mains, µV", 1), "stage_fit": ("stage fit", 2)}
_QUALITY |= {"spikes_per_min": ("spikes per min", 1), "header_filter": ("filters in the header", 0)}
_SLEEP = {"time_in_bed_min": ("in bed", 1), "total_sleep_min": ("asleep", 1), "sleep_latency_min": ("sleep latency", 1)}
_SLEEP |= {"rem_latency_min": ("REM latency", 1), "wake_after_onset_min": ("wake after onset", 1)}
_SLEEP |= {f"{stage.lower()}_min": (stage, 1) for stage in ("N1", "N2", "N3", "NREM", "REM")}
_SLEEP |= {"sleep_efficiency_percent": ("efficiency, %", 1)}
_CYCLE = {"cycle": ("cycle", 0), "nrem_min": ("NREM, min", 1), "rem_min": ("REM, min", 1)}
_POWER = {f"{band}_power_uv2": (f"{band}, {low:g}–{high:g} Hz", 1) for band, (low, high) in BANDS.items()}
_POWER |= {"total_power_uv2": ("total", 1)}
# With more channels than this, the quality of the unflagged ones is folded away.
_MOST_LISTED = 12


def page_tables(opened: OpenedResult, row: int) -> dict[str, Any]:
    record, channel = opened.record, opened.record.channels[row]

    def by_stage(frame: pd.DataFrame) -> list[Row]:
        """With one stage, the row for all stages would repeat it."""
        return [one for one in _rows(frame) if one["stage"] != ALL or len(record.stages_analysed) != 1]

    def own_spindles(frame: pd.DataFrame) -> list[Row]:
        return [one for one in _rows(frame) if (one["channel"], one["event"]) == (channel, SPINDLE)]

    summary = by_stage(opened.summary)
    of = {event: [one for one in summary if one["event"] == event] for event in record.events}
    spindles, hours = of.get(SPINDLE, []), own_spindles(opened.hourly)
    coupled = [each for one in spindles for each in (*_by_type(opened, one), one | {"type": "both"})]
    by_type = [each for one in spindles for each in _by_type(opened, one)]
    return {
        "headline": {event: next(one for one in rows[::-1] if one["channel"] == channel) for event, rows in of.items()},
        "quality": _quality(opened),
        "sleep": table(_rows(opened.sleep), _SLEEP),
        "summaries": {event: table(rows, _WHERE | _COMMON | _OF_EVENT.get(event, {})) for event, rows in of.items()},
        "by_type": table(by_type, _WHERE | _TYPE | _COMMON | _FREQUENCY),
        "coupling": table([one for one in coupled if "coupled_count" in one], _WHERE | _TYPE | _COUPLING),
        "hourly": table(hours if len(hours) > 1 else [], {"hour": ("hour", 0)} | _COMMON | _SPINDLES),
        "cycles": table(own_spindles(opened.cycles), _CYCLE | _COMMON | _SPINDLES),
        "periods": table(own_spindles(opened.periods), _PERIOD | _COMMON | _SPINDLES),
        "band_power": table(by_stage(opened.band_power), _WHERE | _POWER),
        "left_out": _left_out(opened),
    }


def _rows(frame: pd.DataFrame) -> list[Row]:
    return [{str(name): value for name, value in row.items()} for row in frame.to_dict("records")]


def _by_type(opened: OpenedResult, spindles: Row) -> list[Row]:
    """A row of the summary as one for slow spindles and one for fast, if their bands were searched."""
    rows = []
    for name in SPINDLE_TYPES:
        if name in opened.type_names:
            own = {key.removeprefix(f"{name}_"): value for key, value in spindles.items() if key.startswith(f"{name}_")}
            rows.append(own | {key: spindles[key] for key in _WHERE} | {"type": opened.type_names[name]})
    return rows


def _quality(opened: OpenedResult) -> dict[str, Any]:
    rows = [one | {"left_out_percent": 100 * one["left_out_share"]} for one in _rows(opened.quality)]
    flagged = [one for one in rows if opened.flags[one["channel"]]]
    folded = [one for one in rows if not opened.flags[one["channel"]]] if len(rows) > _MOST_LISTED else []
    shown = flagged if folded else rows
    return {
        "flagged": len(flagged),
        "shown": table(shown, _QUALITY),
        "marked": [bool(opened.flags[one["channel"]]) for one in shown],
        "folded": table(folded, _QUALITY),
    }


def _left_out(opened: OpenedResult) -> dict[str, Any]:
    record = opened.record
    reasons = dict.fromkeys(reason for own in record.left_out.values() for reason in own)
    rows = [
        {"channel": label, "analysed": record.usable(label).total / 60}
        | {reason: own[reason].seconds / 60 if reason in own else 0 for reason in reasons}
        for label, own in record.left_out.items()
    ]
    return table(rows, {name: (name, 1) for name in ("channel", "analysed", *reasons)})
