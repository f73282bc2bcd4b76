"""A night's leads against the chosen reference, from which bad electrodes and excluded time are kept out."""

from dataclasses import replace
from functools import partial, reduce
from math import ceil
from operator import and_

import numpy as np

from sleepspin.core.intervals import Intervals
from sleepspin.core.montage import Lead, averages_of, choose_leads, with_electrodes
from sleepspin.core.notices import Notice
from sleepspin.core.recording import Recording
from sleepspin.core.references import FLAT, NOISY, ZERO, referenced_leads
from sleepspin.io.recordings.mne_raw import PENDING_AVERAGE
from sleepspin.settings.options import Options
from sleepspin.workers.reading import LeadReader
from sleepspin.workers.tasks import Task

# Up to so many pieces of this length show which electrodes are bad for most of the night.
_PIECES, _PIECE_SECONDS = 12, 12


def leads_for(recording: Recording, options: Options) -> tuple[list[Lead], list[Notice]]:
    """The leads, and the warnings about them and their recording."""
    unit, invert = options.unit, options.invert
    if not options.reference:
        leads, warnings = choose_leads(recording, options.channels, unit=unit, invert=invert)
        return leads, [*recording.warnings, *warnings]
    screen = partial(_bad_for_the_night, recording)
    leads, warnings = referenced_leads(recording, options.channels, options.reference, screen, unit=unit, invert=invert)
    return leads, [warning for warning in recording.warnings if warning.code != PENDING_AVERAGE] + warnings


def split_exclusions(leads: list[Lead], times: list[Intervals]) -> tuple[list[Lead], list[Intervals]]:
    """From the excluded time of each of `with_electrodes(leads)`, the leads' own. The rest goes to their averages."""
    by_electrode = dict(zip(with_electrodes(leads), times, strict=True))
    guarded = {}
    for average in averages_of(leads):
        shared = reduce(and_, (by_electrode[electrode] for electrode in average.electrodes))
        spans = tuple(tuple(by_electrode[electrode] - shared) for electrode in average.electrodes)
        guarded[average] = replace(average, excluded=spans)
    leads = [replace(lead, average=guarded[lead.average]) if lead.average else lead for lead in leads]
    return leads, times[: len(leads)]


def averaged_electrodes(leads: list[Lead]) -> dict[str, list[tuple[float, float]]]:
    """For the run record: each electrode in an average, with the time in which it was excluded from that."""
    return {
        electrode.label: list(spans)
        for average in averages_of(leads)
        for electrode, spans in zip(average.electrodes, average.excluded, strict=True)
    }


def _bad_for_the_night(recording: Recording, electrodes: list[Lead]) -> dict[int, str]:
    reader = LeadReader.of(recording, electrodes)
    indices = [electrode.active for electrode in electrodes]
    unfit, constant, is_zero = [], [], np.ones(len(electrodes), bool)
    for task in _pieces(recording):
        signal = reader.read(task)
        unfit.append(signal.unfit(electrodes).between(task.start, task.end).values)
        faults = task.own(signal.faults())
        constant.append(faults["constant"].values)
        is_zero &= ~faults["missing"].values.any(axis=1)
        is_zero &= [signal.stored[index].is_zero for index in indices]
    # While most are bad, the sleeper was unplugged.
    counted = np.hstack(unfit).mean(axis=0) <= 0.5
    if not counted.any():
        counted[:] = True
    is_bad, is_flat = (np.hstack(blocks)[:, counted].mean(axis=1) > 0.5 for blocks in (unfit, constant))
    causes = np.where(is_zero, ZERO, np.where(is_flat, FLAT, NOISY))
    return {index: str(cause) for index, cause, bad in zip(indices, causes, is_bad, strict=True) if bad}


def _pieces(recording: Recording) -> list[Task]:
    last = recording.segments[-1]
    tasks, seconds = [], float(last.stored + last.duration)
    count = min(_PIECES, ceil(seconds / _PIECE_SECONDS / 3))
    for moment in (np.arange(count) + 0.5) / count * seconds:
        segment = next(segment for segment in reversed(recording.segments) if segment.stored <= moment)
        middle, half = float(segment.start - segment.stored) + moment, _PIECE_SECONDS / 2
        tasks.append(Task(segment, max(middle - half, float(segment.start)), min(middle + half, float(segment.end))))
    return tasks
