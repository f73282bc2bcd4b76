from pathlib import Path

import mne
import numpy as np
import pytest

import faults
import sleepspin
from sleepspin.core.contacts import are_contacts
from sleepspin.core.electrodes import positions
from sleepspin.core.montage import choose_leads
from sleepspin.core.recording import from_array
from sleepspin.io.recordings.formats import files_of, open_recording
from tests.io.recordings.writers import as_raw
from tests.support import eeg, write, write_edf


def rows(form="{}{}", **counts):
    return [form.format(shaft, number) for shaft, count in counts.items() for number in range(1, count + 1)]


TEN_TWENTY = [
    "Fp1",
    "Fp2",
    "F7",
    "F3",
    "Fz",
    "F4",
    "F8",
    "T3",
    "C3",
    "Cz",
    "C4",
    "T4",
    "T5",
    "P3",
    "Pz",
    "P4",
    "T6",
    "O1",
    "O2",
    "T1",
    "T2",
]


@pytest.mark.parametrize(
    ("contacts", "others"),
    [
        (rows(A=8, B=8, C=8), ["ECG", "EOG1", "EOG2"]),
        (rows(C=8), []),
        (rows(A=18, B=16, C=6, E=12, F=10, T=5), ["Fz", "Cz", *rows(DC=8, EMG=4)]),
        (rows("EEG {}'{}-Ref", A=12, TB=10), []),
        (rows("POL {}{:02}", LAH=8, LAT=8, ACC=8, RA=3), rows("POL {}{:02}", DC=16)),
        ([f"LA{number}-LA{number + 1}" for number in range(1, 8)], []),
        (rows(G=64, AST=4), []),
        (rows(LHIP=8), [*TEN_TWENTY, "A1", "A2"]),
        (["SEEG C3", "ECoG P4"], ["C4"]),
        ([], rows(A=32, B=32, C=32, D=32, EXG=8)),
        ([], rows(A=16)),
        ([], [*rows(A=8), "Status"]),
        ([], rows(E=257)),
        ([], rows(E=16)),
        ([], rows(L=8, R=8)),
        ([], rows(Z=8, L=14, R=14, LA=5, RA=5)),
        ([], [*rows(C=6), "Cz"]),
        ([], [*TEN_TWENTY, *rows(X=8, E=4, Chin=4, Input=8, DIF=4), *rows(C=64)[40:]]),
        ([], [f"PSG_{label}" for label in TEN_TWENTY]),
        *(
            ([], mne.channels.make_standard_montage(name).ch_names)
            for name in ("brainproducts-RNP-BA-128", "easycap-M1")
        ),
    ],
)
def test_rows_of_contacts_are_told_from_the_scalp(contacts, others):
    labels = contacts + others
    assert [label for label, is_one in zip(labels, are_contacts(labels), strict=True) if is_one] == contacts


def chosen(recording, *names):
    leads, warnings = choose_leads(recording, names)
    return {lead.label: lead.intracranial for lead in leads}, [warning.code for warning in warnings]


def array(labels):
    return from_array(np.zeros((len(labels), 999)), 100, labels)


def test_contacts_are_analysed_unless_there_is_scalp_eeg():
    depth = rows(A=8, C=8)
    assert chosen(array([*depth, "ECG"])) == (dict.fromkeys(depth, True), ["intracranial"])
    assert not any(positions(depth))
    assert chosen(array([*depth, "Cz"])) == ({"Cz": False}, ["contacts-passed-over"])
    assert chosen(array([*depth, "Cz"]), "C3-C4", "Cz") == ({"C3-C4": True, "Cz": False}, ["intracranial"])


def test_mnes_types_overrule_the_labels():
    as_raw({"C3": eeg(), "C4": eeg(), "deep": eeg()}, kinds=["seeg", "ecog", "dbs"]).save("a_raw.fif", verbose="error")
    assert chosen(open_recording(Path("a_raw.fif"))[0])[0] == {"C3": True, "C4": True, "deep": True}


def test_bids_types_overrule_the_labels():
    path = write_edf("sub-1_task-sleep_ieeg.edf", {"C3": eeg(), "C4": eeg(), "A1": eeg()})
    table = write("sub-1_task-sleep_channels.tsv", "name\ttype\tstatus\nC3\tSEEG\tgood\nC4\tSEEG\tbad\nA1\tECOG\tn/a\n")
    assert chosen(open_recording(path)[0]) == ({"C3": True, "A1": True}, ["marked-bad", "intracranial"])
    assert files_of(path) == [path, table]

    path = write_edf("sub-2_eeg.edf", dict.fromkeys(rows(A=4), eeg()))
    write("sub-2_channels.tsv", "name\ttype\n" + "".join(f"{label}\tEEG\n" for label in rows(A=4)))
    assert chosen(open_recording(path)[0])[0] == dict.fromkeys(rows(A=4), False)
    assert files_of(path) == [path]


def test_contacts_are_not_held_to_the_scalps_size_or_sign():
    heart = faults.synthetic_ecg(12_000, 100)

    def analysed(labels):
        signals = [gain * (eeg() + 3 * heart) for gain in (1, 10, 40, 3000)] + [500 * heart]
        tables = sleepspin.detect(as_raw(dict(zip([*labels, "ECG"], signals, strict=True))), tables=True)
        summary = tables["summary"].query("event == 'spindle' and stage == 'all'")
        return summary["count"].tolist(), [said["code"] for said in tables["events"].attrs["notices"]]

    counts, codes = analysed(rows(LA=4))
    assert counts == [12, 12, 12, 0]
    assert {*codes} & {"intracranial", "unusual-amplitude", "ecg"} == {"intracranial"}
    counts, codes = analysed(["F3", "F4", "C3", "C4"])
    assert counts == [12, 12, 0, 0]
    assert {"unusual-amplitude", "ecg"} <= {*codes}
