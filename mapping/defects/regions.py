"""The regions of a view that stand above its regular pattern."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.imaging.geometry.rasters import robust_deviation
from lrrs.mapping.defects.view import View

# A region's peak stands this many standard deviations above the pattern.
_SIGNIFICANT = 6.0
# It reaches out as far as the excess is this share of the least peak.
_SKIRT = 0.6
# Near the edges that run along the fingers, Rs rises by design: by up to this share of the level.
_EDGE_ALLOWANCE = 0.9
_EDGE_SHARE = 0.025
# A part without values counts from this share of the cell on.
_LEAST_SILENT_SHARE = 0.003
_ALL_NEIGHBOURS = np.ones((3, 3), dtype=bool)


@dataclass(frozen=True, eq=False)
class Region:
    """`core` holds the (2, count) pixels with at least half of the peak excess, or with no value.

    `excess` is the mean in the core, and `total` the sum over the whole region.
    """

    core: Array
    excess: float | None
    total: float | None
    significance: float


def find_regions(view: View, excess: FloatArray, level: float, least_excess: float) -> list[Region]:
    """Connected regions whose excess passes both the noise and `least_excess`."""
    known = np.isfinite(excess)
    allowance = _edge_allowance(view) * _EDGE_ALLOWANCE * level
    peaks, skirts = np.zeros_like(known), np.zeros_like(known)
    significance = np.zeros(excess.shape)
    for smooth, sigma in _scales(view, excess, least_excess):
        limit = np.maximum(_SIGNIFICANT * sigma, least_excess)
        peaks |= smooth > limit + allowance
        skirts |= smooth > _SKIRT * limit + allowance / 2
        significance = np.fmax(significance, smooth / sigma)
    silent = _silent_parts(view)
    labels, _ = ndimage.label(_bridged(skirts | silent, view.wafer & ~known), _ALL_NEIGHBOURS)
    boxes = ndimage.find_objects(labels)
    regions = []
    for label in np.unique(labels[peaks | silent]):
        box = boxes[label - 1]
        own = labels[box] == label
        pixels = np.array(np.nonzero(own)) + [[box[0].start], [box[1].start]]
        regions.append(
            _region(pixels, excess[box][own], silent[box][own], significance[box][own].max())
        )
    return regions


def _region(pixels: Array, excess: FloatArray, silent: BoolArray, significance: float) -> Region:
    known = np.isfinite(excess)
    peak = np.quantile(excess[known], 0.95) if known.any() else 0.0
    high = excess >= min(peak / 2, peak)
    if silent.sum() > high.sum():
        return Region(pixels[:, high | silent], None, None, float(significance))
    total = float(excess[known].sum())
    return Region(pixels[:, high | silent], float(excess[high].mean()), total, float(significance))


def _scales(
    view: View, excess: FloatArray, least_excess: float
) -> list[tuple[FloatArray, FloatArray]]:
    """The excess and its noise, at ever stronger smoothing for as long as noise sets the limit."""
    known = np.isfinite(excess)
    stated = view.sigma
    scales = [(excess, _scatter(excess, stated, least_excess))]
    for blur in ((0.5, 3.0), (2.5 * view.blur, 5.0)):
        if _SIGNIFICANT * np.median(scales[-1][1][known]) < least_excess:
            break
        weight = np.where(known, ndimage.gaussian_filter(known.astype("f4"), blur), np.nan)
        smooth = ndimage.gaussian_filter(np.nan_to_num(excess), blur) / weight
        variance = ndimage.gaussian_filter(np.nan_to_num(view.sigma**2), blur)
        thinning = np.hypot(1, blur[0] / view.blur) * np.hypot(1, blur[1])
        stated = np.sqrt(variance / thinning) / weight
        scales.append((smooth, _scatter(smooth, stated, least_excess)))
    return scales


def _scatter(excess: FloatArray, stated: FloatArray, least_excess: float) -> FloatArray:
    """The stated noise, raised to the scatter that the map really has."""
    known = np.isfinite(excess)
    sample = excess[known][::3]
    # Large defects must not count as scatter.
    regular = sample[sample <= max(2 * least_excess, np.quantile(sample, 0.3))]
    regular = sample if np.median(sample - sample.min()) == 0 else regular
    measured = max(robust_deviation(regular), float(np.diff(np.quantile(sample, [0.02, 0.16]))[0]))
    measured = max(measured, 0.01 * least_excess)
    typical = float(np.median(stated[known][::3]))
    if typical == 0:
        return np.full(excess.shape, measured)
    scatter: FloatArray = np.maximum(stated * np.clip(measured / typical, 1, 2), measured)
    return scatter


def _edge_allowance(view: View) -> FloatArray:
    """1 where the outermost finger may lie, falling to 0 further inside."""
    reach = 0.8 * (view.pitch or _EDGE_SHARE * view.size) + view.blur
    wafer = view.wafer
    depth = np.minimum(wafer.cumsum(axis=0), wafer[::-1].cumsum(axis=0)[::-1])
    allowance: FloatArray = np.clip(1.5 * (1 - depth / (1.5 * reach)), 0, 1)
    return allowance


def _silent_parts(view: View) -> BoolArray:
    """Solid parts without any value. A piece that no current reaches gives no signal."""
    if view.silent.sum() < _LEAST_SILENT_SHARE * view.size**2:
        return np.zeros_like(view.silent)
    labels, _ = ndimage.label(ndimage.binary_opening(view.silent, _ALL_NEIGHBOURS))
    is_large = np.bincount(labels.ravel()) >= _LEAST_SILENT_SHARE * view.size**2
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
