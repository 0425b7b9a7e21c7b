"""Quick operations on the small maps and masks of the search."""

import numpy as np

from lrrs.core.constants import Array, FloatArray


def group_sums(image: Array, factor: int, axis: int) -> FloatArray:
    """The sum of every `factor` rows or columns. The last group may be smaller."""
    lines = image.swapaxes(0, axis)
    sums = lines[::factor].astype(np.float32)
    # Adding slices is several times quicker than np.add.reduceat.
    for start in range(1, factor):
        part = lines[start::factor]
        sums[: len(part)] += part
    return sums.swapaxes(0, axis)


def group_means(image: Array, factor: int, axis: int) -> FloatArray:
    """The mean of every `factor` rows or columns."""
    counts = group_sums(np.ones(image.shape[axis]), factor, 0)
    return group_sums(image, factor, axis) / np.expand_dims(counts, 1 - axis)


def gaussian_matrix(length: int, sigma: float) -> FloatArray:
    """The matrix that smooths columns of this length, with zeros beyond their ends."""
    offsets = np.arange(1 - length, length) / sigma
    kernel = np.where(np.abs(offsets) < 3.5, np.exp(-(offsets**2) / 2), 0)
    kernel = (kernel / kernel.sum()).astype(np.float32)
    return np.lib.stride_tricks.sliding_window_view(kernel, length)[::-1]
