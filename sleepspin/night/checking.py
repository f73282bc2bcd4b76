"""Before any work is done: whether the stages and the exclusions can belong to this EEG."""

from sleepspin.core.errors import SleepspinError
from sleepspin.core.stopwatch import timed
from sleepspin.night.opening import Night
from sleepspin.stages.fit import StageFit, stage_fit
from sleepspin.usable.night_time import NightTime

_INSIST = "--allow-mismatch analyses it all the same"


def check_night(night: Night) -> StageFit:
    """A gross mismatch fails the night, since its numbers would be wrong and a warning may go unread."""
    verdict = check_stages(night)
    if night.options.allow_mismatch:
        return verdict
    if verdict.gross:
        raise SleepspinError(f"{verdict.warnings[0]}; {_INSIST}")
    if _all_is_excluded(night.time):
        raise SleepspinError(
            f"the exclusions leave nothing of the {night.time.chosen.total / 60:.3g} min to analyse; "
            f"sleepspin inspect shows how a list is read, and {_INSIST}"
        )
    return verdict


@timed("survey")
def check_stages(night: Night) -> StageFit:
    if not night.hypnogram:
        return StageFit()
    return stage_fit(night.recording, night.reader.leads, night.time.excluded, night.hypnogram, night.options)


def _all_is_excluded(time: NightTime) -> bool:
    """Rounding may leave scraps between the rows of a list, which hold no event."""
    left = [(time.chosen - excluded).lasting(1) for excluded in time.excluded]
    return len(time.chosen.lasting(1)) > 0 and not any(map(len, left))
