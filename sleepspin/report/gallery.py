"""Single events on the raw trace, with the decomposition beneath.

They are written as SVG, since a dozen sets of axes would take Matplotlib longer than the night's detection takes.
"""

import base64
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import pandas as pd

from sleepspin.core.events import SPINDLE
from sleepspin.core.intervals import Intervals
from sleepspin.core.recording import EPOCH
from sleepspin.dsp.trace import Trace
from sleepspin.io.results.record import RunRecord
from sleepspin.report.opened_result import OpenedResult
from sleepspin.report.pages import rendered
from sleepspin.report.style import COLOURS, GOLD, GREY, INK, part_colour

COLUMNS = 3
_HALF_SECONDS = 3.0
_MEASURES = ["duration", "amplitude_uv", "frequency_hz"]
# Of the part of the picture that the traces fill, in its own units.
_WIDTH, _HEIGHT = 300, 210
# No trace gets less room than this on each side of its zero, so that its name fits.
_LEAST_REACH_SHARE = 0.2
_SCALE_BARS_MICROVOLTS = (5, 10, 20, 50, 100, 200, 500, 1000)

# An event's middle, and what to say of it.
Example = tuple[float, str]


@dataclass(frozen=True)
class Picture:
    """`image` is a data URI, and `moment` tells a scorer where to find the event."""

    image: str
    moment: str
    caption: str


def typical(events: pd.DataFrame) -> pd.DataFrame:
    """Nearest to the median in duration, amplitude and frequency."""
    distance = (events[_MEASURES].rank(pct=True) - 0.5).abs().sum(axis=1)
    return events.loc[distance.nsmallest(COLUMNS).index].sort_values("onset")


def spread(times: np.ndarray) -> np.ndarray:
    """A row's worth of these, from all through the night."""
    return times[np.unique(((np.arange(COLUMNS) + 0.5) * len(times) / COLUMNS).astype(int))]


def doubtful(events: pd.DataFrame) -> list[Example]:
    """The extremes, where a detector's mistakes gather."""
    reasons = {
        "faintest": events["amplitude_uv"],
        "slowest": events["frequency_hz"],
        "largest": -events["amplitude_uv"],
    }
    chosen: dict[object, str] = {}
    for reason, values in reasons.items():
        left = values.drop(list(chosen))
        if len(left):
            chosen[left.idxmin()] = reason
    named = zip(examples(events.loc[list(chosen)]), chosen.values(), strict=True)
    return [(centre, f"{reason}: {text}") for (centre, text), reason in named]


def examples(events: pd.DataFrame) -> list[Example]:
    return [
        (
            one.onset + one.duration / 2,
            f"{one.duration:.1f} s, {one.amplitude_uv:.0f} µV"
            + (f", {one.frequency_hz:.1f} Hz" if one.event == SPINDLE else ""),
        )
        for one in events.itertuples()
    ]


def moment(record: RunRecord, seconds: float) -> str:
    """The clock time if the recording has one, the epoch counted from 1, the stage, and the time from the start."""
    said = [f"{record.start + timedelta(seconds=seconds):%H:%M:%S}"] if record.start else []
    said.append(f"epoch {int(seconds // EPOCH) + 1}")
    hypnogram = record.stages()
    if hypnogram:
        stage = hypnogram.stage_at(np.array([seconds]))[0]
        said.append(f"{stage} (automatic)" if hypnogram.automatic else stage)
    return " · ".join([*said, f"{seconds:.1f} s"])


def gallery(
    opened: OpenedResult, row: int, event: str, shown: Sequence[Example], gold: Intervals | None = None
) -> list[Picture]:
    """All are at one scale."""
    spans = [(centre - _HALF_SECONDS, centre + _HALF_SECONDS) for centre, _ in shown]
    stacks = [{"EEG": opened.eeg([row], *span).row(0)} | opened.parts(row, *span) for span in spans]
    levels, depth = stacked_levels(stacks)
    scale = _HEIGHT / depth
    bar = max([one for one in _SCALE_BARS_MICROVOLTS if one <= depth / 5], default=_SCALE_BARS_MICROVOLTS[0])
    own = opened.of(event, row)
    detected = Intervals(own["onset"], own["onset"] + own["duration"])
    pictures = []
    for (centre, caption), (start, end), stack in zip(shown, spans, stacks, strict=True):
        lines = [
            {"name": name, "zero": -levels[name] * scale, "colour": INK if name == "EEG" else part_colour(name)}
            | {"points": _points(trace, start, levels[name], scale)}
            for name, trace in stack.items()
        ]
        svg = rendered(
            "example.svg",
            width=_WIDTH,
            height=_HEIGHT,
            second=_WIDTH / (end - start),
            bar={"microvolts": bar, "height": bar * scale},
            lines=lines,
            detected=list(_bars(detected, start, end)),
            gold=list(_bars(gold or Intervals(), start, end)),
            colours={"event": COLOURS[event], "gold": GOLD, "grey": GREY, "ink": INK},
        )
        image = "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
        pictures.append(Picture(image, moment(opened.record, centre), caption))
    return pictures


def stacked_levels(stacks: Sequence[dict[str, Trace]]) -> tuple[dict[str, float], float]:
    """Where each trace's zero lies below the top so that it fits in every stack, and the whole depth, in µV."""
    reaches: dict[str, float] = {}
    for stack in stacks:
        for name, trace in stack.items():
            reaches[name] = max(reaches.get(name, 10.0), float(np.abs(trace.values).max(initial=0)))
    least, levels, depth = _LEAST_REACH_SHARE * max(reaches.values()), {}, 0.0
    for name, reach in reaches.items():
        levels[name] = -depth - max(reach, least)
        depth += 2 * max(reach, least)
    return levels, depth


def _points(trace: Trace, start: float, level: float, scale: float) -> str:
    across, down = (trace.times - start) * _WIDTH / (2 * _HALF_SECONDS), -(trace.values + level) * scale
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(across.tolist(), down.tolist(), strict=True))


def _bars(times: Intervals, start: float, end: float) -> Iterator[tuple[float, float]]:
    """The left edge and the width of each."""
    for first, last in times & Intervals(start, end):
        yield (first - start) * _WIDTH / (end - start), (last - first) * _WIDTH / (end - start)
