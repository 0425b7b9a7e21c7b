"""Cracks in a single picture: thin dark lines that run on, and not along the fingers.

The picture is averaged along short lines in every direction. A pixel lies on a crack if, both ahead
and behind, that average is darker than those to either side. A spot fails the first condition, and
the border of a grain or of a dark piece the second. Dislocations give short lines too, so a crack
must somewhere run on for a tenth of the cell.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from lrrs.core.arrays.robust import sigma_about_zero
from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.mapping.defects.regions import Region, covered_by
from lrrs.mapping.defects.upright_map import UprightMap

_DIRECTIONS = 12
# As shares of the cell's side: the length of a line, and the distance to the lines beside it.
_LINE, _ASIDE = 0.025, 0.0125
_LEAST_DIMMING = 0.04
# A crack stands this many standard deviations out of the cell's noise and grains.
_SIGNIFICANT = 2.5
# It is followed while it keeps this share of the least contrast.
_FADING = 0.55
# A line is thin if even its darker side has regained this share of its dimming.
_THIN = 0.25
# A piece that a crack cuts off has lost a third of its light or more.
_CUT_OFF_DIMMING = 0.4
_ALL_NEIGHBOURS = np.ones((3, 3), dtype=bool)


def find_cracks(upright: UprightMap, dimming: FloatArray) -> list[Region]:
    """A region for each connected crack. `dimming` is −ln of the light over its regular pattern."""
    inner = np.where(upright.rim, np.nan, dimming).astype(np.float32)
    if not np.isfinite(inner).any():
        return []
    steps = max(4, round(_LINE * upright.size))
    aside = _aside(upright)
    angles = np.arange(_DIRECTIONS) * np.pi / _DIRECTIONS
    short, long = np.stack([_contrasts(inner, angle, steps, aside) for angle in angles], axis=1)
    contrast = np.where(np.isnan(inner), 0, short.max(axis=0))
    scatter = max(_texture(inner, round(2 * aside)), 1e-3)
    limit = max(_LEAST_DIMMING, _SIGNIFICANT * scatter)
    lines = contrast > _FADING * limit
    # The first direction is that of the fingers.
    is_crack_like = short[1:].max(axis=0) > ndimage.maximum_filter(short[0], 2 * round(aside) + 1)
    is_certain = is_crack_like & (contrast > _THIN * inner) & (long[1:].max(axis=0) > limit)
    labels, _ = ndimage.label(_joined(lines, np.isnan(inner), aside), _ALL_NEIGHBOURS)
    cracks = []
    for label in np.unique(labels[is_certain & lines]):
        pixels = np.array(np.nonzero(lines & (labels == label)))
        near = np.array(np.nonzero(_grown(labels == label, aside) & np.isfinite(dimming)))
        mean, peak = float(inner[tuple(pixels)].mean()), float(contrast[tuple(pixels)].max())
        cracks.append(Region(pixels, near, mean, peak, peak / scatter, "crack"))
    return cracks


def beside_cracks(regions: list[Region], cracks: list[Region], upright: UprightMap) -> list[Region]:
    """The `regions` without those that are only a part of a crack. A wide one on it is cut off."""
    if not cracks:
        return regions
    aside = _aside(upright)
    near = _grown(covered_by(cracks, upright.wafer.shape), aside)
    kept = []
    for region in regions:
        core = covered_by([replace(region, pixels=region.core)], near.shape)
        if not near[core].any():
            kept.append(region)
        elif not _grown(~core, 1.5 * aside).all():
            is_dark = region.peak > _CUT_OFF_DIMMING
            kept.append(replace(region, kind="crack-isolated") if is_dark else region)
    return kept


def _aside(upright: UprightMap) -> float:
    return max(2.5, _ASIDE * upright.size, 2 * upright.blur)


def _texture(dimming: FloatArray, lag: int) -> float:
    """The standard deviation of all that changes within `lag` pixels."""
    steps = [dimming[lag:] - dimming[:-lag], dimming[:, lag:] - dimming[:, :-lag]]
    known = np.concatenate([each[np.isfinite(each)] for each in steps])
    return sigma_about_zero(known[::3]) / np.sqrt(2) if known.size else np.inf


def _contrasts(dimming: FloatArray, angle: float, steps: int, aside: float) -> FloatArray:
    """How much darker than both sides two lines in a row are at least, and four of them."""
    along = np.array([np.sin(angle), np.cos(angle)])
    across = aside * np.array([along[1], -along[0]])
    margin = 2 * steps + int(aside) + 2
    rows, columns = dimming.shape
    is_known = np.isfinite(dimming).astype(np.float32)

    def shifted(padded: Array, offset: FloatArray) -> Array:
        top, left = margin + np.rint(offset).astype(int)
        return padded[top : top + rows, left : left + columns]

    sums, counts = (
        sum(shifted(padded, step * along) for step in range(steps + 1))
        for padded in (np.pad(each, margin) for each in (np.nan_to_num(dimming), is_known))
    )
    ahead = sums / np.where(counts > steps / 3, counts, np.float32("nan"))
    means = np.pad(ahead, margin, constant_values=np.nan)
    ridge = shifted(means, 0 * along) - np.maximum(shifted(means, across), shifted(means, -across))
    ridge = np.fmax(ridge, 0)
    short = np.minimum(ridge, shifted(np.pad(ridge, margin), -steps * along))
    # A crack bends, so the outer lines may lie a pixel to either side.
    padded, sideways = np.pad(ridge, margin), across / aside
    outer = (
        np.max([shifted(padded, way * steps * along + bend * sideways) for bend in (-1, 0, 1)], 0)
        for way in (1, -2)
    )
    return np.array([short, np.min([short, *outer], axis=0)])


def _joined(lines: BoolArray, unknown: BoolArray, aside: float) -> BoolArray:
    """A crack cannot be seen beside a busbar, or where it forks, and goes on beyond."""
    return _grown(lines, aside / 2) | (_grown(lines, 3 * aside) & _grown(unknown, aside))


def _grown(mask: BoolArray, reach: float) -> BoolArray:
    grown: BoolArray = ndimage.maximum_filter(mask, 2 * round(reach) + 1)
    return grown
