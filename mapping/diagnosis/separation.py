"""Fitting what a map can separate, and no more."""

import math
from dataclasses import replace

import numpy as np

from lrrs.core.constants import BoolArray, FloatArray
from lrrs.mapping.diagnosis import selection
from lrrs.mapping.diagnosis.fingers import Stripes
from lrrs.mapping.diagnosis.fit import (
    EVERYTHING,
    FADED_OUT,
    FADING,
    FINGER,
    REMAINDER,
    Fit,
    Folded,
    first_guess,
    fit_strip,
    fold,
)
from lrrs.mapping.diagnosis.strip import Places, Strip, Values

_MOST_SHEET_DOUBT = 0.2
_NARROWEST_UNEVEN_GAP_PX = 3.5
_MOST_UNEVEN_BLUR_PX = 0.12


def robust_fit(
    strip: Strip, stripes: Stripes, counted: BoolArray, has_stripes: bool
) -> tuple[Fit, bool, BoolArray]:
    """Fit, leave out what the model misses by far, and fit again."""
    view = strip.view
    data = fold(view, stripes, counted)
    fit, has_sheet = _separating_fit(strip, data, first_guess(strip, data), has_stripes)
    residual = view.rs - model_map(strip, fit.values, stripes, counted)
    size_px = max(strip.pitch_cm / view.pixel_cm, 3)
    far = selection.outliers(residual, counted, abs(float(data.rs @ data.weight)), size_px)
    if far.any():
        counted = selection.without(counted, far)
        data = fold(view, stripes, counted)
        start = fit.values if has_sheet else first_guess(strip, data)
        fit, has_sheet = _separating_fit(strip, data, start, has_stripes)
    return fit, has_sheet, counted


def _separating_fit(
    strip: Strip, data: Folded, start: Values, has_stripes: bool
) -> tuple[Fit, bool]:
    """The fit, and whether its sheet resistance is measured rather than a stand-in.

    Blur and a lower sheet resistance both weaken the stripes. Only their shape tells the two apart.
    """
    if has_stripes:
        fit = fit_strip(strip, data, start, EVERYTHING)
        if fit.sheet_sigma_share <= _MOST_SHEET_DOUBT and _gaps_allow_sheet(strip, data, fit):
            return fit, True
    # The stand-in gives the emitter half of the level that the fingers do not explain.
    sheet_ohm_sq = start.sheet_ohm_sq + max(6 * start.remainder_ohm_cm2 / strip.pitch_cm**2, 0)
    fading = math.log(sheet_ohm_sq / start.sheet_ohm_sq) if has_stripes else FADED_OUT
    start = replace(start, sheet_ohm_sq=sheet_ohm_sq, fading=fading)
    free = (FINGER, FADING, REMAINDER) if has_stripes else (FINGER, REMAINDER)
    return fit_strip(strip, data, start, free), False


def _gaps_allow_sheet(strip: Strip, data: Folded, fit: Fit) -> bool:
    """Uneven gaps are modelled each on its own, which holds only if blur does not mix them."""
    swells, pixel_cm = data.places.swell, strip.view.pixel_cm
    is_wide = strip.pitch_cm * math.sqrt(swells.min()) >= _NARROWEST_UNEVEN_GAP_PX * pixel_cm
    is_sharp = strip.blur_cm(fit.values.fading) <= _MOST_UNEVEN_BLUR_PX * pixel_cm
    return bool(np.ptp(swells) == 0 or (is_wide and is_sharp))


def model_map(strip: Strip, values: Values, stripes: Stripes, where: BoolArray) -> FloatArray:
    model = np.full(where.shape, np.nan, np.float32)
    places = Places(strip.view.along_cm[where], stripes.phase[where], stripes.swell[where])
    model[where] = strip.rs_ohm_cm2(values, places)
    return model
