"""Closed forms for the series resistance of simple geometries."""

import math

import numpy as np

from lrrs.core.constants import FloatArray

__all__ = [
    "bulk_rs_ohm_cm2",
    "disc_linear_r_ohm",
    "disc_r_ohm",
    "disc_rs_ohm",
    "selective_rs_ohm_cm2",
    "strip_r_ohm_cm2",
    "strip_rs_ohm_cm2",
    "wyeth_rs_ohm_cm2",
]

# Below this, the closed forms subtract nearly equal numbers, and their series is exact to 1e-10.
_SERIES_BELOW = 1e-2


def disc_r_ohm(radius_fraction: FloatArray, sheet_ohm_sq: float, r_diode_ohm: float) -> FloatArray:
    """R(r) of a disc contacted at its rim (Wagner et al. 2020, eq. 20), at r/r_max from 0 to 1.

    R = R_D·(z/2)·I₀(z·r/r_max)/I₁(z), with z² = ρ/(π·R_D). Its mean over the area is R_D.

    Args:
        radius_fraction: r/r_max.
        sheet_ohm_sq: The sheet resistance ρ.
        r_diode_ohm: R_D of the whole disc.

    Returns:
        R at each place, in Ω.
    """
    from scipy.special import i0e, i1e

    size = math.sqrt(sheet_ohm_sq / (math.pi * r_diode_ohm))
    local = size * np.asarray(radius_fraction, dtype=float)
    centre = size / (2 * i1e(size)) if size else 1.0
    return np.asarray(r_diode_ohm * centre * i0e(local) * np.exp(local - size))


def disc_rs_ohm(sheet_ohm_sq: float, r_diode_ohm: float) -> float:
    """The lumped Rs of that disc (eq. 23). It tends to ρ/8π at small dark current.

    Args:
        sheet_ohm_sq: The sheet resistance ρ.
        r_diode_ohm: R_D of the whole disc.

    Returns:
        Rs, in Ω.
    """
    size = math.sqrt(sheet_ohm_sq / (math.pi * r_diode_ohm))
    if size < _SERIES_BELOW:
        return sheet_ohm_sq / (8 * math.pi) * (1 - size**2 / 24)
    return float(disc_r_ohm(np.array(1.0), sheet_ohm_sq, r_diode_ohm)) - r_diode_ohm


def disc_linear_r_ohm(
    area_fraction: FloatArray, sheet_ohm_sq: float, r_diode_ohm: float
) -> FloatArray:
    """R(a) of that disc to first order in ρ (eqs. 27 and 31): a line in the area fraction a.

    R = R_D·(R_D + 2·Rs∞·a)/(R_D + Rs∞), with Rs∞ = ρ/8π. It holds while Rs∞ is well below R_D.

    Args:
        area_fraction: a = (r/r_max)², from 0 to 1.
        sheet_ohm_sq: The sheet resistance ρ.
        r_diode_ohm: R_D of the whole disc.

    Returns:
        R at each place, in Ω.
    """
    ratio = sheet_ohm_sq / (8 * math.pi * r_diode_ohm)
    return np.asarray(r_diode_ohm * (1 + 2 * ratio * np.asarray(area_fraction)) / (1 + ratio))


def strip_r_ohm_cm2(
    position_cm: FloatArray, pitch_cm: float, sheet_ohm_sq: float, r_diode_ohm_cm2: float
) -> FloatArray:
    """R(x) of the emitter between two ideal fingers, with x measured from midway between them.

    R = R_D·z·cosh(2z·x/pitch)/sinh(z), with z = (pitch/2)·√(ρ/R_D).

    Args:
        position_cm: x.
        pitch_cm: The distance between fingers.
        sheet_ohm_sq: The sheet resistance ρ.
        r_diode_ohm_cm2: R_D.

    Returns:
        R at each place, in Ω·cm².
    """
    size = pitch_cm / 2 * math.sqrt(sheet_ohm_sq / r_diode_ohm_cm2)
    local = 2 * size * np.abs(position_cm) / pitch_cm
    scale = size / -math.expm1(-2 * size) if size else 0.5
    return np.asarray(r_diode_ohm_cm2 * scale * (np.exp(local - size) + np.exp(-local - size)))


