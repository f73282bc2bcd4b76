"""What is measured of each channel's quality, from the survey's traces."""

from dataclasses import dataclass

import numpy as np

from sleepspin.analysis.band_power import PowerBand
from sleepspin.analysis.quality.loose_leads import not_eeg
from sleepspin.analysis.quality.mains import can_show_hum
from sleepspin.analysis.quality.pieces import PIECE_RATE, TINY_POWER, densities, mostly
from sleepspin.analysis.quality.polarity import upright_score
from sleepspin.core.intervals import Intervals
from sleepspin.dsp.quantiles import median, percentile
from sleepspin.dsp.trace import Signal, Traces

# Sweat sways the baseline below the slow waves. The band just above that shows what a high-pass has taken.
_SWAY, _LOW_END = PowerBand(0.07, 0.3, edge=0.04), PowerBand(0.25, 0.5, edge=0.1)
# A sway counts from this RMS, if it is also larger than the slow and delta waves for half a minute.
_SWAY_MICROVOLTS, _SWAY_SECONDS = 20, 28
# Without stages, a piece is taken for NREM sleep if delta has this many times beta's power per Hz.
_SLEEP_STEEPNESS, _SLEEP_SECONDS = 40, 120
# A fault counts as the night's if a quarter of the time has that much of it; for hum, which is brief, a tenth.
_ECG_PERCENTILE, _HUM_PERCENTILE = 75, 90


@dataclass(frozen=True)
class Measures:
    """docs/quality.md defines each. None is not measurable, as on a channel with no usable time."""

    sigma_background_uv: float | None = None
    ecg_uv: float | None = None
    upright_score: float | None = None
    mains_uv: float | None = None
    low_end_db: float | None = None
    below_sigma_db: float | None = None
    above_sigma_db: float | None = None
    sweat_share: float | None = None
    clipped_share: float | None = None
    not_eeg_share: float | None = None
    spikes_per_min: float | None = None


def slowest_powers(eeg: Signal) -> Traces:
    return {
        "sway": eeg.band_power(_SWAY, 1).block_mean(PIECE_RATE),
        "low_end": eeg.band_power(_LOW_END, 1).block_mean(PIECE_RATE),
    }


def measure(traces: Traces, *, wanted: Intervals, usable: Intervals, nrem: Intervals | None, rate: float) -> Measures:
    """One channel's. Faults are measured over the `wanted` time, and the EEG over its `usable` part.

    `nrem` is None if there are no stages. `rate` is the file's.
    """
    each = densities(traces, rate)
    grid = each["beta"]
    if not grid.mask(wanted).any():
        return Measures()
    noise = not_eeg(traces, wanted, rate)
    living = grid.mask(wanted - noise) & (traces["constant"].block_mean(PIECE_RATE).values < 0.5)
    examined = traces["examined"].values
    hum = traces["hum"].during(wanted)
    faults = {
        "not_eeg_share": noise.total / wanted.total,
        "mains_uv": float(percentile(hum, _HUM_PERCENTILE)) if can_show_hum(rate) else None,
        "clipped_share": _clipped_share(traces, living) if living.any() else None,
        "sweat_share": float(_swaying(traces)[living].mean()) if living.any() else None,
    }
    clean = grid.mask(usable - noise)
    if not clean.any():
        return Measures(**faults)

    level = {name: median(trace.values[clean]) for name, trace in each.items()}
    low_end = median(traces["low_end"].values[clean]) / (_LOW_END.high - _LOW_END.low)
    # Not only in the clean time, which differs between methods.
    r_waves = traces["r_wave"].values[living & examined]
    asleep = grid.mask(looks_asleep(traces, rate) if nrem is None else nrem)
    return Measures(
        sigma_background_uv=float(median(traces["sigma"].during(usable - noise))),
        ecg_uv=float(percentile(r_waves, _ECG_PERCENTILE)) if len(r_waves) else None,
        upright_score=upright_score(traces["polarity"].values[:, clean & asleep]),
        low_end_db=_decibels(low_end, level["delta"]),
        below_sigma_db=_decibels(level["delta"], level["sigma"]),
        above_sigma_db=_decibels(level["beta"], level["sigma"]),
        **faults,
    )


def looks_asleep(traces: Traces, rate: float) -> Intervals:
    """The time in which one channel looks like NREM sleep."""
    each = densities(traces, rate)
    return each["beta"].where(mostly(each["delta"].values > _SLEEP_STEEPNESS * each["beta"].values, _SLEEP_SECONDS))


def _swaying(traces: Traces) -> np.ndarray:
    slow, delta = traces["bands"].block_mean(PIECE_RATE).values[:2]
    return mostly(traces["sway"].values > np.maximum(slow + delta, _SWAY_MICROVOLTS**2), _SWAY_SECONDS)


def _clipped_share(traces: Traces, living: np.ndarray) -> float:
    at_rail = traces["clipped"].block_mean(PIECE_RATE).values[living] > 0
    saturated = traces["saturated"].values[living & traces["examined"].values]
    return float(max(at_rail.mean(), saturated.mean() if len(saturated) else 0))


def _decibels(power: float, reference: float) -> float:
    return float(10 * np.log10((power + TINY_POWER) / reference))
