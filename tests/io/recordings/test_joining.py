import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sleepspin
from sleepspin.core.errors import SleepspinError
from sleepspin.corrections.belonging import recording_id
from sleepspin.io.recordings.joining import open_joined
from sleepspin.io.results.store import Result
from sleepspin.report.opened_result import OpenedResult
from tests.io.recordings.writers import as_raw
from tests.support import eeg, write, write_edf

SIGNALS = {"C3": eeg(), "C4": eeg(every=15, seed=1)}


def part(name, first, last, time, date="01.02.20", signals=SIGNALS, **header):
    own = {label: values[100 * first : 100 * last] for label, values in signals.items()}
    return write_edf(name, own, time=time, date=date, **header)


def parts(second_start="00.04.00"):
    """The first half ends at midnight."""
    return part("a.edf", 0, 66, "23.58.54"), part("b.edf", 66, 120, second_start, "02.02.20")


@pytest.mark.parametrize(("second_start", "gap"), [("00.00.00", 0), ("00.04.00", 240)])
def test_parts_give_the_events_of_one_file(second_start, gap):
    starts = [second + gap * (second >= 66) for second in range(120)]
    stages = write("hyp.csv", f"onset,duration,stage\n0,30,W\n30,{90 + gap},N2\n")
    whole = sleepspin.detect(part("whole.edf", 0, 120, "23.58.54", starts=starts), hypnogram=stages, jobs=1)
    first, second = parts(second_start)
    joined = sleepspin.detect(second, join=first, hypnogram=stages, jobs=1)
    assert len(whole) > 10
    pd.testing.assert_frame_equal(joined, whole)
    assert all(joined.attrs[fact] == whole.attrs[fact] for fact in ("gaps", "start", "analysed"))


def test_the_list_of_parts_may_include_the_named_one():
    first, second = parts()
    assert list(open_joined(first, [Path(first).absolute(), second])[0].gaps) == [(66, 306)]


def test_inspect_sees_the_joined_night(cli):
    first, second = parts()
    shown = cli("inspect", first, write("hyp.txt", "N2\n" * 12), "--join", second).out
    assert "gaps: 66-306 s" in shown
    assert "over 360 s" in shown
    assert "the excess" not in shown


def test_parts_may_differ_in_format_unit_and_order_of_channels():
    first = part("a.edf", 0, 60, "23.48.00", "04.03.21")
    raw = as_raw({label: SIGNALS[label][6000:] for label in ("C4", "C3")})
    raw.annotations.append(5, 2, "BAD_arm")
    raw.save("b_raw.fif", verbose="error")
    recording, marks = open_joined(first, ["b_raw.fif"])
    assert list(recording.gaps) == [(60, 120)]
    assert [row[:3] for row in marks.rows] == [(125, 2, "BAD_arm")]
    for span in (range(12_000), range(5999, 6001), range(6000, 6001), range(10, 6000)):
        assert recording.samples.read({1: span})[1] == pytest.approx(SIGNALS["C4"][span], abs=0.02)


def test_parts_without_a_date_are_placed_by_the_time_of_day():
    first, second = part("a.edf", 0, 60, "23.59.00", "01.01.85"), part("b.edf", 60, 120, "00.10.00", "01.01.85")
    assert [list(open_joined(one, [other])[0].gaps) for one, other in [(first, second), (second, first)]] == [
        [(60, 660)]
    ] * 2


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"time": "23.59.30", "date": "01.02.20"}, r"b\.edf starts at 23:59:30, 30 s before a\.edf ends"),
        ({"date": "03.02.20"}, "not one night"),
        ({"time": "99.99.99"}, r"b\.edf: it has no start time"),
        ({"signals": {"C3": eeg(), "Cz": eeg()}}, r"different channels \(C4, Cz\)"),
        ({"rate": 200}, "C3 has 200 Hz"),
        ({"fields": {"unit": "%"}}, "in '%'"),
    ],
)
def test_files_that_are_not_one_night_are_refused(changes, cause):
    first, _ = parts()
    second = part("b.edf", 66, 120, **({"time": "00.04.00", "date": "02.02.20"} | changes))
    with pytest.raises(SleepspinError, match=cause):
        open_joined(first, [second])


def test_a_manifests_row_joins_parts_and_reruns_and_reports_know_them(cli):
    parts()
    write("study.csv", "recording,option:join\na.edf,b.edf\nb.edf,\n")
    arguments = ("detect", "study.csv", "--jobs", 1, "--status", "-")
    assert [cli(*arguments).json["status"] for _ in range(2)] == ["done", "skipped"]

    Path("moved").mkdir()
    for name in ("a.edf", "b.edf"):
        shutil.copy(name, "moved")
    for moved_to in (None, Path("moved/a.edf")):
        drawn = OpenedResult(Result(Path("sleepspin-out"), "a.auto"), moved_to).eeg([0], 320, 340).values[0]
        assert np.corrcoef(drawn, SIGNALS["C3"][8000:10_000])[0, 1] > 0.85

    os.utime(part("b.edf", 66, 100, "00.04.00", "02.02.20"), (0, 0))
    assert "part of the night b.edf has changed" in cli("summarize", "sleepspin-out").out
    assert "b.edf: this is not the file" in cli("review", "sleepspin-out", status=1).err
    assert cli(*arguments).json["status"] == "done"


@pytest.mark.parametrize(("config", "is_the_same"), [(None, True), ("release-0.2", False)])
def test_the_length_of_a_pause_does_not_change_the_spindles_after_it(config, is_the_same):
    def strengths(gap):
        starts = [second + gap * (second >= 30) for second in range(120)]
        events = sleepspin.detect(part("a.edf", 0, 120, "23.00.00", starts=starts), config=config, jobs=1)
        return events.query(f"event == 'spindle' and onset > {40 + gap}")["strength"].tolist()

    assert len(strengths(300)) > 10
    assert (strengths(300) == pytest.approx(strengths(320), rel=0.01)) is is_the_same


def test_a_blind_file_of_a_joined_night_is_that_night_s(cli):
    first, second = parts()
    identity = recording_id(open_joined(first, [second])[0])
    marks = write("blind.csv", f"onset,duration,event,recording_id\n10,1,spindle,{identity}\n")
    cli("detect", first, "--join", second, "--jobs", 1)
    cli("evaluate", "--gold", marks)
    assert "1 spindle" in cli("describe", first, "--join", second, "--events", marks, "--jobs", 1).err
    assert "scored on another recording" in cli("describe", first, "--events", marks, status=1).err
