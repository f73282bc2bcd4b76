"""How deep the sleep looks in each epoch, from the EEG alone."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sleepspin.core.montage import Lead
from sleepspin.core.recording import EPOCH, Recording, Segment

_WINDOW_SECONDS = 2
_WINDOWS = EPOCH // _WINDOW_SECONDS
_BANDS_HERTZ = ((1, 4), (11.5, 15.5), (18, 24))
_HERTZ = [np.arange(low, high + 0.1, 1 / _WINDOW_SECONDS) for low, high in _BANDS_HERTZ]
_BLOCK_SAMPLES = 1 << 17
# EEG has several times more power per Hz in slow waves than in beta. The noise of a loose lead has the same in both.
_LEAST_SLOW_OVER_BETA = 2
# The depth of any steady noise has an SD of 0.3, and that of pink noise a mean of 2.7. N2 has 5 or more.
_NOISE_SD, _STEADY_SD = 0.33, 0.42
_DEEPEST_NOISE, _STEADY_EPOCHS = 3.3, 30


def eeg_depth(recording: Recording, lead: Lead) -> np.ndarray:
    """For each 30 s: the log power of slow waves and of the spindle band, less twice that of beta.

    It is NaN where the lead is flat, missing or noise, and where a gap takes a part of the epoch. The measure is
    one of scalp EEG. An average reference is not subtracted, since that would take reading every channel.
    """
    log_power = np.full((int(recording.duration // EPOCH), len(_BANDS_HERTZ)), np.nan)
    if lead.intracranial or lead.rate < 2 * _BANDS_HERTZ[-1][1]:
        return log_power[:, 0]
    together = max(1, _BLOCK_SAMPLES // int(EPOCH * lead.rate))
    for segment in recording.segments:
        first, last = int(-(-segment.start // EPOCH)), int(segment.end // EPOCH)
        for start in range(first, last, together):
            epochs = range(start, min(start + together, last))
            log_power[epochs] = _log_powers(recording, segment, lead, epochs)
    slow, sigma, beta = log_power.T
    depth = np.where(slow - beta > np.log(_LEAST_SLOW_OVER_BETA), slow + sigma - 2 * beta, np.nan)
    return np.where(_is_steady_noise(depth), np.nan, depth)


def varies(depth: np.ndarray) -> bool:
    """Whether these epochs differ by more than chance. If not, they say nothing about stages."""
    return bool(np.std(depth) > _STEADY_SD)


def _is_steady_noise(depth: np.ndarray) -> np.ndarray:
    """A loose lead may also give pink noise, which looks like wake but never changes."""
    if len(depth) < _STEADY_EPOCHS:
        return np.zeros(len(depth), bool)
    runs = sliding_window_view(depth, _STEADY_EPOCHS)
    steady = (runs.std(axis=1) < _NOISE_SD) & (runs.mean(axis=1) < _DEEPEST_NOISE)
    return np.convolve(steady, np.ones(_STEADY_EPOCHS)) > 0


def _log_powers(recording: Recording, segment: Segment, lead: Lead, epochs: range) -> np.ndarray:
    """Shaped (epochs, bands). Each is the mean over the epoch's windows, of which a short artifact moves few."""
    stored_seconds = epochs.start * EPOCH - segment.start + segment.stored
    spans = {}
    for index, _ in lead.terms:
        rate = recording.channels[index].rate
        spans[index] = range(int(stored_seconds * rate), int((stored_seconds + len(epochs) * EPOCH) * rate))
    samples = recording.samples.read(spans)
    spectra = np.sum(
        [
            weight * _spectra(samples[index], float(recording.channels[index].rate), len(epochs))
            for index, weight in lead.terms
        ],
        axis=0,
    )
    bands = np.split(np.abs(spectra) ** 2, np.cumsum([len(hertz) for hertz in _HERTZ[:-1]]), axis=-1)
    power = np.array([band.mean(axis=-1) for band in bands])
    return np.log(np.where((power > 0) & (power < np.inf), power, np.nan)).mean(axis=-1).T


def _spectra(samples: np.ndarray, rate: float, epochs: int) -> np.ndarray:
    """Shaped (epochs, windows, frequencies)."""
    waves = _tapered_waves(rate)
    each_epoch = samples[: len(samples) // epochs * epochs].reshape(epochs, -1)
    windows = each_epoch[:, : _WINDOWS * len(waves)].reshape(-1, len(waves))
    with np.errstate(invalid="ignore", over="ignore"):
        # An offset would use up single precision, and without it a flat window is exactly zero.
        centred = np.subtract(windows, windows[:, :1], out=np.empty(windows.shape, np.float32), casting="unsafe")
        return (centred @ waves).view(np.complex64).reshape(epochs, _WINDOWS, -1).astype(complex)


@lru_cache(maxsize=4)
def _tapered_waves(rate: float) -> np.ndarray:
    """A cosine and a sine for each frequency. So few are needed that this is faster than an FFT."""
    size = int(_WINDOW_SECONDS * rate)
    taper = np.sin(np.pi * np.arange(size) / size) ** 2 / size
    waves = taper[:, None] * np.exp(-2j * np.pi * np.outer(np.arange(size) / rate, np.concatenate(_HERTZ)))
    return waves.astype(np.complex64).view(np.float32)
