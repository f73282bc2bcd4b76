"""Seeded rounds of everything that a scorer does, after each of which the page, events.csv and a plain list agree.

SLEEPSPIN_TEST_ROUNDS sets how many seeds are tried in each browser.
"""

import os
import random
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import sleepspin
from tests.report.review.firefox import FirefoxScorer, running_firefox
from tests.support import eeg, write_edf

EVENTS = Path("sleepspin-out/night.auto.events.csv")
SEEDS = range(1, 1 + int(os.environ.get("SLEEPSPIN_TEST_ROUNDS", "1")))
STEPS = 30
# A pixel is 0.03 s.
NEARLY = 0.07
# An event that is moved back to within 2 ms of its detection counts as unmoved.
SAME_EDGE = 0.0025


class Model:
    """A spindle is known by its place: detections lie at 5 s, 15 s and so on, and marks are added at 10 s, 20 s ...

    `shown` and `applied` have the edges of the spindles that should be on the page and in the result.
    """

    def __init__(self, cli, review, seed):
        self.cli, self.review, self.chance = cli, review, random.Random(seed)
        write_edf("night.edf", {"C3": eeg(60)})
        self.detect()
        self.detected = dict(zip(range(5, 60, 10), in_the_result(), strict=True))
        self.shown, self.applied = dict(self.detected), dict(self.detected)
        self.past, self.future, self.files, self.done = [], [], [], []
        self.scorer = review and review()

    def detect(self, *more):
        return self.cli("detect", "night.edf", "--jobs", 1, *more).err

    def check(self):
        assert in_the_result() == [approx(span, abs=SAME_EDGE) for _, span in sorted(self.applied.items())], self.done
        if self.scorer:
            on_the_page = self.scorer.evaluate(
                "work.marks.filter(isLive).filter(isQueued).map((mark) => [mark.start, mark.end])"
            )
            assert on_the_page == [approx(span, abs=NEARLY) for _, span in sorted(self.shown.items())], self.done
            self.shown = dict(zip(sorted(self.shown), on_the_page, strict=True))

    def moved(self, place, span):
        """By up to twice its length, and never as far as the next place."""
        shift = self.chance.choice([step for step in (-1.5, -0.6, 0.6, 1.5) if abs(span[0] + step - place) <= 1.9])
        return [span[0] + shift, span[1] + shift]

    def on_the_page(self, place, span):
        self.past.append(dict(self.shown))
        self.future.clear()
        self.shown.pop(place, None)
        self.shown |= {place: span} if span else {}

    def select(self, places):
        place = self.chance.choice(sorted(places))
        middle = sum(self.shown.get(place) or self.detected[place]) / 2
        self.scorer.go_to(middle)
        self.scorer.click(middle)
        return place

    def accept(self):
        place = self.select(self.detected)
        self.scorer.press("a")
        self.on_the_page(place, self.shown.get(place, self.detected[place]))

    def reject(self):
        place = self.select({*self.detected, *self.shown})
        self.scorer.press("r")
        self.on_the_page(place, None)

    def clear(self):
        place = self.select({*self.detected, *self.shown})
        if "not yet decided" not in self.scorer.text("selected"):
            self.scorer.press("Delete")
            self.on_the_page(place, self.detected.get(place))

    def move(self):
        if self.shown:
            place = self.select(self.shown)
            span = self.moved(place, self.shown[place])
            self.scorer.drag(sum(self.shown[place]) / 2, sum(span) / 2)
            self.on_the_page(place, span)

    def add(self):
        if free := sorted({10, 20, 40, 50} - {*self.shown}):
            place = self.chance.choice(free)
            self.scorer.go_to(place)
            self.scorer.drag(place, place + 0.8)
            self.on_the_page(place, [place, place + 0.8])

    def undo(self):
        self.travel("z", self.past, self.future)

    def redo(self):
        self.travel("y", self.future, self.past)

    def travel(self, key, source, target):
        self.scorer.press(key)
        if source:
            target.append(self.shown)
            self.shown = source.pop()

    def save(self):
        self.scorer.save()

    def save_and_apply(self):
        file = self.scorer.save()
        if self.chance.random() < 0.5:
            file = file.rename(f"night-corrections ({len(self.files) + 1}).csv")
            self.files.append(file)
        assert "no longer applied" not in self.detect("--corrections", file)
        self.applied = dict(self.shown)

    def reload(self):
        # A new result removes the page.
        self.cli("review")
        self.scorer.reload()
        self.past, self.future = [], []

    def review_again(self):
        if self.scorer:
            self.scorer.close()
            self.scorer = self.review()
            self.past, self.future = [], []

    def review_on_another_computer(self):
        self.save_and_apply()
        self.scorer.evaluate("localStorage.clear()")
        self.review_again()

    def edit_by_hand(self):
        """Of a spindle that the page has not changed meanwhile. One edit may wait while another is made."""
        places = [
            place for place in (*self.detected, 10, 20, 40, 50) if self.shown.get(place) == self.applied.get(place)
        ]
        edits, said = {}, ""
        for place in self.chance.sample(places, min(len(places), self.chance.choice([1, 2]))):
            span = self.applied.get(place)
            edits[place] = (
                self.chance.choice([None, self.moved(place, span)])
                if span
                else self.detected.get(place, [place, place + 0.8])
            )
            table = pd.read_csv(EVENTS)
            if span:
                table = table[(table["event"] != "spindle") | ((table["onset"] - span[0]).abs() > SAME_EDGE)]
            if new := edits[place]:
                table.loc[999, ["onset", "duration", "event", "channel"]] = (
                    round(new[0], 3),
                    round(new[1] - new[0], 3),
                    "spindle",
                    "C3",
                )
            table.to_csv(EVENTS, index=False)
            said = self.detect()
            assert "are not applied" in flags()
        if edits:
            self.files.append(re.search(r'--corrections "(.*?)"', said)[1])
            self.detect("--corrections", self.files[-1])
            assert "edited" not in flags()
            self.shown, self.applied = (
                {place: span for place, span in (spans | edits).items() if span} for spans in (self.shown, self.applied)
            )
            self.review_again()

    def run_from_cron(self):
        """With no file, or with one that is out of date."""
        self.detect(
            "--force",
            *(("--corrections", self.chance.choice(self.files)) if self.files and self.chance.random() < 0.5 else ()),
        )

    def run(self, steps, count):
        for step in self.chance.choices(steps, k=count):
            self.done.append(step.__name__)
            step(self)
            self.check()


