import os
import pickle
import sys
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import sleepspin
from sleepspin.core.errors import SleepspinError
from sleepspin.io.recordings.formats import files_of, may_be_a_recording, open_recording
from tests.guards import nonempty
from tests.io.recordings.writers import START, write_brainvision, write_eeglab, write_fif
from tests.support import eeg, f1, times, write_edf

SIGNALS = {"C3": eeg(), "C4": eeg(every=15, seed=1)}
IN_PIECES = {
    "brainvision": write_brainvision,
    "vectorized": partial(write_brainvision, vectorized=True),
    "fdt": write_eeglab,
    "set": partial(write_eeglab, embedded=True),
    "fif": write_fif,
}
WRITERS = IN_PIECES | {
    "compressed set": partial(write_eeglab, embedded=True, compressed=True),
    "compressed fif": partial(write_fif, name="night_raw.fif.gz"),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_every_format_gives_the_events_of_the_edf(kind):
    expected = sleepspin.detect(write_edf("night.edf", SIGNALS), jobs=1)
    events = sleepspin.detect(WRITERS[kind](SIGNALS), jobs=1)
    for channel in SIGNALS:
        assert f1(times(events, channel=channel), times(expected, channel=channel)) > 0.99
    assert events["amplitude_uv"].median() == pytest.approx(expected["amplitude_uv"].median(), rel=0.01)


@pytest.mark.parametrize("kind", IN_PIECES)
def test_a_worker_gets_no_samples_and_reads_only_its_piece(kind):
    ramp = np.arange(500_000) % 500.0
    recording, _ = open_recording(WRITERS[kind]({"C3": ramp, "C4": -ramp}, 1000))
    sent = pickle.dumps(recording.samples)
    tracemalloc.start()
    piece = pickle.loads(sent).read({1: range(400_100, 400_200)})[1]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert piece * (1e6 if kind == "fif" else 1) == pytest.approx(-ramp[100:200], abs=0.01)
    assert len(sent) < 2000
    assert peak < ramp.nbytes / 8


def test_unit_overrides_the_files_own_unit():
    right = sleepspin.detect(write_brainvision(SIGNALS), jobs=1)
    mended = sleepspin.detect(write_brainvision(SIGNALS, unit="mV"), unit="uV", jobs=1)
    assert mended["amplitude_uv"].tolist() == pytest.approx(right["amplitude_uv"].tolist(), abs=0.02)


def test_markers_and_the_start_are_read_and_a_pause_is_not_filtered_across():
    stepped = {"C3": eeg() + np.repeat([-300, 300], 6000)}
    path = write_brainvision(stepped, markers=[("Comment", "lights", 10, 2), ("New Segment", "", 60, 0)])
    recording, notes = open_recording(path)
    assert recording.start == START.replace(tzinfo=None)
    assert [row[:2] for row in notes.rows] == [(10, 2)]
    events = sleepspin.detect(path, jobs=1)
    assert events.attrs["analysed"]["C3"] == [(0, 120)]
    assert not events["onset"].between(58, 62).any()
    assert "joined from 2 stretches" in events.attrs["warnings"][0]


def test_brainvisions_comments_give_stages_and_bad_time():
    stages = [("Comment", f"Sleep stage {stage}", 30 * epoch, 0) for epoch, stage in enumerate("W22W")]
    bad = [("Comment", "BAD_arm", 40, 5), ("Bad Interval", "UserDefined", 70, 2)]
    events = sleepspin.detect(write_brainvision(SIGNALS, markers=stages + bad), jobs=1)
    assert events.attrs["analysed"]["C3"] == [(30, 40), (45, 70), (72, 90)]


def test_another_recordings_markers_are_read_at_their_own_rate(cli):
    stages = [("Comment", f"Sleep stage {stage}", 30 * epoch, 0) for epoch, stage in enumerate("W22W")]
    markers = [*stages, ("Bad Interval", "UserDefined", 70, 2), ("Comment", "spindle", 35, 1)]
    scored = write_brainvision({"C3": np.zeros(60_000)}, 500, markers=markers)
    write_fif(SIGNALS, name="copy_raw.fif")
    events = sleepspin.detect("copy_raw.fif", hypnogram=scored, exclude=scored, jobs=1)
    assert events.attrs["analysed"]["C3"] == [(30, 70), (72, 90)]
    for name in ("night.vhdr", "night.vmrk"):
        assert list(times(sleepspin.read_events(name, recording=scored))) == [(35, 36)]
    assert "read at 500 Hz" in cli("inspect", "night.vmrk", "--recording", scored).out


def test_a_rerun_notices_a_change_in_any_file_of_a_recording(cli):
    write_brainvision(SIGNALS)
    arguments = ("detect", ".", "--jobs", 1, "--status", "-")
    for part in nonempty(Path().iterdir()):
        os.utime(part, (0, 0))
    assert [cli(*arguments).json["status"] for _ in range(2)] == ["done", "skipped"]
    Path("night.eeg").write_bytes(Path("night.eeg").read_bytes()[4:] + bytes(4))
    os.utime("night.eeg", (0, 0))
    assert cli(*arguments).json["status"] == "done"


def test_the_parts_of_a_recording_are_known():
    assert [path.name for path in files_of(write_brainvision(SIGNALS))] == ["night.vhdr", "night.eeg", "night.vmrk"]
    assert [path.name for path in files_of(write_eeglab(SIGNALS))] == ["night.set", "night.fdt"]
    first = write_fif({"C3": np.zeros(400_000)}, 1000, split_size="2MB")
    assert [path.name for path in files_of(first)] == ["night_raw.fif", "night_raw-1.fif"]
    assert open_recording(first)[0].duration == 400
    write_fif(SIGNALS, name="night_raw-7.fif")
    starts = sorted(path.name for path in Path().iterdir() if may_be_a_recording(path))
    assert starts == ["night.set", "night.vhdr", "night_raw-7.fif", "night_raw.fif"]
    with pytest.raises(SleepspinError, match=r"give night\.vhdr"):
        open_recording(Path("night.eeg"))


@pytest.mark.parametrize("kind", IN_PIECES)
def test_a_file_cut_short_is_never_read_silently(kind):
    path = WRITERS[kind](SIGNALS)
    largest = max(files_of(path), key=lambda part: part.stat().st_size)
    largest.write_bytes(largest.read_bytes()[: largest.stat().st_size // 8 * 4])
    try:
        said = " ".join(map(str, open_recording(path)[0].warnings))
    except SleepspinError as error:
        said = str(error)
    assert "cut short" in said or "copied whole" in said


def test_a_missing_part_or_extra_is_named(monkeypatch):
    path = write_brainvision(SIGNALS)
    Path("night.eeg").unlink()
    with pytest.raises(SleepspinError, match=r"night\.vhdr: its header names night\.eeg"):
        open_recording(path)
    monkeypatch.setitem(sys.modules, "mne", None)
    with pytest.raises(SleepspinError, match=r"sleepspin\[mne\]"):
        open_recording(path)
