"""Noise figures that a few outliers do not widen."""

import numpy as np

from lrrs.core.constants import Array

_SIGMA_PER_MEDIAN_DEVIATION = 1.4826


def sigma_about_zero(deviations: Array) -> float:
    """The standard deviation of normal noise that has this median absolute value."""
    return _SIGMA_PER_MEDIAN_DEVIATION * float(np.median(np.abs(deviations)))


def robust_deviation(values: Array) -> float:
    """The standard deviation that the median absolute deviation implies."""
    return sigma_about_zero(values - np.median(values))
