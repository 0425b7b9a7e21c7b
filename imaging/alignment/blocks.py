"""Small blocks of two frames, freed of what the voltage does to them.

The voltage multiplies the luminescence by a pattern that follows fingers and busbars, which would
pass for a shift. Two kinds of block get round it in different ways, and each yields the scalar
products of six terms: the value and the two slopes of the reference, then those of the frame.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

BLOCK_PX = 12
_MARGIN_PX = 3
PATCH_PX = BLOCK_PX + 2 * _MARGIN_PX
_HALF_PX = BLOCK_PX // 2
_BLUR_PX = 0.8
# As shares of the brightest pixel of the window, and of the block.
_DARK_LEVEL = 0.05
_FOOT_OF_EDGE = 0.4

_RAMPS = np.indices((BLOCK_PX, BLOCK_PX), np.float32) / (BLOCK_PX - 1) - 0.5
_WITHOUT_MEAN = np.eye(BLOCK_PX, dtype=np.float32) - 1 / BLOCK_PX


@dataclass(frozen=True)
class Blocks:
    """The same patches of both frames, and the row and column of blocks in which each lies."""

    reference: NDArray[Any]
    frame: NDArray[Any]
    strips: NDArray[Any]

    def terms(self, shift_px: NDArray[Any]) -> NDArray[Any]:
        """(blocks, 6, rows, columns). Each frame moves half the way, so that both blur alike."""
        planes = *_blurred(self.reference, -shift_px / 2), *_blurred(self.frame, shift_px / 2)
        return np.stack(planes, axis=1)


def choose_blocks(reference: NDArray[Any], frame: NDArray[Any]) -> tuple[Blocks, Blocks]:
    """Blocks that tile all that is lit, and overlapping ones along edges and busbars."""
    (low, high), (frame_low, frame_high) = _block_range(reference), _block_range(frame)
    is_lit = np.minimum(high, frame_high) > _DARK_LEVEL
    on_edge = is_lit & (low < _FOOT_OF_EDGE * high) & (frame_low < _FOOT_OF_EDGE * frame_high)
    is_lit[1::2] = is_lit[:, 1::2] = False

    def gather(chosen: NDArray[np.bool_]) -> Blocks:
        patches = (
            np.lib.stride_tricks.sliding_window_view(image, (PATCH_PX, PATCH_PX))
            for image in (reference, frame)
        )
        first, second = (each[::_HALF_PX, ::_HALF_PX][chosen] for each in patches)
        return Blocks(first, second, np.argwhere(chosen) // 2)

    return gather(is_lit), gather(on_edge)


def grain_products(terms: NDArray[Any]) -> NDArray[Any]:
    """Products of the logarithms without their row and column profiles.

    The profiles hold the voltage pattern. The grain of the wafer, corners and crossings remain.
    """
    for value in (0, 3):
        level = np.maximum(terms[:, value], 0) + np.float32(_DARK_LEVEL)
        terms[:, value] = np.log(level)
        terms[:, value + 1 : value + 3] /= level[:, None]
    along_rows = (terms.reshape(-1, BLOCK_PX) @ _WITHOUT_MEAN).reshape(terms.shape)
    return _products(_WITHOUT_MEAN @ along_rows)


def edge_products(terms: NDArray[Any]) -> NDArray[Any]:
    """Products of what a background and a sloping gain cannot explain."""
    reference = terms[:, :1]
    products = _products(np.concatenate([np.ones_like(reference), reference * _RAMPS, terms], 1))
    while products.shape[1] > terms.shape[1]:
        pivot = products[:, :1, :1] + 1e-12
        products = products[:, 1:, 1:] - products[:, 1:, :1] * products[:, :1, 1:] / pivot
    return products


def _products(terms: NDArray[Any]) -> NDArray[Any]:
    flat = terms.reshape(*terms.shape[:2], BLOCK_PX**2)
    return np.asarray(flat @ flat.swapaxes(1, 2), float)


def _block_range(image: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The lowest and highest value of the blocks that start every half block."""
    down, across = ((size - 2 * _MARGIN_PX) // _HALF_PX for size in image.shape)
    inside = image[_MARGIN_PX:, _MARGIN_PX:][: down * _HALF_PX, : across * _HALF_PX]

    def over_blocks(extreme: np.ufunc) -> NDArray[Any]:
        values = inside
        for _ in range(2):
            halves = extreme.reduce(values.reshape(-1, _HALF_PX, values.shape[1]), axis=1)
            values = extreme(halves[:-1], halves[1:]).T
        return values

    return over_blocks(np.minimum), over_blocks(np.maximum)


def _blurred(patches: NDArray[Any], offset_px: NDArray[Any]) -> tuple[NDArray[Any], ...]:
    """The blocks and their slopes at an offset: one Gaussian both blurs and interpolates."""
    (blur_down, slope_down), (blur_across, slope_across) = map(_gaussian_matrices, offset_px)
    blurred, sloped = (
        (patches.reshape(-1, PATCH_PX) @ matrix.T).reshape(-1, PATCH_PX, BLOCK_PX)
        for matrix in (blur_across, slope_across)
    )
    return blur_down @ blurred, slope_down @ blurred, blur_down @ sloped


@lru_cache(maxsize=8)  # Every fit starts at no offset.
def _gaussian_matrices(offset_px: float) -> tuple[NDArray[Any], NDArray[Any]]:
    """The matrices that take a line of a patch to the blurred line of its block, and its slope."""
    inputs = np.arange(PATCH_PX) - _MARGIN_PX
    distance = (inputs - np.arange(BLOCK_PX)[:, None] - offset_px) / _BLUR_PX
    blur = np.exp(-0.5 * distance**2) * (abs(distance) < 6)
    blur /= blur.sum(axis=1, keepdims=True)
    slope = blur * (distance - (blur * distance).sum(axis=1, keepdims=True)) / _BLUR_PX
    return blur.astype(np.float32), slope.astype(np.float32)
