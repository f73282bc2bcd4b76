"""Earlier releases' events stay within reach. release-N.csv holds what each found in its stored synthetic night."""

import json
from pathlib import Path

import pandas as pd
import pytest
from msgspec import to_builtins

import sleepspin
from sleepspin.io.config import read_config
from sleepspin.methods.registry import METHODS
from sleepspin.methods.releases import RELEASES
from sleepspin.settings.configuring import choose_detectors
from tests.support import ROOT, write

STORED = ROOT / "tests/stored/format-1"
FOLDERS = {"0.1": STORED, "0.2": STORED.with_name("format-2")}
EARLIER = {release: pd.read_csv(Path(__file__).with_name(f"release-{release}.csv")) for release in FOLDERS}
LAST_DEFAULTS = STORED.with_name("format-3") / "defaults.json"
FIGURES = ["onset", "duration", "amplitude_uv", "frequency_hz"]


def assert_as_earlier(run, figures=FIGURES, release="0.1", **options):
    events = sleepspin.detect(FOLDERS[release] / "night.edf", jobs=1, **options)
    earlier = EARLIER[release][EARLIER[release]["run"] == run]
    assert events[["event", "channel"]].to_numpy().tolist() == earlier[["event", "channel"]].to_numpy().tolist()
    # Another processor may round a crossing to the next sample.
    assert events[figures].to_numpy() == pytest.approx(earlier[figures].to_numpy(), abs=0.021)


@pytest.mark.parametrize("release", FOLDERS)
@pytest.mark.parametrize("method", [run for run in EARLIER["0.1"]["run"].unique() if " " not in run])
def test_the_preset_gives_the_earlier_events(method, release):
    assert_as_earlier(method, release=release, method=method, config=f"release-{release}")


@pytest.mark.parametrize(("release", "method"), [("0.1", "auto"), ("0.2", "mcsleep")])
def test_the_defaults_do_not(release, method):
    with pytest.raises(AssertionError):
        assert_as_earlier(method, release=release, method=method)


@pytest.mark.parametrize("method", json.loads(LAST_DEFAULTS.read_text()))
def test_a_default_changes_only_with_the_version_and_stays_within_reach(method):
    version, then = json.loads(LAST_DEFAULTS.read_text())[method].values()
    (now,), (as_then,) = (choose_detectors([method], overrides=given) for given in ({}, {"release": "0.3"}))

    def is_as_then(detector):
        return json.loads(json.dumps(to_builtins(detector.method))).items() >= then.items()

    assert is_as_then(as_then)
    assert is_as_then(now) or now.method.version > version


@pytest.mark.parametrize("method", ["detoks", "mcsleep"])
def test_the_paper_presets_keep_their_times(method):
    assert_as_earlier(f"{method} paper", ["onset", "duration"], method=method, config="paper")


def test_the_release_can_be_set_beside_another_preset():
    assert_as_earlier("mcsleep slow-fast", config="slow-fast", params={"release": 0.1})


@pytest.mark.parametrize("release", FOLDERS)
@pytest.mark.parametrize("name", ["tuned", "dda"])
def test_a_config_that_was_fitted_then_keeps_its_meaning(name, release):
    assert_as_earlier(f"stored {name}", release=release, config=FOLDERS[release] / f"{name}.yaml")


def test_so_does_one_for_a_method_whose_defaults_have_changed(caplog):
    parameters = json.loads((STORED / "night.auto.run.json").read_text())["parameters"]
    head = "".join(line for line in (STORED / "tuned.yaml").read_text().splitlines(True) if line.startswith("#"))
    assert_as_earlier("auto", config=write("tuned.yaml", head + json.dumps({"method": "auto"} | parameters)))
    assert "tuned.yaml: release 0.1 wrote it" in caplog.text


@pytest.mark.parametrize(("folder", "release"), [("format-1", "0.1"), ("format-2", "0.2")])
@pytest.mark.parametrize("name", ["tuned", "dda"])
def test_a_fitted_config_is_known_by_its_release(folder, release, name):
    (detector,) = choose_detectors(config=str(STORED.with_name(folder) / f"{name}.yaml"))
    assert [(said.code, said.figures) for said in detector.notices] == [("earlier-release", {"release": release})]


@pytest.mark.parametrize("method", ["martin", "mcsleep"])
def test_spelling_out_the_first_releases_parameters_does_not_select_it(method):
    (plain,), (first,) = choose_detectors([method]), choose_detectors([method], "release-0.1")
    same = {name: value for name, value in to_builtins(plain.method).items() if value == getattr(first.method, name)}
    assert choose_detectors([method], overrides=same) == [plain]
    assert choose_detectors([method], str(write("mine.yaml", json.dumps(same)))) == [plain]


def test_each_earlier_release_has_a_preset_and_names_real_parameters():
    parameters = {name for kind in METHODS.values() for name in kind.__struct_fields__}
    for release in RELEASES[1:]:
        assert str(read_config(f"release-{release.name}")[0]["release"]) == release.name
        assert {key.rpartition(".")[2] for key in release.earlier} <= parameters
