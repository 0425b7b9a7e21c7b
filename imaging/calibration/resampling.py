"""Move a tile back by a measured shift, with as little smoothing as possible.

Each function takes a tile with a halo of `shift_halo` pixels on every side and returns its
inside, so that the result does not depend on the tiling. Whole pixels are only cut out.
"""

import math
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

# A Lanczos kernel this long keeps the contrast of detail down to a period of 2.5 pixels.
_LOBES = 8
_Flag = TypeVar("_Flag", bound=np.generic)


def shift_halo(shift_px: tuple[float, float]) -> int:
    """The margin that a tile needs on every side."""
    taps = map(_taps, shift_px)
    return max(max(-first, first + len(weights) - 1) for first, weights in taps)


def undo_shift(tile: NDArray[Any], shift_px: tuple[float, float]) -> NDArray[np.float32]:
    """The inside of `tile` with its content moved up and left by (rows, columns) pixels.

    Values must be finite, and hot pixels filled in: either would spread over the kernel.
    """
    from scipy.ndimage import correlate1d

    moved = np.asarray(tile, np.float32)
    for axis, (first, weights) in enumerate(map(_taps, shift_px)):
        if len(weights) > 1:
            moved = correlate1d(moved, weights, axis, origin=-(len(weights) // 2))
        moved = _inside(moved, axis, first, shift_halo(shift_px))
    return moved


def undo_shift_of_flags(flags: NDArray[_Flag], shift_px: tuple[float, float]) -> NDArray[_Flag]:
    """Move a mask or bit flags as `undo_shift` moves values.

    A pixel gets the flags of those that it lies between, which carry most of its weight.
    """
    margin = shift_halo(shift_px)
    for axis, px in enumerate(shift_px):
        before, after = (
            _inside(flags, axis, end, margin) for end in (math.floor(px), math.ceil(px))
        )
        flags = np.bitwise_or(before, after)
    return flags


def shift_variance_factor(shift_px: tuple[float, float]) -> float:
    """The factor by which `undo_shift` scales the variance of independent noise."""
    return math.prod(float(np.sum(weights**2)) for _, weights in map(_taps, shift_px))


def _taps(shift_px: float) -> tuple[int, NDArray[Any]]:
    """The offset of the first pixel that contributes, and the weights from there on."""
    if shift_px == round(shift_px):
        return round(shift_px), np.ones(1)
    first = math.floor(shift_px) - _LOBES + 1
    distance = first + np.arange(2 * _LOBES) - shift_px
    weights = np.sinc(distance) * np.sinc(distance / _LOBES)
    return first, weights / weights.sum()


def _inside(tile: NDArray[Any], axis: int, offset: int, halo: int) -> NDArray[Any]:
    kept = slice(halo + offset, tile.shape[axis] - halo + offset)
    return tile[kept] if axis == 0 else tile[:, kept]
