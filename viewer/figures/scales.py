"""From values to places in a drawing."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lrrs.core.constants import FloatArray


@dataclass(frozen=True)
class Scale:
    """Puts the value `low` at `start` and `high` at `end`."""

    low: float
    high: float
    start: float
    end: float
    log: bool = False

    def place(self, values: ArrayLike) -> FloatArray:
        low, high = self._even([self.low, self.high])
        places: FloatArray = self.start + (self._even(values) - low) / (high - low) * self._length
        return places

    def value_at(self, place: float) -> float:
        low, high = self._even([self.low, self.high])
        even = float(low + (place - self.start) / self._length * (high - low))
        return math.exp(even) if self.log else even

    def ticks(self, spacing: float) -> list[tuple[float, str]]:
        """The places and texts of round values, at least `spacing` apart."""
        most = max(2, int(abs(self._length) / spacing))
        low, high = sorted((self.low, self.high))
        if self.log and high > 8 * low:
            labelled = [(value, f"{value:g}") for value in _log_values(low, high, most)]
        else:
            labelled = _even_values(low, high, most)
        return [(float(self.place(value)), text.replace("-", "−")) for value, text in labelled]

    @property
    def _length(self) -> float:
        return self.end - self.start

    def _even(self, values: ArrayLike) -> FloatArray:
        array = np.asarray(values, dtype=float)
        return np.log(np.where(array > 0, array, np.nan)) if self.log else array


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


def _even_values(low: float, high: float, most: int) -> list[tuple[float, str]]:
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(each * power for each in (1, 2, 5, 10) if (high - low) / (each * power) <= most + 1)
    values = [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    is_plain = 1e-3 <= max(abs(low), abs(high)) < 1e6
    return [(value, f"{value:.{decimals}f}" if is_plain else f"{value:.4g}") for value in values]


def _log_values(low: float, high: float, most: int) -> list[float]:
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for leads in ((1, 2, 5), (1, 3), (1,)):
        values = [lead * 10.0**power for power in powers for lead in leads]
        values = [value for value in values if low <= value <= high]
        if len(values) <= most + 1:
            break
    return values[:: math.ceil(len(values) / (most + 1))]
