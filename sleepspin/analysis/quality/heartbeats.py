"""The heart's R waves in the EEG: when they come, how large they are, and taking them out."""

import re
from dataclasses import dataclass

import numpy as np

from sleepspin.core.montage import Lead
from sleepspin.core.recording import Recording
from sleepspin.dsp.filters import FlatBand
from sleepspin.dsp.trace import Signal

_ECG_LABEL = re.compile(r"E[CK]G", re.IGNORECASE)
# A slower channel holds a heart rate, and not the beats.
_LEAST_ECG_RATE = 50
# Beats are looked for on so many leads together: those with the sharpest peaks.
_LEADS_SEARCHED = 3
# Half the length of a QRS complex, and of the stretch that is subtracted around it, in seconds.
_QRS_SECONDS, _BEAT_SECONDS = 0.1, 0.2
# The time between beats at 170 and at 40 a minute.
_SHORTEST_SECONDS, _LONGEST_SECONDS = 0.35, 1.5
# A peak below this share of the usual beat is something else.
_LEAST_HEIGHT = 0.5
# A rhythm is a pulse if this share of its intervals is within _STEADY of the one before. Noise reaches about 0.25.
_REGULAR_SHARE, _STEADY = 0.45, 0.1
# On an ECG channel, peaks of this many times the median size are beats however irregular they are.
_PROMINENT = 10
_FEWEST_BEATS = 25
# The beat's shape changes with posture. A mean of this many follows that, and holds under 1 % of the EEG's power.
_BEATS_AVERAGED = 150
# Slow waves and movements would swamp the mean beat.
_ABOVE_SLOW_WAVES, _CLIP_MICROVOLTS = FlatBand(2.5, np.inf, 1, 1), 150


@dataclass(frozen=True)
class _Whitening:
    """Undoes the EEG's fall with frequency, which leaves a QRS complex standing out."""

    def __call__(self, hertz: np.ndarray, rate: float) -> np.ndarray:
        return np.minimum(hertz / 20, 1) ** 2.5 * FlatBand(0, 32, 1, 6)(hertz, rate)


def ecg_lead(recording: Recording) -> Lead | None:
    """The first ECG channel, in its own unit: only the times of its beats are used."""
    for index, channel in enumerate(recording.channels):
        if _ECG_LABEL.search(channel.label) and channel.rate >= _LEAST_ECG_RATE and not channel.fault:
            return Lead(channel.label, channel.rate, ((index, 1.0),))
    return None


def find_beats(eeg: Signal, ecg: Signal | None) -> np.ndarray:
    """The beats' times in seconds, from the ECG if it shows them and else from the EEG. Empty if neither does."""
    if ecg is not None:
        times, prominence = _likeliest_beats(ecg)
        if len(times) >= _FEWEST_BEATS and (prominence >= _PROMINENT or _is_pulse(times)):
            return times
    times, _ = _likeliest_beats(eeg)
    return times if _is_pulse(times) else np.zeros(0)


def r_wave_microvolts(eeg: Signal, beats: np.ndarray) -> np.ndarray:
    """For each lead, the height of its mean beat."""
    if not len(beats):
        return np.zeros(len(eeg.values))
    around = _Around(eeg, beats)
    means = [around.spectra(row).mean(axis=0) for row in eeg.filtered(_ABOVE_SLOW_WAVES).values]
    return np.abs(np.fft.irfft(means, around.width)).max(axis=1)


