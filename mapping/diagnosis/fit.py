"""Least squares of the strip model on a folded map, with errors that include the model's own."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.mapping.diagnosis.fingers import Stripes
from lrrs.mapping.diagnosis.grid_coordinates import View
from lrrs.mapping.diagnosis.strip import Places, Strip, Values

SHEET, FINGER, FADING, REMAINDER = EVERYTHING = (0, 1, 2, 3)
FADED_OUT = 30.0

_BANDS, _PLACES, _PHASE_BINS = 8, 160, 12
_LOWEST = np.array([math.log(0.1), 0.0, 0.0, -np.inf])
_HIGHEST = np.array([math.log(1e5), np.inf, FADED_OUT, np.inf])
_MOST_EVALUATIONS = 20
# What the model leaves open, as shares. The stripes' shape is never known better than the first.
_SHAPE_DOUBT = 0.005
_SCALE_DOUBT = 0.03
_UNBLURRING_DOUBT = 0.11
_OTHER_FINGER_WIDTH = 1.5
# A misfit is spread over several shapes, of which only one moves a given unknown.
_MISSED_SHAPES = 2


@dataclass(frozen=True, eq=False)
class Folded:
    """Means of pixels that lie alike on the grid, kept apart by `band` across the fingers."""

    rs: FloatArray
    places: Places
    weight: FloatArray
    band: Array
    place: Array
    phase_bin: Array


@dataclass(frozen=True)
class Fit:
    """The values and their standard errors; that of the sheet is a share of it."""

    values: Values
    sheet_sigma_share: float
    finger_sigma_ohm_per_cm: float
    remainder_sigma_ohm_cm2: float


def fold(view: View, stripes: Stripes, counted: BoolArray) -> Folded:
    """Reduce any number of pixels to some thousand points."""
    along_cm, across_cm = view.along_cm[counted], view.across_cm[counted]
    phases = stripes.phase[counted]
    shape = (_BANDS, max(_PLACES, 24 * len(view.busbars_cm)), _PHASE_BINS)
    shares = (
        (across_cm - across_cm.min()) / max(np.ptp(across_cm), view.pixel_cm),
        along_cm / view.width_cm,
        2 * phases,
    )
    bins = [(share * size).astype(np.intp) for share, size in zip(shares, shape, strict=True)]
    key = np.ravel_multi_index(bins, shape, mode="clip")
    pixels = np.bincount(key)
    filled = np.flatnonzero(pixels)
    rs, *places = (
        np.bincount(key, values)[filled] / pixels[filled]
        for values in (view.rs[counted], along_cm, phases, stripes.swell[counted])
    )
    return Folded(rs, Places(*places), pixels[filled] / len(key), *np.unravel_index(filled, shape))


def first_guess(strip: Strip, data: Folded) -> Values:
    """From the two parabolas that a cell in the linear regime would show."""
    view, pitch_cm, places = strip.view, strip.pitch_cm, data.places
    distance_cm = np.abs(np.subtract.outer(places.along_cm, view.busbars_cm)).min(axis=1)
    emitter = pitch_cm**2 * places.swell * places.phase * (1 - places.phase) / 2
    finger = pitch_cm * distance_cm * (distance_cm.max() - distance_cm / 2)
    root = np.sqrt(data.weight)
    design = np.stack([emitter, finger, np.ones_like(finger)], axis=1) * root[:, None]
    sheet, line, rest = map(float, np.linalg.lstsq(design, data.rs * root)[0])
    return Values(min(max(sheet, 1.0), 1e4), max(line, 1e-3), 0.1, rest)


def fit_strip(strip: Strip, data: Folded, start: Values, free: tuple[int, ...]) -> Fit:
    """Fit the `free` unknowns; the others stay as in `start`."""
    chosen, root = list(free), np.sqrt(data.weight)
    whole = _as_vector(start)
    level = float(np.abs(data.rs) @ data.weight)
    finger_scale = level / strip.pitch_cm / (strip.view.width_cm / len(strip.view.busbars_cm)) ** 2
    scales = np.array([1, finger_scale, 1, level])[chosen]

    def misses(vector: FloatArray, model: Strip = strip) -> FloatArray:
        whole[chosen] = vector
        found = model.rs_ohm_cm2(_as_values(whole), data.places)
        return (found - data.rs) * root / level

    solution = least_squares(
        misses,
        whole[chosen],
        lambda vector: _slopes(misses, vector, 0.005 * scales),
        (_LOWEST[chosen], _HIGHEST[chosen]),
        method="dogbox",
        x_scale=scales,
        ftol=1e-3,
        xtol=1e-4,
        max_nfev=_MOST_EVALUATIONS,
    )
    wider = replace(strip, finger_width_cm=_OTHER_FINGER_WIDTH * strip.finger_width_cm)
    width_effect = misses(solution.x, wider) - solution.fun
    sigmas = np.full(len(EVERYTHING), np.inf)
    sigmas[chosen] = _sigmas(data, solution.jac, solution.fun, width_effect, free)
    return _with_model_error(strip, _as_values(whole), sigmas)


def _as_vector(values: Values) -> FloatArray:
    sheet = math.log(values.sheet_ohm_sq)
    vector = [sheet, values.finger_ohm_per_cm, values.fading, values.remainder_ohm_cm2]
    return np.clip(vector, _LOWEST, _HIGHEST)


def _as_values(vector: FloatArray) -> Values:
    return Values(math.exp(vector[SHEET]), *map(float, vector[FINGER:]))


def _slopes(
    function: Callable[[FloatArray], FloatArray], vector: FloatArray, steps: FloatArray
) -> FloatArray:
    here = function(vector)
    return np.stack([function(vector + step) - here for step in np.diag(steps)], axis=1) / steps


def _sigmas(
    data: Folded,
    slopes: FloatArray,
    misses: FloatArray,
    width_effect: FloatArray,
    free: tuple[int, ...],
) -> FloatArray:
    """From the scatter between parts of the cell, the finger's width, and a wrong shape.

    A shape that the model misses in the same way everywhere could have lain along any unknown, so
    each is charged with as much of it as would move that unknown most.
    """
    norms = np.linalg.norm(slopes, axis=0) + 1e-300
    inverse = np.linalg.inv((slopes / norms).T @ (slopes / norms) + 1e-12 * np.eye(len(free)))
    pull = inverse @ (slopes / norms).T / norms[:, None]
    part = 2 * data.band + (2 * data.place > data.place.max())
    variance = np.array([np.sum(np.bincount(part, row * misses) ** 2) for row in pull])
    variance += (pull @ width_effect) ** 2
    across, along = (_profile_power(data, by, misses) for by in (data.phase_bin, data.place))
    across, along = across / _MISSED_SHAPES, along / _MISSED_SHAPES
    if SHEET in free:
        sheet = slopes[:, 0]
        contrast = (
            _profile_power(data, data.phase_bin, sheet) - float(np.sqrt(data.weight) @ sheet) ** 2
        )
        across += _SHAPE_DOUBT**2 * contrast
    for groups, missed in ((data.phase_bin, across), (data.place, along)):
        variance += missed * np.array([_profile_power(data, groups, row) for row in pull])
    return np.asarray(np.sqrt(variance))


def _profile_power(data: Folded, groups: Array, weighted: FloatArray) -> float:
    """The mean square of the means of `groups`, for values that hold the root of their weight."""
    sums = np.bincount(groups, weighted * np.sqrt(data.weight))
    return float(np.sum(sums**2 / np.maximum(np.bincount(groups, data.weight), 1e-300)))


def screening(strip: Strip, values: Values) -> float:
    """How much stronger the grid's resistances are if the whole remainder lies under each diode.

    There it adds to R_D and weakens the pattern; in the leads, as the model has it, it does not.
    """
    return max(values.remainder_ohm_cm2, 0.0) / strip.conditions.r_diode_ohm_cm2


def with_screening(strip: Strip, fit: Fit) -> Fit:
    """The errors, with half of `screening` added."""
    doubt, values = screening(strip, fit.values) / 2, fit.values
    return Fit(
        values,
        math.hypot(fit.sheet_sigma_share, doubt),
        math.hypot(fit.finger_sigma_ohm_per_cm, doubt * values.finger_ohm_per_cm),
        math.hypot(fit.remainder_sigma_ohm_cm2, doubt * values.remainder_ohm_cm2),
    )


def _with_model_error(strip: Strip, values: Values, sigmas: FloatArray) -> Fit:
    """Add what no residual shows: a lens that is no Gaussian, and where the fingers end."""
    view = strip.view
    sheet_doubt = math.hypot(_SCALE_DOUBT, _UNBLURRING_DOUBT * math.sqrt(values.fading))
    half_span_cm = view.width_cm / len(view.busbars_cm) / 2
    length_doubt = (view.pixel_cm + view.busbar_width_cm / 2) / half_span_cm
    finger_doubt = math.hypot(_SCALE_DOUBT, length_doubt)
    finger_ohm_cm2 = values.finger_ohm_per_cm * strip.pitch_cm * half_span_cm**2 / 3
    emitter_ohm_cm2 = values.sheet_ohm_sq * strip.pitch_cm**2 / 12
    inherited = [finger_doubt * finger_ohm_cm2]
    if math.isfinite(sigmas[SHEET]):
        # The model's finger is a line; a real one narrows the gap by its width.
        narrowing = 3 * strip.finger_width_cm / strip.pitch_cm
        inherited += [sheet_doubt * emitter_ohm_cm2, narrowing / 2 * emitter_ohm_cm2]
    return Fit(
        values,
        math.hypot(sigmas[SHEET], sheet_doubt),
        math.hypot(sigmas[FINGER], finger_doubt * values.finger_ohm_per_cm),
        math.hypot(sigmas[REMAINDER], *inherited),
    )
