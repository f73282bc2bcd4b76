"""What is measured of each event: on the EEG, and in the same way whichever method found it."""

from collections.abc import Iterator, Sequence

import numpy as np

from sleepspin.analysis import bursts
from sleepspin.core.events import SLOW_OSCILLATION, SPINDLE, Band, EventGroup
from sleepspin.core.intervals import Intervals
from sleepspin.core.table import Table
from sleepspin.dsp.filters import FlatBand
from sleepspin.dsp.trace import Signal, Trace

# In Hz. The analytic signal needs only the band's width, and this places a peak to 20 ms.
_RATE = 50
# Enough to draw the phases that a spindle could have had on its slow oscillation.
PHASE_SAMPLES = 32


def passband(event: str, band: Band) -> FlatBand:
    """Flat across the band. A steeper skirt below a slow band would ring, but it must shut out the offset."""
    return FlatBand(*band, below=1.0 if event == SPINDLE else min(0.2, band[0]), above=min(1.0, band[1] / 3))


def describe(eeg: Signal, found: Sequence[EventGroup], *, peak_frequency: bool = True) -> Iterator[Table]:
    """A table per group. An event across channels is measured on the channel where it is strongest."""
    waves = {group.row: group for group in found if group.event == SLOW_OSCILLATION}
    for group in found:
        if not len(group.times):
            continue
        signal = eeg.analytic(passband(group.event, group.band), _RATE)
        pieces, inside = _pieces(signal, group)
        strongest = np.argmax(np.sum(np.abs(pieces) ** 2, axis=-1), axis=0)
        pieces = pieces[strongest, np.arange(len(strongest))]
        table = _spindles(pieces, inside) if group.event == SPINDLE else _slow_waves(pieces.real, inside, group.times)
        count, times = len(group.times), group.times
        table["strength"] = np.full(count, np.nan) if group.strength is None else group.strength
        table |= {"onset": times.starts, "duration": times.durations, "event": np.full(count, group.event, object)}
        table |= {"row": np.full(count, group.row), "peak_s": times.starts + table["symmetry"] * times.durations}
        table["band"] = np.full(count, group.band[0])
        table["measured_on"] = strongest if group.row == len(eeg.values) else table["row"]
        if group.event == SPINDLE and peak_frequency:
            searched = bursts.searched_band(group.band)
            wide = bursts.analytic_signal(eeg, searched)
            for row in np.unique(table["measured_on"]):
                own = table["measured_on"] == row
                table["frequency_hz"][own] = bursts.peak_frequencies(wide.row(row), times[own], searched)
            table["oscillations"] = np.rint(table["frequency_hz"] * times.durations)
        if waves and group.event == SPINDLE:
            slow = eeg.analytic(passband(SLOW_OSCILLATION, next(iter(waves.values())).band), _RATE)
            table |= _phases(slow, {row: wave.times for row, wave in waves.items()}, table)
        yield table


def _pieces(signal: Trace, group: EventGroup) -> tuple[np.ndarray, np.ndarray]:
    """Samples shaped (channels, events, samples), zero past each event's end, and which of them are inside."""
    rows = signal.values[group.row : group.row + 1] if group.row < len(signal.values) else signal.values
    first = signal.index(group.times.starts)
    lengths = np.maximum(signal.index(group.times.ends) - first, 3)
    inside = np.arange(lengths.max()) < lengths[:, None]
    return rows.take(first[:, None] + np.arange(lengths.max()), axis=-1, mode="clip") * inside, inside


def _spindles(pieces: np.ndarray, inside: np.ndarray) -> Table:
    envelope, lengths = np.abs(pieces), inside.sum(axis=1)
    turns = pieces[:, 1:] * pieces[:, :-1].conj()
    frequency = np.angle(turns.sum(axis=1)) * _RATE / (2 * np.pi)
    # The chirp is the slope of the momentary frequency, weighted by power so that faint edges count little.
    weights = np.abs(turns).astype(float) + 1e-30 * inside[:, 1:]
    seconds = np.arange(turns.shape[1]) / _RATE
    seconds = seconds - np.sum(weights * seconds, axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
    chirp = np.sum(weights * seconds * np.angle(turns), axis=1) / np.sum(weights * seconds**2, axis=1)
    return {
        "amplitude_uv": 2 * envelope.max(axis=1),
        "rms_uv": np.sqrt(np.sum(envelope**2, axis=1) / (2 * lengths)),
        "frequency_hz": frequency,
        "oscillations": np.rint(frequency * lengths / _RATE),
        "symmetry": (envelope.argmax(axis=1) + 0.5) / lengths,
        "chirp_hz_per_s": chirp * _RATE / (2 * np.pi),
    }


def _slow_waves(pieces: np.ndarray, inside: np.ndarray, times: Intervals) -> Table:
    lengths, trough = inside.sum(axis=1), np.where(inside, pieces, np.inf)
    return {
        "amplitude_uv": np.where(inside, pieces, -np.inf).max(axis=1) - trough.min(axis=1),
        "rms_uv": np.sqrt(np.sum(pieces**2, axis=1) / lengths),
        "frequency_hz": 1 / times.durations,
        "oscillations": np.ones(len(times)),
        "symmetry": (trough.argmin(axis=1) + 0.5) / lengths,
    }


def _phases(slow: Trace, waves: dict[int, Intervals], spindles: Table) -> Table:
    """The phase at each spindle's peak and, if it rides on a slow oscillation, the phases along that one."""
    count = len(spindles["row"])
    at_peak, along = np.zeros(count), np.full((count, PHASE_SAMPLES), np.nan, np.float32)
    for row in np.unique(spindles["measured_on"]):
        own = np.flatnonzero(spindles["measured_on"] == row)
        peaks, times = spindles["peak_s"][own], waves.get(row, Intervals())
        at_peak[own] = np.angle(slow.row(row).at(peaks))
        riding = times.contains(peaks)
        wave = np.searchsorted(times.starts, peaks[riding], side="right") - 1
        steps = (np.arange(PHASE_SAMPLES) + 0.5) / PHASE_SAMPLES
        along[own[riding]] = np.angle(slow.row(row).at(times.starts[wave, None] + times.durations[wave, None] * steps))
    return {"so_phase_deg": np.degrees(at_peak), "possible_phases": along}
