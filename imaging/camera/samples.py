"""What stored samples mean, where the header does not say."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

# ITU-R BT.601 in 256ths: the sum is exact, so that grey stored as RGB keeps its counts.
_BRIGHTNESS_WEIGHTS = (77 / 256, 150 / 256, 29 / 256)
_VISIBLE_TINT = 0.04
_COLOURED_SHARE = 0.05
# Neighbours that differ by less than this are taken to lie on one smooth slope.
_SMOOTH_STEP = 4096


def to_grey(colours: NDArray[Any]) -> NDArray[Any]:
    """The brightness of colours on a last axis of 3, in their own type."""
    grey = np.zeros(colours.shape[:-1])
    for channel, weight in enumerate(_BRIGHTNESS_WEIGHTS):
        grey += colours[..., channel].astype(float) * weight
    return (grey if colours.dtype.kind == "f" else grey.round()).astype(colours.dtype)


def is_coloured(bands: Iterable[NDArray[Any]]) -> bool:
    """Whether a picture shows more colour than JPEG noise or a small label would give it."""
    sampled = np.concatenate([band[::3, ::3].reshape(-1, 3).copy() for band in bands])
    red, green, blue = sampled.T.astype(np.float32)
    tint = np.maximum(abs(red - green), abs(blue - green))
    return bool(np.mean(tint > _VISIBLE_TINT * sampled.max()) > _COLOURED_SHARE)


def holds_unsigned_counts(bands: Iterable[NDArray[np.int16]]) -> bool:
    """Whether the negative values of a 16-bit frame are counts above 32767 that wrapped round.

    Truly signed data passes smoothly through zero. Wrapped counts pass through ±32768 instead,
    or jump from positive to far below zero. A frame of one sign alone stays as it is stored.
    """
    through_zero = through_limit = 0
    lowest, highest = 0, 0
    for band in bands:
        band_lowest = int(band.min())
        lowest, highest = min(lowest, band_lowest), max(highest, int(band.max()))
        if band_lowest >= 0:
            continue
        for first, second in ((band[1:], band[:-1]), (band[:, 1:], band[:, :-1])):
            crossing = (first < 0) != (second < 0)
            ends = first[crossing].astype(np.int32), second[crossing].astype(np.int32)
            steps = abs(ends[0] - ends[1])
            # -1 is also a saturated count, which may well lie beside a dark pixel.
            through_zero += int(np.sum((steps < _SMOOTH_STEP) & (np.minimum(*ends) < -1)))
            through_limit += int(np.sum(steps > 2**16 - _SMOOTH_STEP))
    if through_zero or through_limit:
        return through_limit > through_zero
    return lowest < -_SMOOTH_STEP and highest > 1
