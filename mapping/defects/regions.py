"""The regions of a view that stand above its regular pattern."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.mapping.defects.tolerance import Tolerance
from lrrs.mapping.defects.upright_map import View

# A region's peak stands this many standard deviations above the pattern.
_SIGNIFICANT = 6.0
# It reaches out as far as the excess is this share of the least peak.
_SKIRT = 0.6
# The smoothing down and along, in the view's pixels, that is added in turn on a noisy map.
_MORE_BLUR = ((0.5, 3.0), (3.0, 5.0))
_FEWEST_PIXELS = 8
# A part without values counts from these shares of the cell on: at its edge, and further inside,
# where it may be the middle of a shunt.
_LEAST_SILENT_SHARE, _LEAST_HOLE_SHARE = 0.001, 0.004
_ALL_NEIGHBOURS = np.ones((3, 3), dtype=bool)


@dataclass(frozen=True, eq=False)
class Region:
    """`core` holds the (2, count) pixels with at least half of the peak excess, or with no value.

    `pixels` is the whole region. `excess` is the mean in the core, or None without signal.
    `is_break` tells that it has the shape of a break between two busbars.
    """

    core: Array
    pixels: Array
    excess: float | None
    peak: float
    significance: float
    is_break: bool = False


@dataclass(frozen=True, eq=False)
class _Scale:
    """The excess at one smoothing, its scatter, and the limit that a peak must pass."""

    excess: FloatArray
    scatter: FloatArray
    limit: FloatArray


def find_regions(view: View, excess: FloatArray, tolerance: Tolerance) -> list[Region]:
    """Connected regions whose excess passes both the noise and the tolerance."""
    scales = _scales(view, excess, tolerance)
    silent = _silent_parts(view)
    peaks, skirts = (
        np.any([silent, *(each.excess > share * each.limit for each in scales)], axis=0)
        for share in (1, _SKIRT)
    )
    # Pixels without signal speckle a piece that is nearly cut off, and must not break it up.
    skirts |= view.silent
    labels, _ = ndimage.label(_bridged(skirts, view.wafer & np.isnan(excess)), _ALL_NEIGHBOURS)
    boxes = ndimage.find_objects(labels)
    regions = []
    for label in np.unique(labels[peaks]):
        box = boxes[label - 1]
        pixels = np.add(np.nonzero(labels[box] == label), [[box[0].start], [box[1].start]])
        regions.append(_region(pixels, scales, silent[tuple(pixels)]))
    return [region for region in regions if region.core.shape[1] >= _FEWEST_PIXELS]


def _region(pixels: Array, scales: list[_Scale], silent: BoolArray) -> Region:
    at = tuple(pixels)
    # The shape is read at the finest scale at which the region shows.
    scale = next((each for each in scales if (each.excess[at] > each.limit[at]).any()), scales[0])
    excess = scale.excess[at]
    significance = float(np.fmax.reduce(excess / scale.scatter[at], initial=0))
    raised = excess[excess > 0]
    peak = float(np.quantile(raised, 0.95)) if raised.size else np.inf
    high = excess >= peak / 2
    if silent.sum() > high.sum():
        return Region(pixels[:, high | silent], pixels, None, np.inf, significance)
    return Region(pixels[:, high | silent], pixels, float(excess[high].mean()), peak, significance)


def _scales(view: View, excess: FloatArray, tolerance: Tolerance) -> list[_Scale]:
    """Ever stronger smoothing, for as long as noise and not the tolerance sets the limit."""
    # Beside busbars and holes, the pattern is steep and is known less well.
    fringe = ndimage.maximum_filter1d(view.wafer & np.isnan(excess), 5, axis=1)
    allowance = np.maximum(view.edge_zone * tolerance.edge, fringe * tolerance.patch)

    def scale(smooth: FloatArray, stated: FloatArray) -> _Scale:
        scatter = _scatter(smooth, stated, tolerance.local)
        limit = np.maximum(_SIGNIFICANT * scatter, tolerance.local) + allowance
        return _Scale(smooth, scatter, limit)

    scales = [scale(excess, view.sigma)]
    inner = np.isfinite(excess) & (allowance == 0)
    for blur in _MORE_BLUR if inner.any() else ():
        if np.quantile(scales[-1].limit[inner][::5], 0.8) <= 1.001 * tolerance.local:
            break
        weight, smooth, variance = (
            ndimage.gaussian_filter(np.where(inner, each, 0).astype(np.float32), blur)
            for each in (inner, excess, view.sigma**2)
        )
        weight[~inner] = np.nan
        thinning = np.hypot(1, blur[0] / view.blur) * np.hypot(1, blur[1])
        scales.append(scale(smooth / weight, np.sqrt(variance / thinning) / weight))
    return scales


def _scatter(excess: FloatArray, stated: FloatArray, least_excess: float) -> FloatArray:
    """The stated noise, raised to the scatter that the map really has."""
    known = np.isfinite(excess)
    # Defects lie above the pattern, so the scatter is read from below it. The 2.3 % and 16 %
    # points of a normal distribution lie one standard deviation apart.
    lowest, low = np.quantile(excess[known][::3], [0.023, 0.159])
    measured = max(float(low - lowest), 0.01 * least_excess)
    typical = float(np.median(stated[known][::3]))
    if typical == 0:
        return np.full(excess.shape, measured)
    scatter: FloatArray = np.maximum(stated * np.clip(measured / typical, 1, 2), measured)
    return scatter


def _silent_parts(view: View) -> BoolArray:
    """Solid parts without any value. A piece that no current reaches gives no signal."""
    if view.silent.sum() < _LEAST_SILENT_SHARE * view.size**2:
        return np.zeros_like(view.silent)
    labels, _ = ndimage.label(ndimage.binary_opening(view.silent, _ALL_NEIGHBOURS))
    shares = np.bincount(labels.ravel()) / view.size**2
    at_edge = np.isin(np.arange(len(shares)), labels[view.rim])
    is_large = shares >= np.where(at_edge, _LEAST_SILENT_SHARE, _LEAST_HOLE_SHARE)
    parts: BoolArray = is_large[labels] & (labels > 0)
    return parts


def _bridged(raised: BoolArray, unknown: BoolArray) -> BoolArray:
    """Also the busbars and holes that have raised pixels on both sides, along the fingers."""
    columns = np.arange(raised.shape[1])

    def from_left(raised: BoolArray, unknown: BoolArray) -> BoolArray:
        last_known = np.maximum.accumulate(np.where(unknown, 0, columns), axis=1)
        return np.take_along_axis(raised, last_known, axis=1)

    between = from_left(raised, unknown) & from_left(raised[:, ::-1], unknown[:, ::-1])[:, ::-1]
    return raised | between
