"""The two-light-level Rs: how the voltage at one total dark current falls with the light.

At equal dark current the junction voltage is equal, so V = V_junction − Rs·(Isc − I_D), and Rs is
the slope of V against Isc (Wagner et al. 2020, eq. 10; Micard and Hahn 2013, section 2.2).
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.curves.directions import steady_sweeps
from lrrs.lumped.curves.sweep import Sweep, are_different_levels, prepare

_SAME_AREA = 0.01

NOT_SHIFTED_COPIES = (
    "the sweeps are not shifted copies of one another, as with junctions in series, a strong "
    "shunt, a photocurrent that depends on voltage, or sweeps of different cells or temperatures"
)


@dataclass(frozen=True)
class PairValue:
    """The Rs that two sweeps give on their own."""

    bright: str
    dim: str
    rs_ohm: float
    sigma_ohm: float


@dataclass(frozen=True)
class TwoLightLevel:
    """Rs at one dark current.

    Attributes:
        dark_current_a: The total dark current, I + Isc.
        rs_ohm: The resistance, or None.
        sigma_ohm: Its standard error: `noise_ohm`, or that from the sweeps' scatter if larger.
        curves: The names of the sweeps that reach this dark current.
        pairs: What each two of them give on their own.
        reason: Why there is no resistance.
        slope_ohm: The fitted slope, even where it is no resistance.
        voltage_v: That of the brightest sweep, so that a series of results is also Rs(V).
        noise_ohm: The standard error from noise and interpolation.
        isc_span_a: The range of the sweeps' Isc.
    """

    dark_current_a: float
    rs_ohm: float | None = None
    sigma_ohm: float | None = None
    curves: tuple[str, ...] = ()
    pairs: tuple[PairValue, ...] = ()
    reason: str | None = None
    slope_ohm: float | None = None
    voltage_v: float | None = None
    noise_ohm: float | None = None
    isc_span_a: float = 0.0


class _Point(NamedTuple):
    name: str
    isc_a: float
    voltage_v: float
    sigma_v: float


def two_light_level(curves: Sequence[Curve], dark_current_a: float) -> TwoLightLevel:
    """The least-squares Rs over all sweeps, the dark one included, that reach this dark current.

    Args:
        curves: Sweeps of one cell at one temperature. Isc–Voc tables are left out, and two sweep
            directions in one light count as their mean.
        dark_current_a: The total dark current, I + Isc.

    Returns:
        The slope in ohms, unscreened: `analyse_curves` also judges it.
    """
    return slope_over_sweeps(_sweeps(curves), dark_current_a)


def two_light_level_curve(curves: Sequence[Curve], points: int = 25) -> tuple[TwoLightLevel, ...]:
    """Rs at evenly spaced logarithms of the dark current, as far as two light levels reach.

    It starts at 2 % of the largest Isc: below, the shunt and errors in Isc rule the result.
    """
    return slopes_over_range(_sweeps(curves), points)


def slopes_over_range(
    sweeps: Sequence[Sweep], points: int = 25, lowest_a: float | None = None
) -> tuple[TwoLightLevel, ...]:
    """`two_light_level_curve` for prepared sweeps."""
    usable = [(sweep.isc_a, sweep.reach_a) for sweep in sweeps if sweep.isc_a is not None]
    shared = [
        (max(first[0], second[0]), min(first[1], second[1]))
        for (first_a, first), (second_a, second) in itertools.combinations(usable, 2)
        if are_different_levels(first_a, second_a)
    ]
    shared = [(low_a, high_a) for low_a, high_a in shared if low_a < high_a]
    if not shared:
        return ()
    highest_a = max(high_a for _, high_a in shared)
    lowest_a = lowest_a or 0.02 * max(isc_a for isc_a, _ in usable)
    lowest_a = max(lowest_a, min(low_a for low_a, _ in shared))
    if lowest_a >= highest_a:
        return ()
    results = (
        slope_over_sweeps(sweeps, float(current_a))
        for current_a in np.geomspace(lowest_a, highest_a, points)
    )
    return tuple(result for result in results if result.slope_ohm is not None)


def slope_over_sweeps(sweeps: Sequence[Sweep], dark_current_a: float) -> TwoLightLevel:
    """`two_light_level` for prepared sweeps."""
    if reason := not_one_cell([sweep.curve for sweep in sweeps]):
        return TwoLightLevel(dark_current_a, reason=reason)
    points = [
        _Point(sweep.curve.name, sweep.isc_a, fit.voltage_v, fit.sigma_v)
        for sweep in sweeps
        if sweep.isc_a is not None and (fit := sweep.at(dark_current_a))
    ]
    points.sort(key=lambda point: (-point.isc_a, point.name))
    pairs = tuple(
        PairValue(bright.name, dim.name, *_slope([bright, dim])[:2])
        for bright, dim in itertools.combinations(points, 2)
        if are_different_levels(bright.isc_a, dim.isc_a)
    )
    if not pairs:
        return TwoLightLevel(dark_current_a, reason=_why_no_pair(sweeps, dark_current_a))
    slope_ohm, noise_ohm, scatter_ohm = _slope(points)
    return TwoLightLevel(
        dark_current_a,
        rs_ohm=slope_ohm if slope_ohm > 0 else None,
        sigma_ohm=max(noise_ohm, scatter_ohm),
        curves=tuple(point.name for point in points),
        pairs=pairs,
        reason=None if slope_ohm > 0 else f"the result is negative, so {NOT_SHIFTED_COPIES}",
        slope_ohm=slope_ohm,
        voltage_v=points[0].voltage_v,
        noise_ohm=noise_ohm,
        isc_span_a=points[0].isc_a - points[-1].isc_a,
    )


def not_one_cell(curves: Sequence[Curve]) -> str | None:
    """Why these curves cannot be of one cell, if their areas or units show it."""
    if len({curve.per_area for curve in curves}) > 1:
        return "some curves hold currents and some current densities; state the cell's area"
    areas_cm2 = [curve.area_cm2 for curve in curves if curve.area_cm2]
    if areas_cm2 and max(areas_cm2) > (1 + _SAME_AREA) * min(areas_cm2):
        return (
            f"the curves state areas from {min(areas_cm2):.4g} to {max(areas_cm2):.4g} cm², so "
            "they are of different cells; give the curves of one cell"
        )
    return None


def _sweeps(curves: Sequence[Curve]) -> list[Sweep]:
    return steady_sweeps([prepare(curve) for curve in curves if curve.kind == "sweep"])


def _why_no_pair(sweeps: Sequence[Sweep], dark_current_a: float) -> str:
    levels_a = [sweep.isc_a for sweep in sweeps if sweep.isc_a is not None]
    if not levels_a or not are_different_levels(min(levels_a), max(levels_a)):
        return "it needs sweeps at two light levels, of which one may be dark"
    floor_a = max(sweep.reach_a[0] for sweep in sweeps)
    if dark_current_a < floor_a:
        return (
            f"a dark current of {dark_current_a:.3g} A lies within the sweeps' noise or below "
            f"their first points; choose one above {floor_a:.3g} A"
        )
    return f"fewer than two light levels reach a dark current of {dark_current_a:.3g} A"


def _slope(points: Sequence[_Point]) -> tuple[float, float, float]:
    """−dV/dIsc, with its errors from the points' noise and from their scatter."""
    isc_a, voltage_v, sigma_v = np.array([point[1:] for point in points]).T
    lever_a = isc_a - isc_a.mean()
    weights = lever_a / (lever_a @ lever_a)
    slope_ohm = -float(weights @ voltage_v)
    off_line_v = np.linalg.norm(voltage_v - voltage_v.mean() + slope_ohm * lever_a)
    scatter_ohm = off_line_v * np.linalg.norm(weights) / math.sqrt(max(len(points) - 2, 1))
    return slope_ohm, float(np.linalg.norm(weights * sigma_v)), float(scatter_ohm)
