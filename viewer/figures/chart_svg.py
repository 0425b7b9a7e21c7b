"""A chart as SVG."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from markupsafe import Markup

from lrrs.core.constants import FloatArray
from lrrs.viewer.figures import svg
from lrrs.viewer.figures.chart import Chart, Series, bar_width
from lrrs.viewer.figures.colours import ORANGE
from lrrs.viewer.figures.scales import Scale, padded_range

_LEGEND_LINE = 17
_KEY_WIDTH = 24
_BELOW = 40


def chart_svg(chart: Chart, width: int = 540, height: int = 320, ink: str = svg.INK) -> Markup:
    """The chart, ready to stand in a page."""
    x, y = chart_scales(chart, width, height)
    parts = [
        svg.stroke(f"M{x.start:.1f} {place:.1f}H{x.end:.1f}", stroke_opacity="0.12")
        for place, _ in y.ticks(36)
    ]
    if chart.x_band is not None:
        band = np.clip(x.place(chart.x_band), x.start, x.end)
        parts.append(svg.rectangle(band, (y.start, y.end), fill=ORANGE, fill_opacity="0.35"))
    for series, colour in chart.coloured():
        parts += _series(series, colour, x, y)
    parts += svg.frame(x, y, chart.x_label, chart.y_label)
    if (second := chart.second_axis) is not None:
        converted = replace(y, low=y.low * second.factor, high=y.high * second.factor)
        parts += svg.side_ticks(converted, x.end, 1)
        parts.append(svg.upright_text(width - 5, (y.start + y.end) / 2, second.label))
    for series, colour, left, line in _legend(chart, width):
        parts += _key(series, colour, left, 10.0 + line * _LEGEND_LINE)
    return svg.drawing(width, height, f"{chart.y_label} against {chart.x_label}", parts, ink)


def chart_scales(chart: Chart, width: int, height: int) -> tuple[Scale, Scale]:
    """Where `chart_svg` puts x and y."""
    across: list[FloatArray] = [np.empty(0)]
    up: list[FloatArray] = [np.empty(0)]
    for series in chart.series:
        x, y, error = series.arrays()
        across.append(x[np.isfinite(y)])
        up += [y - error, y + error]
        if series.style == "bars":
            across += [x - bar_width(x) / 2, x + bar_width(x) / 2]
            up.append(np.zeros(1))
    values = np.concatenate(up)
    low, high = padded_range(values)
    if low < 0 and not (values < 0).any():
        low = 0.0
    top = 8 + _LEGEND_LINE * max((line + 1 for *_, line in _legend(chart, width)), default=0)
    length = max(height - _BELOW - top, 20)
    left, right = svg.side_width(low, high, length), 14.0
    if (second := chart.second_axis) is not None:
        right = svg.side_width(low * second.factor, high * second.factor, length)
    first, last = padded_range(np.concatenate(across), chart.log_x, margin=0.03)
    return Scale(first, last, left, width - right, chart.log_x), Scale(low, high, top + length, top)


def _series(series: Series, colour: str, x: Scale, y: Scale) -> Iterator[str]:
    x_values, y_values, error = series.arrays()
    across, up = x.place(x_values), y.place(y_values)
    lower, upper = y.place(y_values - error), y.place(y_values + error)
    known = np.isfinite(across) & np.isfinite(up)
    if series.style == "bars":
        half, base = float(x.place(x.low + bar_width(x_values) / 2)) - x.start, float(y.place(0))
        bars = (
            f"M{at - half:.1f} {base:.1f}V{top:.1f}H{at + half:.1f}V{base:.1f}z"
            for at, top in zip(across[known], up[known], strict=True)
        )
        yield svg.element("path", d="".join(bars), fill=colour)
    elif series.style == "points":
        for at, middle, start, end in np.column_stack([across, up, lower, upper])[known]:
            yield svg.stroke(f"M{at:.1f} {start:.1f}V{end:.1f}", colour, stroke_width=1.5)
            yield svg.element(
                "circle", cx=at, cy=middle, r=4 if known.sum() < 50 else 2, fill=colour
            )
    else:
        if error.any():
            around = np.r_[across[known], across[known][::-1]]
            outline = _path(around, np.r_[lower[known], upper[known][::-1]])
            yield svg.element("path", d=outline, fill=colour, fill_opacity="0.2")
        yield _line(_path(across, up), series, colour)


def _path(across: FloatArray, up: FloatArray) -> str:
    known = np.isfinite(across) & np.isfinite(up)
    commands = np.where(np.r_[False, known[:-1]], "L", "M") if known.size else np.empty(0, str)
    steps = zip(commands[known], across[known], up[known], strict=True)
    return "".join(f"{command}{x:.1f} {y:.1f}" for command, x, y in steps)


def _line(path: str, series: Series, colour: str) -> str:
    dashes = "6 4" if series.style == "dashed" else "none"
    return svg.stroke(
        path, colour, stroke_width=1.8, stroke_dasharray=dashes, stroke_linejoin="round"
    )


def _legend(chart: Chart, width: int) -> Iterator[tuple[Series, str, float, int]]:
    """Each labelled series with its colour, left edge and line in the legend above the chart."""
    margin = 24.0
    left, line = margin, 0
    for series, colour in chart.coloured():
        if series.label:
            needed = _KEY_WIDTH + svg.LETTER_WIDTH * len(series.label) + 8
            if left > margin and left + needed > width:
                left, line = margin, line + 1
            yield series, colour, left, line
            left += needed


def _key(series: Series, colour: str, left: float, middle: float) -> Iterator[str]:
    if series.style == "points":
        yield svg.element("circle", cx=left + 12, cy=middle, r=4, fill=colour)
    elif series.style == "bars":
        yield svg.rectangle((left + 7, left + 17), (middle - 5, middle + 5), fill=colour)
    else:
        yield _line(f"M{left:.1f} {middle:.1f}h{_KEY_WIDTH - 6}", series, colour)
    yield svg.text(left + _KEY_WIDTH, middle + 4, series.label, "start")
