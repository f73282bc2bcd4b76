"""The files that --join takes into a night are no nights of their own."""

import os
from collections.abc import Sequence
from contextlib import suppress

from sleepspin.batch.finding import Input
from sleepspin.batch.pairing import partners
from sleepspin.core.errors import SleepspinError
from sleepspin.settings.options import Options


def without_parts(inputs: Sequence[Input], options: Options) -> list[Input]:
    """Of files that name each other, the first stands for the night."""
    parts: set[str] = set()
    for given in inputs:
        own = os.path.realpath(given.path)
        # A wrong cell is reported with its night.
        with suppress(SleepspinError):
            patterns = (given.given().get("join") or options.join) if own not in parts else ()
            parts |= {os.path.realpath(path) for pattern in patterns for path in partners(pattern, given.path)} - {own}
    return [given for given in inputs if os.path.realpath(given.path) not in parts]
