"""Charts and maps as SVG, for a page or for Qt."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from markupsafe import Markup, escape

from lrrs.viewer.figures.axes import draw_chart, draw_map
from lrrs.viewer.figures.chart import Chart
from lrrs.viewer.figures.colours import INK
from lrrs.viewer.figures.map_picture import MapPicture

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS_PER_INCH = 72
_INKED = ("text.color", "axes.edgecolor", "axes.labelcolor", "xtick.color", "ytick.color")
_BESIDE_MAP, _ABOVE_AND_BELOW_MAP = 115, 70


def chart_svg(chart: Chart, width: int = 540, height: int = 320, ink: str = INK) -> Markup:
    """A chart as an `<svg>` element.

    Args:
        chart: What to draw.
        width: In pixels.
        height: In pixels.
        ink: The colour of its axes and text.

    Returns:
        Markup that a page can hold as it is.
    """
    with _blank(width, height, ink) as axes:
        draw_chart(axes, chart)
        return _element(axes, chart.title)


def map_svg(picture: MapPicture, width: int = 360, side: float = 640) -> Markup:
    """A map with its axes and colour bar, as an `<svg>` element.

    Args:
        picture: What to draw.
        width: Its width in pixels.
        side: A larger map is binned to at most so many pixels a side.

    Returns:
        Markup that a page can hold as it is.
    """
    (left, right), (top, bottom) = picture.edges("x"), picture.edges("y")
    shape = min(abs((bottom - top) / (right - left)), 1.0)
    height = round(max(shape * (width - _BESIDE_MAP), 60) + _ABOVE_AND_BELOW_MAP)
    with _blank(width, height, INK) as axes:
        draw_map(axes, picture, side)
        axes.images[0].set_interpolation("none")  # The file then holds the pixels themselves.
        return _element(axes, picture.heading)


@contextmanager
def _blank(width: int, height: int, ink: str) -> Iterator["Axes"]:
    import matplotlib
    from matplotlib.figure import Figure

    style: Any = dict.fromkeys(_INKED, ink) | {
        "svg.fonttype": "none",
        "svg.hashsalt": "lrrs",
        "font.size": 11,
        "axes.titlesize": "medium",
        "axes.facecolor": "none",
        "legend.frameon": False,
    }
    with matplotlib.rc_context(style), warnings.catch_warnings():
        # The reader's own fonts draw the text, and a tiny widget gets what fits.
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        size = max(width, 1) / _POINTS_PER_INCH, max(height, 1) / _POINTS_PER_INCH
        yield Figure(size, facecolor="none", layout="constrained").add_subplot()


def _element(axes: "Axes", title: str) -> Markup:
    buffer = io.StringIO()
    figure: Any = axes.figure
    bare = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    figure.savefig(buffer, format="svg", dpi=2 * _POINTS_PER_INCH, metadata=bare)
    drawing = buffer.getvalue().split("<svg ", 1)[1]
    in_pixels = re.sub(r'(\d)pt"', r'\1"', drawing, count=2)
    return Markup(f'<svg role="img" aria-label="{escape(title)}" {in_pixels}')
