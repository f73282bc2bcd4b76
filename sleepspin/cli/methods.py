import json
import textwrap
from inspect import getdoc

import click

from sleepspin.cli import options
from sleepspin.cli.console import print_json, print_table
from sleepspin.core.errors import unknown


@click.command()
@click.argument("names", nargs=-1)
@options.as_json
def methods(names: tuple[str, ...], as_json: bool) -> None:
    """List the methods, or give the parameters and citation of those that are named.

    \b
    Examples:
      sleepspin methods
      sleepspin methods mcsleep
    """
    from sleepspin.methods.registry import EVERYTHING, parameters_of

    if strange := [name for name in names if name not in EVERYTHING]:
        raise unknown("method", strange[0], EVERYTHING)
    kinds = [EVERYTHING[name] for name in names or EVERYTHING]
    if as_json:
        print_json(
            [
                {"name": kind.name, "version": kind.version, "description": getdoc(kind), "citation": kind.citation}
                | {
                    "parameters": {
                        name: {"default": value, "meaning": text} for name, value, text in parameters_of(kind)
                    }
                }
                for kind in kinds
            ]
        )
        return
    if not names:
        for kind in kinds:
            click.echo(f"{kind.name:12}{textwrap.shorten(kind.summary(), 104, placeholder=' ...')}")
        click.echo("\nsleepspin methods NAME gives one's parameters, departures and citation.")
        return
    for kind in kinds:
        click.echo(f"{kind.name}\n{textwrap.indent(getdoc(kind) or '', '  ')}\n\n  Cite: {kind.citation}\n")
        rows = ((name, json.dumps(value), text) for name, value, text in parameters_of(kind))
        print_table(["parameter", "default", "meaning"], rows, "  ")
        click.echo()
