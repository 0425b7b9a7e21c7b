"""Figures for a paper, and how matplotlib writes the files of `lrrs export`."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from lrrs.core.files.authorship import SOFTWARE
from lrrs.viewer.figures.axes import draw_chart, draw_map
from lrrs.viewer.figures.chart import Chart
from lrrs.viewer.figures.map_picture import MapPicture

_COLUMN_INCHES = 3.5
_DPI = 400
# For names in scripts that matplotlib's own font lacks.
_FURTHER_FONTS = ("Noto Sans CJK SC", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS")


@contextmanager
def print_style() -> Iterator[None]:
    """Text stays text, and is never read as mathematics, whatever the user's matplotlibrc says."""
    installed = font_manager.get_font_names()
    style: Any = {
        "font.family": ["DejaVu Sans", *(name for name in _FURTHER_FONTS if name in installed)],
        "font.size": 8,
        "axes.titlesize": "medium",
        "text.parse_math": False,
        "pdf.fonttype": 42,
        "svg.fonttype": "none",
    }
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(style)
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def save(figure: Figure, path: Path, title: str, **options: Any) -> None:
    metadata = {"Creator": SOFTWARE, "Title": "".join(filter(str.isprintable, title))}
    figure.savefig(path, dpi=_DPI, metadata=metadata, **options)


def write_figure(shown: MapPicture | Chart, label: str, path: Path) -> None:
    """A map or a chart that is one column wide, as PNG or SVG. `label` stands above it."""
    with print_style():
        figure = Figure((_COLUMN_INCHES, _COLUMN_INCHES if isinstance(shown, MapPicture) else 2.4))
        axes = figure.add_subplot()
        if isinstance(shown, Chart):
            draw_chart(axes, shown)
        else:
            _draw_bare_map(figure, axes, shown)
        axes.set_title(label, loc="left")
        save(figure, path, label, bbox_inches="tight", pad_inches=0.03)


def _draw_bare_map(figure: Figure, axes: Axes, picture: MapPicture) -> None:
    """With a scale bar in place of axes. It stands below the map, and so hides none of it."""
    draw_map(axes, picture)
    axes.set(title="", xlabel="", ylabel="", xticks=[], yticks=[])
    if bar := axes.images[0].colorbar:
        bar.set_label(picture.heading)
    left, right = picture.edges("x")
    third = abs(right - left) / 3
    power = 10.0 ** math.floor(math.log10(third))
    length = max(lead * power for lead in (1, 2, 5) if lead * power <= 1.001 * third)
    below = axes.get_xaxis_transform()
    line: Any = {"color": "black", "linewidth": 2.5, "solid_capstyle": "butt", "clip_on": False}
    shifted = offset_copy(below, figure, y=-5, units="points")
    axes.plot([left, left + length], [0, 0], transform=shifted, **line)
    words = f"{length:g} {picture.values['x'].attrs.get('units', 'px')}"
    axes.annotate(words, (left + length / 2, 0), (0, -15), below, "offset points", ha="center")
