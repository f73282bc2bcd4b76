import os
import shutil
from pathlib import Path

import pytest

from tests.report.review.scorer import Scorer
from tests.support import eeg, write, write_edf

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")


# Playwright keeps an event loop running while it lives, which other modules' tests must not meet.
@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("SLEEPSPIN_TEST_BROWSER") or next(filter(None, map(shutil.which, _BROWSERS)), None)
    if not program:
        pytest.skip("needs Chromium; install it, or set SLEEPSPIN_TEST_BROWSER to its path")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=["--disable-gpu", "--disable-quic"])
        yield chromium
        chromium.close()


@pytest.fixture
def profile(browser):
    """One person's browser, without a network. A script's error or a request for anything else fails the test."""
    context = browser.new_context(viewport={"width": 1280, "height": 640}, offline=True)
    faults = []
    context.on("weberror", lambda fault: faults.append(fault.error.stack))
    context.on("request", lambda request: request.url.endswith("review.html") or faults.append(request.url))
    yield context
    context.close()
    assert faults == []


@pytest.fixture
def review(cli, profile):
    """Writes a page with these arguments, and opens it as a local file in a new tab."""

    def opened(*arguments, scorer="AB"):
        page = Path(cli("review", *arguments).out.strip())
        tab = profile.new_page()
        tab.goto(page.resolve().as_uri())
        return Scorer(tab, scorer)

    return opened


@pytest.fixture
def detect(cli):
    """Four minutes from 23:59:00, the last one awake, with a spindle at 5 s and then every 10 s on two channels."""
    write_edf("night.edf", {"F3-M2": eeg(240, seed=1), "C3-M2": eeg(240, seed=2)})
    write("hyp.txt", "N2\n" * 4 + "N3\n" * 2 + "W\n" * 2)

    def run(*arguments):
        return cli("detect", "night.edf", "--hypnogram", "hyp.txt", "--jobs", 1, *arguments)

    run()
    return run
