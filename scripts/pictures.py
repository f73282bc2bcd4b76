#!/usr/bin/env python3
"""Redraw docs/report.png and the pictures of docs/tutorial.md, all from synthetic nights.

    scripts/pictures.py [--browser PROGRAM]

It runs the tutorial's own commands in a temporary folder, and prints what they say, to compare with its text.
It needs Playwright and Chromium.
"""

import argparse
import io
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from PIL import Image
from playwright.sync_api import Browser, Page, sync_playwright

DOCS = Path(__file__).resolve().parents[1] / "docs"
PICTURES = DOCS / "pictures"
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
REPORT_WIDTH = 1040
REVIEW_SIZE = (1300, 640)


def run(language: str, code: str, folder: Path) -> None:
    commands = [["-c", code]] if language == "python" else [["-m", *shlex.split(line)] for line in code.splitlines()]
    for words in commands:
        subprocess.run([sys.executable, *words], cwd=folder, check=True)


def opened(browser: Browser, path: Path, size: tuple[int, int] = (REPORT_WIDTH, 800)) -> Page:
    tab = browser.new_page(viewport={"width": size[0], "height": size[1]}, offline=True)
    tab.goto(path.as_uri())
    return tab


def top_of(tab: Page, selector: str) -> int:
    return round(tab.locator(selector).first.evaluate("one => one.getBoundingClientRect().top + scrollY"))


def photograph(tab: Page) -> Image.Image:
    return Image.open(io.BytesIO(tab.screenshot(full_page=True))).convert("RGB")


def between(tab: Page, first: str, after: str) -> Image.Image:
    """The page from one element down to just above another."""
    whole = photograph(tab)
    return whole.crop((0, top_of(tab, first) - 8, whole.width, top_of(tab, after) - 8))


def save(image: Image.Image, path: Path) -> None:
    """A palette makes the file a third of the size."""
    image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(path, optimize=True)


def quality_check(browser: Browser, folder: Path) -> None:
    save(between(opened(browser, folder / "check/index.html"), "h1", "footer"), PICTURES / "index.png")
    tab = opened(browser, folder / "check/s3.auto.report.html")
    save(between(tab, "h1", "h2:text('The night')"), PICTURES / "quality.png")


def blind_scoring(browser: Browser, folder: Path) -> None:
    """Marks the simulated spindles with the mouse, up to the first epoch that has two."""
    tab = opened(browser, folder / "blind/s1.auto.blind-review.html", REVIEW_SIZE)
    tab.keyboard.type("AB\n")
    spindles = pd.read_csv(folder / "nights/s1-truth.csv").query("event == 'spindle'")
    for _ in range(10):
        start = (int(tab.input_value("#epoch")) - 1) * 30
        shown = spindles[(spindles["onset"] > start) & (spindles["onset"] + spindles["duration"] < start + 30)]
        for one in shown.itertuples():
            drag(tab, one.onset, one.onset + one.duration)
        if len(shown) >= 2:
            break
        tab.keyboard.press("Space")
    save(photograph(tab), PICTURES / "blind.png")


def drag(tab: Page, start: float, end: float) -> None:
    point = """seconds => [
        traceAxis().xOf(seconds),
        element("traces").getBoundingClientRect().top + laneLayout().find(one => one.channel === view.channel).middle,
    ]"""
    tab.mouse.move(*tab.evaluate(point, start))
    tab.mouse.down()
    tab.mouse.move(*tab.evaluate(point, end), steps=2)
    tab.mouse.up()


def correcting(browser: Browser, folder: Path) -> None:
    tab = opened(browser, folder / "results/s1.auto.review.html", REVIEW_SIZE)
    tab.keyboard.type("AB\n")
    for key in "aaa":
        tab.keyboard.press(key)
    save(photograph(tab), PICTURES / "correcting.png")


def report(browser: Browser, folder: Path) -> None:
    """Parts of one report in two columns."""
    run("sh", "sleepspin simulate night.edf --hours 3", folder)
    run("sh", "sleepspin detect night.edf --hypnogram night-hyp.txt --coupling --report", folder)
    tab = opened(browser, folder / "sleepspin-out/night.auto.report.html")
    columns = [
        [between(tab, "h1", "h2:text('Signal quality')"), between(tab, "h2:text('The night')", "h3:text('Sleep, in')")],
        [
            between(tab, "figure:has-text('The mean of the EEG')", "h2:text('On the trace')"),
            between(tab, "h3:text('Spindles: typical')", "h3:text('Spindles: doubtful')"),
        ],
    ]
    height = max(sum(part.height for part in column) for column in columns)
    sheet = Image.new("RGB", (2 * REPORT_WIDTH, height), "white")
    for number, (upper, lower) in enumerate(columns):
        sheet.paste(upper, (number * REPORT_WIDTH, 0))
        sheet.paste(lower, (number * REPORT_WIDTH, upper.height))
    save(sheet, DOCS / "report.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--browser", default="chromium", help="the program to start")
    name = parser.parse_args().browser
    program = shutil.which(name)
    if not program:
        parser.error(f"{name} is not installed; name Chromium or Chrome with --browser")
    PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as temporary, sync_playwright() as playwright:
        folder = Path(temporary)
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])
        checked = False
        for language, code in BLOCK.findall((DOCS / "tutorial.md").read_text()):
            run(language, code, folder)
            # A later step mends one of the flagged nights, and so changes the index.
            if not checked and (folder / "check/index.html").exists():
                quality_check(browser, folder)
                checked = True
        for draw in (blind_scoring, correcting, report):
            draw(browser, folder)


if __name__ == "__main__":
    main()
