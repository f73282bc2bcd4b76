from math import isfinite
from pathlib import Path

import click

from sleepspin.cli import options
from sleepspin.core.errors import UsageError
from sleepspin.core.limits import MAX_SECONDS


@click.command()
@click.argument("path", type=options.PATH, default="night.edf")
@click.option("--hours", type=options.POSITIVE, help="The length.  [default: 8]")
@click.option("--minutes", type=options.POSITIVE, help="The length, for a short night.")
@click.option("--channels", type=click.IntRange(1, 19), default=6, show_default=True, help="How many.")
@click.option("--rate", type=click.IntRange(50, 2048), default=256, show_default=True, help="In Hz.")
@click.option(
    "--seed", type=click.IntRange(0), default=0, show_default=True, help="The same seed gives the same night."
)
@click.option(
    "--coupling-phase", type=float, metavar="DEGREES", help="Put N3's spindles at this slow-oscillation phase."
)
@click.option("--force", is_flag=True, help="Replace files that exist.")
def simulate(
    path: Path,
    hours: float | None,
    minutes: float | None,
    channels: int,
    rate: int,
    seed: int,
    coupling_phase: float | None,
    force: bool,
) -> None:
    """Write a synthetic night, its hypnogram and its true events.

    PATH gets the EDF; STEM-hyp.txt and STEM-truth.csv go beside it.

    \b
    Example:
      sleepspin simulate night.edf --hours 2
    """
    from sleepspin.analysis.synthetic import SyntheticNight
    from sleepspin.io.simulated_night import write_night

    seconds = 3600 * (hours or 0) + 60 * (minutes or 0) or 8 * 3600
    if not 30 <= seconds <= MAX_SECONDS:
        raise UsageError("a night lasts from half a minute to 10 days")
    if not isfinite(coupling_phase or 0):
        raise UsageError("--coupling-phase is in degrees")
    if path.suffix.lower() != ".edf":
        raise UsageError(f"{path}: the name must end in .edf")
    for written in write_night(path, SyntheticNight(round(seconds), channels, rate, seed, coupling_phase), force):
        click.echo(written)
