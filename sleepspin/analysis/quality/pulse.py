"""When the heart beats: from an ECG channel, or from the traces that it leaves in the EEG.

In the EEG a single beat may be no larger than chance peaks. What gives it away is that another follows one period
later, so the period is found first, and then the chain of peaks that fits it best.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sleepspin import kernels
from sleepspin.dsp.filters import FlatBand, fast_length
from sleepspin.dsp.quantiles import median
from sleepspin.dsp.trace import Signal, Trace

# The time between beats at 150 and at 37 a minute.
_SHORTEST_SECONDS, _LONGEST_SECONDS = 0.4, 1.6
# On an ECG channel the beats are this many times the median size, and none is below this share of the usual one.
_PROMINENT, _LEAST_HEIGHT = 10, 0.4
# Beats are looked for on so many leads: those with the sharpest peaks.
_LEADS_SEARCHED = 3
# Spindles and muscles are scaled down to the usual level, as it is over this span.
_LEVEL_SECONDS = 2.0
# In SDs: a peak counts from the first size and no further than the second.
_PEAK_FROM, _PEAK_UP_TO = 1.5, 4.0
_SD_PER_MEDIAN_SIZE = 1.48
# Most intervals stray from the period by about this share. A chain must also follow an arousal, so it allows more.
_STRAY, _CHAIN_STRAY = 0.08, 0.13
# Peaks must follow each other at the period this many standard errors more often than at the lags beside it.
# EEG without heartbeats reaches about 5.
_LEAST_RHYTHM = 8.0
# Half the length of a QRS complex.
_QRS_SECONDS = 0.1
# The spindle band is damped to the first weight. Otherwise a beat would be placed on a spindle's own wave, and
# removal would dent that. But much of a beat lies in this band, so between spindles it gets the second.
_SIGMA, _SIGMA_WEIGHT, _QUIET_SIGMA_WEIGHT = FlatBand(11, 15, 2, 2), 0.15, 0.5
_SPINDLE_SECONDS = 1.0
# An ECG that comes through another device may be this far out of step. Less than the first is the beat's own width.
_LEAST_LAG_SECONDS, _MOST_LAG_SECONDS = 0.06, 0.6
# The mean beat must stand out by so many standard errors. Chance reaches 5 on a dense net.
_CLEAR_BEAT = 6.0


def _rising(hertz: np.ndarray, rate: float) -> np.ndarray:
    """Undoes the EEG's fall with frequency, which leaves a QRS complex standing out."""
    return np.minimum(hertz / 19, 1) ** 1.3 * FlatBand(4, 24, 2, 12)(hertz, rate)


def _whitening(hertz: np.ndarray, rate: float) -> np.ndarray:
    return _rising(hertz, rate) * (1 - (1 - _SIGMA_WEIGHT) * _SIGMA(hertz, rate))


def _rising_sigma(hertz: np.ndarray, rate: float) -> np.ndarray:
    return _rising(hertz, rate) * _SIGMA(hertz, rate)


def beats_in_ecg(ecg: Signal) -> np.ndarray:
    """Each beat stands out by itself here, so the rhythm may be as irregular as it likes."""
    white = ecg.filtered(_whitening).row(0)
    stretches = white.blocks(1 / _LONGEST_SECONDS)
    up, down = median(stretches.max(axis=-1)), median(-stretches.min(axis=-1))
    score, usual = (white.values, up) if up >= down else (-white.values, down)
    if usual <= _PROMINENT * median(np.abs(score)):
        return np.zeros(0)
    reach = round(0.75 * _SHORTEST_SECONDS * ecg.rate)
    high = reach + np.flatnonzero(score[reach:-reach] > _LEAST_HEIGHT * usual)
    highest = sliding_window_view(score, 2 * reach + 1)[high - reach].argmax(axis=1) == reach
    return _exact_times(white.holding(score), high[highest])


def ecg_lag(eeg: Signal, beats: np.ndarray) -> float:
    """How many seconds after their trace in the EEG the ECG shows these beats; 0 unless that is clear."""
    reach = round(_MOST_LAG_SECONDS * eeg.rate)
    samples = (eeg.index(beats)[:, None] + np.arange(-reach, reach + 1)).clip(0, eeg.length - 3)
    height, lag = _CLEAR_BEAT, 0.0
    for row in eeg.values:
        # A QRS complex bends the signal sharply, which the pulse wave and the T wave after it do not.
        bends = np.diff(row, 2)[samples]
        limit = _PEAK_UP_TO * _SD_PER_MEDIAN_SIZE * median(np.abs(bends[:, ::7]).ravel())
        bends = bends.clip(-limit, limit)
        scores = np.abs(bends.mean(axis=0)) * np.sqrt(len(beats)) / (bends.std() + 1e-12)
        if scores.max() > height:
            height, lag = scores.max(), (reach - 1 - int(scores.argmax())) / eeg.rate
    return lag if abs(lag) >= _LEAST_LAG_SECONDS else 0.0


