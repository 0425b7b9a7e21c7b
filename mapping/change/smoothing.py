"""Local means of maps that have holes."""

import numpy as np
from scipy import ndimage

from lrrs.core.constants import Array, FloatArray

_WIDEST_GAUSSIAN_PX = 4.0
_LEAST_WEIGHT = 0.02


def blurred(image: Array, sigma_px: float) -> FloatArray:
    """A Gaussian blur, with 0 beyond the edges. Three boxes stand in for a wide one."""
    values = image.astype(np.float32)
    if sigma_px <= _WIDEST_GAUSSIAN_PX:
        return np.asarray(ndimage.gaussian_filter(values, sigma_px, mode="constant"))
    for _ in range(3):
        values = ndimage.uniform_filter(values, 2 * round(sigma_px) + 1, mode="constant")
    return values


def local_mean(values: FloatArray, sigma_px: float) -> FloatArray:
    """The Gaussian mean of the finite pixels around each place, and NaN far from any."""
    is_known = np.isfinite(values)
    weight = blurred(is_known, sigma_px)
    weight[weight < _LEAST_WEIGHT] = np.nan
    return blurred(np.where(is_known, values, 0), sigma_px) / weight


def detail(values: FloatArray, sigma_px: float) -> FloatArray:
    """What is left of a map without its local mean."""
    return values - local_mean(values, sigma_px)
