"""How every figure looks, and how it gets into a page."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from sleepspin.core.events import KCOMPLEX, SLOW_OSCILLATION, SPINDLE

INK, GREY, GOLD = "#22262b", "#8a929b", "#e0a100"
COLOURS = {SPINDLE: "#1f77b4", KCOMPLEX: "#d55e00", SLOW_OSCILLATION: "#009e73"}
NAMES = {SPINDLE: "spindle", KCOMPLEX: "K-complex", SLOW_OSCILLATION: "slow oscillation"}
PLURALS = {SPINDLE: "Spindles", KCOMPLEX: "K-complexes", SLOW_OSCILLATION: "Slow oscillations"}
_WIDTH_INCHES = 10
_DOTS_PER_INCH = 140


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
                # A fixed height spares measuring every tick to find one.
                "axes.titley": 1.0,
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
    """It lays itself out, whatever its labels are."""
    return Figure((_WIDTH_INCHES, inches_high), layout="constrained")


def page_figure(inches_high: float, *, right: float = 0.1, below: float = 0.45, between: float = 0.2) -> Figure:
    """With fixed margins in inches, which halves the time to draw it. `between` is a share of a panel's size."""
    figure = Figure((_WIDTH_INCHES, inches_high))
    figure.subplots_adjust(
        left=0.8 / _WIDTH_INCHES,
        right=1 - right / _WIDTH_INCHES,
        bottom=below / inches_high,
        top=1 - 0.25 / inches_high,
        wspace=0.2,
        hspace=between,
    )
    return figure


def part_colour(name: str) -> str:
    return {"transient": "#7b5ea7", "low": GREY}.get(name, COLOURS[SPINDLE])


def say_none(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, color=GREY, ha="center", va="center", transform=axes.transAxes)
    axes.set_yticks([])


def as_data_uri(figure: Figure) -> str:
    figure.set_dpi(_DOTS_PER_INCH)
    image = io.BytesIO()
    # Unlike savefig, this draws only once.
    FigureCanvasAgg(figure).print_png(image, pil_kwargs={"compress_level": 3})
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
