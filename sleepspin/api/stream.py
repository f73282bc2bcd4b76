"""`sleepspin.Stream`."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from sleepspin.api.conversions import PathLike, method_options, only_detector
from sleepspin.io.results.frames import to_frame
from sleepspin.night.stream import RollingDetector
from sleepspin.settings.values import several


class Stream:
    """Detection while a recording goes on: push samples in µV, an epoch or any other length at a time.

    An event is returned once 8 s of signal have followed it. Gains and thresholds come from the last ten minutes, so
    they are rough at first, and events differ a little from those of the whole night.

    >>> stream = Stream(256, channels=["C3", "C4"])
    >>> events = stream.push(epoch)
    >>> last = stream.close()
    """

    def __init__(
        self,
        rate: float,
        *,
        channels: Sequence[str] | None = None,
        method: str | None = None,
        config: PathLike | None = None,
        params: Mapping[str, Any] | None = None,
        sensitivity: float | None = None,
    ) -> None:
        given = {"method": method, "config": config, "params": params, "sensitivity": sensitivity}
        detector = only_detector(method_options(given))
        self._rolling = RollingDetector(detector, rate, several(channels) or None)

    def push(self, samples: ArrayLike) -> pd.DataFrame:
        """The events that these samples, shaped (channels, samples), have completed. Times count from the start."""
        return to_frame(self._rolling.push(samples))

    def close(self) -> pd.DataFrame:
        """The events in the last seconds."""
        return to_frame(self._rolling.close())
