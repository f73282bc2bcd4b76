"""Whatever is done to a file, the outcome is a result or our own error."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sleepspin
from sleepspin.settings.configuring import choose_detectors
from tests.io.annotations.test_annotations import HYPNOGRAMS, SCORINGS
from tests.support import eeg, write_edf

PIECES = [
    *(bytes([byte]) for byte in b'\0\t\n ",-.019:;<e\x14\x15\xff'),
    b"",
    b"nan",
    b"inf",
    b"1e99",
    b"99999999",
    b"-1",
]
edits = st.lists(st.tuples(st.integers(0, 1100), st.integers(0, 8), st.sampled_from(PIECES)), min_size=1, max_size=4)


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    signals = {"C3": eeg(8), "M2": eeg(8, seed=1)}
    return write_edf(
        tmp_path_factory.mktemp("mutations") / "a.edf", signals, starts=np.r_[0:4, 9:13], notes=[(0, 30, "N2")]
    )


def edited(raw, changes):
    for place, length, piece in changes:
        place %= len(raw) + 1
        raw = raw[:place] + piece + raw[place + length :]
    return raw


@settings(max_examples=300)
@given(changes=edits)
def test_headers(recording, changes):
    overwritten = [(place // 8 * 8, 8, piece.ljust(8)) for place, _, piece in changes]
    (path := recording.with_name("b.edf")).write_bytes(edited(recording.read_bytes(), overwritten))
    with suppress(sleepspin.SleepspinError):
        assert np.isfinite(sleepspin.detect(path, method="martin", jobs=1)["onset"]).all()


@settings(max_examples=1000)
@given(sample=st.sampled_from([*HYPNOGRAMS.items(), *SCORINGS.items()]), changes=edits)
def test_hypnograms_and_scorings(recording, sample, changes):
    (path := recording.with_name(sample[0])).write_bytes(edited(sample[1].encode(), changes))
    for read in (sleepspin.read_events, sleepspin.read_hypnogram):
        with suppress(sleepspin.SleepspinError):
            assert (read(path, recording=recording)["duration"] >= 0).all()


@settings(max_examples=300)
@given(changes=edits)
def test_configs(recording, changes):
    text = b"method: mcsleep\nband: [11, 16]\nmcsleep:\n  lambda2: 30\n  rate: null\n"
    (path := recording.with_name("a.yaml")).write_bytes(edited(text, changes))
    with suppress(sleepspin.SleepspinError):
        assert choose_detectors(config=str(path))[0].method.lambda2 >= 0
