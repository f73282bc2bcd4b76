from pathlib import Path
from typing import Any

import click

from sleepspin.cli import options
from sleepspin.settings.declaring import DETECT, parsed
from sleepspin.settings.options import MethodOptions, Options, RunOptions


@click.command(cls=options.GroupedCommand)
@click.argument("recordings", nargs=-1, required=True, type=options.PATH)
@options.of_command(DETECT, Options, MethodOptions, RunOptions)
def detect(recordings: tuple[Path, ...], **values: Any) -> int:
    """Find spindles and K-complexes.

    RECORDINGS are EDF, BDF, BrainVision, EEGLAB or FIF files, folders of them, or a manifest CSV.

    \b
    Examples:
      sleepspin detect night.edf
      sleepspin detect night.edf --method mcsleep --channels C3,C4 --hypnogram night-hyp.txt
      sleepspin detect nights/ --hypnogram "{stem}-hyp.txt" --quiet --log-file sleepspin.log
    """
    from sleepspin.batch.planning import Detecting
    from sleepspin.cli.running import run_batch

    return run_batch(recordings, Detecting(parsed(MethodOptions, values)), values)
