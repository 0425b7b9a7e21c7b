"""What a chart shows, apart from how it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lrrs.core.constants import FloatArray
from lrrs.viewer.figures.colours import SERIES_COLOURS


@dataclass(frozen=True, eq=False)
class Series:
    """One set of points. None and NaN leave gaps; an empty label keeps it out of the legend."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "dashed", "points", "bars"] = "line"
    error: ArrayLike | None = None
    """Drawn as whiskers on points, and as a band around a line."""
    colour: str | None = None

    def arrays(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """x, y and the error, which is 0 where it is not known."""
        x, y = np.asarray(self.x, dtype=float), np.asarray(self.y, dtype=float)
        error = np.asarray(0.0 if self.error is None else self.error, dtype=float)
        return x, y, np.broadcast_to(np.where(np.isfinite(error), error, 0), y.shape)


@dataclass(frozen=True)
class SecondAxis:
    """The y values in another unit, which is `factor` times the first."""

    label: str
    factor: float


@dataclass(frozen=True, eq=False)
class Chart:
    x_label: str
    y_label: str
    series: Sequence[Series]
    log_x: bool = False
    second_axis: SecondAxis | None = None
    x_band: tuple[float, float] | None = None
    """A range of x that is highlighted."""

    def coloured(self) -> list[tuple[Series, str]]:
        return [
            (series, series.colour or SERIES_COLOURS[index % len(SERIES_COLOURS)])
            for index, series in enumerate(self.series)
        ]


def bar_width(x: FloatArray) -> float:
    """The width at which neighbouring bars touch."""
    return float(np.diff(np.sort(x)).min()) if x.size > 1 else 1.0
