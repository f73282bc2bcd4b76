"""Files that MNE reads without complaint, and wrongly or in part."""

from datetime import timedelta
from pathlib import Path

import mne
import numpy as np
import pytest
from scipy.io import loadmat, savemat

import sleepspin
from sleepspin.core.errors import SleepspinError
from sleepspin.io.recordings.formats import files_of, open_recording
from tests.io.recordings.writers import START, as_raw, write_brainvision, write_eeglab, write_fif
from tests.support import eeg, write

WITH_A_LENGTH = ("multiplexed", "vectorized", "eeglab")


def signals(count, seconds=120):
    return {label: eeg(seconds, seed=seed) for seed, label in enumerate(["C3", "C4", "Cz", "Fz"][:count])}


def edit(name, old, new):
    text = Path(name).read_text("utf-8")
    assert old in text
    return write(name, text.replace(old, new))


def add_markers(*markers):
    lines = "".join(f"Mk{number}={marker}\n" for number, marker in enumerate(markers, 2))
    write("night.vmrk", Path("night.vmrk").read_text("utf-8") + lines)


def codes(path):
    return [warning.code for warning in open_recording(Path(path))[0].warnings]


@pytest.mark.parametrize(
    ("kind", "stated", "stored"),
    [
        *(
            (kind, *counts)
            for kind in (*WITH_A_LENGTH, "without a length")
            for counts in [(3, 2), (2, 3), (2, 4), (1, 2)]
        ),
        # Without a length, this looks like four channels that are alike in pairs.
        *((kind, 4, 2) for kind in WITH_A_LENGTH),
    ],
)
def test_another_recordings_samples_are_refused(kind, stated, stored):
    def written(count):
        if kind == "eeglab":
            return write_eeglab(signals(count))
        path = write_brainvision(signals(count), vectorized=kind == "vectorized")
        return edit(path, "DataPoints=12000\n", "") if kind == "without a length" else path

    other = files_of(written(stored))[1].read_bytes()
    header, samples, *_ = files_of(written(stated))
    own = samples.read_bytes()
    samples.write_bytes(other)
    with pytest.raises(SleepspinError, match=rf"{samples.name} does not fit this header"):
        open_recording(header)
    samples.write_bytes(own)
    assert open_recording(header)[0].duration == 120


@pytest.mark.parametrize("twins", [0, 0.01, 1])
def test_channels_that_are_alike_or_flat_fit_their_header(twins):
    noise = np.random.default_rng(0).normal(0, 20, 12_000)
    alike = {"C3": noise, "x": 0 * noise, "C4": noise + twins * eeg(), "y": 0 * noise}
    assert codes(write_brainvision(alike)) == codes(write_brainvision({key: alike[key] for key in ("C3", "C4")})) == []


def test_a_recorder_that_stopped_within_a_sample_is_no_misfit():
    path = edit(write_brainvision(signals(3)), "DataPoints=12000\n", "")
    Path("night.eeg").write_bytes(Path("night.eeg").read_bytes()[:-2])
    assert open_recording(path)[0].duration == 119.99


def test_a_set_that_misstates_its_own_samples_is_refused():
    fields = loadmat(write_eeglab(signals(2), embedded=True))
    savemat("night.set", {name: value for name, value in fields.items() if name[0] != "_"} | {"pnts": 6000})
    with pytest.raises(SleepspinError, match="6000 samples, and holds 2 of 12000"):
        open_recording(Path("night.set"))


@pytest.mark.parametrize("line", ["UseBigEndianOrder=YES", "DataOffset=512", "SegmentationType=MARKERBASED"])
def test_a_layout_that_would_be_misread_is_refused(line):
    with pytest.raises(SleepspinError, match=line):
        open_recording(edit(write_brainvision(signals(1)), "[Channel Infos]", f"{line}\n[Channel Infos]"))


