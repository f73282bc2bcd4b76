"""A method together with its pre-processor and, once a night is surveyed, its calibration."""

from dataclasses import dataclass, field, replace
from typing import Any

import msgspec
import numpy as np

from sleepspin.analysis.spindle_peaks import Peaks
from sleepspin.analysis.survey import Survey
from sleepspin.core.events import KCOMPLEX, SLOW_OSCILLATION
from sleepspin.core.notices import Notice
from sleepspin.core.stopwatch import timed
from sleepspin.dsp.trace import Signal, Traces
from sleepspin.methods.base import Calibration, Method, Parameters
from sleepspin.methods.dual_bpd import DualBpd


@dataclass(frozen=True)
class Detector:
    method: Method
    preprocess: DualBpd | None = None
    calibration: Calibration = field(default_factory=dict)
    # A learned method's weights. Its `measure` gets them along with the calibration.
    tensors: dict[str, np.ndarray] = field(default_factory=dict)
    # What the user should know of how its settings were taken.
    notices: tuple[Notice, ...] = ()
    # The method as it was asked for, once `method` has been moved to the sleeper.
    asked: Method | None = None

    @property
    def steps(self) -> list[Parameters]:
        return [self.preprocess, self.method] if self.preprocess else [self.method]

    @property
    def decomposes(self) -> bool:
        return any(step.decomposes for step in self.steps)

    @property
    def measures_with_survey(self) -> bool:
        """A whole-night method that needs no calibration is measured in the first pass, which saves a pass."""
        awaits_peaks = self.method.follows or self.method.slow_spindles
        return not (self.method.local or awaits_peaks or any(step.calibrates for step in self.steps))

    def events(self, coupling: bool) -> tuple[str, ...]:
        extra = (KCOMPLEX, SLOW_OSCILLATION) if coupling else ()
        return tuple(dict.fromkeys(self.method.events + extra))

    def calibrated(self, survey: Survey) -> "Detector":
        moved, calibration = self.for_sleeper(survey.peaks), Calibration()
        for step in moved.steps if survey.live.any() else ():
            calibration |= step.calibrate(survey)
        return replace(moved, calibration=calibration)

    def for_sleeper(self, peaks: Peaks) -> "Detector":
        return replace(self, method=self.method.for_sleeper(peaks), asked=self.method)

    @timed("measuring")
    def measure(self, eeg: Signal, at_working_rate: Signal) -> Traces:
        """`eeg` is at the rate that the method asks for, and `at_working_rate` is the same signal at 100 Hz."""
        cleaned = self.preprocess.clean(eeg, self.calibration) if self.preprocess else eeg
        traces = self.method.measure(cleaned, self.calibration | self.tensors)
        return traces | self.method.measure_uncleaned(at_working_rate)

    def components(self, eeg: Signal) -> dict[str, Signal]:
        """Parts that add up to the EEG, less its offset. With a pre-processor, `transient` holds what both remove."""
        parts = self.preprocess.components(eeg, self.calibration) if self.preprocess else {}
        if self.method.decomposes:
            removed = parts["transient"].values if self.preprocess else np.float32(0)
            parts = self.method.components(eeg.holding(eeg.values - removed), self.calibration)
            parts["transient"] = eeg.holding(parts["transient"].values + removed)
        parts.setdefault("low", eeg.holding(eeg.values - eeg.broadband.values))
        parts["residual"] = eeg.holding(eeg.values - sum(part.values for part in parts.values()))
        return parts

    def described(self) -> dict[str, Any]:
        """As the run record holds it."""
        parameters = msgspec.to_builtins(self.asked or self.method)
        if "weights_sha256" in parameters:
            # A file of weights counts by its digest, wherever it lies.
            del parameters["weights"]
        preprocess = None
        if self.preprocess:
            preprocess = {
                "name": self.preprocess.name,
                "version": self.preprocess.version,
                "parameters": msgspec.to_builtins(self.preprocess),
            }
        return {
            "method": self.method.name,
            "method_version": self.method.version,
            "parameters": parameters,
            "preprocess": preprocess,
        }
