"""Thirty real minutes that are four fifths N2, which is about the least that can be judged."""

import numpy as np
import pytest

from sleepspin.core.hypnogram import Hypnogram
from sleepspin.io.recordings.formats import open_recording
from sleepspin.night.checking import check_stages
from sleepspin.night.opening import night_of
from sleepspin.settings.options import Options
from tests.stages.nights import stages_of, verdict
from tests.support import write_edf

STAGES = stages_of("N3 2, N1 2, W 1, N1 1, N2 2, N1 1, N2 17, N1 1, N2 3, N1 1, N2 25, REM 4")
IN_TWENTIES = stages_of("N3 3, N1 3, W 2, N1 1, N2 3, N1 2, N2 25, N1 2, N2 4, N1 2, N2 37")


@pytest.fixture(scope="module")
def eeg(data):
    return open_recording(data / "staged/dynamo.edf")[0].samples.read({0: range(259_001, 439_001)})[0]


def test_epochs_of_20_s_that_stop_early_are_refused(eeg):
    found = verdict(eeg, IN_TWENTIES, 100)
    assert (found.gross, str(found.warnings[0]).endswith("with --epoch-length 20")) == (True, True)
    assert verdict(eeg, IN_TWENTIES, 100, epoch_length=20).fits


def test_the_whole_list_is_refused_for_the_second_half_only(eeg):
    first, second = np.split(eeg, 2)
    found = verdict(second, STAGES, 100)
    assert (found.gross, found.warnings[0].figures["offset_s"]) == (True, -900)
    assert verdict(second, STAGES, 100, hypnogram_offset=-900).fits
    assert verdict(first, STAGES, 100).fits


@pytest.mark.parametrize(
    ("stages", "pause", "cause"),
    [
        (STAGES[4:], 0, "120 s later; give --hypnogram-offset 120"),
        (STAGES, 300, "the recording's 300 s of pauses"),
        (STAGES[:20] + ["unscored"] * 120 + STAGES[20:], 0, "3600 s earlier"),
    ],
    ids=["from lights off", "without the pause", "clocks go forward"],
)
def test_misplaced_stages_are_caught_however_they_were_read(eeg, stages, pause, cause):
    path = write_edf("a.edf", {"C3": eeg}, starts=np.r_[0:600, 600 + pause : 1800 + pause])
    night = night_of(open_recording(path)[0], Options(), hypnogram=Hypnogram.from_epochs(stages, 30))
    assert cause in str(check_stages(night).warnings[0])