def strip_rs_ohm_cm2(pitch_cm: float, sheet_ohm_sq: float, r_diode_ohm_cm2: float) -> float:
    """The lumped Rs of that strip, R_D·(z·coth z − 1). It tends to ρ·pitch²/12.

    Args:
        pitch_cm: The distance between fingers.
        sheet_ohm_sq: The sheet resistance ρ.
        r_diode_ohm_cm2: R_D.

    Returns:
        Rs, in Ω·cm².
    """
    size = pitch_cm / 2 * math.sqrt(sheet_ohm_sq / r_diode_ohm_cm2)
    if size < _SERIES_BELOW:
        return sheet_ohm_sq * pitch_cm**2 / 12 * (1 - size**2 / 15)
    return r_diode_ohm_cm2 * (size / math.tanh(size) - 1)


def wyeth_rs_ohm_cm2(
    sheet_ohm_sq: float, finger_distance_cm: float, busbar_distance_cm: float
) -> float:
    """The emitter's Rs between ideal fingers and busbars, for uniform current generation.

    This is Wyeth's series (Micard and Hahn 2013, eq. 4), whose b is half the busbar distance.

    Args:
        sheet_ohm_sq: The sheet resistance ρ.
        finger_distance_cm: Between two fingers.
        busbar_distance_cm: Between two busbars.

    Returns:
        Rs, in Ω·cm².
    """
    # The rectangle is symmetric, and the series converges quickly with the short side first.
    short_cm, long_cm = sorted((finger_distance_cm, busbar_distance_cm))
    aspect = long_cm / 2 / short_cm
    series = sum(math.tanh(odd * math.pi * aspect) / odd**5 for odd in range(1, 100, 2))
    return sheet_ohm_sq * short_cm**2 / 12 * (1 - 96 / math.pi**5 * series / aspect)


def selective_rs_ohm_cm2(
    sheet_ohm_sq: float,
    finger_distance_cm: float,
    busbar_distance_cm: float,
    heavy_sheet_ohm_sq: float,
    heavy_width_cm: float,
    heavy_current_ratio: float = 1.0,
) -> float:
    """The Rs of a selective emitter, which is heavily doped beside its fingers.

    Micard and Hahn 2013 (section 4) use a formula of Mäckel et al. for it, and do not print it.
    This one is derived from the same inputs: the Joule heat of the current across both zones,
    times Wyeth's factor for the busbars. That needs busbars far further apart than the fingers.

    Args:
        sheet_ohm_sq: That of the lightly doped zone.
        finger_distance_cm: Between two fingers.
        busbar_distance_cm: Between two busbars.
        heavy_sheet_ohm_sq: That of the heavily doped zone.
        heavy_width_cm: How far that zone reaches from a finger's edge.
        heavy_current_ratio: Its photocurrent density over that of the lightly doped zone.

    Returns:
        Rs, in Ω·cm².

    Raises:
        ValueError: The heavily doped zones do not fit between the fingers.
    """
    heavy = 2 * heavy_width_cm / finger_distance_cm
    if not 0 <= heavy <= 1:
        raise ValueError("heavy_width_cm must lie between 0 and half of finger_distance_cm")
    # The share of a finger's current that crosses the border between the zones.
    border = (1 - heavy) / (1 - heavy + heavy * heavy_current_ratio)
    light_ohm_sq = sheet_ohm_sq * (1 - heavy) * border**2
    heavy_ohm_sq = heavy_sheet_ohm_sq * heavy * (1 + border + border**2)
    return wyeth_rs_ohm_cm2(light_ohm_sq + heavy_ohm_sq, finger_distance_cm, busbar_distance_cm)


def bulk_rs_ohm_cm2(resistivity_ohm_cm: float, thickness_cm: float) -> float:
    """The base's Rs for current straight through the wafer, ρ·t (Micard and Hahn 2013).

    Args:
        resistivity_ohm_cm: The wafer's resistivity ρ.
        thickness_cm: Its thickness t.

    Returns:
        Rs, in Ω·cm².
    """
    return resistivity_ohm_cm * thickness_cm
