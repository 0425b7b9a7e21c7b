"""Least squares of the strip model on a folded map, with errors that include the model's own."""

import math
from collections.abc import Callable
from dataclasses import astuple, dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from lrrs.core.constants import FloatArray
from lrrs.mapping.diagnosis.folding import FoldedMap
from lrrs.mapping.diagnosis.strip import GridValues, Strip

SHEET, FINGER, FADING, REMAINDER, BESIDE = EVERYTHING = (0, 1, 2, 3, 4)
FADED_OUT = 30.0

_LOWEST = np.array([math.log(0.1), 0.0, 0.0, -np.inf, -np.inf])
_HIGHEST = np.array([math.log(1e5), np.inf, FADED_OUT, np.inf, np.inf])
_MOST_EVALUATIONS = 20
# What the model leaves open, as shares. The stripes' shape is never known better than the first.
_SHAPE_DOUBT = 0.005
_SCALE_DOUBT = 0.03
_UNBLURRING_DOUBT = 0.11
_OTHER_FINGER_WIDTH = 1.5
# A misfit is spread over several shapes, of which only one moves a given unknown.
_MISSED_SHAPES = 2


@dataclass(frozen=True)
class StripFit:
    """The values and their standard errors; that of the sheet is a share of it."""

    values: GridValues
    sheet_sigma_share: float
    finger_sigma_ohm_per_cm: float
    remainder_sigma_ohm_cm2: float
    fading_sigma: float


def first_guess(strip: Strip, data: FoldedMap) -> GridValues:
    """From the two parabolas that a cell in the linear regime would show."""
    pitch_cm, places = strip.pitch_cm, data.places
    distance_cm = np.abs(np.subtract.outer(places.along_cm, strip.grid_map.busbars_cm)).min(axis=1)
    emitter = pitch_cm**2 * places.swell * places.phase * (1 - places.phase) / 2
    finger = pitch_cm * distance_cm * (distance_cm.max() - distance_cm / 2)
    root = np.sqrt(data.weight)
    design = np.stack([emitter, finger, np.ones_like(finger)], axis=1) * root[:, None]
    sheet, line, rest = map(float, np.linalg.lstsq(design, data.rs * root)[0])
    return GridValues(min(max(sheet, 1.0), 1e4), max(line, 1e-3), 0.1, rest)


def fit_strip(
    strip: Strip,
    data: FoldedMap,
    start: GridValues,
    free: tuple[int, ...],
    fading_sigma: float = 0.0,
) -> StripFit:
    """Fit the `free` unknowns. The others stay as in `start`, the fading with this error."""
    chosen, root, grid_map = list(free), np.sqrt(data.weight), strip.grid_map
    whole = _as_vector(start)
    level = float(np.abs(data.rs) @ data.weight)
    finger_scale = level / strip.pitch_cm / (grid_map.width_cm / len(grid_map.busbars_cm)) ** 2
    scales = np.array([1, finger_scale, 1, level, level])[chosen]

    def misses(vector: FloatArray, model: Strip = strip, more_fading: float = 0.0) -> FloatArray:
        whole[chosen] = vector
        values = _as_values(whole)
        found = model.rs_ohm_cm2(replace(values, fading=values.fading + more_fading), data.places)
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
    otherwise = [misses(solution.x, model) for model in (wider, strip.with_more_halo())]
    otherwise.append(misses(solution.x, more_fading=fading_sigma))
    sigmas = np.full(len(EVERYTHING), np.inf)
    sigmas[chosen] = _sigmas(data, solution.jac, solution.fun, otherwise - solution.fun, free)
    return _with_model_error(strip, _as_values(whole), sigmas)


def _as_vector(values: GridValues) -> FloatArray:
    vector = np.array([math.log(values.sheet_ohm_sq), *astuple(values)[FINGER:]])
    return vector.clip(_LOWEST, _HIGHEST)


def _as_values(vector: FloatArray) -> GridValues:
    return GridValues(math.exp(vector[SHEET]), *map(float, vector[FINGER:]))


def _slopes(
    function: Callable[[FloatArray], FloatArray], vector: FloatArray, steps: FloatArray
) -> FloatArray:
    here = function(vector)
    return np.stack([function(vector + step) - here for step in np.diag(steps)], axis=1) / steps


