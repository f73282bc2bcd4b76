"""Time that is not EEG worth analysing.

Levels are relative to the channel's own, so the gain hardly matters, and no rule looks at the spindle band.
"""

import numpy as np

from sleepspin.analysis.survey import BLOCK_RATE
from sleepspin.core.intervals import Intervals, covered_by
from sleepspin.core.recording import Channel
from sleepspin.dsp.quantiles import median, percentile
from sleepspin.dsp.trace import Trace, Traces

FLAT, POP = "flat", "pop"
_PROBES = 4
# No living EEG keeps one value for this long.
_FLAT_SECONDS = 1.0
# Filters ring for about this long beside an artifact.
_MARGIN_SECONDS = 1.0
# Power is averaged over about one slow wave, so that its zero crossings do not look flat.
_POWER_SECONDS = 1.25
# Less than this between two artifacts is too short to hold an event.
_BRIDGED_SECONDS = 2.0
# Powers, as multiples of the channel's usual one.
_QUIET = 1e-3
_MOVEMENT = 150
_MUSCLE = 14
# Sleep's own slow waves reach this multiple of the median power, but not of its upper fifth's.
_MOVEMENT_OVER_SLOW_WAVES = 30
# A jump, as a multiple of the channel's usual RMS.
_POP = 3.0
_POP_DECAY_SECONDS = 0.5
# An event may reach this far into a pop's margin.
_POP_LEEWAY_SECONDS = 0.75
# Even the slow waves of N3 are near their peaks for less than this share of so many seconds.
_SATURATED_SHARE, _SATURATED_SECONDS = 0.7, 3.0
PLAUSIBLE_MICROVOLTS = (0.5, 500.0)
# An unplugged amplifier still hisses. Quiet EEG may fall below either limit, but does not stay below both.
_HISS, _HISS_MICROVOLTS, _HISS_SECONDS = 1 / 25, 4.0, 10.0


def reaches_rail(samples: np.ndarray, channel: Channel) -> bool:
    return bool(_at_rail(samples.min(), samples.max(), channel))


def _at_rail(low: np.ndarray, high: np.ndarray, channel: Channel) -> np.ndarray:
    return (low <= channel.rails[0] + channel.step / 2) | (high >= channel.rails[1] - channel.step / 2)


def stored_faults(samples: np.ndarray, edges: np.ndarray, channel: Channel) -> tuple[np.ndarray, np.ndarray]:
    """Whether each block of stored samples is constant, and whether it reaches the end of the channel's range."""
    if not reaches_rail(samples, channel) and not _may_be_constant(samples, edges, channel):
        return np.zeros(len(edges), bool), np.zeros(len(edges), bool)
    # The difference of two stored integers could overflow.
    low, high = (extreme.reduceat(samples, edges).astype(float) for extreme in (np.minimum, np.maximum))
    constant = high - low <= 1.5 * channel.step
    at_rail = _at_rail(low, high, channel)
    # A file scaled to its own extremes reaches each of them once; a saturated amplifier stays there.
    for block in np.flatnonzero(at_rail & ~constant):
        near = samples[max(edges[block] - 2, 0) : edges[block + 1] + 2 if block + 1 < len(edges) else None]
        at_rail[block] = max(np.sum(near == low[block]), np.sum(near == high[block])) >= 3
    return constant, at_rail


