from collections.abc import Iterator
from typing import Annotated, ClassVar

import numpy as np

from sleepspin.analysis.survey import SPECTRUM_HERTZ, Survey
from sleepspin.core.events import Band, Detection
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice, notice
from sleepspin.dsp.filters import Peaked
from sleepspin.dsp.trace import Signal, Trace, Traces
from sleepspin.methods.base import SCORE, BandOption, Calibration, Grid, about, steps
from sleepspin.methods.classic.shared import ENVELOPE_RATE, Classic, occipital_row

# Where a band is sought, and what stands in if the spectrum has no peak there.
_SLOW, _FAST = ((9.0, 12.4), (11.0, 12.0)), ((11.95, 16.0), (12.75, 14.25))
_FINE_HZ = 0.0608
# The reference pads 4 s to 16.4 s, and does not correct for its Hann window.
_REFERENCE_SCALE = 0.5 * 4 * _FINE_HZ


class Bodizs(Classic, frozen=True, kw_only=True):
    """The individual adjustment method: slow and fast bands, and their thresholds, from the sleeper's own spectrum.

    Departures from the reference:
    - Each channel sets its own thresholds, and the filter has no seams between blocks.
    - One band is sought on each side of 12.4 Hz, with a fixed one where there is no peak.
    - A band is at least 1 Hz wide. The threshold is in proportion to the width, so a narrow ripple of the spectrum
      would put it below the background, and spindles would drown in runs that are too long to count.
    """

    name: ClassVar[str] = "bodizs"
    citation: ClassVar[str] = "Bódizs et al. (2009), as implemented by Warby et al. (2014), detector a1."
    local: ClassVar[bool] = True
    can_follow: ClassVar[bool] = False
    decide_grid: ClassVar[Grid] = {"threshold": steps(0.5, 4, 18)}

    band: BandOption = (9.0, 16.0)
    threshold: Annotated[float, about("multiplies the thresholds that the spectrum gives")] = 1.0
    narrowest_band: Annotated[float, about("a narrower band is widened to so many Hz", 0, 4)] = 1.0

    def notes(self, labels: list[str], staged: bool) -> Iterator[Notice]:
        yield from super().notes(labels, staged)
        if occipital_row(labels) is None:
            wording = "bodizs wants an occipital channel; with none it took each channel's bands from its own spectrum"
            yield notice("no-occipital", wording)

    def calibrate(self, survey: Survey) -> Calibration:
        found = (survey.spectrum(row, time) for row, time in enumerate(survey.usable))
        spectra = np.array([np.zeros(len(SPECTRUM_HERTZ)) if one is None else one for one in found])
        occipital = occipital_row(survey.labels)
        shapes = spectra if occipital is None else spectra + spectra[occipital]
        bands = np.array([[_lobe(shape, self.band, *search) for search in (_SLOW, _FAST)] for shape in shapes])
        bands += np.maximum(self.narrowest_band - np.diff(bands), 0) * [-0.5, 0.5]
        edges = np.array([np.interp(band, SPECTRUM_HERTZ, one) for band, one in zip(bands, spectra, strict=True)])
        bins = np.rint((bands[..., 1] - bands[..., 0]) / _FINE_HZ) + 1
        return {"bands": bands, "levels": bins * edges.mean(axis=-1) * _REFERENCE_SCALE}

    def measure(self, eeg: Signal, calibration: Calibration) -> Traces:
        rows = []
        for row, (bands, levels) in enumerate(zip(calibration["bands"], calibration["levels"], strict=True)):
            channel = eeg.row(row)
            envelopes = [channel.envelope(Peaked(*band), ENVELOPE_RATE).smoothed(0.12).values for band in bands]
            rows.append(np.max(envelopes / np.where(levels > 0, levels, np.inf)[:, None], axis=0))
        return {SCORE: Trace(np.array(rows, np.float32), ENVELOPE_RATE, eeg.start)}

    def decide(self, traces: Traces, baseline: Intervals) -> Iterator[Detection]:
        yield self.spindles_above(traces[SCORE], self.threshold)


def _lobe(spectrum: np.ndarray, limits: Band, search: Band, fallback: Band) -> Band:
    """The stretch of downward curvature around the sharpest peak in the range searched."""
    step = SPECTRUM_HERTZ[1] - SPECTRUM_HERTZ[0]
    sharpness = Trace(-np.diff(spectrum, 2), 1 / step, SPECTRUM_HERTZ[1] - step / 2)
    lobes = sharpness.crossing(0)
    lobes = lobes[(lobes.centres >= max(search[0], limits[0])) & (lobes.centres <= min(search[1], limits[1]))]
    if not len(lobes):
        return fallback
    best = np.argmax(sharpness.reduced(np.maximum, lobes))
    return lobes.starts[best], lobes.ends[best]