def in_the_result():
    spindles = pd.read_csv(EVENTS).query("event == 'spindle'")
    return [[row.onset, round(row.onset + row.duration, 3)] for row in spindles.itertuples()]


def flags():
    return sleepspin.summarize()["flags"][0]


AT_THE_FILES = [Model.edit_by_hand, Model.run_from_cron]
DECIDING = [Model.accept, Model.reject, Model.clear, Model.move, Model.move, Model.add, Model.undo, Model.redo]
KEEPING = [
    Model.save,
    Model.save_and_apply,
    Model.save_and_apply,
    Model.reload,
    Model.review_again,
    Model.review_on_another_computer,
]


@pytest.mark.parametrize("seed", SEEDS)
def test_rounds_without_a_page(cli, seed):
    Model(cli, None, seed).run(AT_THE_FILES, STEPS // 4)


@pytest.mark.parametrize("seed", SEEDS)
def test_rounds_in_chromium(cli, review, seed):
    rounds_with_a_page(Model(cli, review, seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_rounds_in_firefox(cli, tmp_path_factory, seed):
    program = shutil.which("firefox-esr") or shutil.which("firefox")
    if not program:
        pytest.skip("needs Firefox")
    profile = tmp_path_factory.mktemp("firefox")
    with running_firefox(program, profile) as send:

        def review():
            return FirefoxScorer(send, profile / "downloads", Path(cli("review").out.strip()))

        rounds_with_a_page(Model(cli, review, 100 + seed))


def rounds_with_a_page(model):
    model.run([*DECIDING, *DECIDING, *KEEPING, *AT_THE_FILES], STEPS)
    model.run([Model.save_and_apply], 1)
