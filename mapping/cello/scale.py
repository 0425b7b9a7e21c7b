"""R_ext, which turns the ratios of the maps into a total Rs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lrrs.core.notes import Note
from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.curves.sweep import prepare
from lrrs.mapping.cello.reading import PointMaps
from lrrs.mapping.cello.response import external_resistance_ohm

_LEAST_CURRENT_RANGE = 1.2
_SLOPE_SIGMA_SHARE = 0.02
_ASSUMED_IDEALITY_SIGMA = 0.08
# Shunts lower the apparent ideality, and junctions in series add theirs up.
_PLAUSIBLE_IDEALITY = (0.5, 12.0)


@dataclass(frozen=True)
class ExternalResistance:
    """R_ext or None. The `note` says what it rests on beyond the maps."""

    ohm: float | None
    note: Note | None = None
    sigma_share: float | None = None
    """Its relative standard uncertainty, where it does not come from a galvanostatic map."""


def external_resistances(
    points: Sequence[PointMaps], curves: Sequence[Curve], thermal_v: float
) -> list[ExternalResistance]:
    """R_ext from two maps or, without a galvanostatic one, from an I–V curve or from ⟨R⟩ = R_D."""
    slope_v = _diode_slope_v(points)
    if slope_v is not None and not is_plausible_ideality(slope_v / thermal_v):
        slope_v = None
    return [_external_resistance(point, curves, slope_v, thermal_v) for point in points]


def is_plausible_ideality(ideality: float) -> bool:
    return _PLAUSIBLE_IDEALITY[0] <= ideality <= _PLAUSIBLE_IDEALITY[1]


def _external_resistance(
    point: PointMaps, curves: Sequence[Curve], slope_v: float | None, thermal_v: float
) -> ExternalResistance:
    place = f"At {point.dark_current_a:.3g} A there is no"
    if point.potentiostatic_a is None:
        text = f"{place} potentiostatic map, so only R and the distributed part of Rs are known."
        return ExternalResistance(None, Note("no-total", "limit", text))
    if point.galvanostatic_v is not None:
        ohm = external_resistance_ohm(point.galvanostatic_v, point.potentiostatic_a)
        return ExternalResistance(ohm)
    place += " galvanostatic map, so"
    photocurrent_a = point.stated("photocurrent_a") or 0.0
    sweeps = [prepare(curve) for curve in curves if curve.kind == "sweep"]
    for sweep in sorted(sweeps, key=lambda each: abs((each.isc_a or 0.0) - photocurrent_a)):
        if fit := sweep.at(point.dark_current_a):
            text = f"{place} R_ext is the slope of {sweep.curve.name}."
            note = Note("r-ext-from-curve", "info", text)
            return ExternalResistance(fit.slope_ohm, note, _SLOPE_SIGMA_SHARE)
    ideality = "assumed to be 1. Rs is too low by the factor of the true n: list an I–V curve"
    if slope_v is not None:
        ideality = f"= {slope_v / thermal_v:.3f} from the working points' voltages"
    r_diode_ohm = (slope_v or thermal_v) / point.dark_current_a
    text = f"{place} R_ext follows from ⟨R⟩ = n·Vt/I_D, with n {ideality}."
    return ExternalResistance(
        r_diode_ohm / _mean_share(point),
        Note("r-ext-from-diode", "limit", text),
        _ASSUMED_IDEALITY_SIGMA if slope_v is None else _SLOPE_SIGMA_SHARE,
    )


def _mean_share(point: PointMaps) -> float:
    """⟨R⟩/R_ext, or NaN where the maps do not give it."""
    if point.potentiostatic_a is None or point.short_circuit_a is None:
        return math.nan
    return float(np.nanmean(point.potentiostatic_a / point.short_circuit_a))


def _diode_slope_v(points: Sequence[PointMaps]) -> float | None:
    """n·Vt from the stated voltages. With Rs = R_D·(R_ext/⟨R⟩ − 1), they are linear in it."""
    rows = []
    for point in points:
        load = (point.stated("current_a") or 0.0) / point.dark_current_a
        exponent = math.log(point.dark_current_a) + load * (1 / _mean_share(point) - 1)
        if (voltage_v := point.stated("voltage_v")) and math.isfinite(exponent):
            rows.append((exponent, abs(voltage_v)))
    if len(rows) < 2:
        return None
    exponents, voltages_v = np.array(rows).T
    if np.ptp(exponents) < math.log(_LEAST_CURRENT_RANGE):
        return None
    return float(np.polyfit(exponents, voltages_v, 1)[0])
