"""Known changes to an EEG: bursts, a sway, pops and a narrow range. All signals are in µV at RATE."""

from pathlib import Path

import numpy as np
from scipy.signal.windows import tukey

from sleepspin.core.intervals import Intervals
from sleepspin.io.recordings.edf_writer import write_signals

RATE = 100
# Far enough apart that bursts do not raise the background, and no multiple of a solver's hop.
BURST_EVERY_SECONDS = 15.13
_FADE_SECONDS = 0.2
_TAPERED_SHARE = 0.6
# An electrode pop is a step that dies away. These span what is seen in sleep recordings.
_POP_MICROVOLTS = (100, 400)
_POP_DECAY_SECONDS = (0.1, 0.8)


def joined(eeg: np.ndarray, time: Intervals) -> np.ndarray:
    """These stretches of the EEG end to end, each fading into the next."""
    fade = np.linspace(0, np.pi / 2, round(_FADE_SECONDS * RATE))
    pieces = [np.zeros(len(fade))]
    for start, end in time.lasting(2):
        piece = eeg[round(start * RATE) : round(end * RATE)].copy()
        piece[: len(fade)] = piece[: len(fade)] * np.sin(fade) + pieces.pop() * np.cos(fade)
        pieces += [piece[: -len(fade)], piece[-len(fade) :]]
    return np.concatenate(pieces)


def with_bursts(
    eeg: np.ndarray, *, hertz: float, microvolts: float, seconds: float = 1.0
) -> tuple[np.ndarray, Intervals]:
    """`microvolts` is from peak to peak. The times of the bursts come second."""
    random, changed = np.random.default_rng(0), eeg.copy()
    size = round(seconds * RATE)
    firsts = np.rint(np.arange(5, len(eeg) / RATE - 5, BURST_EVERY_SECONDS) * RATE).astype(int)
    for first in firsts:
        wave = np.sin(2 * np.pi * (hertz * np.arange(size) / RATE + random.random()))
        changed[first : first + size] += microvolts / 2 * tukey(size, _TAPERED_SHARE) * wave
    return changed, Intervals(firsts / RATE, (firsts + size) / RATE)


def with_sway(eeg: np.ndarray, *, microvolts: float = 50, hertz: float = 0.2) -> np.ndarray:
    """`microvolts` is from zero to peak."""
    return eeg + microvolts * np.sin(2 * np.pi * hertz * np.arange(len(eeg)) / RATE)


def with_pops(eeg: np.ndarray, *, per_minute: float = 2) -> tuple[np.ndarray, np.ndarray]:
    """Pops of either sign at random moments, which come second, in seconds."""
    random, changed = np.random.default_rng(0), eeg.copy()
    firsts = np.sort(random.integers(RATE, len(eeg) - 10 * RATE, round(per_minute * len(eeg) / RATE / 60)))
    after = np.arange(8 * RATE) / RATE
    for first in firsts:
        height = random.choice([-1, 1]) * random.uniform(*_POP_MICROVOLTS)
        changed[first : first + len(after)] += height * np.exp(-after / random.uniform(*_POP_DECAY_SECONDS))
    return changed, firsts / RATE


def with_spikes(
    eeg: np.ndarray, *, per_minute: float = 20, microvolts: float = 200, wave: float = 0.5, width: float = 0.015
) -> tuple[np.ndarray, np.ndarray]:
    """Synthetic spikes, by default 35 ms wide at half height, each with a slow wave of this share of its size."""
    random, changed = np.random.default_rng(0), eeg.copy()
    moments = np.sort(random.uniform(1, len(eeg) / RATE - 2, round(per_minute * len(eeg) / RATE / 60)))
    for moment in moments:
        samples = np.arange(round((moment - 0.2) * RATE), round((moment + 1) * RATE))
        for delay, spread, height in ((0, width, -1), (0.05, 0.025, 0.3), (0.22, 0.08, -wave), (0.5, 0.12, wave / 2)):
            changed[samples] += microvolts * height * np.exp(-(((samples / RATE - moment - delay) / spread) ** 2) / 2)
    return changed, moments


def stored_in(path: Path, eeg: np.ndarray, microvolts: float) -> Path:
    """As an EDF whose range is ± so many µV."""
    whole_seconds = [eeg[None, : len(eeg) // RATE * RATE]]
    write_signals(path, ["EEG C3-M2"], RATE, microvolts, None, whole_seconds)
    return path
