"""All that follows from the options' declarations."""

import inspect
import json
import subprocess
import sys
from pathlib import Path

import msgspec
import numpy as np
import pandas as pd
import pytest

import sleepspin
from sleepspin.api.arguments import DetectArguments
from sleepspin.batch import reruns
from sleepspin.cli import cli as commands
from sleepspin.settings.configuring import choose_detectors
from sleepspin.settings.declaring import declared
from sleepspin.settings.options import MethodOptions, Options
from tests.support import ROOT, cohort, contents, eeg, write, write_edf


def test_python_takes_each_option_of_detect_and_no_other():
    options = declared(Options) | declared(MethodOptions)
    names = {name for name, option in options.items() if "detect" in option.commands} | {"out", "jobs"}
    assert set(DetectArguments.__annotations__) == names
    assert set(inspect.signature(sleepspin.detect).parameters) == names | {"recording", "rate", "tables"}
    with pytest.raises(TypeError, match="methd"):
        sleepspin.detect(eeg(), 100, methd="auto")


def test_a_users_type_checker_rejects_misspelt_and_mistyped_arguments():
    calls = [
        'detect("n.edf", method="auto")',
        'detect("n.edf", methd="auto")',
        'detect("n.edf", invert="no")',
        "detcet",
    ]
    write("use.py", "import sleepspin\n" + "".join(f"sleepspin.{call}\n" for call in calls))
    command = [sys.executable, "-m", "mypy", Path("use.py").absolute(), "--follow-imports=silent"]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert {line.split("use.py:")[1][0] for line in said.splitlines() if ": error:" in line} == {"3", "4", "5"}


def test_describe_has_all_of_detects_options_but_the_methods():
    detect, describe = ({option.name for option in commands.commands[name].params} for name in ("detect", "describe"))
    assert detect - describe == {*declared(MethodOptions), "save_trace", "save_components"}


def test_an_option_added_later_redoes_nothing_at_its_default(monkeypatch):
    (detector,) = choose_detectors()
    before = reruns.settings_digest(detector, Options(invert=True))
    later = msgspec.defstruct("Later", [("added", int, 3)], bases=(Options,), frozen=True, kw_only=True)
    monkeypatch.setattr(reruns, "Options", later)
    assert reruns.settings_digest(detector, later(invert=True)) == before
    assert reruns.settings_digest(detector, later(invert=True, added=4)) != before


def test_numpy_numbers_in_a_list_are_numbers():
    plain, numpy = (
        sleepspin.detect(eeg(), 100, params={"band": band}) for band in ([11.0, 15.0], [np.float64(11), np.float32(15)])
    )
    pd.testing.assert_frame_equal(plain, numpy)


@pytest.mark.parametrize(
    ("column", "cell", "arguments"),
    [
        ("option:exclude", "2-3;nights/bad.csv", ["--exclude", "2-3", "--exclude", "nights/bad.csv"]),
        ("option:epochs", "1-3", ["--epochs", "1-3"]),
        ("Option: Sensitivity", '"0,2"', ["--sensitivity", "0.2"]),
        ("option:set", "min_duration=1.2", ["--set", "min_duration=1.2"]),
        ("option:config", "release-0.1", ["--config", "release-0.1"]),
        ("option:coupling", "yes", ["--coupling"]),
    ],
)
def test_a_column_does_what_its_option_does_for_its_own_night(cli, column, cell, arguments):
    first, second = cohort("nights", 2, seconds=240)
    write("nights/bad.csv", "onset,duration\n100,60\n")
    write("study.csv", f"recording,{column}\n{first},{cell}\n{second},\n")
    cli("detect", "study.csv", "--out", "listed", "--jobs", 1)
    cli("detect", first, second, "--out", "plain", "--jobs", 1)
    cli("detect", first, *arguments, "--out", "typed", "--jobs", 1)
    listed, plain, typed = map(contents, ("listed", "plain", "typed"))
    assert listed == plain | typed != plain
    assert not any("option" in name.lower() for name in sleepspin.summarize("listed"))


def test_a_labs_own_columns_stay_text_and_it_is_told(cli):
    first, second = cohort("nights", 2)
    write("study.csv", f"subject,recording,epochs,expert,возраст\n11,{first},1,AB,40\n#12,{second},1,CD,50\n")
    ran = cli("detect", "study.csv", "--jobs", 1, "--status", "-")
    assert "call it option:epochs" in ran.err
    assert "line 3 starts with #" in ran.err
    assert {"manifest-comment", "manifest-column-is-text"} <= {said["code"] for said in ran.json["notices"]}
    assert sleepspin.summarize().loc[0, ["expert", "epochs"]].tolist() == ["AB", "1"]
    assert "column возраст is called x " in cli("summarize", "--wide").err


def test_a_wrong_cell_fails_its_own_night_and_a_wrong_column_the_manifest(cli):
    first, second = cohort("nights", 2)
    write("study.csv", f"recording,option:sensitivity\n{first},much\n{second},1\n")
    failed, done = cli("detect", "study.csv", "--jobs", 1, "--status", "-", status=1).lines
    assert ("--sensitivity: 'much' is not a number" in failed["reason"], done["status"]) == (True, "done")
    write("study.csv", f"recording,option:sensitivty\n{first},2\n")
    assert "did you mean 'sensitivity'" in cli("detect", "study.csv", status=1).err


def test_codes_and_figures_reach_the_status_and_the_record_and_strict_heeds_flags(cli):
    hum = 60 * np.sin(2 * np.pi * 50 * np.arange(120 * 256) / 256)
    write_edf("n.edf", {"C3": eeg(rate=256), "C4": eeg(rate=256) + hum}, 256)
    done, again = (cli("detect", "n.edf", "--out", ".", "--jobs", 1, "--status", "-").json for _ in range(2))
    assert done["notices"] == again["notices"] == json.loads(Path("n.auto.run.json").read_text())["notices"]
    (mains,) = (said for said in done["notices"] if said["code"] == "mains")
    assert (mains["channels"], mains["figures"]) == (["C4"], {"mains_uv": pytest.approx(60 / 2**0.5, rel=0.05)})
    assert mains["text"] in done["warnings"]
    assert "mains" in again["flag_codes"]
    assert "mains on C4" in cli("detect", "n.edf", "--out", ".", "--strict", "--quiet", status=1).err
    cli("detect", "n.edf", "--channels", "C3", "--strict", "--jobs", 1)
