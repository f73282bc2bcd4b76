import subprocess
import sys
from pathlib import Path

import pytest

from sleepspin.cli import cli as group
from sleepspin.methods.registry import EVERYTHING, METHODS
from sleepspin.settings.configuring import choose_detectors
from sleepspin.settings.values import parameters
from tests.support import ROOT, eeg, noise, write, write_edf


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "sleepspin", "--help"]
    imported = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, check=True).stderr
    assert "click" in imported
    assert not any(name in imported for name in ("numba", "scipy", "pandas", "numpy"))


@pytest.mark.parametrize("command", [[], *([name] for name in group.commands)])
def test_every_help_has_an_example(cli, command):
    assert f"  sleepspin {' '.join(command)}" in cli(*command, "--help").out.partition("Example")[2]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.edf"], "missing.edf: no such file"),
        (["empty.edf"], "empty.edf: the file is empty"),
        (["text.edf"], "text.edf: not an EDF"),
        (["a.edf", "--channels", "Pz"], "a.edf: no channel 'Pz'; --channels takes C3, ECG"),
        (["slow.edf"], "slow.edf: C3 has a sampling rate of 25 Hz, too low"),
        (["a.edf", "--hypnogram", "missing.txt"], "missing.txt: no such file"),
        (["a.edf", "--stages", "N2"], "give --hypnogram"),
        (["a.edf", "--epochs", "9"], "the recording has 4"),
    ],
)
def test_bad_input_gives_one_line_and_no_output(cli, arguments, cause):
    write("empty.edf", "")
    write("text.edf", "onset,duration\n" * 50)
    write_edf("a.edf", {"C3": eeg(), "ECG": eeg()})
    write_edf("slow.edf", {"C3": noise(60, 25)}, 25)
    (line,) = cli("detect", *arguments, status=1).err.splitlines()
    assert cause in line
    assert not Path("sleepspin-out").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--method", "mcslep"], "did you mean 'mcsleep'"),
        (["--set", "lambda3=1"], "parameter 'lambda3'"),
        *((["--set", f"threshold={value}"], "parameter threshold") for value in ("-1", "high", ".nan", "0,5", "1:30")),
        (["--set", "band=16,11"], "band"),
        (["--set", "dda.threshold=1"], "'dda' is not run"),
        (["--config", "papr"], "presets are paper, release-0.1, release-0.2, slow-fast"),
        (["--config", "paper"], "give --method"),
        (["--config", "tag.yaml"], "tags are refused"),
        (["--config", "flood.yaml"], "aliases"),
        (["--config", "twice.yaml"], "line 2: 'mu' is set twice"),
        (["--stages", "N5"], "stage 'N5'"),
        (["--shard", "0/2"], "count from 1"),
        (["--method", "dda", "--save-components"], "no components"),
    ],
)
def test_wrong_usage_is_named(cli, arguments, cause):
    write("tag.yaml", "mu: !!python/name:os.getcwd")
    write("flood.yaml", "a: &a [1]\nb: [" + "*a," * 50 + "]")
    write("twice.yaml", "mu: 1\nmu: 2")
    assert cause in cli("detect", "a.edf", *arguments, status=2).err


def test_set_beats_a_section_which_beats_the_top_level():
    config = write(
        "a.yaml", "method: [dda, samc]\nthreshold: 0.7\nmin_duration: 0.2\ndda:\n  threshold: 2e0\n", "utf-16"
    )
    dda, samc = (one.method for one in choose_detectors((), str(config), dict(parameters(["samc.min_duration=0.6"]))))
    assert (dda.threshold, dda.min_duration, samc.threshold, samc.min_duration) == (2, 0.2, 0.7, 0.6)


def test_a_config_may_name_its_method_in_capitals():
    config = write("a.yaml", "method: AUTO\npreprocess: Dual-BPD\n")
    (detector,) = choose_detectors((), str(config))
    assert (detector.method.name, detector.preprocess.name) == ("auto", "dual-bpd")


def test_the_paper_preset_covers_every_published_method():
    detectors = choose_detectors(
        [name for name in METHODS if name not in ("auto", "sumo")], "paper", preprocess="dual-bpd"
    )
    assert [one.method.working_rate(256) for one in detectors[:3]] == [256] * 3
    assert detectors[0].preprocess.overlap == 16


def test_methods_lists_parameters_and_citations(cli):
    listed = cli("methods", "--json").json
    assert [one["name"] for one in listed] == list(EVERYTHING)
    assert all(one["citation"] and all(own["meaning"] for own in one["parameters"].values()) for one in listed)
    assert "lambda2" in cli("methods", "mcsleep").out


def test_inspect(cli):
    path = write_edf(
        "a.edf", {"C3": eeg(), "EOG L": eeg()}, starts=[*range(60), *range(70, 130)], notes=[(0, 60, "Sleep stage 2")]
    )
    seen = cli("inspect", path, "--json").json
    assert (seen["format"], seen["gaps"], seen["analysed"]) == ("EDF+D", [[60, 70]], ["C3"])
    assert seen["stages"]["minutes"] == {"N2": 1}
    assert "Patientname" not in cli("inspect", path).out
    assert "2 spindle" in cli("inspect", write("gold.csv", "onset,duration,type\n1,1,spindle\n5,1,Spindle\n")).out
    assert "--stage-codes" in cli("inspect", write("hyp.txt", "0\n2\n4\n"), status=1).err


def test_simulate_is_seeded_and_replaces_nothing_unasked(cli):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        cli("simulate", f"{name}.edf", "--minutes", 2, "--seed", seed)
    assert Path("a.edf").read_bytes() == Path("b.edf").read_bytes() != Path("c.edf").read_bytes()
    assert "--force" in cli("simulate", "a.edf", status=1).err
