import numpy as np
import pytest

import sleepspin
from sleepspin.core.electrodes import extent, most_central, position, positions
from sleepspin.core.errors import SleepspinError
from sleepspin.core.montage import choose_leads
from sleepspin.core.recording import from_array
from tests.support import eeg, write_edf


def leads(labels, *names, **options):
    return choose_leads(from_array(np.zeros((len(labels), 999)), 100, labels), names, **options)[0]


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
    assert "--channels C3-M2" in str(warning)


BIOSEMI = [f"{bank}{number}" for bank in "ABCD" for number in range(1, 33)]
EGI = [f"E{number}" for number in range(1, 257)]
NUMBERED = [f"EEG {number:03}" for number in range(1, 257)]
SPARE = [f"EEG {number}" for number in range(21, 41)]


def choice(labels, *names):
    chosen, warnings = choose_leads(from_array(np.zeros((len(labels), 999)), 100, labels), names)
    return [lead.label for lead in chosen], " | ".join(map(str, warnings))


@pytest.mark.parametrize(
    ("eeg", "passed_over", "silently"),
    [
        (["EEG C3-M2"], ["EEG Chin1-Chin2", "EEG E1", "EEG E2", "EEG Chest", "EEG RESP1-REF"], ["SpO2"]),
        (["EEG C3-M2"], ["EEG LLeg1-RLeg", "EEG Spare", "EEG X1-REF", "EEG Press", "EEG EKG1-REF"], []),
        (["EEG C3-M2"], SPARE[:1], ["Sp O2", "Pulse O2", "C3 Impedance", "LOC-Fpz", "Menton"]),
        (["C3-M2", "C4-M1"], ["C3", "C4"], ["M1", "M2", "E1-M2", "1-F"]),
        (["C3", "C3-P3"], [], []),
        (["PSG_O1", "PSG C3-M2", "Ch3 F4", "3: Cz", "EEG1_F3", "BN-Fp1"], ["HB_1"], ["PSG_EOG", "PSG_E1", "PSG_A2"]),
        (["EEG", "EEG(sec)", "EEG 1", "EEG 2", "C4"], [], ["EMG", "REF_EEG REF_EEG"]),
        (["EEG left", "EEG right"], ["EEG chin"], []),
        (["Cz", "FCC3h", "AFp1"], [], []),
        (BIOSEMI, ["EXG1"], ["Status"]),
        (BIOSEMI[:32], [], []),
        (EGI, [], ["ECG"]),
        ([*EGI[1:128:2], "Cz"], [], ["VREF"]),
        ([*NUMBERED, "Cz"], [], []),
        ([f"Ch{number}" for number in range(1, 33)], [], []),
    ],
)
def test_the_default_choice_and_what_is_said_of_the_rest(eeg, passed_over, silently):
    chosen, said = choice([*passed_over, *eeg, *silently])
    assert chosen == eeg
    assert all(label in said for label in passed_over)
    assert not any(label in said for label in silently)
    assert bool(said) == bool(passed_over)


def test_a_headboxs_spare_inputs_are_no_net():
    assert choice(["EEG C3-M2", *SPARE])[0] == ["EEG C3-M2"]


@pytest.mark.parametrize("twin", ["POL $A2", "POL A2"])
def test_a_derivation_takes_the_electrode_and_not_its_namesake(twin):
    assert dict(leads([twin, "EEG C3-Ref", "EEG A2-Ref"], "C3-A2")[0].terms) == {1: 1, 2: -1}


def test_a_site_is_found_behind_any_prefix():
    assert choice(["PSG_O1", "PSG_C3"], "O1")[0] == ["PSG_O1"]
    assert dict(leads(["PSG_O1", "PSG_A2"], "O1-M2")[0].terms) == {0: 1, 1: -1}


CLINICAL = ["EEG F3-M2", "EEG C3-A2", "EEG C4-M1", "EEG O1-M2", "ECG"]


@pytest.mark.parametrize(
    ("labels", "pattern", "expected"),
    [
        (CLINICAL, "ALL", CLINICAL),
        (CLINICAL, "c*", CLINICAL[1:3]),
        (CLINICAL, "*-M2", ["EEG F3-M2", "EEG C3-A2", "EEG O1-M2"]),
        (CLINICAL, "[FC]3,C?", CLINICAL[:3]),
        (CLINICAL, "#2-4", CLINICAL[1:4]),
        (CLINICAL, "F3..C4", CLINICAL[:3]),
        (EGI[::-1], "E9..E11", ["E11", "E10", "E9"]),
        (EGI, "E1-64", EGI[:64]),
        (BIOSEMI, "A31..B2", ["A31", "A32", "B1", "B2"]),
        (NUMBERED, "EEG 001..EEG 016", NUMBERED[:16]),
        (NUMBERED, "1-16", NUMBERED[:16]),
        (NUMBERED, "EEG 00*", NUMBERED[:9]),
        (["C3..", "C4..", "all", "1-2"], "C3..,all,1-2", ["C3..", "all", "1-2"]),
    ],
)
def test_patterns(labels, pattern, expected):
    assert choice(labels, pattern)[0] == expected


@pytest.mark.parametrize("pattern", ["P*", "#2-9", "4-2", "F3..Pz", "E1..E4"])
def test_a_pattern_that_fits_nothing_is_refused(pattern):
    with pytest.raises(SleepspinError, match=r"range|matches no"):
        choice(CLINICAL, pattern)


def test_what_a_pattern_may_not_have_meant_is_said():
    assert "do not look like scalp EEG: ECG" in choice(CLINICAL, "all")[1]
    chosen, said = choice(EGI, "E1-E64")
    assert chosen == ["E1-E64"]
    assert "E1..E64" in said


def test_a_nets_a2_is_no_mastoid():
    assert dict(leads([*BIOSEMI, "M2"], "C3-M2")[0].terms) == {66: 1, 128: -1}
    assert dict(leads(BIOSEMI, "C3-A2")[0].terms) == {66: 1, 1: -1}
    for name in ("C3-M2", "M2"):
        with pytest.raises(SleepspinError, match="no channel"):
            leads(BIOSEMI, name)


def test_a_nets_numbers_are_no_places():
    assert not any(positions(BIOSEMI))
    assert most_central([*EGI, "Cz"]) == 256
    assert position("C1")[0] < position("C1h")[0] < 0


def test_all_passes_over_what_cannot_be_analysed():
    signals = {"left": eeg(), "SpO2": eeg(), "belt": eeg(rate=10)}
    path = write_edf("n.edf", signals, [100, 100, 10], fields={"unit": ["uV", "%", "uV"]})
    events = sleepspin.detect(path, channels="all", jobs=1)
    assert events.attrs["channels"] == ["left"]
    assert all(label in " ".join(events.attrs["warnings"]) for label in ("SpO2", "belt"))
