"""The mean brightness across the shadows that every frame has: the cell's edges and its busbars.

All functions take lines along rows. Each line is placed by its own light, to a fraction of a pixel,
so that a turned or distorted cell shows as sharp as it is.
"""

import math
from dataclasses import dataclass

import numpy as np

from lrrs.core.constants import Array, BoolArray, FloatArray

_MOST_LINES = 96
_FEWEST_LINES = 12
_DARK_REACH_PX = 64
_LIT_REACH_PX = 16
_LEAST_MARGIN_PX = 4
_FLANK_PX = 3
# A quarter of a pixel wide at the flank, and a fifth of the distance far from it.
_BIN_SCALE_PX, _BINS_A_SCALE = 1.25, 5


@dataclass(frozen=True, eq=False)
class Shadow:
    """Brightness, about 1 in the light, against the distance from a flank towards the light.

    The shadow ends about `width_px` behind the flank, and an edge's never does.
    """

    distance_px: FloatArray
    brightness: FloatArray
    sigma: FloatArray
    width_px: float


def edge_shadow(image: FloatArray, outline: BoolArray, mask: BoolArray) -> Shadow | None:
    """Across the left and the right edge, where the frame shows some pixels beside them."""
    rows = _some_rows(mask)
    chosen = (each[rows] for each in (image, outline, mask))
    lines, is_inside, is_lit = (np.concatenate([each, each[:, ::-1]]) for each in chosen)
    starts = is_inside.argmax(axis=1)
    steps = np.arange(-_DARK_REACH_PX, _LIT_REACH_PX + 1)
    values = _around(lines, starts, steps)
    values[(steps > _FLANK_PX) & (_around(is_lit, starts, steps) != 1)] = np.nan
    level = values[:, (steps >= _FLANK_PX) & (steps < _FLANK_PX + 2)].mean(axis=1)
    flank = values[:, (steps >= -_FLANK_PX) & (steps < _FLANK_PX)]
    usable = (starts >= _LEAST_MARGIN_PX) & _is_lit(level) & (flank[:, 0] < 0.5 * level)
    level, flank = level[usable, None], flank[usable]
    darkness_px = ((level - flank) / (level - flank[:, :1])).sum(axis=1, keepdims=True)
    return _averaged(steps - (darkness_px - _FLANK_PX - 0.5), values[usable] / level, math.inf)


def busbar_shadow(image: FloatArray, outline: BoolArray, mask: BoolArray) -> Shadow | None:
    """Across vertical busbars, which are the gaps in the mask within the outline."""
    rows = _some_rows(mask)
    line, middles, width_px = _gaps(mask[rows], outline[rows])
    if len(line) < _FEWEST_LINES:
        return None
    half = math.ceil(width_px / 2) + 1
    steps = np.arange(-half - _LIT_REACH_PX // 2, half + _LIT_REACH_PX // 2 + 1)
    values, is_lit = (_around(each[rows[line]], middles, steps) for each in (image, mask))
    values[(np.abs(steps) > half + 1) & (is_lit != 1)] = np.nan
    level = values[:, np.abs(steps) == half + 1].mean(axis=1)
    near = np.abs(steps) <= half
    usable = _is_lit(level) & (values[:, near].min(axis=1) < 0.7 * level)
    values = values[usable] / level[usable, None]
    if len(values) < _FEWEST_LINES:
        return None
    darkness = 1 - values[:, near]
    centres_px = darkness @ steps[near] / np.maximum(darkness.sum(axis=1), 0.1)
    width_px = float(np.median(darkness.sum(axis=1)))
    return _averaged(np.abs(steps - centres_px[:, None]) - width_px / 2, values, width_px)


def _some_rows(mask: BoolArray) -> Array:
    """Spread over the cell, and clear of its corners."""
    rows = np.flatnonzero(mask.any(axis=1))
    return np.take(rows, _some(len(rows) - len(rows) // 4, _MOST_LINES) + len(rows) // 8)


def _some(count: int, most: int) -> Array:
    return np.linspace(0, count - 1, min(count, most)).astype(np.intp)


def _gaps(mask: BoolArray, outline: BoolArray) -> tuple[Array, Array, float]:
    """The row and middle of gaps of the usual width, and that width. Pads and holes differ."""
    line, column = np.nonzero(mask[:, 1:] != mask[:, :-1])
    opens = np.flatnonzero(mask[line, column][:-1] & (np.diff(line) == 0))
    line, widths = line[opens], np.diff(column)[opens]
    middles = column[opens] + (widths + 1) // 2
    on_cell = outline[line, middles]
    usual = float(np.median(widths[on_cell])) if on_cell.any() else 0.0
    kept = np.flatnonzero(on_cell & (np.abs(widths - usual) <= 1))
    kept = kept[_some(len(kept), 3 * _MOST_LINES)]
    return line[kept], middles[kept], usual


def _around(lines: Array, columns: Array, steps: Array) -> FloatArray:
    """The pixels at `steps` from one column of each line, and NaN beyond the frame."""
    at = columns[:, None] + steps
    inside = at.clip(0, lines.shape[1] - 1)
    return np.where(at == inside, np.take_along_axis(lines, inside, axis=1), np.nan)


def _is_lit(level: FloatArray) -> BoolArray:
    known = level[np.isfinite(level)]
    return level > (max(0.5 * float(np.median(known)), 0) if known.size else 0)


def _averaged(distance_px: FloatArray, brightness: FloatArray, width_px: float) -> Shadow | None:
    if len(brightness) < _FEWEST_LINES:
        return None
    known = np.isfinite(brightness + distance_px)
    distance_px, brightness = distance_px[known], brightness[known].clip(-0.5, 1.5)
    bins = np.rint(_BINS_A_SCALE * np.arcsinh(distance_px / _BIN_SCALE_PX)).astype(np.intp)
    bins -= bins.min(initial=0)
    counts = np.bincount(bins)
    filled = counts >= _FEWEST_LINES
    if filled.sum() < _FEWEST_LINES / 2:
        return None
    distances, means, squares = (
        np.bincount(bins, each)[filled] / counts[filled]
        for each in (distance_px, brightness, brightness**2)
    )
    sigma = np.sqrt(np.maximum(squares - means**2, 0) / counts[filled])
    return Shadow(distances, means, sigma, width_px)
