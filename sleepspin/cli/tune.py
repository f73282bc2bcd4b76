from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sleepspin.cli import options
from sleepspin.core.errors import SleepspinError, UsageError, listing, log
from sleepspin.core.notices import Notice
from sleepspin.settings.declaring import TUNE, parsed
from sleepspin.settings.options import MethodOptions

if TYPE_CHECKING:
    from sleepspin.fitting.scored_nights import ScoredNight
    from sleepspin.fitting.tuning import Tuned
    from sleepspin.methods.base import Method

_scored_data = options.group(
    click.argument("recordings", nargs=-1, required=True, type=options.PATH),
    options.gold,
    options.channel,
    options.span,
    click.option("--test-span", multiple=True, metavar="START:END", help="Scored seconds to keep aside for the test."),
    options.night,
    options.jobs,
)


def _out(default: str) -> options.Decorator:
    return click.option(
        "--out", type=options.PATH, default=default, show_default=True, metavar="FILE", help="The config to write."
    )


@click.command(cls=options.GroupedCommand)
@click.option("--method", metavar="NAME", help="[default: auto]")
@options.parameters
@click.option(
    "--by", type=click.Choice(["sample", "event"]), default="sample", show_default=True, help="The F1 to raise."
)
@_out("tuned.yaml")
@_scored_data
def tune(**values: Any) -> None:
    """Fit a method's sensitivity to an expert's marks.

    The settings are kept unless the gain on epochs that were held out is clear. With 100 marks or more, the method's
    other thresholds are tried too.

    If only part of a recording was scored, say which with --span or --epochs.

    \b
    Examples:
      sleepspin tune night.edf --gold expert.csv --method mcsleep --epochs 21-60
      sleepspin detect night.edf --config tuned.yaml
    """
    from sleepspin.fitting import tuning
    from sleepspin.settings.configuring import detectors_for
    from sleepspin.workers.pool import ProcessPool

    start, *others = detectors_for(parsed(MethodOptions, values))
    for warning in start.notices:
        log.warning(str(warning))
    if others:
        raise UsageError("tune takes one method; give --method")
    cases = _cases(values, start.method)
    with ProcessPool(values["jobs"], True, [step.kernel for step in start.steps]) as pool:
        _write(tuning.tune(cases, start, values["by"], pool), values["out"], values["by"])


@click.command("train-dda", cls=options.GroupedCommand)
@_out("dda.yaml")
@_scored_data
def train_dda(**values: Any) -> None:
    """Search DDA's model forms and delays on scored data.

    Without --test-span, three epochs in ten are kept aside for the test.

    \b
    Examples:
      sleepspin train-dda night.edf --gold expert.csv --span 0:1800
      sleepspin detect night.edf --config dda.yaml
    """
    from sleepspin.fitting import dda_training
    from sleepspin.methods.dda import Dda
    from sleepspin.workers.pool import ProcessPool

    cases = _cases(values, Dda())
    with ProcessPool(values["jobs"], True, [Dda.kernel]) as pool:
        tuned, best = dda_training.train_dda(cases, pool)
    click.echo(f"The best model has a ROC area of {best.roc_area:.3f} on the splits that chose it.")
    _write(tuned, values["out"], "sample")


def _cases(values: options.Values, method: Method) -> list[ScoredNight]:
    from sleepspin.batch.finding import find_inputs
    from sleepspin.fitting.scored_nights import open_scored_nights
    from sleepspin.settings.arguments import spans_from

    if not (inputs := find_inputs(values["recordings"], TUNE)):
        raise SleepspinError(f"no recordings in {listing(values['recordings'])}")
    if not values["gold"] and not any(one.gold for one in inputs):
        raise UsageError("give --gold, or a manifest with a gold column")
    warnings: list[Notice] = []
    spans = spans_from(values["span"]), spans_from(values["test_span"])
    gold = options.gold_files(values)
    cases = open_scored_nights(inputs, options.night_options(values), gold, method, spans, values["channel"], warnings)
    for warning in [*dict.fromkeys(str(said) for given in inputs for said in given.warnings), *warnings]:
        log.warning(str(warning))
    return cases


def _write(tuned: Tuned, path: Path, level: str) -> None:
    from sleepspin.evaluation.epoch_counts import LEVELS
    from sleepspin.io.files import write_atomically

    path = path / "tuned.yaml" if path.is_dir() else path
    write_atomically(path, tuned.config().encode())
    click.echo("\n".join(tuned.lines()))
    click.echo(f"Wrote {path}; detect takes it as --config.")
    if tuned.changed and tuned.after[LEVELS.index(level)] <= tuned.before[LEVELS.index(level)]:
        log.warning("on the data that was held out the fit is no better, so keep the settings that you had")