def beats_in_eeg(eeg: Signal) -> np.ndarray:
    white = eeg.filtered(_whitening)
    searched = _sharpest_rows(white)
    if not len(searched):
        return np.zeros(0)
    white = white.holding(white.values[searched])
    rows = _in_sds(white)
    rhythms = _rhythms(np.concatenate([rows, -rows]), eeg.rate)
    best, period = np.unravel_index(np.argmax(rhythms), rhythms.shape)
    if rhythms[best, period] < _LEAST_RHYTHM:
        return np.zeros(0)
    # A chain gives the beat's shape on each lead, and matching that shape places the beats more surely.
    around = np.arange(-round(_QRS_SECONDS * eeg.rate), round(_QRS_SECONDS * eeg.rate) + 1)
    # Whitening gives a beat a smaller lobe of the other sign on each side, and those are as rhythmic as its peak.
    lead = rows[best % len(rows)]
    chain = _best_chain(max(lead, -lead, key=lambda values: _usual_top(values, int(period))), int(period))
    rows = _in_sds(_with_quiet_sigma(white, eeg.holding(eeg.values[searched])))
    shapes = rows.take(chain[:, None] + around, axis=1, mode="clip").mean(axis=1)
    score = np.sum([np.correlate(row, shape, "same") for row, shape in zip(rows, shapes, strict=True)], axis=0)
    score /= _SD_PER_MEDIAN_SIZE * median(np.abs(score[::7]))
    return _exact_times(Trace(score, eeg.rate, eeg.start), _best_chain(score, int(period)))


def _sharpest_rows(white: Signal) -> np.ndarray:
    """Their indices. Leads that are mostly flat are left out."""
    sizes = np.abs(white.blocks(1 / _LONGEST_SECONDS))
    usual, tops = median(sizes.mean(axis=-1)), median(sizes.max(axis=-1))
    live = np.flatnonzero(usual > 1e-3)
    return live[np.argsort(-tops[live] / usual[live])[:_LEADS_SEARCHED]]


def _in_sds(white: Signal) -> np.ndarray:
    """In SDs of the signal nearby."""
    return white.values / np.sqrt(np.maximum(*_power_and_usual(white, _LEVEL_SECONDS)))


def _with_quiet_sigma(white: Signal, eeg: Signal) -> Signal:
    """The spindle band's weight falls as its power rises above the usual."""
    sigma = eeg.filtered(_rising_sigma)
    power, usual = _power_and_usual(sigma, _SPINDLE_SECONDS)
    weight = _QUIET_SIGMA_WEIGHT * usual / np.maximum(power, usual)
    return white.holding(white.values + (weight - _SIGMA_WEIGHT) * sigma.values)


def _power_and_usual(signal: Signal, seconds: float) -> tuple[np.ndarray, np.ndarray]:
    power = signal.power().smoothed(seconds).values
    return power, median(power[:, ::50])[:, None]


def _rhythms(rows: np.ndarray, rate: float) -> np.ndarray:
    """For each row and each lag in samples, how much more peaks recur at that lag than beside it, as a z-score."""
    # Four samples hold one peak at most, so nothing is lost by adding them up.
    step = 4
    peaks = Trace(rows.clip(_PEAK_FROM, _PEAK_UP_TO) - np.float32(_PEAK_FROM), rate).block_mean(rate / step).values
    peaks -= peaks.mean(axis=-1, keepdims=True)
    spectra = np.fft.rfft(peaks, fast_length(peaks.shape[-1]))
    lags = np.arange(round(2 * _LONGEST_SECONDS * rate / step))
    recurring = np.fft.irfft(np.abs(spectra) ** 2)[:, lags]
    recurring *= np.sqrt(peaks.shape[-1]) / (recurring[:, :1] + 1e-12)

    periods = np.arange(round(_SHORTEST_SECONDS * rate), round(_LONGEST_SECONDS * rate))
    # A bump at the period with a trough on each side, which a slow swell of the peaks does not excite.
    away = (lags * step / periods[:, None] - 1) / _STRAY
    contrast = (1 - away**2) * np.exp(-(away**2) / 2)
    rhythms = np.zeros((len(rows), periods[-1] + 1))
    rhythms[:, periods] = recurring @ (contrast / np.linalg.norm(contrast, axis=1, keepdims=True)).T
    # Peaks that recur after one period also do after two, and two must not be taken for the period.
    halves = rhythms[:, periods // 2]
    rhythms[:, periods] *= halves < rhythms[:, periods] / 2
    return rhythms


def _usual_top(score: np.ndarray, period: int) -> float:
    return float(median(score[: len(score) // period * period].reshape(-1, period).max(axis=1)))


def _best_chain(score: np.ndarray, period: int) -> np.ndarray:
    """The samples, about a period apart, that are likeliest to be the beats. `score` is in SDs."""
    shortest, longest = round(0.6 * period), round(1.5 * period)
    height = _usual_top(score, period)
    straying = (np.log(np.arange(longest, shortest - 1, -1) / period) / _CHAIN_STRAY) ** 2 / 2
    # The log-likelihood that a sample is a beat; then, in place, that of the best chain which ends there.
    totals = np.r_[np.zeros(longest), height * (score - height / 2)]
    previous = kernels.link_chains(totals, straying, longest)
    chain, sample = [], len(score) - period + int(np.argmax(totals[-period:]))
    while sample >= 0:
        chain.append(sample)
        sample += int(previous[sample]) - longest
    return np.array(chain[::-1])


def _exact_times(score: Trace, peaks: np.ndarray) -> np.ndarray:
    """Each is the top of a parabola through the three samples at its peak."""
    before, top, after = score.values.take([peaks - 1, peaks, peaks + 1], mode="clip")
    offsets = (after - before) / np.maximum(2 * (2 * top - before - after), 1e-12)
    return score.start + (peaks + offsets.clip(-0.5, 0.5)) / score.rate