def _sigmas(
    data: FoldedMap,
    slopes: FloatArray,
    misses: FloatArray,
    effects: FloatArray,
    free: tuple[int, ...],
) -> FloatArray:
    """From the scatter between parts of the cell, the `effects` of what is held, and a wrong shape.

    A shape that the model misses in the same way everywhere could have lain along any unknown, so
    each is charged with as much of it as would move that unknown most.
    """
    norms = np.linalg.norm(slopes, axis=0) + 1e-300
    inverse = np.linalg.inv((slopes / norms).T @ (slopes / norms) + 1e-12 * np.eye(len(free)))
    pull = inverse @ (slopes / norms).T / norms[:, None]
    part = 2 * data.band + (2 * data.place > data.place.max())
    variance = np.array([np.sum(np.bincount(part, row * misses) ** 2) for row in pull])
    variance += np.sum((effects @ pull.T) ** 2, axis=0)
    across, along = (
        data.missed_shape(by, misses) / _MISSED_SHAPES for by in (data.phase_bin, data.place)
    )
    if SHEET in free:
        sheet = slopes[:, 0]
        mean = float(np.sqrt(data.weight) @ sheet)
        across += _SHAPE_DOUBT**2 * (data.profile_power(data.phase_bin, sheet) - mean**2)
    for groups, missed in ((data.phase_bin, across), (data.place, along)):
        variance += missed * np.array([data.profile_power(groups, row) for row in pull])
    return np.asarray(np.sqrt(variance))


def screening(strip: Strip, values: GridValues) -> float:
    """How much stronger the grid's resistances are if the whole remainder lies under each diode.

    There it adds to R_D and weakens the pattern; in the leads, as the model has it, it does not.
    """
    return max(values.remainder_ohm_cm2, 0.0) / strip.conditions.r_diode_ohm_cm2


def with_scale_doubt(fit: StripFit, share: float) -> StripFit:
    """The errors, if all of the pattern may be stronger or weaker by this share."""
    values = fit.values
    return replace(
        fit,
        sheet_sigma_share=math.hypot(fit.sheet_sigma_share, share),
        finger_sigma_ohm_per_cm=math.hypot(
            fit.finger_sigma_ohm_per_cm, share * values.finger_ohm_per_cm
        ),
        remainder_sigma_ohm_cm2=math.hypot(
            fit.remainder_sigma_ohm_cm2, share * values.remainder_ohm_cm2
        ),
    )


def _with_model_error(strip: Strip, values: GridValues, sigmas: FloatArray) -> StripFit:
    """Add what no residual shows: a lens that is no Gaussian, and where the fingers end."""
    grid_map = strip.grid_map
    sheet_doubt = math.hypot(_SCALE_DOUBT, _UNBLURRING_DOUBT * math.sqrt(values.fading))
    half_span_cm = grid_map.width_cm / len(grid_map.busbars_cm) / 2
    unsharp_cm = grid_map.pixel_cm * math.hypot(1, strip.optics.blur_px / grid_map.factor)
    finger_doubt = math.hypot(_SCALE_DOUBT, unsharp_cm / half_span_cm)
    finger_ohm_cm2 = values.finger_ohm_per_cm * strip.pitch_cm * half_span_cm**2 / 3
    emitter_ohm_cm2 = values.sheet_ohm_sq * strip.pitch_cm**2 / 12
    # A finger may go on under a busbar's shadow. That adds to its drop, but does not bend it.
    hidden_doubt = grid_map.busbar_width_cm / 2 / half_span_cm
    inherited = [finger_doubt * finger_ohm_cm2, hidden_doubt * finger_ohm_cm2]
    if math.isfinite(sigmas[SHEET]):
        # The model's finger is a line; a real one narrows the gap by its width.
        narrowing = 3 * strip.finger_width_cm / strip.pitch_cm
        inherited += [sheet_doubt * emitter_ohm_cm2, narrowing / 2 * emitter_ohm_cm2]
    return StripFit(
        values,
        math.hypot(sigmas[SHEET], sheet_doubt),
        math.hypot(sigmas[FINGER], finger_doubt * values.finger_ohm_per_cm),
        math.hypot(sigmas[REMAINDER], *inherited),
        float(sigmas[FADING]),
    )