def _may_be_constant(samples: np.ndarray, edges: np.ndarray, channel: Channel) -> bool:
    """A few samples of each block are enough to rule that out for nearly all EEG."""
    sizes = np.diff(edges, append=len(samples))
    probes = samples[edges + np.arange(_PROBES)[:, None] * sizes // _PROBES].astype(float)
    alike = np.ptp(probes, axis=0) <= 1.5 * channel.step
    # A single block is too short to count as flat.
    return bool(np.any(alike[1:] & alike[:-1]))


def usual_amplitude(traces: Traces, time: Intervals) -> float | None:
    """One channel's median RMS in µV where it is not constant."""
    power = traces["power"].during(time - _constant(traces).widened(_MARGIN_SECONDS))
    return float(np.sqrt(median(power))) if len(power) else None


def find_artifacts(
    traces: Traces, time: Intervals, reference: Intervals, *, only_flat: bool, pops: bool, spare_touching: bool
) -> dict[str, Intervals]:
    """One channel's bad stretches within `time`, by reason. Its usual levels are those in `reference`."""
    constant, power = _constant(traces), traces["power"].smoothed(_POWER_SECONDS)
    dead = constant.widened(_MARGIN_SECONDS)
    if not len(power.during(reference - dead)):
        reference = time
    alive = power.during(reference - dead)
    if not len(alive):
        return {FLAT: time}
    lively = percentile(alive, 80)
    hiss = (power.where(power.values < min(_HISS * lively, _HISS_MICROVOLTS**2)) & time).lasting(_HISS_SECONDS)
    flat = constant | hiss | power.where(power.values < _QUIET * lively).lasting(_FLAT_SECONDS)
    found = {"missing": traces["missing"].above(0), FLAT: flat}
    alive = power.during(reference - flat)
    if not only_flat and len(alive):
        usual, upper = median(alive), percentile(alive, 80)
        muscle = traces["muscle"].smoothed(_POWER_SECONDS)
        found["clipped"] = _saturated(traces["clipped"]) if spare_touching else traces["clipped"].above(0)
        if pops:
            found[POP] = _pops(traces["jump"], usual_rms=np.sqrt(usual))
        found["movement"] = power.above(max(_MOVEMENT * usual, _MOVEMENT_OVER_SLOW_WAVES * upper))
        found["muscle"] = muscle.above(_MUSCLE * median(muscle.during(reference - flat)))
    return {
        reason: (bad & time).widened(_MARGIN_SECONDS).merged(gap=_BRIDGED_SECONDS) & time
        for reason, bad in found.items()
    }


def barred_time(reasons: dict[str, Intervals]) -> Intervals:
    """The time that no event may touch.

    Pops can be many, and dropping each event that reached into one's margin would lower the density between them.
    """
    times = [
        time.lasting(2 * _POP_LEEWAY_SECONDS).widened(-_POP_LEEWAY_SECONDS) if reason == POP else time
        for reason, time in reasons.items()
    ]
    return covered_by(times, at_least=1)


def _saturated(clipped: Trace) -> Intervals:
    """A large wave may touch the end of a narrow range, and is still EEG. Staying there is an artifact."""
    share = clipped.holding(clipped.values.astype(np.float32)).smoothed(_SATURATED_SECONDS)
    return clipped.above(0).touching(share.above(_SATURATED_SHARE))


def _pops(jump: Trace, usual_rms: float) -> Intervals:
    """Each is followed by the time in which it dies away."""
    moments = jump.above(_POP * usual_rms)
    return Intervals(moments.starts, moments.ends + _POP_DECAY_SECONDS)


def background_swing(traces: Traces, time: Intervals) -> float:
    """How much the sigma background of a loud minute exceeds that of a quiet one; 1 if there are too few."""
    sigma, size = traces["sigma"].during(time), 60 * BLOCK_RATE
    if len(sigma) < 10 * size:
        return 1.0
    minutes = median(sigma[: len(sigma) // size * size].reshape(-1, size))
    quiet, loud = percentile(minutes, 10), percentile(minutes, 90)
    return float(loud / max(quiet, 1e-6))


def _constant(traces: Traces) -> Intervals:
    """Missing samples are bridged by a straight line, which must not count towards the channel's levels either."""
    return traces["constant"].above(0).lasting(_FLAT_SECONDS - 1 / BLOCK_RATE) | traces["missing"].above(0)


def likely_cause(microvolts: float) -> str:
    if microvolts > PLAUSIBLE_MICROVOLTS[1]:
        return "the values may be in nV or be raw counts, or the unit says mV or V for uV"
    return f"the values may be in {'V' if microvolts < 5e-4 else 'mV'}, or the electrode was not connected"