@pytest.mark.parametrize("unit", ["μV", "uv", "UV", " µV", "microvolt", "ÂµV"])
def test_microvolts_in_any_spelling(unit):
    recording, _ = open_recording(write_brainvision(signals(1), unit=unit))
    assert recording.channels[0].kind == "eeg"
    assert recording.samples.read({0: range(999)})[0] == pytest.approx(eeg()[:999], abs=0.011)


def test_b_stands_for_the_headers_name():
    path = edit(write_brainvision(signals(1), markers=[("Comment", "lights", 10, 2)]), "File=night.", "File=$b.")
    assert [part.name for part in files_of(path)] == ["night.vhdr", "night.eeg", "night.vmrk"]
    recording, marks = open_recording(path)
    assert (recording.duration, marks.rows[0][:3]) == (120, (10, 2, "lights"))


def test_a_bad_interval_holds_for_its_own_channel():
    path = write_brainvision(signals(2))
    add_markers("Bad Interval,Userdefined,3001,6000,2", "Bad Interval,Userdefined,1,1000,0")
    analysed = sleepspin.detect(path, jobs=1).attrs["analysed"]
    assert analysed == {"C3": [(10, 120)], "C4": [(10, 30), (90, 120)]}


def new_segment(stored, seconds):
    return f"New Segment,,{100 * stored + 1},1,0,{START + timedelta(seconds=seconds):%Y%m%d%H%M%S%f}"


def test_a_segments_date_makes_a_gap_and_moves_the_markers_after_it():
    path = write_brainvision(signals(1))
    add_markers("Comment,before,5001,1000,0", new_segment(60, 660), "Bad Interval,,9001,1000,0")
    recording, marks = open_recording(path)
    assert list(recording.gaps) == [(60, 660)]
    assert [row[:2] for row in marks.rows] == [(50, 10), (690, 10)]
    assert sleepspin.detect(path, exclude="night.vmrk", exclude_labels="before,Bad*", jobs=1).attrs["analysed"][
        "C3"
    ] == [(0, 50), (660, 690), (700, 720)]
    stages = write("hyp.csv", "time,duration,stage\n23:50:00,60,N2\n23:51:00,600,W\n00:01:00,60,N2\n")
    assert sleepspin.detect(path, hypnogram=stages, jobs=1).attrs["analysed"]["C3"] == [(0, 60), (660, 690), (700, 720)]


@pytest.mark.parametrize(("seconds", "said"), [(59.5, []), (0, ["joined-stretches"]), (1e7, ["joined-stretches"])])
def test_a_date_that_cannot_be_a_pause_makes_no_gap(seconds, said):
    path = write_brainvision(signals(1))
    add_markers(new_segment(60, seconds))
    assert (open_recording(path)[0].duration, codes(path)) == (120, said)


@pytest.mark.parametrize(("naming", "later"), [("neuromag", "a_eeg-1.fif"), ("bids", "a_split-02_eeg.fif")])
def test_a_later_part_of_a_fif_names_the_first(naming, later):
    write_fif({"C3": np.zeros(400_000)}, 1000, name="a_eeg.fif", split_size="2MB", split_naming=naming)
    (first,) = {*Path().iterdir()} - {Path(later)}
    with pytest.raises(SleepspinError, match=f"give {first} instead"):
        open_recording(Path(later))
    assert open_recording(first)[0].duration == 400
    first.unlink()
    assert "later-part" in codes(later)


def test_projectors_that_were_not_applied_are_named():
    raw = as_raw(signals(3)).set_eeg_reference(projection=True, verbose="error")
    raw.add_proj(mne.compute_proj_raw(raw, n_eeg=1, verbose="error"), verbose="error")
    raw.save("pending_raw.fif", verbose="error")
    assert codes("pending_raw.fif") == ["pending-average-reference", "pending-projectors"]
    raw.apply_proj(verbose="error").save("applied_raw.fif", verbose="error")
    assert codes("applied_raw.fif") == []
