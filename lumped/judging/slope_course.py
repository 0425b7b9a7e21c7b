"""The slope at equal dark current as a function of that current, and whether it swings."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lrrs.lumped.models.two_light_level import NOT_SHIFTED_COPIES, TwoLightLevel
from lrrs.lumped.study.curve_set import CurveSet

_SWING_FACTOR = 2.0


@dataclass(frozen=True)
class SlopePoint:
    """−dV/dIsc at one dark current, where the brightest sweep has `voltage_v`.

    `sigma_ohm` is from noise alone, so that sweeps which disagree cannot hide a swing.
    `scatter_ohm` is the error from their disagreement, and `isc_span_a` the range of their Isc.
    """

    dark_current_a: float
    voltage_v: float
    slope_ohm: float
    sigma_ohm: float
    isc_span_a: float = 0.0
    scatter_ohm: float = 0.0


def table_course(cell: CurveSet) -> tuple[SlopePoint, ...]:
    """The brightest sweep against the Isc–Voc table, up to half-way to open circuit."""
    if not (cell.table and cell.levels):
        return ()
    lit = cell.levels[0][0]
    currents_a = np.geomspace(min(lit.mpp_dark_current_a, 0.4 * lit.isc_a), 0.5 * lit.isc_a, 10)
    return tuple(filter(None, (table_point(cell, each) for each in currents_a.tolist())))


def table_point(cell: CurveSet, dark_current_a: float) -> SlopePoint | None:
    """The same at one dark current, if both curves reach it."""
    if not (cell.table and cell.levels):
        return None
    lit = cell.levels[0][0]
    loaded, opened = lit.sweep.at(dark_current_a), cell.table.at(dark_current_a)
    delivered_a = lit.isc_a - dark_current_a
    if not (loaded and opened and delivered_a):
        return None
    slope_ohm = (opened.voltage_v - loaded.voltage_v) / delivered_a
    sigma_ohm = math.hypot(opened.sigma_v, loaded.sigma_v) / abs(delivered_a)
    return SlopePoint(dark_current_a, loaded.voltage_v, slope_ohm, sigma_ohm, abs(delivered_a))


def swing(points: Sequence[SlopePoint]) -> str | None:
    """Why slopes at ascending dark currents are no resistance, beyond twice their errors.

    A distributed Rs does fall with the dark current, but no faster than its square root.
    """
    if any(point.slope_ohm < -2 * point.sigma_ohm for point in points):
        positive = any(point.slope_ohm > 2 * point.sigma_ohm for point in points)
        fault = "changes sign with the dark current" if positive else "is negative"
        return f"the slope at equal dark current {fault}, so {NOT_SHIFTED_COPIES}"
    for low, high in itertools.combinations(points, 2):
        allowed_fall = max(_SWING_FACTOR, math.sqrt(high.dark_current_a / low.dark_current_a))
        if exceeds(low, high, allowed_fall) or exceeds(high, low, _SWING_FACTOR):
            return (
                "the slope at equal dark current swings by more than a factor of "
                f"{_SWING_FACTOR:g} between maximum power and open circuit, so {NOT_SHIFTED_COPIES}"
            )
    return None


def exceeds(first: SlopePoint, second: SlopePoint, factor: float) -> bool:
    """Whether the first slope exceeds `factor` times the second, beyond twice their errors."""
    doubt_ohm = 2 * math.hypot(first.sigma_ohm, factor * second.sigma_ohm)
    return first.slope_ohm - factor * second.slope_ohm > doubt_ohm


def slope_points(*results: TwoLightLevel) -> tuple[SlopePoint, ...]:
    """The results that have a slope, whatever its sign."""
    return tuple(
        SlopePoint(
            each.dark_current_a,
            each.voltage_v or 0.0,
            each.slope_ohm,
            each.noise_ohm or 0.0,
            each.isc_span_a,
            math.sqrt((each.sigma_ohm or 0.0) ** 2 - (each.noise_ohm or 0.0) ** 2),
        )
        for each in results
        if each.slope_ohm
    )
