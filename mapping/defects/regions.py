"""The regions of an upright map that stand above its regular pattern."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.mapping.defects.tolerance import Tolerance
from lrrs.mapping.defects.upright_map import UprightMap
from lrrs.mapping.result.defect import DefectKind

# A region's peak stands this many standard deviations above the pattern.
_SIGNIFICANT = 6.0
# It reaches out as far as the excess is this share of the least peak.
_SKIRT = 0.6
# The smoothing down and along, in the upright map's pixels, that is added in turn on a noisy map.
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
    `kind` is given where a test for that one shape has found it.
    """

    core: Array
    pixels: Array
    excess: float | None
    peak: float
    significance: float
    kind: DefectKind | None = None


@dataclass(frozen=True, eq=False)
class _Scale:
    """The excess at one smoothing, its scatter, and the limit that a peak must pass."""

    excess: FloatArray
    scatter: FloatArray
    limit: FloatArray


def covered_by(regions: list[Region], shape: tuple[int, ...]) -> BoolArray:
    """The pixels of these regions, as a mask."""
    covered = np.zeros(shape, bool)
    for region in regions:
        covered[tuple(region.pixels)] = True
    return covered


def find_regions(
    upright: UprightMap, excess: FloatArray, tolerance: Tolerance, explained: FloatArray
) -> list[Region]:
    """Connected regions whose excess passes the noise and the tolerance, beyond the `explained`."""
    scales = _scales(upright, excess, tolerance, explained)
    silent = _silent_parts(upright)
    peaks, skirts = (
        np.any([silent, *(each.excess > share * each.limit for each in scales)], axis=0)
        for share in (1, _SKIRT)
    )
    # Pixels without signal speckle a piece that is nearly cut off, and must not break it up.
    skirts |= upright.silent
    if not peaks.any():
        return []
    # The worst fingers of a group may saturate, and leave only its two rims.
    skirts |= _bridged(skirts.T, upright.holes.T).T
    labels, _ = ndimage.label(_bridged(skirts, upright.wafer & np.isnan(excess)), _ALL_NEIGHBOURS)
    boxes = ndimage.find_objects(labels)
    regions = []
    for label in np.unique(labels[peaks]):
        box = boxes[label - 1]
        pixels = np.add(np.nonzero(labels[box] == label), [[box[0].start], [box[1].start]])
        regions.append(_with_holes(_region(pixels, scales, silent[tuple(pixels)]), upright))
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


def _with_holes(region: Region, upright: UprightMap) -> Region:
    """Under load, the worst part of a defect is the first to saturate. It belongs to the shape."""
    if not region.core.size:
        return region
    (top, left), (bottom, right) = region.core.min(axis=1), region.core.max(axis=1) + 1
    is_core = np.zeros_like(upright.holes)
    is_core[top:bottom, left:right] = upright.holes[top:bottom, left:right]
    is_core[tuple(region.core)] = True
    return replace(region, core=np.array(np.nonzero(is_core)))


def _scales(
    upright: UprightMap, excess: FloatArray, tolerance: Tolerance, explained: FloatArray
) -> list[_Scale]:
    """Ever stronger smoothing, for as long as noise and not the tolerance sets the limit."""
    # Beside busbars and holes, the pattern is steep and is known less well.
    fringe = ndimage.maximum_filter1d(upright.wafer & np.isnan(excess), 5, axis=1)
    allowance = np.maximum(upright.edge_zone * tolerance.edge, fringe * np.float32(tolerance.patch))

    def scale(smooth: FloatArray, stated: FloatArray, accounted: FloatArray) -> _Scale:
        scatter = _scatter(smooth, stated, tolerance.local)
        limit = np.maximum(_SIGNIFICANT * scatter, tolerance.local) + allowance
        return _Scale(smooth - np.clip(smooth, 0, accounted), scatter, limit)

    scales = [scale(excess, upright.sigma, explained)]
    inner = np.isfinite(excess) & (allowance == 0)
    for blur in _MORE_BLUR if inner.any() else ():
        if np.quantile(scales[-1].limit[inner][::5], 0.8) <= 1.001 * tolerance.local:
            break
        weight, smooth, variance, accounted = (
            _smoothed(np.where(inner, each, np.float32(0)), blur)
            for each in (inner, excess, upright.sigma**2, explained)
        )
        weight[~inner] = np.nan
        thinning = np.hypot(1, blur[0] / upright.blur) * np.hypot(1, blur[1])
        stated = np.sqrt(variance / float(thinning)) / weight
        scales.append(scale(smooth / weight, stated, accounted / weight))
    return scales


def _smoothed(values: FloatArray, blur: tuple[float, float]) -> FloatArray:
    return ndimage.gaussian_filter(values, blur, truncate=3) if values.any() else values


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


def _silent_parts(upright: UprightMap) -> BoolArray:
    """Solid parts without any value. A piece that no current reaches gives no signal."""
    if upright.silent.sum() < _LEAST_SILENT_SHARE * upright.size**2:
        return np.zeros_like(upright.silent)
    labels, _ = ndimage.label(ndimage.binary_opening(upright.silent, _ALL_NEIGHBOURS))
    shares = np.bincount(labels.ravel()) / upright.size**2
    at_edge = np.isin(np.arange(len(shares)), labels[upright.rim])
    is_large = shares >= np.where(at_edge, _LEAST_SILENT_SHARE, _LEAST_HOLE_SHARE)
    parts: BoolArray = is_large[labels] & (labels > 0)
    return parts


def _bridged(raised: BoolArray, unknown: BoolArray) -> BoolArray:
    """Also the busbars and holes that have raised pixels on both sides, in their row."""
    columns = np.arange(raised.shape[1])

    def from_left(raised: BoolArray, unknown: BoolArray) -> BoolArray:
        last_known = np.maximum.accumulate(np.where(unknown, 0, columns), axis=1)
        return np.take_along_axis(raised, last_known, axis=1)

    between = from_left(raised, unknown) & from_left(raised[:, ::-1], unknown[:, ::-1])[:, ::-1]
    return raised | between
