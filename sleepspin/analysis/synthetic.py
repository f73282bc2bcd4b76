"""Synthetic sleep EEG with known events. It shows that the program works, not how accurate it is."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sleepspin.core.electrodes import position
from sleepspin.core.events import KCOMPLEX, SLOW_OSCILLATION, SPINDLE
from sleepspin.core.hypnogram import Hypnogram
from sleepspin.core.recording import EPOCH

LABELS = (
    "C3",
    "C4",
    "F3",
    "F4",
    "O1",
    "O2",
    "P3",
    "P4",
    "Fz",
    "Cz",
    "Pz",
    "Fp1",
    "Fp2",
    "F7",
    "F8",
    "T7",
    "T8",
    "P7",
    "P8",
)
_CYCLE = (("W", 3), ("N1", 3), ("N2", 30), ("N3", 22), ("N2", 16), ("REM", 16))
_CYCLE_EPOCHS = 180
_SPINDLES_PER_MINUTE = {"N2": 3.5, "N3": 2.5}
_BLOCK_SECONDS = 240
_ALPHA, _MOVEMENT = "alpha", "movement"


class Planted(NamedTuple):
    """`microvolts` is from zero to peak, on the channel where the event is largest."""

    onset: float
    duration: float
    event: str
    microvolts: float
    hertz: float = 0.0


@dataclass(frozen=True)
class SyntheticNight:
    """With `coupling_phase`, in degrees, the spindles of N3 peak at that phase of a slow oscillation."""

    seconds: int
    channels: int = 3
    rate: int = 200
    seed: int = 0
    coupling_phase: float | None = None

    @property
    def labels(self) -> list[str]:
        return [f"EEG {name}-M{1 if name[-1] in '248' else 2}" for name in LABELS[: self.channels]]

    @cached_property
    def stages(self) -> list[str]:
        count = -(-self.seconds // EPOCH)
        cycle = min(count, _CYCLE_EPOCHS)
        ends = np.cumsum([minutes for _, minutes in _CYCLE])
        return [_CYCLE[np.searchsorted(ends, (epoch % cycle + 0.5) / cycle * ends[-1])][0] for epoch in range(count)]

    @cached_property
    def planted(self) -> list[Planted]:
        random, events = np.random.default_rng([self.seed, 0]), list[Planted]()
        for stage, runs in Hypnogram.from_epochs(self.stages, EPOCH).stages.items():
            for start, end in runs:
                events += self._in_run(stage, start, min(end, self.seconds), random)
        return sorted(events)

    def _in_run(self, stage: str, start: float, end: float, random: np.random.Generator) -> Iterator[Planted]:
        def moments(per_minute: float) -> np.ndarray:
            times = start + np.cumsum(3.5 + random.exponential(60 / per_minute - 3.5, int(end - start)))
            return times[times < end - 3]

        if stage == "W":
            yield from (Planted(at, 3, _ALPHA, random.uniform(12, 22), random.normal(9.7, 0.3)) for at in moments(12))
            yield from (Planted(at, 2.5, _MOVEMENT, 120) for at in moments(0.7))
        if stage == "N2":
            yield from (Planted(at, random.uniform(0.9, 1.2), KCOMPLEX, random.uniform(100, 150)) for at in moments(1))
        edges = start + np.cumsum(np.r_[0, random.uniform(1.05, 1.5, int(end - start))])
        edges = edges[edges < end]
        if stage == "N3":
            yield from (
                Planted(at, length, SLOW_OSCILLATION, random.uniform(50, 75))
                for at, length in zip(edges, np.diff(edges), strict=False)
            )
        for peak in moments(_SPINDLES_PER_MINUTE[stage]) if stage in _SPINDLES_PER_MINUTE else ():
            if stage == "N3" and self.coupling_phase is not None:
                wave = np.searchsorted(edges, peak) - 1
                # A wave starts where it falls through zero, which is phase 90.
                turn = (self.coupling_phase + random.normal(0, 20) - 90) / 360 % 1
                peak = edges[wave] + turn * (edges[wave + 1] - edges[wave])
            length = random.uniform(0.8, 1.8)
            hertz = random.normal(12.1, 0.25) if random.random() < 0.3 else random.normal(13.8, 0.35)
            yield Planted(peak - length / 2, length, SPINDLE, random.uniform(16, 30), hertz)

    def blocks(self) -> Iterator[np.ndarray]:
        """The signal in µV, a row per channel, a few minutes at a time."""
        random, size = np.random.default_rng([self.seed, 1]), _BLOCK_SECONDS * self.rate
        onsets = np.array([event.onset for event in self.planted])
        fade, tail = np.linspace(0, np.pi / 2, self.rate), np.zeros(1)
        for first in range(0, self.seconds, _BLOCK_SECONDS):
            noise = self._background(size + self.rate, random)
            noise[:, : self.rate] = noise[:, : self.rate] * np.sin(fade) + tail * np.cos(fade)
            block, tail = noise[:, :size], noise[:, size:]
            for event in self.planted[slice(*np.searchsorted(onsets, [first - 5, first + _BLOCK_SECONDS + 1]))]:
                low, high = (
                    round((at - first) * self.rate) for at in (event.onset - 0.2, event.onset + event.duration + 0.2)
                )
                samples = np.arange(max(low, 0), min(high, size))
                wave = _waveform(event, first + samples / self.rate - event.onset, random)
                block[:, samples] += event.microvolts * self._spread(event)[:, None] * wave
            yield block[:, : (self.seconds - first) * self.rate]

    def _background(self, size: int, random: np.random.Generator) -> np.ndarray:
        """Power falls with the square of the frequency, and half of it is common to all channels."""
        hertz = np.fft.rfftfreq(size, 1 / self.rate)
        density = 14 / np.hypot(hertz, 1.5) * hertz / np.hypot(hertz, 0.3)
        white = random.standard_normal((self.channels + 1, size), np.float32)
        return np.fft.irfft(np.fft.rfft(white[1:] + white[0]) * (density * np.sqrt(self.rate) / 2), size)

    def _spread(self, event: Planted) -> np.ndarray:
        """Alpha is largest at the back, fast spindles at the centre, and all else at the front."""
        centre, width = {_ALPHA: (-1.0, 0.9), SPINDLE: (-0.1 if event.hertz >= 13 else 0.4, 1.4)}.get(
            event.event, (0.4, 1.5)
        )
        return np.exp(-(((self._forward - centre) / width) ** 2))

    @cached_property
    def _forward(self) -> np.ndarray:
        return np.array([(position(label) or (0, 0))[1] for label in self.labels])


def _waveform(event: Planted, seconds: np.ndarray, random: np.random.Generator) -> np.ndarray:
    share = (seconds / event.duration).clip(0, 1)
    if event.event == SLOW_OSCILLATION:
        return -np.sin(2 * np.pi * share)
    if event.event == KCOMPLEX:
        return np.where(share < 0.4, -np.sin(np.pi * share / 0.4), 0.6 * np.sin(np.pi * (share - 0.4) / 0.6))
    if event.event == _MOVEMENT:
        return np.sin(np.pi * share) * (0.6 * random.standard_normal(len(share)) + 2 * np.sin(4 * np.pi * share))
    # The marked span is where the oscillation is plain to see; it fades a little beyond.
    envelope = np.sin(np.pi * ((seconds + 0.12) / (event.duration + 0.24)).clip(0, 1))
    return envelope * np.sin(2 * np.pi * event.hertz * seconds)
