"""The regular pattern of a cell, learnt from its own map."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import ndimage

from lrrs.core.arrays.robust import quantile_of_finite, robust_deviation
from lrrs.core.constants import FloatArray
from lrrs.mapping.defects.tolerance import Tolerance
from lrrs.mapping.defects.upright_map import UprightMap

# Defects only raise Rs, so the regular value lies below the median.
_REGULAR, _LOWEST = 0.4, 0.1
# Among this many fields the very lowest is a poor guide, and a low one is taken.
_MANY_FIELDS, _LOW_FIELD = 8, 0.25


def regular_pattern(upright: UprightMap, tolerance: Tolerance) -> FloatArray:
    """What the upright map would show without defects."""
    # A piece that is cut off may show any value.
    upright = replace(upright, values=np.where(upright.black, np.nan, upright.values))
    if upright.busbars:
        return _grid_pattern(upright, tolerance)
    # Without busbars, the contact may lie along either pair of sides, or all round.
    rows = quantile_of_finite(upright.values, _REGULAR, axis=1)[:, None]
    patterns = [
        _grid_pattern(upright, tolerance),
        rows + np.zeros_like(upright.values),
        _ring_pattern(upright),
    ]
    known = np.isfinite(upright.values)
    return min(patterns, key=lambda each: robust_deviation((upright.values - each)[known]))


def edge_rise(upright: UprightMap, excess: FloatArray, tolerance: Tolerance) -> FloatArray:
    """The excess that all of an edge has, beyond its outermost finger, and so is the design's."""
    rise = np.zeros_like(excess)
    for depth, other in (upright.depths, upright.depths[::-1]):
        near = np.isfinite(excess) & (upright.edge_zone > 0) & (depth <= other)
        if near.any():
            levels = ndimage.median(excess[near], depth[near], np.unique(depth[near]))
            rise[near] = np.interp(depth[near], np.unique(depth[near]), levels)
    return np.clip(rise, 0, 2 * tolerance.edge)


def _grid_pattern(upright: UprightMap, tolerance: Tolerance) -> FloatArray:
    """A rough pattern from the lowest values, then a better one from all that lie near it."""
    rough = _separable(upright.values, _LOWEST, upright, tolerance)
    lag = int(4 * upright.blur)
    steps = upright.values[lag:, ::3] - upright.values[:-lag, ::3]
    steps = steps[np.isfinite(steps)]
    limit = max(tolerance.patch, 4 * robust_deviation(steps) if steps.size else 0)
    regular = np.where(upright.values - rough < limit, upright.values, np.nan)
    better = _separable(regular, _REGULAR, upright, tolerance)
    return np.where(np.isnan(better), rough, better)


def _separable(
    values: FloatArray, share: float, upright: UprightMap, tolerance: Tolerance
) -> FloatArray:
    """A profile along the fingers, plus a slow trend along the busbars."""
    profile = _like_its_peers(quantile_of_finite(values, share), upright, tolerance)
    rows = quantile_of_finite(values - profile, share, axis=1)
    used = np.flatnonzero(np.isfinite(rows))
    window = int(max(0.2 * len(used), 16 * upright.blur)) | 1
    slow = ndimage.median_filter(rows[used], window, mode="nearest")
    trend = np.interp(np.arange(len(rows)), used, np.minimum(slow, tolerance.trend))
    pattern: FloatArray = profile + trend[:, None].astype(np.float32)
    return pattern


def _like_its_peers(profile: FloatArray, upright: UprightMap, tolerance: Tolerance) -> FloatArray:
    """The profile, with fields that stand out replaced by a low field of the same length.

    A defect as long as the cell, such as an unconnected busbar, would else count as regular.
    """
    if not upright.busbars:
        return profile
    columns = np.arange(len(profile))
    known = np.isfinite(profile)
    first, last = columns[known][[0, -1]]
    busbars = np.array(upright.busbars)
    ends = [first - 0.5, *(sum(pair) / 2 for pair in pairwise(busbars)), last + 0.5]
    # A field runs from a busbar to where the current turns to the next one.
    reaches = np.column_stack([ends[:-1] - busbars, ends[1:] - busbars]).ravel()
    nearest = np.abs(columns[:, None] - busbars).argmin(axis=1)
    distances = np.abs(columns - busbars[nearest])
    fields = 2 * nearest + (columns > busbars[nearest])
    peers = [profile]
    for field, reach in enumerate(np.abs(reaches)):
        own = known & (fields == field)
        if own.sum() < 2:
            continue
        order = np.argsort(distances[own])
        peer = np.interp(distances, distances[own][order], profile[own][order])
        is_no_longer = np.abs(reaches[fields]) < 1.15 * reach
        peers.append(np.where(is_no_longer, peer, np.nan))
    share = _LOW_FIELD if len(reaches) >= _MANY_FIELDS else 0.0
    lowest = np.minimum(profile, quantile_of_finite(np.array(peers), share))
    excess = profile - lowest
    runs, _ = ndimage.label(excess > tolerance.field / 3)
    stands_out = ndimage.binary_erosion(excess > tolerance.field)
    return np.where(np.isin(runs, runs[stands_out]), lowest, profile)


def _ring_pattern(upright: UprightMap) -> FloatArray:
    """A profile against the distance from the cell's edge."""
    depth = ndimage.distance_transform_edt(np.pad(upright.wafer, 1))[1:-1, 1:-1]
    known = np.isfinite(upright.values)
    rings = np.rint(depth[known]).astype(int)
    present = np.unique(rings)
    profile = ndimage.median(upright.values[known], rings, present)
    pattern: FloatArray = np.interp(depth, present, profile)
    return pattern
