"""The checks of a CELLO working point that do not need its finished map."""

import numpy as np

from lrrs.core.arrays.binning import bin_sum
from lrrs.core.constants import FloatArray
from lrrs.imaging.measurement.model import CheckLimits
from lrrs.mapping.cello.reading import PointMaps, dark_current_of
from lrrs.mapping.cello.response import external_resistance_ohm, ratio_noise
from lrrs.mapping.result.verdicts import Check, judge, not_checked

_NORMAL_1_TO_99 = 4.65
_FEWEST_SQUARES = 40
_LEAST_SIGNAL = 0.3
_NOISES_IN_LIMIT = 10.0


def cello_checks(point: PointMaps, limits: CheckLimits) -> dict[str, Check]:
    r_ext = not_checked("It needs a galvanostatic and a potentiostatic map.", limits.r_ext)
    if point.galvanostatic_v is not None and point.potentiostatic_a is not None:
        r_ext = check_r_ext(point.galvanostatic_v, point.potentiostatic_a, limits.r_ext)
    return {
        "dark_current": _check_dark_current(point, limits.dark_current),
        "linear_response": _check_linear_response(point, limits.linear_response),
        "r_ext": r_ext,
    }


def check_r_ext(galvanostatic_v: FloatArray, potentiostatic_a: FloatArray, limit: float) -> Check:
    """Judge the 1–99 % spread of the maps' ratio, binned until noise no longer hides it."""
    expected_v = potentiostatic_a * external_resistance_ohm(galvanostatic_v, potentiostatic_a)
    # Where a place is all but cut off, both maps are noise.
    level_v = (expected_v + galvanostatic_v) / 2
    typical_v = float(np.nanmedian(level_v))
    used = level_v > _LEAST_SIGNAL * typical_v
    difference_v, level_v = np.where(used, [galvanostatic_v - expected_v, level_v], np.nan)
    noise_v = ratio_noise(difference_v, level_v)

    factor = 1
    while _NOISES_IN_LIMIT * noise_v > limit * factor * typical_v and factor < max(used.shape):
        factor *= 2
    pixels = bin_sum(used, factor)
    filled = 2 * pixels > factor**2
    if filled.sum() < _FEWEST_SQUARES:
        return not_checked("The maps are too noisy or too small to show an uneven R_ext.", limit)
    differences, levels = bin_sum(np.nan_to_num([difference_v, level_v]), factor)[:, filled]
    spread = np.ptp(np.percentile(differences / levels, [1, 99]))
    noise_spread = _NORMAL_1_TO_99 * noise_v * np.median(np.sqrt(pixels[filled]) / levels)
    value = float(np.sqrt(max(spread**2 - noise_spread**2, 0)))
    return judge(
        value,
        limit,
        f"Beyond its noise, R_ext varies by {100 * value:.1f} % across the cell.",
        "It is one number for the whole cell, so the maps disagree: look for a shift or a flip "
        "between them, or for a laser, bias light or temperature that drifted.",
    )


def _check_dark_current(point: PointMaps, limit: float) -> Check:
    currents_a = [dark_current_of(frame) for frame in point.biased]
    if len(currents_a) < 2:
        return not_checked("There is one map at this dark current.", limit)
    mismatch = max(currents_a) / min(currents_a) - 1
    return judge(
        mismatch,
        limit,
        f"The maps' stated dark currents differ by {100 * mismatch:.1f} %.",
        "R_ext then belongs to neither: take both maps at one working point.",
    )


def _check_linear_response(point: PointMaps, limit: float) -> Check:
    """A laser that changes the whole dark current is too strong. A weaker one may still be."""
    laser_a = point.potentiostatic_a if point.short_circuit_a is None else point.short_circuit_a
    share = 0.0 if laser_a is None else float(np.nanmedian(laser_a)) / point.dark_current_a
    finding = f"The laser's current is {100 * share:.2g} % of the dark current."
    if share <= limit:
        return not_checked(f"{finding} One laser power cannot show that it is weak enough.", limit)
    return judge(share, limit, finding, "That is no weak probe: check the maps' units, or dim it.")
