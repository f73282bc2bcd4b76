from pathlib import Path
from typing import Any

import click

from sleepspin.cli import options
from sleepspin.cli.console import print_json, print_table
from sleepspin.core.errors import SleepspinError, UsageError, listing, log, printable


@click.command()
@click.argument("files", nargs=-1, required=True, type=options.PATH)
@options.signals
@options.named("join")
@options.stage_files
@options.named("exclude_labels")
@options.tables
@options.marks
@options.timing
@options.as_json
def inspect(files: tuple[Path, ...], **values: Any) -> int:
    """Show what is seen in a recording, hypnogram, scoring or artifact list.

    \b
    Examples:
      sleepspin inspect night.edf
      sleepspin inspect night.edf night-hyp.txt
      sleepspin inspect night-hyp.txt expert.csv --recording night.edf --json
    """
    from sleepspin.commands import inspection

    values["recording"] = values["recording"] or inspection.only_recording(files)
    settings = options.night_options(values), options.reading(values), options.wanted(values), values["recording"]
    seen = []
    for path in files:
        try:
            seen.append(inspection.inspect(path, *settings))
        except UsageError:
            raise
        except SleepspinError as error:
            log.error(error)
    if not values["as_json"]:
        for one in seen:
            _print(one)
    elif seen:
        print_json(seen if len(files) > 1 else seen[0])
    # A recording that needs a flag has been described all the same; a list of marks that does has not been read.
    unread = [f"{one['file']}: {fault}" for one in seen if one["kind"] != "recording" for fault in one["faults"]]
    for fault in unread:
        log.error(fault)
    return int(len(seen) < len(files) or bool(unread))


def _print(seen: dict[str, Any]) -> None:
    def say(text: str) -> None:
        click.echo(printable(text))

    say(f"{seen['file']}: {seen['kind']}, {seen['format']}")
    if "channels" in seen:
        say(f"  start: {seen['start'] or 'unknown'}")
        say(f"  length: {seen['duration_s']:g} s ({seen['duration_s'] / 3600:.2f} h)")
        say(f"  gaps: {listing((f'{start:g}-{end:g} s' for start, end in seen['gaps']), 10)}")
        rows = (
            [one["number"], one["label"], f"{one['rate_hz']:g}", one["unit"], ("yes" if one["used"] else "")]
            + ["" if one["rms_uv"] is None else f"{one['rms_uv']:g}", one["prefiltering"], one["fault"] or ""]
            for one in seen["channels"]
        )
        print_table(["#", "label", "Hz", "unit", "used", "RMS uV", "filters", "fault"], rows, "  ")
        say(f"  detect would analyse: {listing(seen['analysed'])}")
    if seen.get("columns"):
        say(f"  columns: {'; '.join(f'{role} = {name}' for role, name in seen['columns'].items())}")
    if stages := seen.get("stages"):
        minutes = listing(f"{stage} {minutes:g}" for stage, minutes in stages["minutes"].items())
        say(f"  stages ({stages['source']}) over {stages['length_s']:g} s, in minutes: {minutes}")
        if stages.get("fits"):
            say(f"  they fit the EEG (stage_fit {stages['stage_fit']:.2f})")
    if events := seen.get("events"):
        say(f"  events: {listing(f'{count} {kind}' for kind, count in events['counts'].items())}")
        say(f"  they last {events['total_s']:g} s in all, and the last ends at {events['last_end_s']:g} s")
        say(f"  the first: {listing(f'{start:g}-{end:g} s' for start, end, _ in events['first'])}")
        say(f"  channels: {listing(events['channels'])}; scorers: {events['scorers']}")
        if events["viewed_s"]:
            say(f"  only {events['viewed_s']:g} s were viewed, and only those are scored")
    if artifacts := seen.get("artifacts"):
        first = listing(f"{start:g}-{end:g} s" for start, end in artifacts["first"])
        say(f"  given to --exclude, it leaves out {artifacts['total_s']:g} s; the first: {first}")
        say(f"  channels that it names: {listing(artifacts['channels'])}")
    for warning in seen["warnings"]:
        say(f"  warning: {warning}")
    for fault in seen["faults"] if seen["kind"] == "recording" else ():
        say(f"  fault: {fault}")
