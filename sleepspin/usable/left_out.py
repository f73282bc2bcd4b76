"""Which time of each channel is left out, and why."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from sleepspin.analysis import artifacts
from sleepspin.analysis.quality.loose_leads import NOT_EEG
from sleepspin.core.errors import SleepspinError
from sleepspin.core.intervals import Intervals
from sleepspin.core.notices import Notice, notice
from sleepspin.dsp.trace import Traces, row_of
from sleepspin.methods.base import Method
from sleepspin.usable.night_time import NightTime

IMPLAUSIBLE, UNUSUAL = "implausible-amplitude", "unusual-amplitude"

# Losing more than this share of a channel draws a warning.
_MUCH_LEFT_OUT = 0.3
# The median RMS of scalp EEG in sleep, from old adults' quiet channels to children's slow waves.
_USUAL_MICROVOLTS = (2.5, 130)
# Contacts reach ten times what the scalp does. A unit that is wrong by a thousand still shows.
_MOST_INTRACRANIAL_MICROVOLTS = 5000
# A lead that is flat for this long is unplugged, and not just recovering from a movement.
_UNPLUGGED_SECONDS = 60

# One channel's time left out. Each moment stands under one reason only.
Reasons = dict[str, Intervals]


def find_left_out(
    traces: Traces,
    labels: list[str],
    time: NightTime,
    method: Method,
    *,
    searched: Intervals,
    reference: Intervals,
    noise: list[Intervals],
    unit_given: bool,
    warnings: list[Notice],
    intracranial: Collection[str] = (),
) -> list[Reasons]:
    """Within `searched`, and against each channel's usual levels in `reference`.

    `noise` is the time in which each channel is not EEG, and `intracranial` has the labels of contacts.
    """
    if not traces:
        return [{} for _ in labels]
    rows = [row_of(traces, row) for row in range(len(labels))]
    levels = {label: artifacts.usual_amplitude(own, reference) for label, own in zip(labels, rows, strict=True)}
    implausible = _implausible(levels, intracranial, unit_given, warnings)
    each = []
    for label, own, excluded, loose in zip(labels, rows, time.excluded, noise, strict=True):
        if label in implausible:
            reasons = {"implausible amplitude": searched}
        else:
            found = artifacts.find_artifacts(
                own,
                searched - excluded - loose,
                reference - excluded - loose,
                only_flat=not method.artifacts,
                pops=method.rules.knows_pops,
                spare_touching=method.rules.spares_touching,
            )
            reasons = _first_reason_only({"excluded": excluded & searched, NOT_EEG: loose} | found)
            warnings += _much_left_out(label, reasons, time.staged)
        if not len(time.staged - excluded):
            warnings.append(notice("all-excluded", "--exclude leaves nothing of {channels} to analyse", label))
        each.append(reasons)
    return each


def absent_time(reasons: Reasons, method: Method) -> Intervals:
    """The time in which a lead is loose, or flat for long."""
    if not method.rules.knows_loose_leads:
        return Intervals()
    return reasons.get(NOT_EEG, Intervals()) | reasons.get("flat", Intervals()).lasting(_UNPLUGGED_SECONDS)


def is_plausible(microvolts: float, *, intracranial: bool) -> bool:
    """Whether EEG can have this RMS."""
    low, high = artifacts.PLAUSIBLE_MICROVOLTS
    return low <= microvolts <= (_MOST_INTRACRANIAL_MICROVOLTS if intracranial else high)


def _first_reason_only(found: Reasons) -> Reasons:
    so_far, distinct = Intervals(), {}
    for reason, time in found.items():
        new = time - so_far
        if len(new):
            distinct[reason] = new
            so_far |= new
    return distinct


def _much_left_out(label: str, reasons: Reasons, staged: Intervals) -> Iterator[Notice]:
    seconds = {reason: (time & staged).total for reason, time in reasons.items() if reason != "excluded"}
    share = sum(seconds.values()) / staged.total
    if share > _MUCH_LEFT_OUT:
        wording = "{share:.0%} of {channels} is left out, chiefly as {reason}"
        yield notice("much-left-out", wording, label, share=share, reason=max(seconds, key=seconds.__getitem__))


def _implausible(
    levels: dict[str, float | None], intracranial: Collection[str], unit_given: bool, warnings: list[Notice]
) -> list[str]:
    """The channels to leave out, from their RMS in µV. With --unit the user has spoken, so they stay in."""
    known = {label: level for label, level in levels.items() if level is not None}
    causes = {}
    for label, level in known.items():
        said = "{channels} has an amplitude of {rms_uv:.3g} uV RMS, which is"
        if not is_plausible(level, intracranial=label in intracranial):
            wording = f"{said} not plausible for EEG: {artifacts.likely_cause(level)}"
            causes[label] = notice(IMPLAUSIBLE, wording, label, rms_uv=level)
        elif label not in intracranial and not _USUAL_MICROVOLTS[0] <= level <= _USUAL_MICROVOLTS[1]:
            wording = f"{said} unusual for sleep EEG; check its gain and unit"
            warnings.append(notice(UNUSUAL, wording, label, rms_uv=level))
    if unit_given:
        warnings += causes.values()
        return []
    if causes and len(causes) == len(known):
        raise SleepspinError(f"{next(iter(causes.values()))}; give the true unit with --unit")
    warnings += [
        replace(cause, wording=f"{cause.wording}; it is left out, unless you give --unit") for cause in causes.values()
    ]
    return list(causes)
