import numpy as np
import pytest

from sleepspin.core.electrodes import extent
from sleepspin.core.errors import SleepspinError
from sleepspin.core.montage import choose_leads
from sleepspin.core.recording import from_array


def leads(labels, *names, **options):
    return choose_leads(from_array(np.zeros((len(labels), 99)), 100, labels), names, **options)[0]


def test_only_scalp_eeg_is_picked():
    labels = [
        "EEG Fpz-Cz",
        "EOG E1-M2",
        "E2-M1",
        "EMG chin",
        "ECG",
        "M1",
        "A2",
        "c3:a2",
        "Status",
        "SpO2",
        "O2 Sat",
        "EEG Snore",
        "O2..",
    ]
    assert [lead.label for lead in leads(labels)] == ["EEG Fpz-Cz", "c3:a2", "O2.."]


@pytest.mark.parametrize("label", ["EEG C3-M2", "c3:a2", "C3..", "C3A2", "EEG C3-REF"])
def test_c3_is_found_however_it_is_spelled(label):
    assert leads(["FC3-M2", label, "C4-M1"], "C3")[0].label == label


def test_duplicates_are_picked_by_position():
    with pytest.raises(SleepspinError, match="#1 C3, #2 C3"):
        leads(["C3", "C3"], "C3")
    assert leads(["C3", "C3"], "#2")[0].terms == ((1, 1),)


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        ("C3-M2", {0: 1, 2: -1}),
        ("C3-A2", {0: 1, 2: -1}),
        *((name, {0: 1, 1: -0.5, 2: -0.5}) for name in ("C3-M1+M2", "C3-(A1+A2)/2")),
    ],
)
def test_derivations(name, terms):
    assert dict(leads(["C3", "M1", "M2"], name)[0].terms) == terms
    assert dict(leads(["C3", "M1", "M2"], name, invert=True)[0].terms) == {key: -value for key, value in terms.items()}


def test_extent():
    assert [extent(one) for one in (["F3", "C3"], ["P3", "O1"], ["F3", "P3"])] == ["anterior", "posterior", "global"]


def test_a_channel_stored_upside_down_is_named():
    chosen, (warning,) = choose_leads(from_array(np.zeros((2, 99)), 100, ["M2-C3", "C4-M1"]))
    assert [lead.label for lead in chosen] == ["C4-M1"]
    assert "--channels C3-M2" in warning
