"""The camera's noise, as stated or as the frames show it."""

from collections.abc import Sequence

import numpy as np

from lrrs.core.constants import BoolArray, FloatArray
from lrrs.imaging.calibration.counts import Calibration
from lrrs.imaging.calibration.darks import variance_factor
from lrrs.imaging.calibration.stack import ROUNDING_NOISE_COUNTS
from lrrs.mapping.luminescence.frames import Frames
from lrrs.mapping.luminescence.groups import Group
from lrrs.mapping.luminescence.response import FrameTerms, Noise, fit_rs

_MEDIAN_OF_SQUARED_NORMAL = 0.4549
# Neighbours share some noise after resampling; pixels two apart hardly do.
_LAG_PX = 2
_FEWEST_DIFFERENCES = 100
_MOST_NOISE_PAIRS = 3


def frame_noise(frames: Frames, groups: Sequence[Group]) -> Noise:
    """The noise of each frame: from the stated gain, or else from the frames themselves."""
    calibration = frames.calibration
    base = frames.survey.thumbnails[frames.evenest]
    typical_counts = max(float(np.percentile(base, 90)), 1e-20)
    if (gain := frames.measurement.camera.gain_e_per_count) is not None:
        return camera_noise(calibration, 1 / gain, typical_counts)

    window = frames.window_on_cell()
    tile = calibration.read(window, find_hits=False)
    response = None if calibration.flat is None else calibration.response(window)
    patch = tile.counts, frames.region.mask.read(window) & (tile.flags == 0), response
    # The pair with the smallest step in current has the flattest map.
    pairs = [
        (frames.terms[group.members[0]], frames.terms[group.partners(frames.shots)[0]])
        for group in groups[:_MOST_NOISE_PAIRS]
    ]
    per_count = estimate_per_count(calibration, patch, pairs, typical_counts)
    return camera_noise(calibration, per_count, typical_counts)


def camera_noise(calibration: Calibration, per_count: float, typical_counts: float) -> Noise:
    """The noise of each plane, for a camera whose variance rises by `per_count` with each count."""
    factors = np.array([calibration.variance_factor(shot) for shot in calibration.shots])
    recipes = [calibration.darks.recipe(shot.exposure_s) for shot in calibration.shots]
    dark_shares = np.array([variance_factor(recipe) for recipe in recipes])
    # Frames without any noise still need finite weights.
    read_variance = max(calibration.read_noise_counts, 1e-6 * typical_counts) ** 2
    if len(set(recipes)) == 1:
        return Noise(read_variance * factors, per_count * factors, read_variance * dark_shares[0])
    return Noise(read_variance * (factors + dark_shares), per_count * factors)


def estimate_per_count(
    calibration: Calibration,
    patch: tuple[FloatArray, BoolArray, FloatArray | None],
    pairs: Sequence[tuple[FrameTerms, FrameTerms]],
    typical_counts: float,
) -> float:
    """The shot noise that explains the roughness of pair maps on a patch (counts, mask, flat).

    A pair's map is free of the cell's grain, and smooth along the fingers. What is left of its
    second differences in the smoother direction is noise.
    """
    counts, is_counted, response = patch
    per_count = max(calibration.read_noise_counts, ROUNDING_NOISE_COUNTS) ** 2 / typical_counts
    estimates = []
    for pair in pairs:
        # Two frames give the same map whatever their weights, and its variance is linear in ours.
        weak, strong = (
            fit_rs(counts, pair, camera_noise(calibration, trial, typical_counts), 1.0, response)
            for trial in (1e-6 * typical_counts, 2e-6 * typical_counts)
        )
        rs = np.where(is_counted, weak[0], np.nan)
        slope = (strong[1].astype(float) ** 2 - weak[1].astype(float) ** 2) / (
            1e-6 * typical_counts
        )
        floor = weak[1] ** 2 - 1e-6 * typical_counts * slope
        estimates.append(min(_solve(rs, floor, slope), _solve(rs.T, floor.T, slope.T)))
    known = [estimate for estimate in estimates if np.isfinite(estimate)]
    return max(float(np.median(known)), 0.0) if known else per_count


def _solve(rs: FloatArray, floor: FloatArray, slope: FloatArray) -> float:
    """The value at which half of the squared second differences lie below their expected median."""

    def stencil(values: FloatArray, middle: float) -> FloatArray:
        return values[: -2 * _LAG_PX] + middle * values[_LAG_PX:-_LAG_PX] + values[2 * _LAG_PX :]

    with np.errstate(all="ignore"):
        needed = stencil(rs, -2) ** 2 / _MEDIAN_OF_SQUARED_NORMAL - stencil(floor, 4)
        needed /= stencil(slope, 4)
    needed = needed[np.isfinite(needed)]
    return float(np.median(needed)) if needed.size >= _FEWEST_DIFFERENCES else np.inf
