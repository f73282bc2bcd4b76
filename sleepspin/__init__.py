"""Find sleep spindles and K-complexes in overnight EEG, and score them against experts.

The names in `__all__` are the public API. They load on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sleepspin.core.errors import SleepspinError
from sleepspin.core.version import __version__

if TYPE_CHECKING:
    from sleepspin.api.detect import detect
    from sleepspin.api.evaluate import evaluate
    from sleepspin.api.read_events import read_events
    from sleepspin.api.read_hypnogram import read_hypnogram
    from sleepspin.api.stream import Stream
    from sleepspin.api.summarize import summarize

__all__ = [
    "SleepspinError",
    "Stream",
    "__version__",
    "detect",
    "evaluate",
    "read_events",
    "read_hypnogram",
    "summarize",
]


# A type checker that saw this would take any misspelt name for one of ours.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'sleepspin' has no attribute '{name}'")
        return getattr(import_module(f"sleepspin.api.{name.lower()}"), name)


def __dir__() -> list[str]:
    return __all__
