"""Figures that a few outliers or missing values do not move."""

import numpy as np

from lrrs.core.constants import Array, FloatArray

_SIGMA_PER_MEDIAN_DEVIATION = 1.4826


def sigma_about_zero(deviations: Array) -> float:
    """The standard deviation of normal noise that has this median absolute value."""
    return _SIGMA_PER_MEDIAN_DEVIATION * float(np.median(np.abs(deviations)))


def robust_deviation(values: Array) -> float:
    """The standard deviation that the median absolute deviation implies."""
    return sigma_about_zero(values - np.median(values))


def quantile_of_finite(values: FloatArray, share: float, axis: int = 0) -> FloatArray:
    """A quantile along one axis that passes over NaN; many times quicker than numpy's."""
    ordered = np.sort(values, axis=axis)
    last = np.maximum(np.isfinite(ordered).sum(axis=axis, keepdims=True) - 1, 0)
    below, above = (
        np.take_along_axis(ordered, rounded(share * last).astype(np.intp), axis)
        for rounded in (np.floor, np.ceil)
    )
    middle: FloatArray = ((below + above) / 2).squeeze(axis)
    return middle


def median_of_finite(values: FloatArray) -> float:
    """The median of all values but NaN, or NaN if there is none."""
    return float(quantile_of_finite(values.ravel(), 0.5)) if values.size else np.nan
