"""The regions in which two maps on one grid differ.

Two maps of an unchanged cell differ too, so a change must exceed these allowances:
- the scatter of the difference at that scale, which holds noise and the moiré of aliased fingers;
- a share of the local contrast, which an unequal blur or halo flattens and spreads. That share is
  measured on the cell's regular pattern;
- at an edge, a share of the fine detail, since the two masks cut it at different places.

Without a lamp, or under an uneven one, a map also moves as the cell does: see `overlay._FLOORS`.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from lrrs.core.arrays.robust import robust_deviation
from lrrs.core.constants import BoolArray, FloatArray
from lrrs.mapping.change.smoothing import blurred, detail, local_mean

_SCALES = (1, 2, 4)
_SCATTERS = 5.0
_HALO_SCALES = 8
_FLATTENING = (0.1, 0.6)
_EDGE = 3.0
_SKIRT = 0.5
_FEWEST_PIXELS = 9


@dataclass(frozen=True, eq=False)
class Region:
    """`extent` is all that changed, and `core` the part at half of the peak or more."""

    window: tuple[slice, slice]
    extent: BoolArray
    core: BoolArray
    significance: float | None = None


@dataclass(frozen=True, eq=False)
class Difference:
    """The second map less the first, smoothed; its even part; and where it departs from that."""

    smooth: FloatArray
    even: float
    least: float
    regions: list[Region]

    @property
    def changed_px(self) -> int:
        return sum(int(region.extent.sum()) for region in self.regions)


def find_difference(
    first: FloatArray, second: FloatArray, blur_px: float, floor: float
) -> Difference:
    """Compare two maps at `blur_px` and coarser. No change below `floor` is significant."""
    is_shared = np.isfinite(first + second)
    first, second = (np.where(is_shared, each, np.nan) for each in (first, second))
    # The pixels at an edge mix with what lies beyond it, and differently in each map.
    inner = ndimage.binary_erosion(is_shared, iterations=max(1, round(blur_px / 2)))
    inner = inner if inner.sum() > 0.3 * is_shared.sum() else is_shared
    maps = [np.where(inner, each, np.nan) for each in (first, second)]
    backgrounds = [local_mean(each, _HALO_SCALES * blur_px) for each in maps]
    roughness = np.sqrt(
        np.maximum(*(local_mean(detail(each, blur_px) ** 2, blur_px) for each in (first, second)))
    )
    even = _even_part(local_mean(maps[1] - maps[0], 2 * blur_px)[inner], floor)

    scores, allowances = [], []
    for scale in _SCALES:
        sigma_px = scale * blur_px
        smooth = [local_mean(each, sigma_px) for each in maps]
        change = smooth[1] - smooth[0] - even
        contrasts = [each - wide for each, wide in zip(smooth, backgrounds, strict=True)]
        if scale == 1:
            flattening = _flattening(*(local_mean(each, blur_px)[inner] for each in contrasts))
        scatter = robust_deviation(detail(change, 3 * sigma_px)[inner])
        covered = blurred(inner, sigma_px)
        allowance = np.hypot(floor, _SCATTERS * scatter / np.maximum(covered, 0.05))
        in_both = np.nan_to_num(np.minimum(*np.abs(contrasts)))
        nearby = ndimage.maximum_filter(in_both, 2 * round(_HALO_SCALES * blur_px) + 1)
        allowance += flattening * np.maximum(np.abs(contrasts).max(axis=0), nearby)
        allowance += _EDGE * blur_px * np.hypot(*np.gradient(covered)) * np.nan_to_num(roughness)
        scores.append(np.nan_to_num(change / allowance))
        allowances.append(float(np.median(allowance[inner])))

    smooth_change = local_mean(second - first, blur_px)
    # Regions reach across busbars, but not beyond the cell.
    reach = ndimage.binary_closing(np.pad(is_shared, 8), np.ones((3, 3)), 8)[8:-8, 8:-8]
    regions = [
        region
        for sign in (1, -1)
        for region in _regions(
            np.max(sign * np.array(scores), axis=0) * reach,
            np.nan_to_num(sign * (smooth_change - even)),
            is_shared,
            min(allowances),
        )
    ]
    return Difference(np.where(is_shared, smooth_change, np.nan), even, min(allowances), regions)


def _even_part(changes: FloatArray, floor: float) -> float:
    """The level that most of the cell shares. Of two such levels, the one nearer to no change."""
    ordered = np.percentile(changes, np.arange(101))
    widths, middles = ordered[20:] - ordered[:-20], ordered[10:-10]
    plateaus = middles[widths <= widths.min() + floor / 2]
    level = plateaus[np.abs(plateaus).argmin()]
    for _ in range(3):
        level = np.median(changes[np.abs(changes - level) <= max(floor, widths.min())])
    return float(level)


def _flattening(first: FloatArray, second: FloatArray) -> float:
    """The share of a feature's height by which the two maps may differ through their optics."""
    low, high = sorted(map(robust_deviation, (first, second)))
    return float(np.clip(_FLATTENING[0] + 1.5 * (1 - low / (high or 1)), *_FLATTENING))


def _regions(
    score: FloatArray, rise: FloatArray, is_shared: BoolArray, least: float
) -> list[Region]:
    labels, _ = ndimage.label((score > _SKIRT) & (rise > _SKIRT * least), np.ones((3, 3)))
    regions = []
    for label, window in enumerate(ndimage.find_objects(labels), start=1):
        extent = (labels[window] == label) & is_shared[window]
        if extent.sum() < _FEWEST_PIXELS:
            continue
        peak, height = float(score[window][extent].max()), np.percentile(rise[window][extent], 98)
        if peak > 1 and height > least:
            regions.append(Region(window, extent, extent & (rise[window] >= height / 2), peak))
    return regions


def unmatched_regions(first: BoolArray, second: BoolArray, width_px: float) -> list[Region]:
    """The patches that only one mask has, and that are wider than an edge's play."""
    square = np.ones((round(width_px),) * 2)
    solid = ndimage.binary_opening(first & ~second, square)
    solid |= ndimage.binary_opening(second & ~first, square)
    labels, _ = ndimage.label(ndimage.binary_dilation(solid, square))
    patches = [
        (window, (labels[window] == label) & solid[window])
        for label, window in enumerate(ndimage.find_objects(labels), start=1)
    ]
    return [Region(window, patch, patch) for window, patch in patches]
