"""The regular pattern of a cell, learnt from its own map."""

from itertools import pairwise

import numpy as np
from scipy import ndimage

from lrrs.core.arrays.robust import robust_deviation
from lrrs.core.constants import FloatArray
from lrrs.mapping.defects.rasters import quantile_of_finite
from lrrs.mapping.defects.tolerance import Tolerance
from lrrs.mapping.defects.upright_map import View

# Defects only raise Rs, so the regular value lies below the median.
_REGULAR, _LOWEST = 0.4, 0.1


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
    """A rough pattern from the lowest values, then a better one from all that lie near it."""
    rough = _separable(view.values, _LOWEST, view, tolerance)
    lag = int(4 * view.blur)
    steps = view.values[lag:, ::3] - view.values[:-lag, ::3]
    steps = steps[np.isfinite(steps)]
    limit = max(tolerance.patch, 4 * robust_deviation(steps) if steps.size else 0)
    regular = np.where(view.values - rough < limit, view.values, np.nan)
    better = _separable(regular, _REGULAR, view, tolerance)
    return np.where(np.isnan(better), rough, better)


def _separable(values: FloatArray, share: float, view: View, tolerance: Tolerance) -> FloatArray:
    """A profile along the fingers, plus a slow trend along the busbars."""
    profile = _like_its_peers(quantile_of_finite(values, share), view, tolerance)
    rows = quantile_of_finite(values - profile, share, axis=1)
    used = np.flatnonzero(np.isfinite(rows))
    window = int(max(0.2 * len(used), 16 * view.blur)) | 1
    slow = ndimage.median_filter(rows[used], window, mode="nearest")
    trend = np.interp(np.arange(len(rows)), used, np.minimum(slow, tolerance.trend))
    pattern: FloatArray = profile + trend[:, None].astype(np.float32)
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
