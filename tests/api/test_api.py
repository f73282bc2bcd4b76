import multiprocessing
from dataclasses import fields
from functools import partial

import numpy as np
import pandas as pd
import pytest

import sleepspin
from sleepspin.io.results.tables import Tables
from sleepspin.workers.reading import LeadReader
from tests.support import eeg, f1, times, write


def test_the_public_api_is_these_names():
    names = [
        "SleepspinError",
        "Stream",
        "__version__",
        "detect",
        "evaluate",
        "read_events",
        "read_hypnogram",
        "summarize",
    ]
    assert sorted(sleepspin.__all__) == names
    assert all(getattr(sleepspin, name) for name in names)


@pytest.mark.parametrize("hypnogram", ["{stem}-hyp.txt", None])
def test_the_frames_are_the_csvs(night, hypnogram):
    direct, written = (
        sleepspin.detect(night, method="mcsleep", hypnogram=hypnogram, epochs="9-20", jobs=1, out=out, tables=True)
        for out in (None, "out")
    )
    assert list(direct) == [
        field.name for field in fields(Tables) if field.name not in ("phases", "markers", "periods")
    ]
    for name, frame in direct.items():
        pd.testing.assert_frame_equal(frame, written[name], check_dtype=False, obj=name)
    assert direct["events"].attrs == written["events"].attrs


def test_an_array_has_summaries_and_quality_too():
    hum = 60 * np.sin(2 * np.pi * 50 * np.arange(120 * 256) / 256)
    tables = sleepspin.detect([eeg(rate=256), eeg(rate=256) + hum], 256, hypnogram=["W", "N2", "N2", "N2"], tables=True)
    row = tables["summary"].query("channel == 'EEG 1' and stage == 'N2' and event == 'spindle'")
    assert row[["count", "minutes"]].to_numpy().tolist() == [[9, 1.5]]
    assert ["mains" in flags for flags in tables["quality"]["flags"].fillna("")] == [False, True]


def test_the_events_of_several_nights_concatenate():
    nights = [sleepspin.detect(eeg(seed=seed), 100) for seed in (0, 1)]
    assert len(pd.concat(nights).query("event == 'spindle'")) == 24


def test_sensitivity_reaches_the_method():
    faint = eeg(microvolts=12)
    strict, lenient = (sleepspin.detect(faint, 100, sensitivity=one) for one in (0.5, 2))
    assert len(strict) < len(lenient)


def test_detect_works_in_a_worker_of_the_callers_own_pool(night):
    detect = partial(sleepspin.detect, epochs="9-20", jobs=2)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        (events,) = pool.map(detect, [night])
    pd.testing.assert_frame_equal(events, detect(night, jobs=1))


def test_an_array_with_listed_stages_and_gold_as_pairs():
    events = sleepspin.detect(eeg(), 100, channels=["Cz"], hypnogram=[0, 2, 3, 4], stage_codes="yasa")
    assert events["stage"].tolist() == ["N2"] * 3 + ["N3"] * 3
    scores = sleepspin.evaluate(events, [(onset, 1.5) for onset in range(5, 120, 10)])
    assert scores.loc[0, ["channel", "event_recall", "event_precision", "scored_s"]].tolist() == ["Cz", 0.5, 1, 120]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((eeg(),), "sampling rate"),
        ((np.c_[eeg(), eeg()], 100), "shaped"),
        ((eeg() * np.nan, 100), "NaN"),
        ((eeg() / 1e6, 100), "in V"),
    ],
)
def test_a_bad_array_is_explained(arguments, cause):
    with pytest.raises(sleepspin.SleepspinError, match=cause):
        sleepspin.detect(*arguments)


@pytest.mark.parametrize("method", ["auto", "dda"])
def test_chosen_epochs_give_the_whole_nights_events_there(night, method):
    whole, part = (sleepspin.detect(night, method=method, epochs=epochs, jobs=1) for epochs in (None, "5-10"))
    assert f1(times(part), times(whole[(whole["onset"] + whole["duration"] / 2).between(120, 300)])) > 0.99


def test_a_filtered_table_is_scored_for_what_it_holds(night):
    events = sleepspin.detect(
        night, hypnogram=sleepspin.read_hypnogram(night.with_name("night-hyp.txt")), stages="N2", jobs=1
    )
    scores = sleepspin.evaluate(
        events.query("event == 'spindle' and channel == 'EEG C4-M1'"), night.with_name("night-truth.csv")
    )
    assert scores[["event", "channel"]].to_numpy().tolist() == [["spindle", "EEG C4-M1"]]
    assert "did not analyse" in scores.attrs["warnings"][0]


def test_other_stages_are_not_read(monkeypatch):
    windows, read = set(), LeadReader.read
    monkeypatch.setattr(LeadReader, "read", lambda reader, task: windows.add(task.window) or read(reader, task))
    sleepspin.detect(eeg(1200), 100, hypnogram=["W"] * 20 + ["N2"] * 2 + ["REM"] * 18)
    assert windows == {(564, 696), (580, 680)}


@pytest.mark.parametrize("seconds", [30, 7.3])
def test_a_stream_gives_each_event_once(seconds):
    y, stream, size = eeg(720, 128), sleepspin.Stream(128), round(seconds * 128)
    pieces = [stream.push(y[first : first + size]) for first in range(0, len(y), size)]
    streamed, whole = (
        times(pd.concat([one for one in (*pieces, stream.close()) if len(one)])),
        times(sleepspin.detect(y, 128)),
    )
    assert len(streamed) == len(streamed.merged())
    assert f1(streamed, whole) > 0.95


def test_every_reader_takes_columns_by_hand():
    stages = write("stages.csv", "a,b,c\nW,0,1\nN2,1,3\n")
    read = sleepspin.read_hypnogram(stages, columns="stage=a,onset=b,end=c", time_unit="min")
    assert read.to_numpy().tolist() == [[0, 60, "W"], [60, 120, "N2"]]
    gold = write("gold.csv", "a,b,c\nburst,5000,1000\n")
    said = {"columns": "onset=b,duration=c", "label_column": "a", "gold_label": "burst", "time_unit": "ms"}
    assert sleepspin.read_events(gold, **said)[["onset", "duration"]].to_numpy().tolist() == [[5, 1]]
    assert sleepspin.evaluate([(5, 1)], gold, duration=60, **said)["event_f1"][0] == 1
    with pytest.raises(sleepspin.SleepspinError, match="time unit"):
        sleepspin.read_hypnogram(stages, time_unit="minutes")
