"""The heart's R waves in the EEG: how large they are, and taking them out."""

import re
from typing import NamedTuple

import numpy as np

from sleepspin.analysis.quality.pulse import beats_in_ecg, beats_in_eeg, ecg_lag
from sleepspin.core.montage import Lead
from sleepspin.core.recording import Recording
from sleepspin.dsp.filters import FlatBand
from sleepspin.dsp.trace import Signal

_ECG_LABEL = re.compile(r"E[CK]G", re.IGNORECASE)
# A slower channel holds a heart rate, and not the beats.
_LEAST_ECG_RATE = 50
# A mean of fewer beats is mostly EEG.
_FEWEST_BEATS = 25
# Half the length of the stretch that is subtracted around each beat.
_BEAT_SECONDS = 0.2
# The beat's shape changes with posture. A mean of this many follows that, and holds under 1 % of the EEG's power.
_BEATS_AVERAGED = 150
# Slow waves and movements would swamp the mean beat.
_ABOVE_SLOW_WAVES, _CLIP_MICROVOLTS = FlatBand(2.5, np.inf, 1, 1), 150


def ecg_lead(recording: Recording) -> Lead | None:
    """The first ECG channel, in its own unit: only the times of its beats are used."""
    for index, channel in enumerate(recording.channels):
        if _ECG_LABEL.search(channel.label) and channel.rate >= _LEAST_ECG_RATE and not channel.fault:
            return Lead(channel.label, channel.rate, ((index, 1.0),))
    return None


class Beats(NamedTuple):
    """The times at which the beats show in the EEG, and how much later they do in the ECG. Both are in seconds."""

    times: np.ndarray
    ecg_lag: float = 0.0


def find_beats(eeg: Signal, ecg: Signal | None, *, minds_lag: bool = True) -> Beats:
    """From the ECG if it shows them, and else from the EEG. There are none if neither does."""
    times = np.zeros(0) if ecg is None else beats_in_ecg(ecg)
    if len(times) >= _FEWEST_BEATS:
        lag = ecg_lag(eeg, times) if minds_lag else 0.0
        return Beats(times - lag, lag)
    times = beats_in_eeg(eeg)
    return Beats(times if len(times) >= _FEWEST_BEATS else np.zeros(0))


def r_wave_microvolts(eeg: Signal, beats: np.ndarray) -> np.ndarray:
    """For each lead, the height of its mean beat."""
    if not len(beats):
        return np.zeros(len(eeg.values))
    around = _Around(eeg, beats)
    means = [around.spectra(row).mean(axis=0) for row in eeg.filtered(_ABOVE_SLOW_WAVES).values]
    return np.abs(np.fft.irfft(means, around.width)).max(axis=1)


def without_beats(eeg: Signal, beats: Beats, ecg: Signal | None = None) -> Signal:
    """Each beat less the mean of the beats around it.

    Beats also differ from that mean, as breathing turns the heart. What the ECG shows of this is subtracted too.
    """
    if not len(beats.times):
        return eeg
    around, cleaned = _Around(eeg, beats.times), eeg.values.copy()
    changes = None
    if ecg is not None:
        scaled = _at_microvolt_scale(ecg.filtered(_ABOVE_SLOW_WAVES).values[0])
        in_ecg = _Around(ecg, beats.times + beats.ecg_lag).spectra(scaled)
        changes = in_ecg - _running_mean(in_ecg)
    for row, fast in zip(cleaned, eeg.filtered(_ABOVE_SLOW_WAVES).values, strict=True):
        spectra = around.spectra(fast)
        expected = _running_mean(spectra)
        if changes is not None:
            shared = np.sum((spectra - expected) * changes.conj(), axis=0)
            expected += changes * shared / (np.sum(np.abs(changes) ** 2, axis=0) + 1e-12)
        shapes = np.fft.irfft(expected * around.alignment.conj(), around.width)
        row -= np.bincount(around.samples.ravel(), shapes.ravel(), len(row))
    return eeg.holding(cleaned)


def _at_microvolt_scale(values: np.ndarray) -> np.ndarray:
    """An ECG in any unit, scaled so that clipping cuts its artifacts and spares its beats."""
    return values * (_CLIP_MICROVOLTS / 2 / (np.percentile(np.abs(values), 99.5) + 1e-30))


def _running_mean(spectra: np.ndarray) -> np.ndarray:
    count = min(_BEATS_AVERAGED, len(spectra))
    first = (np.arange(len(spectra)) - count // 2).clip(0, len(spectra) - count)
    so_far = np.cumsum(np.pad(spectra, [(1, 0), (0, 0)]), axis=0)
    return (so_far[first + count] - so_far[first]) / count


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
