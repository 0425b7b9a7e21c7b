"""Charts and maps on matplotlib axes, for notebooks and figures of one's own."""

from typing import TYPE_CHECKING, Any

from lrrs.viewer.figures.chart import Chart, bar_width
from lrrs.viewer.figures.colours import MARK, NO_DATA, ORANGE
from lrrs.viewer.figures.map_picture import MapPicture

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PIXELS_A_SIDE = 2048


def draw_map(axes: "Axes", picture: MapPicture) -> None:
    """Draw a map with its scale, its marks and a colour bar."""
    from matplotlib.patches import Rectangle

    values, (low, high) = picture.pixels(_MOST_PIXELS_A_SIDE)
    (left, right), (top, bottom) = picture.edges("x"), picture.edges("y")
    image = axes.imshow(
        values, cmap=picture.colour_map, vmin=low, vmax=high, extent=(left, right, bottom, top)
    )
    axes.set(xlabel=picture.axis_label("x"), ylabel=picture.axis_label("y"), facecolor=NO_DATA)
    axes.set_title(picture.heading, parse_math=False)
    axes.figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.04, 1)), extend="both")
    for mark in picture.marks:
        corner = (mark.x - mark.width / 2, mark.y - mark.height / 2)
        if mark.width or mark.height:
            axes.add_patch(Rectangle(corner, mark.width, mark.height, fill=False, color=MARK))
        else:
            axes.plot(mark.x, mark.y, "o", color=MARK, markeredgecolor="black")
        axes.text(*corner, mark.label, color=MARK, va="bottom", parse_math=False)


def draw_chart(axes: "Axes", chart: Chart) -> None:
    """Draw a chart with its labels and legend."""
    for series, colour in chart.coloured():
        x, y, error = series.arrays()
        look: dict[str, Any] = {"color": colour, "label": series.label}
        if series.style == "bars":
            axes.bar(x, y, bar_width(x), **look)
        elif series.style == "points":
            axes.errorbar(x, y, error, fmt="o", **look)
        else:
            axes.plot(x, y, "--" if series.style == "dashed" else "-", **look)
            axes.fill_between(x, y - error, y + error, color=colour, alpha=0.2, linewidth=0)
    axes.set_xscale("log" if chart.log_x else "linear")
    axes.set_xlabel(chart.x_label, parse_math=False)
    axes.set_ylabel(chart.y_label, parse_math=False)
    if chart.x_band is not None:
        axes.axvspan(*chart.x_band, color=ORANGE, alpha=0.35)
    if (second := chart.second_axis) is not None:
        conversions: Any = (lambda y: y * second.factor, lambda y: y / second.factor)
        axes.secondary_yaxis("right", conversions).set_ylabel(second.label, parse_math=False)
    if any(series.label for series in chart.series):
        for label in axes.legend().get_texts():
            label.set_parse_math(False)
