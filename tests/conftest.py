import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

from sleepspin.analysis.synthetic import SyntheticNight
from sleepspin.cli import main
from sleepspin.core.errors import log
from sleepspin.io.simulated_night import write_night
from tests.guards import REQUIRED_FIXTURES
from tests.support import Ran

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--require-data-and-browser",
        action="store_true",
        help="fail, and do not skip, a test that lacks the public recordings or a browser",
    )


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    required = item.config.getoption("--require-data-and-browser") and {*REQUIRED_FIXTURES} & {*item.fixturenames}
    if required and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome, report.longrepr = "failed", f"this test may not be skipped here. {report.longrepr[-1]}"
    return report


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("SLEEPSPIN_TEST_DATA", ""))
    if not (folder / "dreams").is_dir():
        pytest.skip("needs public recordings that may not be passed on; set SLEEPSPIN_TEST_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def night(tmp_path_factory):
    """Twenty synthetic minutes on three channels, with night-hyp.txt and night-truth.csv beside it."""
    return write_night(tmp_path_factory.mktemp("synthetic") / "night.edf", SyntheticNight(1200))[0]


@pytest.fixture
def cli(capsys):
    """Runs a command in this process."""

    def run(*arguments, status=0):
        handler = signal.getsignal(signal.SIGTERM)
        try:
            with pytest.raises(SystemExit) as stopped:
                main([str(argument) for argument in arguments])
        finally:
            signal.signal(signal.SIGTERM, handler)
            for own in log.handlers:
                own.close()
            log.handlers, log.propagate = [], True
        ran = Ran(*capsys.readouterr())
        assert stopped.value.code == status, ran.err
        return ran

    return run
