"""The regular pattern of a cell, learnt from its own map."""

from itertools import pairwise

import numpy as np
from scipy import ndimage

from lrrs.core.constants import FloatArray
from lrrs.imaging.geometry.rasters import quantile_of_finite, robust_deviation
from lrrs.mapping.defects.tolerance import Tolerance
from lrrs.mapping.defects.view import View

# Defects only raise Rs, so the regular value lies below the median.
_REGULAR = 0.35


def regular_pattern(view: View, tolerance: Tolerance) -> FloatArray:
    """What the view would show without defects."""
    if view.busbars:
        return _grid_pattern(view, tolerance)
    # Without busbars, the contact may lie along either pair of sides, or all round.
    rows = quantile_of_finite(view.values, _REGULAR, axis=1)[:, None]
    patterns = [
        _grid_pattern(view, tolerance),
        rows + np.zeros_like(view.values),
        _ring_pattern(view),
    ]
    known = np.isfinite(view.values)
    return min(patterns, key=lambda each: robust_deviation((view.values - each)[known]))


def _grid_pattern(view: View, tolerance: Tolerance) -> FloatArray:
    """A profile along the fingers, plus a slow trend along the busbars."""
    profile = _like_its_peers(quantile_of_finite(view.values, _REGULAR), view, tolerance)
    rows = np.nan_to_num(quantile_of_finite(view.values - profile, _REGULAR, axis=1))
    used = np.isfinite(view.values).any(axis=1)
    window = int(max(0.2 * used.sum(), 16 * view.blur)) | 1
    trend = np.zeros_like(rows)
    trend[used] = ndimage.median_filter(rows[used], window, mode="nearest")
    pattern: FloatArray = profile + np.minimum(trend, tolerance.trend)[:, None]
    return pattern


def _like_its_peers(profile: FloatArray, view: View, tolerance: Tolerance) -> FloatArray:
    """The profile, with fields that stand out replaced by the lowest field of the same length.

    A defect as long as the cell, such as an unconnected busbar, would else count as regular.
    """
    if not view.busbars:
        return profile
    columns = np.arange(len(profile))
    known = np.isfinite(profile)
    first, last = columns[known][[0, -1]]
    busbars = np.array(view.busbars)
    ends = [first - 0.5, *(sum(pair) / 2 for pair in pairwise(busbars)), last + 0.5]
    # A field runs from a busbar to where the current turns to the next one.
    reaches = np.column_stack([ends[:-1] - busbars, ends[1:] - busbars]).ravel()
    nearest = np.abs(columns[:, None] - busbars).argmin(axis=1)
    distances = np.abs(columns - busbars[nearest])
    fields = 2 * nearest + (columns > busbars[nearest])
    lowest = profile.copy()
    for field, reach in enumerate(np.abs(reaches)):
        own = known & (fields == field)
        if own.sum() < 2:
            continue
        order = np.argsort(distances[own])
        peer = np.interp(distances, distances[own][order], profile[own][order])
        is_no_longer = np.abs(reaches[fields]) < 1.15 * reach
        lowest = np.where(is_no_longer, np.minimum(lowest, peer), lowest)
    excess = profile - lowest
    runs, _ = ndimage.label(excess > tolerance.field / 3)
    stands_out = ndimage.binary_erosion(excess > tolerance.field)
    return np.where(np.isin(runs, runs[stands_out]), lowest, profile)


def _ring_pattern(view: View) -> FloatArray:
    """A profile against the distance from the cell's edge."""
    depth = ndimage.distance_transform_edt(np.pad(view.wafer, 1))[1:-1, 1:-1]
    known = np.isfinite(view.values)
    rings = np.rint(depth[known]).astype(int)
    present = np.unique(rings)
    profile = ndimage.median(view.values[known], rings, present)
    pattern: FloatArray = np.interp(depth, present, profile)
    return pattern
