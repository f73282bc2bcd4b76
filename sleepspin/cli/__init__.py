"""The command line. Each command imports what it needs when it runs, so that --help is instant."""

import os
import signal
import sys
from types import FrameType

import click

from sleepspin.cli import describe, detect, evaluate, inspect, methods, report, review, simulate, summarize, tune
from sleepspin.cli.console import start_logging
from sleepspin.core.errors import SleepspinError, UsageError, log
from sleepspin.core.version import __version__
from sleepspin.workers.process import ONE_THREAD, command_line_process, tune_memory

_COMMANDS = [detect.detect, evaluate.evaluate, report.report, summarize.summarize, inspect.inspect]
_COMMANDS += [methods.methods, simulate.simulate, tune.tune, tune.train_dda, describe.describe, review.review]


@click.group(commands=_COMMANDS, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="sleepspin")
def cli() -> None:
    """Find sleep spindles and K-complexes in overnight EEG, and score them against experts.

    \b
    Example:
      sleepspin detect night.edf --hypnogram night-hyp.txt --report
      sleepspin evaluate --gold expert.csv
    """


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 if all is done, 1 if some input failed, 2 on wrong usage, and 128 + N after signal N."""
    os.environ.update(ONE_THREAD)
    tune_memory()
    start_logging()
    stopped_by = signal.SIGINT

    def stop(number: int, frame: FrameType | None) -> None:
        nonlocal stopped_by
        stopped_by = signal.Signals(number)
        raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, stop)
    try:
        with command_line_process(_say_stopped):
            status = cli.main(arguments, "sleepspin", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        status = error.exit_code
    except SleepspinError as error:
        log.error(error)
        status = 2 if isinstance(error, UsageError) else 1
    except (click.Abort, KeyboardInterrupt):
        _say_stopped(stopped_by)
        status = 128 + stopped_by
    sys.exit(status or 0)


def _say_stopped(by: signal.Signals) -> None:
    log.error(f"stopped by {by.name}; finished results are kept, and the same command does the rest")