def without_beats(eeg: Signal, beats: np.ndarray) -> Signal:
    """Each beat less the mean of the beats around it."""
    if not len(beats):
        return eeg
    around, cleaned = _Around(eeg, beats), eeg.values.copy()
    count = min(_BEATS_AVERAGED, len(beats))
    first = (np.arange(len(beats)) - count // 2).clip(0, len(beats) - count)
    for row, fast in zip(cleaned, eeg.filtered(_ABOVE_SLOW_WAVES).values, strict=True):
        so_far = np.cumsum(np.pad(around.spectra(fast), [(1, 0), (0, 0)]), axis=0)
        means = (so_far[first + count] - so_far[first]) / count
        shapes = np.fft.irfft(means * around.alignment.conj(), around.width)
        row -= np.bincount(around.samples.ravel(), shapes.ravel(), len(row))
    return eeg.holding(cleaned)


class _Around:
    """The stretch around each beat. A beat falls between samples, so stretches are aligned through their spectra."""

    def __init__(self, signal: Signal, beats: np.ndarray) -> None:
        half, exact = round(_BEAT_SECONDS * signal.rate), (beats - signal.start) * signal.rate
        offsets, nearest = np.arange(-half, half), np.rint(exact).astype(int)
        self.width = len(offsets)
        self.samples = (nearest[:, None] + offsets).clip(0, signal.length - 1)
        self.alignment = np.exp(2j * np.pi * np.fft.rfftfreq(self.width) * (exact - nearest)[:, None])
        self._taper = np.sin(np.pi / 2 * np.minimum(2 * (1 - np.abs(offsets) / half), 1)) ** 2

    def spectra(self, row: np.ndarray) -> np.ndarray:
        return np.fft.rfft(row[self.samples].clip(-_CLIP_MICROVOLTS, _CLIP_MICROVOLTS) * self._taper) * self.alignment


def _likeliest_beats(signal: Signal) -> tuple[np.ndarray, float]:
    """The times of the sharp peaks that look most alike, and their height as a multiple of the median size.

    The largest peaks give a first mean beat. Matching the signal against that finds the beats more surely, and so on.
    """
    rows, half = _sharpest_rows(signal), round(_QRS_SECONDS * signal.rate)
    if not len(rows):
        return np.zeros(0), 0.0
    score = np.abs(rows[0])
    peaks = _peaks(score, signal.rate)
    # The first mean is of one sign's peaks, since the two signs would cancel.
    sign = 1 if np.sum(np.sign(rows[0][peaks])) >= 0 else -1
    peaks = _peaks(sign * rows[0], signal.rate)
    for _ in range(2):
        if not len(peaks):
            return np.zeros(0), 0.0
        shapes = rows[:, peaks[:, None] + np.arange(-half, half + 1)].mean(axis=1)
        score = np.sum([np.correlate(row, shape, "same") for row, shape in zip(rows, shapes, strict=True)], axis=0)
        peaks = _peaks(score, signal.rate)
    if not len(peaks):
        return np.zeros(0), 0.0
    before, top, after = score[peaks - 1], score[peaks], score[peaks + 1]
    # The top of a parabola through the three samples.
    exact = peaks + (after - before) / (2 * (2 * top - before - after) + 1e-12)
    return signal.start + exact / signal.rate, float(np.median(top) / (np.median(np.abs(score)) + 1e-12))


def _sharpest_rows(signal: Signal) -> np.ndarray:
    """Whitened, scaled to their median size and with artifacts cut down; the sharpest first."""
    white = signal.filtered(_Whitening())
    sizes = np.abs(white.blocks(1 / _LONGEST_SECONDS))
    usual = np.median(sizes.mean(axis=-1), axis=-1)
    tops = np.median(sizes.max(axis=-1), axis=-1)
    live = np.flatnonzero(usual > 0)
    chosen = live[np.argsort(-tops[live] / usual[live])[:_LEADS_SEARCHED]]
    limit = 2 * tops[chosen, None]
    return white.values[chosen].clip(-limit, limit) / usual[chosen, None]


def _peaks(score: np.ndarray, rate: float) -> np.ndarray:
    """The samples that are the highest within the shortest interval on each side, and about as high as most beats."""
    reach = round(_SHORTEST_SECONDS * rate)
    tops = np.flatnonzero((score[1:-1] > score[:-2]) & (score[1:-1] >= score[2:])) + 1
    tops = tops[(tops >= reach) & (tops < len(score) - reach) & (score[tops] > 0)]
    if not len(tops):
        return tops
    # Even the slowest heart has this many beats, so the highest so many are beats.
    surely = np.sort(score[tops])[-int(len(score) / rate / _LONGEST_SECONDS) :]
    tops = tops[score[tops] >= _LEAST_HEIGHT * np.median(surely)]
    nearby = np.lib.stride_tricks.sliding_window_view(score, 2 * reach + 1)[tops - reach]
    return tops[nearby.argmax(axis=1) == reach]


def regularity(times: np.ndarray) -> float:
    intervals = np.diff(times)
    return float(np.mean(np.abs(np.diff(intervals)) <= _STEADY * intervals[1:]))


def _is_pulse(times: np.ndarray) -> bool:
    return len(times) >= _FEWEST_BEATS and regularity(times) >= _REGULAR_SHARE
