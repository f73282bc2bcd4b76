"""How every figure looks, and how it gets into a page."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sleepspin.core.events import KCOMPLEX, SLOW_OSCILLATION, SPINDLE

INK, GREY, GOLD = "#22262b", "#8a929b", "#e0a100"
COLOURS = {SPINDLE: "#1f77b4", KCOMPLEX: "#d55e00", SLOW_OSCILLATION: "#009e73"}
NAMES = {SPINDLE: "spindle", KCOMPLEX: "K-complex", SLOW_OSCILLATION: "slow oscillation"}
PLURALS = {SPINDLE: "Spindles", KCOMPLEX: "K-complexes", SLOW_OSCILLATION: "Slow oscillations"}
_WIDTH_INCHES = 10


@contextmanager
def drawing() -> Iterator[None]:
    """A label's dollar signs stay text, and a letter that the font lacks is no reason to speak."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(
            {
                "text.parse_math": False,
                "font.size": 8.5,
                "axes.titlesize": 9,
                "axes.titlelocation": "left",
                "axes.spines.top": False,
                "axes.spines.right": False,
                "axes.edgecolor": GREY,
                "axes.formatter.useoffset": False,
                "legend.frameon": False,
                "lines.linewidth": 0.9,
                "pdf.fonttype": 42,
            }
        )
        yield


def new_figure(inches_high: float) -> Figure:
    return Figure((_WIDTH_INCHES, inches_high), layout="constrained")


def say_none(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, color=GREY, ha="center", va="center", transform=axes.transAxes)
    axes.set_yticks([])


def as_data_uri(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=140)
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
