import shutil

import pytest

from tests.support import ROOT, eeg, write_edf

GOLD = ROOT / "tests/stored/format-3/night-gold.csv"


@pytest.mark.parametrize(
    "command", [("evaluate", "--gold"), ("describe", "night.edf", "--events"), ("tune", "night.edf", "--gold")]
)
def test_another_night_s_blind_file_is_refused(cli, command):
    write_edf("night.edf", {"EEG C3-M2": eeg(300)})
    cli("detect", "night.edf", "--jobs", 1)
    assert "scored on another recording than night.edf" in cli(*command, GOLD, status=1).err


def test_it_serves_its_own_night_under_any_name(cli):
    shutil.copy(ROOT / "tests/stored/format-2/night.edf", "renamed.edf")
    assert "1 spindle" in cli("describe", "renamed.edf", "--events", GOLD, "--jobs", 1).err
