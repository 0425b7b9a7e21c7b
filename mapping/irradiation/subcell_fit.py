"""The two-subcell model, fitted to all the curves of one site at once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from lrrs.core.constants import FloatArray
from lrrs.lumped.curves.sweep import Sweep
from lrrs.mapping.irradiation.curves import LitCurve
from lrrs.mapping.irradiation.diode import Diode
from lrrs.mapping.irradiation.subcell import TwoSubcells

# A point that misses by 1 % of Isc weighs as much as a stated power that is wrong by 10 %.
_POWER_WEIGHT = 0.1
_FEWEST_POINTS = 8
_TYPICAL_EXPONENT = 25.0
_START_DROPS = np.geomspace(1e-3, 30, 15)
_LOG_REACH = 12.0


@dataclass(frozen=True)
class SubcellFit:
    model: TwoSubcells
    photocurrents_a: tuple[float, ...]
    """One for each curve. They exceed Isc where the lit subcell has saturated."""
    rs_sigma_ohm: float
    misfit: float
    """The rms error in current on the worst curve, as a share of the largest Isc."""
    effect: float
    """The same for the change that Rs makes to the curves."""


def fit_subcells(
    spots: Sequence[LitCurve], lit_fraction: float, diode: Diode | None
) -> SubcellFit | None:
    """Fit Rs and the photocurrents, and without a `diode` also n·Vt and I₀.

    Only points that deliver power count: beyond Voc the dark subcell rules the curve, and its
    resistance is not that of the site. None if there are too few of them.
    """
    problem = _Problem(spots, lit_fraction, diode)
    if problem.voltage_v.size < max(_FEWEST_POINTS, len(spots) + 4):
        return None
    start = min(map(problem.start, _START_DROPS), key=problem.cost)
    reach = np.full(start.size, _LOG_REACH)
    if diode is None:
        reach[-2:] = 1.5, 0.7
    found = least_squares(problem.residuals, start, bounds=(start - reach, start + reach))

    model, photocurrents_a = problem.unpack(found.x)
    points = problem.voltage_v.size
    misses = found.fun[:points]
    # Misses that run together along a curve are worth fewer independent points.
    roughness = np.mean(np.diff(misses) ** 2) / max(2 * np.mean(misses**2), 1e-300)
    independent = np.clip(points * roughness / 2, len(spots), points)
    variance = np.sum(misses**2) / independent
    singular = np.linalg.svd(found.jac, full_matrices=False)
    leverage = np.sum((singular.Vh[:, 0] / np.maximum(singular.S, 1e-12)) ** 2)
    lossless = problem.residuals(np.append(found.x[0] - _LOG_REACH, found.x[1:]))[:points]
    return SubcellFit(
        model,
        tuple(photocurrents_a.tolist()),
        model.rs_ohm * math.sqrt(variance * leverage),
        problem.worst_rms(misses),
        problem.worst_rms(misses - lossless),
    )


def dark_misfit(model: TwoSubcells, spots: Sequence[LitCurve], dark: Sweep) -> float:
    """The misfit to the dark curve, at the voltages and on the scale of the spots' curves."""
    problem = _Problem(spots, model.lit_fraction, None)
    measured_a = np.interp(problem.voltage_v, dark.voltage_v, dark.current_a, right=np.nan)
    misses = (model.current_a(problem.voltage_v, 0.0) - measured_a) / problem.isc_a.max()
    return problem.worst_rms(np.nan_to_num(misses))


class _Problem:
    """The unknowns are logarithms: of Rs, of each photocurrent, and perhaps of n·Vt and Voc."""

    def __init__(self, spots: Sequence[LitCurve], lit_fraction: float, diode: Diode | None) -> None:
        self.lit_fraction, self.diode = lit_fraction, diode
        self.isc_a = np.array([spot.isc_a for spot in spots])
        self.power_w = np.array([spot.power_w for spot in spots], dtype=float)
        voltage_v = np.concatenate([spot.sweep.voltage_v for spot in spots])
        current_a = np.concatenate([spot.sweep.current_a for spot in spots])
        curve = np.repeat(np.arange(len(spots)), [spot.sweep.voltage_v.size for spot in spots])
        used = (voltage_v >= 0) & (current_a <= 0)
        self.voltage_v, self.current_a, self.curve = voltage_v[used], current_a[used], curve[used]
        self.voc_v = spots[0].merit.voc_v or float(spots[0].sweep.voltage_v[-1])

    def start(self, drop: float) -> FloatArray:
        """Unknowns with which the strongest spot drops this share of Voc in the lit subcell."""
        rs_ohm = drop * self.voc_v * self.lit_fraction / self.isc_a.max()
        proportional_a = self.power_w * np.fmax.reduce(self.isc_a / self.power_w)
        saturated = proportional_a > 1.1 * self.isc_a
        diode = [] if self.diode else [self.voc_v / _TYPICAL_EXPONENT, self.voc_v]
        return np.log([rs_ohm, *np.where(saturated, proportional_a, self.isc_a), *diode])

    def unpack(self, unknowns: FloatArray) -> tuple[TwoSubcells, FloatArray]:
        values = np.exp(unknowns)
        diode = self.diode or Diode(values[-2], self.isc_a[0] * math.exp(-values[-1] / values[-2]))
        slope_v, saturation_a = float(diode.slope_v), float(diode.saturation_current_a)
        model = TwoSubcells(float(values[0]), self.lit_fraction, slope_v, saturation_a)
        return model, values[1 : 1 + self.isc_a.size]

    def residuals(self, unknowns: FloatArray) -> FloatArray:
        """Errors in current, and how far the photocurrents are from being one G times P."""
        model, photocurrents_a = self.unpack(unknowns)
        modelled_a = model.current_a(self.voltage_v, photocurrents_a[self.curve])
        log_g = np.log(photocurrents_a / self.power_w)[np.isfinite(self.power_w)]
        off_line = log_g - log_g.mean() if log_g.size else log_g
        return np.append((modelled_a - self.current_a) / self.isc_a.max(), _POWER_WEIGHT * off_line)

    def worst_rms(self, misses: FloatArray) -> float:
        squares = np.bincount(self.curve, misses**2) / np.maximum(np.bincount(self.curve), 1)
        return float(np.sqrt(squares.max()))

    def cost(self, unknowns: FloatArray) -> float:
        return float(np.sum(self.residuals(unknowns) ** 2))
