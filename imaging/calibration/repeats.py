"""Averaging repeated frames without their cosmic-ray hits."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrrs.core.arrays.robust import robust_deviation

_HIT_SIGMAS = 6.0
# Lamp flicker and jitter make repeats differ by a share of the signal, however low the noise.
_REPEAT_TOLERANCE = 0.1
_FEW_REPEATS = 8
_LEVEL_BINS = 16
_ROUNDING_VARIANCE = 1 / 12


def average_repeats(
    repeats: Sequence[NDArray[Any]] | NDArray[Any], read_variance: float, variance_per_count: float
) -> tuple[NDArray[np.float32], NDArray[np.uint16]]:
    """The mean of dark-subtracted repeats without cosmic-ray hits, and the count used per pixel.

    One repeat has the variance `read_variance + variance_per_count × counts`; rough values do.
    A hit only adds light, so a value is dropped if it lies far above the lower median. The bar
    is so high that clean data keeps every value, and its mean is the plain one. Needs no halo.
    """
    stack = np.asarray(repeats, np.float32)
    typical = _lower_median(stack)
    signal = np.maximum(typical, 0)
    sigma_of_difference = np.sqrt(2 * (read_variance + variance_per_count * signal))
    is_kept = ~(stack > typical + _HIT_SIGMAS * sigma_of_difference + _REPEAT_TOLERANCE * signal)
    used = is_kept.sum(axis=0, dtype=np.uint16)
    return np.asarray(np.where(is_kept, stack, 0).sum(axis=0) / used, np.float32), used


def _lower_median(stack: NDArray[np.float32]) -> NDArray[np.float32]:
    middle = (len(stack) - 1) // 2
    if len(stack) > _FEW_REPEATS:
        return np.asarray(np.partition(stack, middle, axis=0)[middle])
    # Exchanging whole frames is several times quicker than sorting each pixel's few values.
    frames = list(stack)
    for low in range(middle + 1):
        for high in range(low + 1, len(frames)):
            pair = frames[low], frames[high]
            frames[low], frames[high] = np.minimum(*pair), np.maximum(*pair)
    return np.asarray(frames[middle])


def repeat_noise(first: NDArray[Any], second: NDArray[Any]) -> tuple[float, float]:
    """`read_variance` and `variance_per_count` from one window of two dark-subtracted repeats."""
    from scipy.optimize import nnls

    is_finite = np.isfinite(first) & np.isfinite(second)
    first, second = (np.asarray(each[is_finite], np.float32) for each in (first, second))
    level, difference = (first + second) / 2, first - second
    bins = np.array_split(np.argsort(level), _LEVEL_BINS)
    levels = np.array([max(np.median(level[members]), 0) for members in bins])
    # The median absolute deviation ignores hits. Whole counts can make it zero, hence the floor.
    spreads = np.array([robust_deviation(difference[members]) for members in bins])
    variances = np.maximum(spreads**2 / 2, _ROUNDING_VARIANCE)
    design = np.stack([np.ones_like(levels), levels], axis=1) / variances[:, None]
    (read_variance, variance_per_count), _ = nnls(design, np.ones_like(levels))
    if read_variance < variances.min() / 2:
        # With no shadow in the window, its dimmest part is the safe guess at the noise there.
        read_variance = variances.min()
    return float(read_variance), float(variance_per_count)
