"""The outline of a wafer: found in a thumbnail, then sharpened in the image itself."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from skimage.filters import threshold_otsu
from skimage.measure import label

from lrrs.core.arrays.binning import bin_mean
from lrrs.core.arrays.robust import quantile_of_finite
from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.imaging.geometry.hull import fill_hull, hull_of, restore_corners
from lrrs.imaging.geometry.rasters import (
    enlarge,
    fill_notches,
    row_spans,
)

_SMALLEST_SIDE_PX = 12
_THUMBNAIL_PX = 200
# Two normal values differ by less than this many standard deviations in 80 % of all cases.
_NORMAL_DIFFERENCE = 1.81
# Thresholds to try, as shares of the way from the darkest level to the cell's.
_THRESHOLDS = np.linspace(0.15, 0.65, 11)
# Lit parts closer than this share of the frame belong together.
_WIDEST_GAP = 0.06
# The true edge lies within this many thumbnail pixels of the thumbnail's.
_RIM_INWARD, _RIM_OUTWARD = 5, 2
# How bright a rim pixel is, against the cell beside it, to be on the wafer.
_ON_WAFER = 0.6


class NoCellError(ValueError):
    """The image shows no solar cell."""


@dataclass(frozen=True)
class Silhouette:
    """A wafer in a thumbnail that is `factor` times smaller than the image.

    `restored` is the part of `inside` that is dark, and known only from the wafer's symmetry.
    """

    thumbnail: FloatArray
    factor: int
    lit: BoolArray
    inside: BoolArray
    restored: BoolArray
    background: float
    level: float


def find_silhouette(image: FloatArray) -> Silhouette:
    """The convex shape that the lit parts of the image span, with dark corners put back."""
    _require_structure(image)
    factor = max(1, min(round(max(image.shape) / _THUMBNAIL_PX), min(image.shape) // 48))
    thumbnail = bin_mean(image, factor)
    opened = ndimage.grey_opening(thumbnail, size=3)
    darkest = float(np.quantile(opened, 0.002))
    if not opened.max() > darkest:
        raise NoCellError("the image shows only specks of light, and no cell")
    # Roots, so that a small bright thing such as a colour bar does not set the level.
    roots = np.sqrt(np.maximum(opened - darkest, 0))
    bright = opened[roots > threshold_otsu(roots)]
    level = float(np.median(bright))
    # Hot pixels must not pass for the cell's brightness.
    thumbnail = np.minimum(thumbnail, opened + (level - darkest) / 2)
    lit = _main_part(opened > _steadiest_threshold(opened, darkest, level))
    inside = fill_hull(hull_of(lit), lit.shape)
    if min(np.ptp(np.nonzero(inside), axis=1)) * factor < _SMALLEST_SIDE_PX - 2:
        raise NoCellError("the lit part of the image is too small to be a cell")
    lit = _with_dim_parts(lit, inside, opened, level)
    hull = hull_of(lit)
    inside = fill_hull(restore_corners(hull), lit.shape)
    restored = inside & ~fill_hull(hull, lit.shape)
    outside = thumbnail[~_grown(inside, 1)]
    if outside.size < 0.001 * inside.size or not _has_edge(opened, inside, darkest, level):
        return Silhouette(
            thumbnail, factor, lit, np.ones_like(inside), restored, min(darkest, 0.0), level
        )
    return Silhouette(thumbnail, factor, lit, inside, restored, float(np.median(outside)), level)


def sharpen(image: FloatArray, silhouette: Silhouette) -> tuple[BoolArray, BoolArray]:
    """The wafer's pixels, and those of them that lie wholly on it.

    Each pixel near the edge is compared with the cell just inside it, so that vignetting and
    grains do not move the edge. Where the cell is dark there, the silhouette decides.
    """
    inside, factor = silhouette.inside, silhouette.factor
    core = ndimage.minimum_filter(inside, size=2 * _RIM_INWARD + 1, mode="constant")
    if not core.any():
        whole = enlarge(inside, factor, image.shape)
        return whole, whole
    rim = _grown(inside, _RIM_OUTWARD) & ~core
    nearest = ndimage.distance_transform_edt(~core, return_distances=False, return_indices=True)
    signal = ndimage.uniform_filter(silhouette.thumbnail, 3)[tuple(nearest)] - silhouette.background
    rim &= ~(_grown(silhouette.restored, 1) & ~_grown(~inside, 1))
    shines = rim & (signal > 0.2 * (silhouette.level - silhouette.background))
    limit = np.where(_grown(~inside, 1), np.inf, -np.inf).astype(np.float32)
    limit[shines] = silhouette.background + _ON_WAFER * signal[shines]
    bright = _without_specks(image > enlarge(limit, factor, image.shape))
    outline = fill_notches(bright)
    return outline, bright | _without_rim(outline)


def _require_structure(image: FloatArray) -> None:
    if min(image.shape) < _SMALLEST_SIDE_PX:
        raise NoCellError(f"an image of {image.shape[1]} × {image.shape[0]} pixels is too small")
    factor = max(2, min(image.shape) // 24)
    # Neighbours a few pixels apart, since smoothing and JPEG make adjacent ones alike.
    step = min(3, factor)
    samples = [view[:: max(1, len(view) // 48)] for view in (image, image.T)]
    differences = (np.abs(each[:, step:] - each[:, :-step]).ravel() for each in samples)
    steps = min(float(quantile_of_finite(each, 0.8)) for each in differences)
    noise = steps / _NORMAL_DIFFERENCE + 1e-6 * np.abs(samples[0]).max()
    # The median takes out hot pixels.
    blocks = ndimage.median_filter(bin_mean(image, factor)[:-1, :-1], footprint=np.eye(3))
    if np.ptp(blocks) > noise * max(8 / factor, 0.7):
        return
    # An even cell that fills the image shows nothing but its grid.
    if not any(np.ptp(np.median(each, axis=0)) > 6 * noise for each in samples):
        raise NoCellError("the image is blank or shows only noise, and no cell")


def _steadiest_threshold(image: FloatArray, darkest: float, level: float) -> float:
    """The lowest threshold at which the lit area hardly depends on it: that of a sharp edge."""
    thresholds = darkest + _THRESHOLDS * (level - darkest)
    areas = np.array([_spanned_area(image > threshold) for threshold in thresholds])
    losses = 1 - areas[2:] / areas[:-2]
    return float(thresholds[1 + np.argmax(losses <= 1.3 * losses.min() + 0.004)])


def _spanned_area(mask: BoolArray) -> float:
    spans = [row_spans(view) for view in (mask, mask.T)]
    return float(sum((stop - start).sum() for start, stop in spans)) + 1


def _main_part(lit: BoolArray) -> BoolArray:
    """The lit pixels without reflections, lettering and neighbours that the frame cuts off."""
    reach = max(1, round(_WIDEST_GAP * max(lit.shape) / 2))
    pieces = _labels(lit)
    sizes = np.bincount(pieces[lit])
    lit = lit & (sizes >= 0.004 * sizes.max() + 0.002 * sizes.sum())[pieces]
    groups = groups_of(lit, reach)
    sizes = np.bincount(groups[lit])
    main = int(sizes.argmax())
    border = np.concatenate([groups[0], groups[-1], groups[:, 0], groups[:, -1]])
    is_cut = np.isin(np.arange(len(sizes)), border)
    least = np.where(is_cut, 0.4 if is_cut[main] else np.inf, 0.1) * sizes[main]
    kept: BoolArray = (sizes >= least)[groups]
    return kept


def _with_dim_parts(
    lit: BoolArray, inside: BoolArray, image: FloatArray, level: float
) -> BoolArray:
    """Add a piece that glows faintly. Unlike stray light, it does not surround the cell."""
    outside = image[~inside]
    if outside.size < 0.02 * image.size:
        return lit
    floor, typical = np.quantile(outside, [0.05, 0.25])
    threshold = typical + max(4 * (typical - floor), 0.025 * (level - typical))
    dim, brighter = (image > typical + (threshold - typical) * scale for scale in (1, 1.5))
    if np.count_nonzero(brighter & ~_grown(inside, 2)) < 0.002 * image.size:
        return lit
    dim, brighter = _main_part(dim | lit), _main_part(brighter | lit)
    moved = np.abs(_bounds(dim) - _bounds(lit)) > 2
    gained = (dim & ~inside).sum()
    is_sharp = (brighter & ~_grown(inside, 2)).sum() > 0.5 * gained
    return brighter if moved.sum() <= 2 and is_sharp else lit


def _has_edge(image: FloatArray, inside: BoolArray, darkest: float, level: float) -> bool:
    """Whether the brightness steps at the outline, and does not merely fade as in vignetting."""
    if darkest < 0.3 * level:
        return True
    within, without = inside & _grown(~inside, 3), ~inside & _grown(inside, 3)
    return bool(image[within].mean() - image[without].mean() > 0.25 * (level - darkest))


def _bounds(mask: BoolArray) -> FloatArray:
    start, stop = row_spans(mask)
    rows = np.flatnonzero(stop)
    return np.array([rows[0], rows[-1], start[rows].min(), stop.max()], dtype=float)


def groups_of(lit: BoolArray, reach: int) -> Array:
    """A number for each group of pixels that dark lanes wider than twice `reach` set apart."""
    return np.asarray(_labels(_grown(lit, reach)) * lit)


def _labels(mask: BoolArray) -> Array:
    # Given booleans, scikit-image would first import half of itself.
    labels: Array = label(mask.view(np.uint8), connectivity=1)
    return labels


def _grown(mask: BoolArray, reach: int) -> BoolArray:
    grown: BoolArray = ndimage.maximum_filter(mask, size=2 * reach + 1)
    return grown


def _without_specks(mask: BoolArray) -> BoolArray:
    """Only pixels with a neighbour in their row and one in their column."""
    padded = np.pad(mask, 1)
    return mask & (padded[:-2, 1:-1] | padded[2:, 1:-1]) & (padded[1:-1, :-2] | padded[1:-1, 2:])


def _without_rim(mask: BoolArray) -> BoolArray:
    padded = np.pad(mask, 1, mode="edge")
    return mask & padded[:-2, 1:-1] & padded[2:, 1:-1] & padded[1:-1, :-2] & padded[1:-1, 2:]
