"""What the page draws, read from the screen's pixels."""

import io

import numpy as np
import pytest
from matplotlib.image import imread

from sleepspin.analysis.features import passband
from sleepspin.core.events import SIGMA, SPINDLE
from sleepspin.dsp.trace import Signal
from tests.support import eeg, noise, write_edf


def test_a_wave_is_drawn_at_its_time_size_and_sign(cli, review):
    seconds = np.arange(60 * 256) / 256
    wave = np.where(np.abs(seconds - 40) < 5, 50 * np.sin(2 * np.pi * seconds), noise(60, 256))
    write_edf("night.edf", {"C3": wave}, rate=256)
    cli("detect", "night.edf", "--jobs", 1)
    scorer = review()
    scorer.press("End")

    def drawn_microvolts_downwards(time, half_lane_microvolts):
        x, middle = scorer.point(time, "C3")
        height = scorer.tab.evaluate("laneLayout()[0].height")
        strip = {"x": round(x), "y": round(middle - height / 2), "width": 1, "height": round(height)}
        darkest = imread(io.BytesIO(scorer.tab.screenshot(clip=strip)))[:, 0, :3].sum(axis=1).argmin()
        return (darkest / height - 0.5) * 2 * half_lane_microvolts

    assert drawn_microvolts_downwards(40.25, 100) == pytest.approx(50, abs=3)
    scorer.press("i +")
    assert scorer.text("scale") == "±75 µV"
    assert drawn_microvolts_downwards(40.25, 75) == pytest.approx(-50, abs=3)
    assert drawn_microvolts_downwards(40.75, 75) == pytest.approx(50, abs=3)


@pytest.mark.usefixtures("detect")
def test_the_sigma_band_is_the_one_that_spindles_are_measured_in(review):
    shown = review().tab.evaluate("Array.from(sigmaSamples('C3-M2', 2000, 2000))")
    expected = Signal(eeg(240, seed=2), 100).filtered(passband(SPINDLE, SIGMA)).values[2000:4000]
    assert np.abs(expected).max() > 25
    assert shown == pytest.approx(expected, abs=0.3)


@pytest.mark.usefixtures("detect")
def test_paging_shows_the_clock_and_the_stage(review):
    scorer = review()
    assert scorer.text("place") == "23:59:00 · N2"
    scorer.press("ArrowRight ArrowRight")
    assert (scorer.epoch, scorer.text("place")) == (3, "00:00:00 · N2")
    scorer.go_to(130)
    scorer.press("1 1 ArrowRight")
    assert (scorer.text("page-length"), scorer.text("place")) == ("10 s", "00:01:10 · N3")
    overview = scorer.tab.locator("#overview")
    overview.click(position={"x": overview.bounding_box()["width"] - 20, "y": 30})
    scorer.press("ArrowRight")
    assert (scorer.epoch, scorer.text("place")) == (8, "00:02:50 · W")


@pytest.mark.usefixtures("detect")
@pytest.mark.parametrize("arguments", [(), ("--blind", 2)], ids=["correcting", "blind"])
def test_no_key_has_two_meanings_and_each_is_listed(review, arguments):
    scorer = review(*arguments)
    keys = scorer.tab.evaluate("Object.values(COMMANDS).map((command) => command.keys)")
    assert len({key for own in keys for key in own}) == sum(map(len, keys))
    scorer.press("?")
    assert scorer.tab.locator("#help dt kbd:first-child").all_inner_texts() == [own[0] for own in keys]
