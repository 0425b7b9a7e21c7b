"""Saturation that a file does not state, as the counts themselves show it."""

from collections.abc import Callable

import numpy as np

from lrrs.core.arrays.binning import bin_mean
from lrrs.core.constants import Array, FloatArray
from lrrs.core.parallel.tiles import Window
from lrrs.imaging.calibration.spikes import neighbour_range

_REACH_PX = 48
_COARSE_PX = 4
_FEWEST_CLIPPED = 20
_LOWER_VALUES = 10
_PILE_UP = 8
_FEWEST_PEAKS = 3
_RIM = 0.97


def clipping_level(values: Array) -> float | None:
    """The highest value, if far more pixels hold it than any of the values just below."""
    levels, pixels = np.unique(values[np.isfinite(values)], return_counts=True)
    if levels.size <= _LOWER_VALUES or min(values.shape) < 3:
        return None
    if pixels[-1] < max(_FEWEST_CLIPPED, _PILE_UP * pixels[-1 - _LOWER_VALUES : -1].max()):
        return None
    # An even cell without noise has one value too, but no peaks of noise just below it.
    inside = values[1:-1, 1:-1]
    is_peak = (inside > neighbour_range(values)[1]) & (inside > 0.9 * levels[-1])
    return float(levels[-1]) if np.count_nonzero(is_peak) >= _FEWEST_PEAKS else None


def find_clipping(read: Callable[[Window], Array], binned: FloatArray, factor: int) -> float | None:
    """The `clipping_level` of a frame's brightest part, as its copy `binned` by `factor` shows."""
    coarse = bin_mean(np.where(np.isfinite(binned), binned, 0), _COARSE_PX)
    for share in (1, _RIM):  # the middle of a large patch holds one value only
        place = np.unravel_index(np.abs(coarse - share * coarse.max()).argmin(), coarse.shape)
        centres = (int(at) * _COARSE_PX * factor for at in place)
        rows, columns = (slice(max(at - _REACH_PX, 0), at + _REACH_PX) for at in centres)
        if (level := clipping_level(read((rows, columns)))) is not None:
            return level
    return None
