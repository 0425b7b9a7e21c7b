"""Frames at low resolution."""

import math
from collections.abc import Iterable
from typing import TypeVar

import numpy as np

from lrrs.core.constants import Array, FloatArray

OVERVIEW_SIDE = 1280
"""Geometry and defects are found on frames binned to at most this many pixels a side."""
THUMBNAIL_SIDE = 256
"""Figures of a whole frame, such as its mean luminescence, come from frames binned to this."""
_PATCH_SIDE = 256
_Place = TypeVar("_Place", float, FloatArray)


def bin_factor(shape: tuple[int, ...], side: float) -> int:
    """The smallest power of two that bins the last two axes to at most `side` pixels."""
    return 1 << max(0, math.ceil(math.log2(max(shape[-2:]) / side)))


def bin_sum(array: Array, factor: int) -> FloatArray:
    """Sums over squares of `factor` pixels on the last two axes.

    Squares at the far edges may be cut short.
    """
    if factor == 1:
        return array.astype(np.float32)
    *leading, rows, columns = array.shape
    if rows % factor or columns % factor:
        array = np.pad(
            array, [(0, 0)] * len(leading) + [(0, -rows % factor), (0, -columns % factor)]
        )
    bands = array.reshape(*leading, -1, factor, array.shape[-1])
    if array.dtype == bool and factor < 256:  # Bytes add up three times as fast.
        bands = bands.view("u1").sum(-2, dtype="u1", keepdims=True)
    summed: FloatArray = bands.sum(-2, dtype="f4")
    # Several times quicker than a sum over a short last axis, as in skimage's `block_reduce`.
    while factor % 2 == 0:
        summed = summed[..., ::2] + summed[..., 1::2]
        factor //= 2
    return sum((summed[..., at::factor] for at in range(1, factor)), summed[..., ::factor])


def bin_mean(array: Array, factor: int) -> FloatArray:
    """Means over squares of `factor` pixels."""
    if factor == 1:
        return array.astype(np.float32)
    rows, columns = (
        np.minimum(factor, size - np.arange(0, size, factor)) for size in array.shape[-2:]
    )
    means = bin_sum(array, factor)
    means /= np.outer(rows, columns).astype(np.float32)
    return means


def bin_nanmean(array: FloatArray, factor: int) -> FloatArray:
    """Means over the finite pixels of each square, and NaN where it has none."""
    finite = np.isfinite(array)
    if finite.all():
        return bin_mean(array, factor)
    with np.errstate(invalid="ignore"):
        return bin_sum(np.where(finite, array, 0), factor) / bin_sum(finite, factor)


def unbin(binned: Array, factor: int, window: tuple[slice, slice]) -> Array:
    """The `window` of the full grid, with each pixel taking the value of its square."""
    if factor == 1:
        return binned[window].copy()
    rows, columns = (np.arange(part.start, part.stop) // factor for part in window)
    band = binned[rows[0] : rows[-1] + 1].take(columns, axis=1)
    return np.asarray(band.take(rows - rows[0], axis=0))


def mosaic(tiles: Iterable[Array], tiles_in_row: int) -> Array:
    """Tiles in reading order, joined on their last two axes."""
    listed = list(tiles)
    if len(listed) == 1:
        return listed[0]
    return np.block([listed[at : at + tiles_in_row] for at in range(0, len(listed), tiles_in_row)])


def unbinned_position(position: _Place, factor: float) -> _Place:
    """A row or column of the binned grid as one of the full grid."""
    return (position + 0.5) * factor - 0.5


def middle_window(
    shape: tuple[int, ...], centre: tuple[float, float] | None = None
) -> tuple[slice, slice]:
    """A window that is small enough to study at full resolution."""
    middle = np.divide(shape, 2) if centre is None else np.array(centre)
    starts = np.maximum(np.minimum(middle - _PATCH_SIDE / 2, np.subtract(shape, _PATCH_SIDE)), 0)
    rows, columns = (
        slice(int(start), min(int(start) + _PATCH_SIDE, size))
        for start, size in zip(starts, shape, strict=True)
    )
    return rows, columns
