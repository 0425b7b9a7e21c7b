"""Reading a diode's voltage between measured points.

Around any dark current I, the voltage is described by V = a + b·ln I + c·I. That is exact for one
diode behind a resistor, so it bridges wide gaps, and it averages noise where points are dense.
Where a curve has a kink, the fit takes fewer points.
"""

import math
from dataclasses import dataclass

import numpy as np

from lrrs.core.arrays.robust import sigma_about_zero
from lrrs.core.constants import FloatArray

_LEAST_POINTS_TO_SMOOTH = 5
_NARROWEST_LOG_WINDOW = 0.35
_WIDEST_LOG_WINDOW = 1.0
_NOISES_PER_WINDOW = 25.0
_LEAST_NOISES_PER_WINDOW = 12.0
# A misfit below this share of the window's voltage span is harmless.
_KINK_SHARE = 0.003


@dataclass(frozen=True)
class LocalFit:
    """V(I) near `dark_current_a`: its value, its derivatives and the value's standard error."""

    dark_current_a: float
    voltage_v: float
    slope_ohm: float
    log_coefficient_v: float
    sigma_v: float

    def voltage_near(self, dark_current_a: FloatArray) -> FloatArray:
        """The fitted voltage at neighbouring dark currents."""
        terms = _terms(dark_current_a / self.dark_current_a)
        weights = [self.voltage_v, self.slope_ohm * self.dark_current_a, self.log_coefficient_v]
        return np.asarray(terms @ weights)


def scatter(positions: FloatArray, readings: FloatArray) -> float:
    """The standard deviation of readings about a smooth curve, from fourth differences.

    Their median ignores the steep part of the curve and single outliers. Positions must differ.
    """
    if positions.size < 7:
        return 0.0
    nodes = np.lib.stride_tricks.sliding_window_view(positions, 5)
    weights = 1 / np.prod(nodes[:, :, None] - nodes[:, None, :] + np.eye(5), axis=2)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    differences = (weights * np.lib.stride_tricks.sliding_window_view(readings, 5)).sum(axis=1)
    return sigma_about_zero(differences)


def fit_near(
    voltage_v: FloatArray, dark_currents_a: FloatArray, target_a: float, noise_a: float
) -> LocalFit | None:
    """The fit around `target_a` > 0 to points in ascending voltage, or None without support."""
    width = _NOISES_PER_WINDOW * noise_a / target_a
    width = min(max(width, _NARROWEST_LOG_WINDOW), _WIDEST_LOG_WINDOW)
    while True:
        # Counting finds where a noisy curve crosses a level; the first or last crossing would not.
        first, above, stop = (
            int(np.count_nonzero(dark_currents_a < target_a * math.exp(shift)))
            for shift in (-width, 0, width)
        )
        # Keep a point on each side of the target.
        above = min(max(above, 1), voltage_v.size - 1)
        if stop - first < _LEAST_POINTS_TO_SMOOTH:
            return _interpolate(voltage_v, dark_currents_a, above, target_a, noise_a)
        window = slice(min(first, above - 1), max(stop, above + 1))
        points = voltage_v[window], dark_currents_a[window]
        fit = _fit(*points, target_a, noise_a)
        can_narrow = width * target_a > _LEAST_NOISES_PER_WINDOW * noise_a and width > 0.01
        if not (fit and can_narrow and _misses_a_kink(fit, *points, noise_a)):
            return fit
        width /= 1.5


def _misses_a_kink(
    fit: LocalFit, voltage_v: FloatArray, dark_currents_a: FloatArray, noise_a: float
) -> bool:
    """Whether the points leave the fit by far more than they scatter."""
    if dark_currents_a.min() <= 0:
        return False
    misfit_v = float(np.std(fit.voltage_near(dark_currents_a) - voltage_v))
    if misfit_v < _KINK_SHARE * np.ptp(voltage_v):
        return False
    chord_ohm = np.ptp(voltage_v) / np.ptp(dark_currents_a)
    return bool(0 < 3 * chord_ohm * max(noise_a, scatter(voltage_v, dark_currents_a)) < misfit_v)


def _terms(ratio: FloatArray) -> FloatArray:
    """A basis whose first two coefficients are the value and I·dV/dI at `ratio` = 1."""
    return np.stack([np.ones_like(ratio), ratio - 1, np.log(ratio) - (ratio - 1)], axis=-1)


def _fit(
    voltage_v: FloatArray, dark_currents_a: FloatArray, target_a: float, noise_a: float
) -> LocalFit | None:
    positive = dark_currents_a > 0
    voltage_v = voltage_v[positive]
    if np.unique(dark_currents_a[positive]).size < 3:
        return None
    terms = _terms(dark_currents_a[positive] / target_a)
    solver = np.linalg.pinv(terms)
    coefficients = solver @ voltage_v
    slope_ohm = float(coefficients[1]) / target_a
    scatter_v = abs(slope_ohm) * noise_a
    if voltage_v.size > 3:
        residual_v = float(np.linalg.norm(terms @ coefficients - voltage_v))
        scatter_v = max(scatter_v, residual_v / math.sqrt(voltage_v.size - 3))
    sigma_v = scatter_v * float(np.linalg.norm(solver[0]))
    return LocalFit(target_a, float(coefficients[0]), slope_ohm, float(coefficients[2]), sigma_v)


def _interpolate(
    voltage_v: FloatArray, dark_currents_a: FloatArray, above: int, target_a: float, noise_a: float
) -> LocalFit | None:
    """Blend the two exact fits through the bracketing points and one neighbour each."""
    low_a, high_a = map(float, dark_currents_a[above - 1 : above + 1])
    low_v, high_v = map(float, voltage_v[above - 1 : above + 1])
    if not 0 < low_a < high_a:
        return None
    share = math.log(target_a / low_a) / math.log(high_a / low_a)
    inside = 0 <= share <= 1
    fits = []
    for start in (above - 2, above - 1):
        triple = slice(max(start, 0), start + 3)
        if (np.diff(dark_currents_a[triple]) > 0).all():
            fit = _fit(voltage_v[triple], dark_currents_a[triple], target_a, noise_a)
            margin_v = 1e-6 * (high_v - low_v) if inside else math.inf
            if fit and low_v - margin_v <= fit.voltage_v <= high_v + margin_v:
                fits.append(fit)

    per_log_v = (high_v - low_v) / math.log(high_a / low_a)
    logarithmic_v = low_v + share * (high_v - low_v)
    if not fits:
        linear_v = low_v + (target_a - low_a) / (high_a - low_a) * (high_v - low_v)
        sigma_v = math.hypot(logarithmic_v - linear_v, noise_a * per_log_v / target_a)
        return LocalFit(target_a, logarithmic_v, per_log_v / target_a, per_log_v, sigma_v)

    lower, upper = fits[0], fits[-1]
    doubt_v = lower.voltage_v - (upper.voltage_v if len(fits) == 2 else logarithmic_v)
    share = min(max(share, 0.0), 1.0)

    def blend(name: str) -> float:
        return float((1 - share) * getattr(lower, name) + share * getattr(upper, name))

    return LocalFit(
        target_a,
        blend("voltage_v"),
        blend("slope_ohm"),
        blend("log_coefficient_v"),
        math.hypot(blend("sigma_v"), doubt_v / 2),
    )
