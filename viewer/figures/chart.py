"""What a chart shows, apart from how it is drawn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lrrs.core.constants import FloatArray
from lrrs.viewer.figures.colours import SERIES_COLOURS


@dataclass(frozen=True, eq=False)
class Series:
    """One set of points.

    Attributes:
        label: Its entry in the legend; empty for none.
        x, y: The values. None and NaN leave gaps.
        style: How it is drawn.
        error: Drawn as whiskers on points, and as a band around a line.
        colour: As `#rrggbb`; by default the next of a set that colour-blind readers tell apart.
        notes: For each point, what a page says when one points at it.
        choices: For each point, the name and value of what a click on it chooses in a page.
    """

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "dashed", "points", "bars"] = "line"
    error: ArrayLike | None = None
    colour: str | None = None
    notes: Sequence[str] = ()
    choices: Sequence[tuple[str, str]] = ()

    def arrays(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """x, y and the error, which is 0 where it is not known."""
        x, y = np.asarray(self.x, dtype=float), np.asarray(self.y, dtype=float)
        error = np.asarray(0.0 if self.error is None else self.error, dtype=float)
        return x, y, np.broadcast_to(np.where(np.isfinite(error), error, 0), y.shape)


@dataclass(frozen=True)
class SecondAxis:
    """The y values in another unit.

    Attributes:
        label: The quantity and its unit.
        factor: Its values over those of the first axis.
    """

    label: str
    factor: float


@dataclass(frozen=True, eq=False)
class Chart:
    """Series on common axes.

    Attributes:
        x_label, y_label: The quantities and their units.
        series: What is drawn, the first at the back.
        log_x, log_y: Whether that axis is logarithmic.
        second_axis: Another unit for y, on the right.
        x_band: A range of x that is highlighted.
        x_limits, y_limits: The ends of that axis; by default it holds all points.
    """

    x_label: str
    y_label: str
    series: Sequence[Series]
    log_x: bool = False
    second_axis: SecondAxis | None = None
    x_band: tuple[float, float] | None = None
    log_y: bool = False
    x_limits: tuple[float, float] | None = None
    y_limits: tuple[float, float] | None = None

    @property
    def title(self) -> str:
        return f"{self.y_label} against {self.x_label}"

    def ranges(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The ends of the x axis, and of the y axis."""
        across: list[FloatArray] = [np.empty(0)]
        up: list[FloatArray] = [np.empty(0)]
        for series in self.series:
            x, y, error = series.arrays()
            across.append(x[np.isfinite(y)])
            up += [y - error, y + error]
            if series.style == "bars":
                across += [x - bar_width(x) / 2, x + bar_width(x) / 2]
                up.append(np.zeros(1))
        values = np.concatenate(up)
        low, high = padded_range(values, self.log_y)
        if low < 0 and not (values < 0).any():
            low = 0.0
        sideways = padded_range(np.concatenate(across), self.log_x, margin=0.03)
        return self.x_limits or sideways, self.y_limits or (low, high)

    def coloured(self) -> list[tuple[Series, str]]:
        return [
            (series, series.colour or SERIES_COLOURS[index % len(SERIES_COLOURS)])
            for index, series in enumerate(self.series)
        ]


def bar_width(x: FloatArray) -> float:
    """The width at which neighbouring bars touch."""
    return float(np.diff(np.sort(x)).min()) if x.size > 1 else 1.0


def padded_range(
    values: FloatArray, log: bool = False, margin: float = 0.05
) -> tuple[float, float]:
    """A range with room around the finite values. It is never empty."""
    if log:
        low, high = padded_range(np.log(values[values > 0]), margin=margin)
        return math.exp(low), math.exp(high)
    finite = values[np.isfinite(values)]
    if not finite.size:
        return 0.0, 1.0
    low, high = float(finite.min()), float(finite.max())
    is_flat = high - low <= 1e-6 * abs(high)
    room = (0.1 * abs(high) or 1.0) if is_flat else margin * (high - low)
    return low - room, high + room
