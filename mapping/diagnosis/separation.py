"""Fitting what a map can separate, and no more."""

import math
from dataclasses import dataclass, replace

import numpy as np

from lrrs.core.constants import BoolArray, FloatArray
from lrrs.mapping.diagnosis import selection
from lrrs.mapping.diagnosis.busbar_levels import busbar_levels
from lrrs.mapping.diagnosis.fingers import Stripes
from lrrs.mapping.diagnosis.folding import FoldedMap, fold
from lrrs.mapping.diagnosis.strip import GridValues, Places, Strip
from lrrs.mapping.diagnosis.strip_fit import (
    BESIDE,
    EVERYTHING,
    FADED_OUT,
    FADING,
    FINGER,
    REMAINDER,
    SHEET,
    StripFit,
    first_guess,
    fit_strip,
)

_MOST_SHEET_DOUBT = 0.2
_NARROWEST_UNEVEN_GAP_PX = 3.5
_MOST_UNEVEN_BLUR_PX = 0.12


@dataclass(frozen=True, eq=False)
class Separation:
    """`has_sheet`: the sheet resistance is measured, and no stand-in. `counted` were fitted."""

    fit: StripFit
    has_sheet: bool
    counted: BoolArray
    levels_ohm_cm2: FloatArray


def robust_fit(strip: Strip, stripes: Stripes, counted: BoolArray, has_stripes: bool) -> Separation:
    """Fit, take off the busbars' levels and what is still missed by far, and fit again."""
    grid_map, pitch_cm = strip.grid_map, strip.pitch_cm
    data = fold(grid_map.rs, grid_map, stripes, counted)
    start = first_guess(strip, data)
    if has_stripes:
        rough = fit_strip(strip, data, start, (SHEET, FINGER, FADING, REMAINDER))
    else:
        rough = _without_sheet(strip, data, start, has_stripes)
    residual = grid_map.rs - model_map(strip, rough.values, stripes, counted)
    levels = busbar_levels(grid_map, residual, counted, pitch_cm)
    size_px = max(pitch_cm / grid_map.pixel_cm, 3)
    far = selection.outliers(residual - levels, counted, abs(float(data.rs @ data.weight)), size_px)
    if far.any():
        counted = selection.without(counted, far)
        levels = busbar_levels(grid_map, residual, counted, pitch_cm)
    data = fold(grid_map.rs - levels, grid_map, stripes, counted)
    if has_stripes:
        fit = _with_sheet(strip, data, rough.values)
        if fit.sheet_sigma_share <= _MOST_SHEET_DOUBT and _gaps_allow_sheet(strip, data, fit):
            return Separation(fit, True, counted, levels)
    fit = _without_sheet(strip, data, first_guess(strip, data), has_stripes)
    return Separation(fit, False, counted, levels)


def _with_sheet(strip: Strip, data: FoldedMap, start: GridValues) -> StripFit:
    """Blur and a lower sheet resistance both weaken the stripes, so the blur must be known.

    The stripes' shape tells it, and so do the cell's edges. Each counts by its error, and the
    error of their mean grows where they disagree.
    """
    fit = fit_strip(strip, data, start, EVERYTHING)
    if (measured := strip.measured_fading()) is None:
        return fit
    # The shape lies in harmonics that a few pixels to a pitch hardly hold.
    pixel_share = strip.grid_map.pixel_cm / strip.pitch_cm
    shape_sigma = math.hypot(fit.fading_sigma, 2 * pixel_share * fit.values.fading, 1e-4)
    fadings, sigmas = np.transpose([measured, (fit.values.fading, shape_sigma)])
    # Stripes may be sharper than a pixel's whole area allows, but not sharper than the lens.
    of_pixel = (math.pi * pixel_share) ** 2 / 6
    of_lens = fadings[0] - of_pixel
    apart = max(of_lens - fadings[1], fadings[1] - fadings[0])
    if fadings[1] < of_pixel / 2:
        fadings[0] = max(of_lens, fadings[1])
    sigma = max(apart / math.hypot(*sigmas), 1) / math.sqrt(np.sum(sigmas**-2))
    sigma = max(sigma, min(apart, of_pixel) / 2)
    start = replace(fit.values, fading=float(np.average(fadings, weights=sigmas**-2)))
    return fit_strip(strip, data, start, (SHEET, FINGER, REMAINDER, BESIDE), sigma)


def _without_sheet(strip: Strip, data: FoldedMap, start: GridValues, has_stripes: bool) -> StripFit:
    # The stand-in gives the emitter half of the level that the fingers do not explain.
    sheet_ohm_sq = start.sheet_ohm_sq + max(6 * start.remainder_ohm_cm2 / strip.pitch_cm**2, 0)
    fading = math.log(sheet_ohm_sq / start.sheet_ohm_sq) if has_stripes else FADED_OUT
    start = replace(start, sheet_ohm_sq=sheet_ohm_sq, fading=fading)
    return fit_strip(strip, data, start, (FINGER, REMAINDER, BESIDE) + (FADING,) * has_stripes)


def _gaps_allow_sheet(strip: Strip, data: FoldedMap, fit: StripFit) -> bool:
    """Uneven gaps are modelled each on its own, which holds only if blur does not mix them."""
    swells, pixel_cm = data.places.swell, strip.grid_map.pixel_cm
    is_wide = strip.pitch_cm * math.sqrt(swells.min()) >= _NARROWEST_UNEVEN_GAP_PX * pixel_cm
    is_sharp = strip.blur_cm(fit.values.fading) <= _MOST_UNEVEN_BLUR_PX * pixel_cm
    return bool(np.ptp(swells) == 0 or (is_wide and is_sharp))


def model_map(strip: Strip, values: GridValues, stripes: Stripes, where: BoolArray) -> FloatArray:
    model = np.full(where.shape, np.nan, np.float32)
    places = Places(strip.grid_map.along_cm[where], stripes.phase[where], stripes.swell[where])
    model[where] = strip.rs_ohm_cm2(values, places)
    return model
