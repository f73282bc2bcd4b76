"""The faults of a recording, made on purpose. Each takes one channel in µV and its rate, and returns the spoilt one."""

import numpy as np
from scipy import signal


def synthetic_ecg(count: int, rate: int) -> np.ndarray:
    """A synthetic ECG with R waves of about 1, at 65 beats a minute. Breathing sways their pace and their height."""
    times, values, beat = np.arange(count) / rate, np.zeros(count), 0.5
    random = np.random.default_rng(0)
    while beat < times[-1]:
        breath = np.sin(2 * np.pi * beat / 4.3)
        near = slice(max(round((beat - 0.1) * rate), 0), round((beat + 0.5) * rate))
        for delay, width, height in ((0, 0.013, 1 + 0.1 * breath), (0.035, 0.012, -0.25), (0.25, 0.05, 0.15)):
            values[near] += height * np.exp(-(((times[near] - beat - delay) / width) ** 2) / 2)
        beat += 0.92 + 0.04 * breath + random.normal(0, 0.02)
    return values


def loose(eeg: np.ndarray, rate: int, start: float = 0, end: float = np.inf, hum: float = 30) -> np.ndarray:
    """Between these seconds, white noise and hum of this peak take the EEG's place."""
    times = np.arange(len(eeg)) / rate
    noise = with_hum(np.random.default_rng(0).normal(0, 15, len(eeg)), rate, hum)
    return np.where((times >= start) & (times < end), noise, eeg)


def band_passed(eeg: np.ndarray, rate: int, low: float = 11, high: float = 16) -> np.ndarray:
    return signal.sosfiltfilt(signal.butter(4, (low, high), "bandpass", fs=rate, output="sos"), eeg)


def high_passed(eeg: np.ndarray, rate: int, hertz: float, order: int = 2) -> np.ndarray:
    """In one direction, as a recorder filters."""
    return signal.sosfilt(signal.butter(order, hertz, "highpass", fs=rate, output="sos"), eeg)


def with_sweat(eeg: np.ndarray, rate: int, microvolts: float = 100, share: float = 0.3) -> np.ndarray:
    """A sway of 0.1-0.3 Hz with this RMS, over this share of the time."""
    sway = band_passed(np.random.default_rng(0).standard_normal(len(eeg)), rate, 0.1, 0.3)
    window = np.zeros(len(eeg))
    first, count = round(len(eeg) * (1 - share) / 2), round(len(eeg) * share)
    window[first : first + count] = signal.windows.tukey(count, 0.1)
    return eeg + sway / sway.std() * microvolts * window


def with_hum(eeg: np.ndarray, rate: int, microvolts: float = 30, hertz: float = 50) -> np.ndarray:
    """`microvolts` is from zero to peak. The line is a little off its nominal frequency, as real ones are."""
    return eeg + microvolts * np.sin(2 * np.pi * (hertz - 0.03) * np.arange(len(eeg)) / rate)
