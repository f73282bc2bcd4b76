"""Release 0.1's events stay within reach. release-0.1.csv holds what it found in the stored synthetic night."""

import json
from pathlib import Path

import pandas as pd
import pytest

import sleepspin
from tests.support import ROOT, write

STORED = ROOT / "tests/stored/format-1"
EARLIER = pd.read_csv(Path(__file__).with_name("release-0.1.csv"))
FIGURES = ["onset", "duration", "amplitude_uv", "frequency_hz"]


def assert_as_earlier(run, figures=FIGURES, **options):
    events, earlier = sleepspin.detect(STORED / "night.edf", jobs=1, **options), EARLIER[EARLIER["run"] == run]
    assert events[["event", "channel"]].to_numpy().tolist() == earlier[["event", "channel"]].to_numpy().tolist()
    # Another processor may round a crossing to the next sample.
    assert events[figures].to_numpy() == pytest.approx(earlier[figures].to_numpy(), abs=0.021)


@pytest.mark.parametrize("method", [run for run in EARLIER["run"].unique() if " " not in run])
def test_the_preset_gives_the_earlier_events(method):
    assert_as_earlier(method, method=method, config="release-0.1")


def test_the_defaults_do_not():
    with pytest.raises(AssertionError):
        assert_as_earlier("auto")


@pytest.mark.parametrize("method", ["detoks", "mcsleep"])
def test_the_paper_presets_keep_their_times(method):
    assert_as_earlier(f"{method} paper", ["onset", "duration"], method=method, config="paper")


def test_the_release_can_be_set_beside_another_preset():
    assert_as_earlier("mcsleep slow-fast", config="slow-fast", params={"release": 0.1})


@pytest.mark.parametrize("name", ["tuned", "dda"])
def test_a_config_that_was_fitted_then_keeps_its_meaning(name):
    assert_as_earlier(f"stored {name}", config=STORED / f"{name}.yaml")


def test_so_does_one_for_a_method_whose_defaults_have_changed():
    parameters = json.loads((STORED / "night.auto.run.json").read_text())["parameters"]
    assert_as_earlier("auto", config=write("tuned.yaml", json.dumps({"method": "auto"} | parameters)))
