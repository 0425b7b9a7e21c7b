"""A matched test for one break in a finger that joins two busbars.

Such a finger is still fed from the far busbar, so Rs rises by only a few percent. But it does so in
a known shape: a step at the break, then a straight fall to that busbar, on this finger alone.

The drop along a wire between its pins has nearly that shape, and so has the moiré of fingers that
the camera does not resolve. But both go on beyond the busbar, where a break changes nothing.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import ndimage

from lrrs.core.arrays.robust import quantile_of_finite
from lrrs.core.constants import Array, FloatArray
from lrrs.mapping.defects.regions import Region
from lrrs.mapping.defects.tolerance import Tolerance
from lrrs.mapping.defects.upright_map import UprightMap

# Where a break is tried, as shares of the way from either busbar to the other. Further in, the
# finger carries little current.
_PLACES = np.array([0, 0.08, 0.14, 0.2, 0.28])
_SIGNIFICANT = 5.0
# The neighbours of a finger are read this many widths of the smoothing away.
_NEIGHBOUR_BLURS = 2.3
# Shunts dig pits whose rims would pass for ridges, so the excess is cut off this many σ below 0.
_DEEPEST_PIT = 2.5
_FEWEST_COLUMNS = 10
_LEAST_KNOWN = 0.8
_REGULAR = 0.4
_ONE_SIGMA_SHARE = 0.68


@dataclass(frozen=True, eq=False)
class _Span:
    """The fingers between two busbars.

    `shapes` is (trial, column). `above` is (side, row, trial): the height of the shape that fits
    each row's excess over its neighbour on that side, or NaN where too little is known.
    """

    columns: Array
    shapes: FloatArray
    above: FloatArray


def find_breaks(upright: UprightMap, excess: FloatArray, tolerance: Tolerance) -> list[Region]:
    """The fingers that have the shape of one break."""
    lag = max(2, round(_NEIGHBOUR_BLURS * upright.blur))
    spans = list(_spans(upright, excess, lag))
    ridges = np.concatenate([span.above.mean(axis=0).ravel() for span in spans] or [[]])
    ridges = ridges.reshape(-1, len(_PLACES))
    ridges = ridges[np.isfinite(ridges).all(axis=1)]
    if len(ridges) < 10 * lag:
        return []
    # Most fingers are whole, so their own scatter holds the noise and the grains.
    scatter = np.tile(np.quantile(np.abs(ridges), _ONE_SIGMA_SHARE, axis=0), 2)
    scatter = np.maximum(scatter, 0.1 * tolerance.step)
    found = (
        region
        for span in spans
        for region in _breaks_in(span, _scores(span, scatter, tolerance), excess, lag)
    )
    return [each for each in found if ends_at_its_busbar(each, upright, excess, tolerance)]


def ends_at_its_busbar(
    region: Region, upright: UprightMap, excess: FloatArray, tolerance: Tolerance
) -> bool:
    """Whether a ridge along the fingers is far lower on the other side of the nearest busbar."""
    if not upright.busbars:
        return True
    rows, own = region.core[0], np.unique(region.core[1])
    busbar = min(upright.busbars, key=lambda column: abs(column - own.mean()))
    beyond = np.rint(2 * busbar - own).astype(int).clip(0, excess.shape[1] - 1)
    reach = max(np.ptp(rows), _NEIGHBOUR_BLURS * upright.blur)
    at = np.rint(rows.mean() + reach * np.array([0, -1, 1])).astype(int).clip(0, len(excess) - 1)
    ridge = np.nan_to_num(excess[at[0]] - np.nan_to_num(excess[at[1:]]).mean(axis=0))
    return bool(ridge[own].mean() > max(2 * ridge[beyond].mean(), tolerance.step / 2))


def _spans(upright: UprightMap, excess: FloatArray, lag: int) -> Iterator[_Span]:
    is_known = np.isfinite(excess)
    deepest = _DEEPEST_PIT * np.quantile(np.abs(excess[is_known][::3]), _ONE_SIGMA_SHARE)
    # What raises a whole row, such as the cell's edge or a wider gap, is no break.
    level = quantile_of_finite(excess, _REGULAR, axis=1)[:, None]
    is_edge = upright.edge_zone > 0.25
    # The edge is ragged, so it may hide a ridge beside it but not make one.
    levelled = np.maximum(excess - level, np.where(is_edge, 0, -deepest))
    padded = np.pad(levelled, ((lag, lag), (0, 0)), constant_values=np.nan)
    rises = np.where(is_edge, np.nan, levelled) - np.stack([padded[: -2 * lag], padded[2 * lag :]])
    counts, every = is_known.sum(axis=0), np.arange(excess.shape[1])
    for left, right in pairwise(upright.busbars):
        between = (every > left) & (every < right)
        columns = every[between & (counts > _LEAST_KNOWN * counts[between].max(initial=0))]
        if len(columns) < _FEWEST_COLUMNS:
            continue
        shapes = _shapes((columns - left) / (right - left))
        above = np.nan_to_num(rises[..., columns]) @ shapes.T / (shapes**2).sum(axis=1)
        above[np.isfinite(rises[..., columns]).mean(axis=2) < _LEAST_KNOWN] = np.nan
        yield _Span(columns, shapes, above)


def _shapes(way: FloatArray) -> FloatArray:
    """The excess for a break at each place. The stub before it carries less current, and sinks."""
    places = _PLACES[:, None]
    sharp = [((each >= places) - each) / (1 - places) for each in (way, 1 - way)]
    shapes: FloatArray = ndimage.gaussian_filter1d(np.vstack(sharp), 1.0, axis=1, mode="nearest")
    return shapes


def _scores(span: _Span, scatter: FloatArray, tolerance: Tolerance) -> FloatArray:
    # A finger must stand above both neighbours: the border of a grain has only one low side.
    height = np.minimum(span.above.mean(axis=0), 1.5 * span.above.min(axis=0))
    return np.where(height > tolerance.step, height / scatter, 0)


def _breaks_in(span: _Span, scores: FloatArray, excess: FloatArray, lag: int) -> Iterator[Region]:
    best = scores.max(axis=1)
    is_peak = (best > _SIGNIFICANT) & (best == ndimage.maximum_filter1d(best, 2 * lag + 1))
    # Equal scores in rows side by side are one peak.
    for row in np.flatnonzero(np.diff(is_peak.astype(int), prepend=0) > 0).tolist():
        shape = span.shapes[scores[row].argmax()]
        core = _block(row, lag // 2, span.columns[shape > shape.max() / 2])
        pixels = _block(row, lag, span.columns[shape > 0])
        raised = np.nan_to_num(excess[tuple(core)])
        if raised.mean() > 0:
            mean, peak = float(raised.mean()), float(raised.max())
            yield Region(core, pixels, mean, peak, float(best[row]), kind="broken-finger")


def _block(row: int, reach: int, columns: Array) -> Array:
    rows = np.arange(row - reach, row + reach + 1)
    return np.reshape(np.meshgrid(rows, columns, indexing="ij"), (2, -1))
