"""Charts and maps on matplotlib axes. Labels are never read as mathematics."""

from typing import TYPE_CHECKING, Any

import numpy as np

from lrrs.viewer.figures.chart import Chart, Series, bar_width
from lrrs.viewer.figures.colours import MARK, NO_DATA, ORANGE
from lrrs.viewer.figures.map_picture import MapPicture, Mark

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEW_POINTS = 50
_ROOM_FOR_DOTS = 0.07


def draw_map(axes: "Axes", picture: MapPicture, side: float = 2048) -> None:
    """Draw a map with its axes, its marks and a colour bar.

    A pointed end of the colour bar says that some pixels lie beyond it.

    Args:
        axes: Where to draw.
        picture: What to draw.
        side: A larger map is binned to at most so many pixels a side.
    """
    from matplotlib.collections import LineCollection

    values, (low, high) = picture.pixels(side)
    (left, right), (top, bottom) = picture.edges("x"), picture.edges("y")
    image = axes.imshow(
        values, cmap=picture.colour_map, vmin=low, vmax=high, extent=(left, right, bottom, top)
    )
    axes.set(xlabel=picture.axis_label("x"), ylabel=picture.axis_label("y"), facecolor=NO_DATA)
    if any(mark.drawn and not (mark.width or mark.height) for mark in picture.marks):
        across, down = _ROOM_FOR_DOTS * (right - left), _ROOM_FOR_DOTS * (bottom - top)
        axes.set(xlim=(left - across, right + across), ylim=(bottom + down, top - down))
    axes.set_autoscale_on(False)
    axes.set_title(picture.heading, parse_math=False)
    beyond = bool((values < low).any()) + 2 * bool((values > high).any())
    # The bar keeps its width beside a map of any shape.
    width = 0.04 * min(1.5, max(1.0, abs((bottom - top) / (right - left))) ** 0.5)
    bar = axes.inset_axes((1.03, 0, width, 1))
    axes.figure.colorbar(image, cax=bar, extend=("neither", "min", "max", "both")[beyond])
    for colour, lines in picture.lines.items():
        axes.add_collection(LineCollection(list(lines), colors=colour, linewidths=0.8))
    for mark in picture.marks:
        _draw_mark(axes, mark)


def _draw_mark(axes: "Axes", mark: Mark) -> None:
    from matplotlib.patches import Rectangle

    corner = (mark.x - mark.width / 2, mark.y - mark.height / 2)
    if not mark.drawn:
        corner = (mark.x, mark.y)
    elif mark.width or mark.height:
        axes.add_patch(Rectangle(corner, mark.width, mark.height, fill=False, color=MARK))
    else:
        axes.plot(mark.x, mark.y, "o", color=MARK, markeredgecolor="black")
    if mark.label:
        axes.annotate(
            mark.label,
            (mark.x, corner[1]),
            (0, 5),
            textcoords="offset points",
            color="black",
            ha="center",
            size="small",
            bbox={"facecolor": MARK if mark.drawn else "#ffffffb0", "linewidth": 0, "pad": 1.2},
            parse_math=False,
        ).set_in_layout(False)


def draw_chart(axes: "Axes", chart: Chart) -> None:
    """Draw a chart with its labels and legend.

    Args:
        axes: Where to draw.
        chart: What to draw.
    """
    x_range, y_range = chart.ranges()
    axes.set(xlim=x_range, ylim=y_range)
    for axis, is_log, ends in (("x", chart.log_x, x_range), ("y", chart.log_y, y_range)):
        if is_log:
            _make_logarithmic(axes, axis, np.ptp(np.log10(ends)))
    keys = [(_draw_series(axes, each, colour), each.label) for each, colour in chart.coloured()]
    axes.set_xlabel(chart.x_label, parse_math=False)
    axes.set_ylabel(chart.y_label, parse_math=False)
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)
    if chart.x_band is not None:
        axes.axvspan(*chart.x_band, color=ORANGE, alpha=0.35, linewidth=0)
    if (second := chart.second_axis) is not None:
        conversions: Any = (lambda y: y * second.factor, lambda y: y / second.factor)
        axes.secondary_yaxis("right", conversions).set_ylabel(second.label, parse_math=False)
    if named := [key for key in keys if key[1]]:
        legend = axes.legend(*zip(*named, strict=True), fontsize="small")
        legend.set_in_layout(False)
        for label in legend.get_texts():
            label.set_parse_math(False)


def _make_logarithmic(axes: "Axes", name: str, decades: float) -> None:
    from matplotlib import ticker

    axes.set(**{f"{name}scale": "log"})
    axis = getattr(axes, f"{name}axis")
    leads = (1, 2, 5) if decades < 2.5 else (1,)
    axis.set_major_locator(ticker.LogLocator(subs=leads) if decades > 0.8 else ticker.AutoLocator())
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(ticker.NullLocator())


def _draw_series(axes: "Axes", series: Series, colour: str) -> Any:
    x, y, error = series.arrays()
    y = np.where(np.isfinite(y), y, np.nan)
    look: dict[str, Any] = {"color": colour, "label": series.label}
    if series.style == "bars":
        # One polygon, since a hundred patches take longer than the rest of the chart.
        known = np.flatnonzero(np.isfinite(x + y))
        known = known[x[known].argsort()]
        across = x[known, None] + bar_width(x) * np.array([-0.5, -0.5, 0.5, 0.5])
        up = y[known, None] * np.array([0, 1, 1, 0])
        return axes.fill_between(across.ravel(), up.ravel(), linewidth=0, **look)
    if series.style == "points":
        size = 6 if y.size < _FEW_POINTS else 3
        return axes.errorbar(x, y, error if error.any() else None, fmt="o", ms=size, **look)
    if error.any():
        axes.fill_between(x, y - error, y + error, color=colour, alpha=0.2, linewidth=0)
    return axes.plot(x, y, "--" if series.style == "dashed" else "-", **look)[0]
