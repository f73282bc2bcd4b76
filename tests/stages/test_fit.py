"""Each remedy that a warning names is followed, and must then give stages that fit."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sleepspin
from sleepspin.analysis.synthetic import SyntheticNight
from sleepspin.night.checking import check_stages
from sleepspin.night.opening import open_night
from sleepspin.settings.options import Options
from sleepspin.stages import classifier
from stages import coded, real_recordings
from tests.stages.nights import NAP, NIGHT, RATE, eeg_of, listed, stages_of, verdict
from tests.support import contents, noise, write, write_edf

EEG, NAP_EEG, SAMPLES = eeg_of(NIGHT), eeg_of(NAP), 30 * RATE
RIGHT_FIT = pytest.approx(0.93, abs=0.05)
YASA = {"W": 0, "N1": 1, "N2": 2, "N3": 3, "REM": 4}
QUICK = ("--method", "martin", "--jobs", 1)


def advice(found):
    assert (found.fits, found.flags) == (False, ["stages do not fit"])
    return found.warnings[0].figures


def test_right_stages_fit_whole_and_in_part():
    whole = verdict(EEG, NIGHT)
    assert (whole.fit, whole.fits, whole.warnings, whole.flags) == (RIGHT_FIT, True, (), [])
    for first in range(0, 400, 100):
        assert verdict(EEG, ["?"] * first + NIGHT[first : first + 70]).fits
    assert verdict(EEG[: 150 * SAMPLES], NIGHT).fits


@pytest.mark.parametrize(("minutes", "seed"), [(10, 0), (20, 1), (30, 2), (60, 3), (240, 4)])
def test_simulated_nights_pass(minutes, seed):
    night = SyntheticNight(60 * minutes, channels=1, rate=100, seed=seed)
    assert verdict(np.hstack(list(night.blocks())), night.stages, 100).fits


@pytest.mark.parametrize("epochs", [4, -10, 120, -240])
def test_a_shift_is_named_with_its_offset(epochs):
    rows = "".join(f"{(epoch + epochs + 240) * 30},30,{stage}\n" for epoch, stage in enumerate(NIGHT))
    path, stages = write_edf("a.edf", {"C3": EEG}, RATE), str(write("hyp.csv", "onset,duration,stage\n" + rows))
    offset = advice(check_stages(open_night(path, Options(hypnogram=stages, hypnogram_offset=-7200))))["offset_s"]
    assert offset == -7200 - 30 * epochs
    assert check_stages(open_night(path, Options(hypnogram=stages, hypnogram_offset=offset))).fit == RIGHT_FIT


@pytest.mark.parametrize("epochs", [10, -10, 120, -120])
def test_a_shift_that_begins_midway_is_placed(epochs):
    def moved(stages, at, by):
        return stages[:at] + ["?"] * by + stages[at:] if by > 0 else stages[: at + by] + stages[at:]

    wrong = moved(NIGHT, 250, epochs)
    said = advice(verdict(EEG, wrong))
    later = said["shift_s"] // 30 * (1 if said["direction"] == "later" else -1)
    assert (said["cause"], later) == ("break", -epochs)
    mended = verdict(EEG, moved(wrong, int(said["from_s"] // 30), later))
    assert (mended.fits, mended.fit) == (True, RIGHT_FIT)


def test_times_that_skip_the_pauses():
    starts = np.r_[0:3000, 3300:7000, 7600 : 30 * len(NIGHT) + 900]
    path = write_edf("a.edf", {"C3": EEG}, RATE, starts=starts)

    def checked(onsets):
        rows = "".join(f"{onset},30,{stage}\n" for onset, stage in zip(onsets, NIGHT[:-20], strict=False))
        return check_stages(open_night(path, Options(hypnogram=str(write("h.csv", "onset,duration,stage\n" + rows)))))

    said = advice(checked(range(0, len(starts), 30)))
    assert (said["cause"], said["gaps_s"]) == ("pauses", 900)
    assert checked(starts[::30]).fits


def test_another_epoch_length():
    twenties = [NAP[int((epoch + 0.5) * 2 / 3)] for epoch in range(84)]
    found = verdict(NAP_EEG, twenties)
    assert (advice(found)["option"], advice(found)["value"], found.gross) == ("epoch-length", 20, True)
    assert verdict(NAP_EEG, twenties, epoch_length=20).fits
    found = verdict(NAP_EEG, NAP, epoch_length=20)
    assert (advice(found)["value"], found.gross) == (30, True)


def test_times_on_a_scale_that_no_option_has():
    rows = "".join(f"{epoch * 30 * 128},{30 * 128},{stage}\n" for epoch, stage in enumerate(NAP))
    with pytest.raises(sleepspin.SleepspinError, match="divided by 128;"):
        sleepspin.detect(NAP_EEG, RATE, hypnogram=write("hyp.csv", "onset_s,duration_s,stage\n" + rows))


@pytest.mark.parametrize(("scheme", "codes"), [("nsrr", YASA), ("yasa", {key: 4 - code for key, code in YASA.items()})])
def test_another_meaning_of_the_codes(scheme, codes):
    lines = [codes[stage] for stage in NIGHT]
    said = advice(verdict(EEG, lines, stage_codes=scheme))
    assert said["option"] == "stage-codes"
    assert verdict(EEG, lines, stage_codes=said["value"].split(" or ")[0]).fit == RIGHT_FIT


def test_swapped_words_are_told_by_their_order():
    swapped = [{"N1": "N3", "N3": "N1"}.get(stage, stage) for stage in NIGHT]
    assert advice(verdict(EEG, swapped))["order"][-2:] == ["N2", "N1"]
    assert verdict(EEG, swapped, stage_codes="N1=N3,N3=N1").fit == RIGHT_FIT


def test_the_second_half_of_a_night_under_the_whole_list():
    half = EEG[240 * SAMPLES :]
    found = verdict(half, NIGHT)
    assert (advice(found)["offset_s"], found.gross) == (-7200, True)
    assert "only a part of the night" in str(found.warnings[0])
    assert verdict(half, NIGHT, hypnogram_offset=-7200).fits


def test_no_cause_is_named_for_another_nights_stages():
    found = verdict(EEG, NIGHT[::-1])
    assert "cause" not in advice(found)
    assert "--" not in str(found.warnings[0])
    assert not found.gross


@pytest.mark.parametrize(
    ("eeg", "stages"),
    [
        (NAP_EEG[: 15 * SAMPLES], NAP[:15]),
        (eeg_of(["N2"] * 60), ["N2"] * 60),
        (noise(1800, RATE), NAP),
        (np.zeros(60 * SAMPLES), NAP),
        (NAP_EEG, ["?"] * 60),
    ],
    ids=["short", "one stage", "steady", "flat", "unscored"],
)
def test_too_little_to_judge_is_said_and_is_no_flag(eeg, stages):
    found = verdict(eeg, stages)
    assert ([each.code for each in found.warnings], found.flags, found.gross) == (["too-little-to-judge"], [], False)


@pytest.mark.parametrize("slope", [0, 1])
def test_a_lead_that_is_loose_through_the_deep_sleep_is_passed_over(slope):
    eeg = EEG.copy()
    eeg[: 170 * SAMPLES] = noise(170 * 30, RATE, slope)
    assert verdict(eeg, NIGHT).fit == pytest.approx(0.9, abs=0.07)


@pytest.mark.parametrize("central", [np.zeros(len(EEG)), eeg_of(NIGHT[::-1])], ids=["dead", "misleading"])
def test_another_lead_stands_in(central):
    assert verdict([central, EEG], NIGHT, labels=["Cz", "F3"]).fits
    assert advice(verdict([central, EEG], NIGHT[20:], labels=["Cz", "F3"]))["offset_s"] == 600


def test_automatic_stages_get_a_figure_and_no_flag(monkeypatch):
    monkeypatch.setattr(classifier, "_predicted", lambda _: NAP[20:] + NAP[:20])
    found = check_stages(open_night(write_edf("a.edf", {"C3": NAP_EEG}, RATE), Options(hypnogram="auto")))
    assert found.fit < 0.2
    assert (found.warnings, found.gross) == ((), False)


def test_the_flag_and_the_figure_reach_the_cohort_and_inspect_agrees(cli):
    path, stages = write_edf("a.edf", {"C3": NAP_EEG}, RATE), listed(NAP[10:])
    ran = cli("detect", path, "--hypnogram", stages, *QUICK)
    cli("summarize")
    row = pd.read_csv("sleepspin-out/cohort.csv").iloc[0]
    assert "stages do not fit" in row["flags"]
    seen = cli("inspect", stages, "--recording", path, "--json").json
    assert (seen["stages"]["fits"], seen["stages"]["stage_fit"]) == (False, row["stage_fit"])
    assert seen["warnings"][-1].endswith("--hypnogram-offset 300")
    assert seen["warnings"][-1] in ran.err
    assert "they fit the EEG" in cli("inspect", path, stages, "--hypnogram-offset", 300).out


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        (("--epoch-length", 3840), "with --epoch-length 30"),
        (("--hypnogram-offset", 7200), "--hypnogram-offset 0"),
        (("--exclude", "8-55"), "the exclusions leave nothing"),
    ],
)
def test_a_gross_mismatch_fails_and_keeps_the_earlier_result(cli, wrong, cause):
    command = ("detect", write_edf("a.edf", {"C3": NAP_EEG}, RATE), "--hypnogram", listed(NAP), *QUICK)
    cli(*command)
    earlier = contents(Path("sleepspin-out"), "a.martin.*.csv")
    assert cause in cli(*command, *wrong, status=1).err
    assert earlier
    assert contents(Path("sleepspin-out"), "a.martin.*.csv") == earlier
    cli(*command, *wrong, "--allow-mismatch")
    assert contents(Path("sleepspin-out"), "a.martin.*.csv") != earlier


def test_inspect_fails_on_a_gross_mismatch(cli):
    path = write_edf("a.edf", {"C3": NAP_EEG}, RATE)
    assert "--epoch-length 30" in cli("inspect", path, listed(NAP), "--epoch-length", 60, status=1).err


def test_a_nap_without_n2_is_a_true_zero():
    stages = stages_of("W 25, N1 6, W 20, N1 9")
    assert sleepspin.detect(eeg_of(stages), RATE, hypnogram=stages, method="martin").empty


@pytest.mark.parametrize("number", [1, 2, 3, 4, 7])
def test_the_dreams_excerpts(data, number):
    recording, published = data / f"dreams/excerpt{number}.edf", data / f"dreams/Hypnogram_excerpt{number}.txt"
    found = check_stages(open_night(recording, Options(hypnogram=str(published))))
    if number == 7:
        assert "cause" not in advice(found)
        return
    assert found.fits
    assert found.fit > 0.6
    reverse = listed(5 - int(code) for code in published.read_text().split()[1:])
    assert check_stages(open_night(recording, Options(hypnogram=reverse, stage_codes="dreams"))).fits is False


def test_a_real_night_is_put_back_in_its_place(data):
    for offset in (300, -720, 1800):
        options = Options(hypnogram=str(data / "staged/dynamo-hyp.csv"), hypnogram_offset=offset)
        assert advice(check_stages(open_night(data / "staged/dynamo.edf", options)))["offset_s"] == 0


def test_real_codes_that_are_read_one_stage_too_deep_are_flagged(data):
    night = real_recordings(data)[-1]
    found = verdict(night.eeg.ravel(), coded(night.stages, "ucddb"), rate=100, stage_codes="nsrr")
    assert found.fits is False
