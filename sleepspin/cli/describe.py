from pathlib import Path
from typing import Any

import click

from sleepspin.cli import options
from sleepspin.settings.declaring import DESCRIBE, parsed
from sleepspin.settings.options import MarkOptions, Options, RunOptions


@click.command(cls=options.GroupedCommand)
@click.argument("recordings", nargs=-1, required=True, type=options.PATH)
@options.of_command(DESCRIBE, Options, MarkOptions, RunOptions)
def describe(recordings: tuple[Path, ...], **values: Any) -> int:
    """Measure and summarise events that someone else marked.

    The result is STEM.marks, with the same files as a result of detect. If only part of a recording was scored, say
    which with --span or --epochs.

    \b
    Examples:
      sleepspin describe night.edf --events expert.csv --hypnogram night-hyp.txt --report
      sleepspin describe nights/ --events '{stem}-yasa.csv' --name yasa --coupling
    """
    from sleepspin.batch.planning import Describing
    from sleepspin.cli.running import run_batch

    return run_batch(recordings, Describing(parsed(MarkOptions, values)), values)
