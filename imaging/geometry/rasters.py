"""Quick operations on small images and masks."""

import numpy as np

from lrrs.core.constants import Array, BoolArray, FloatArray


def finite_image(image: Array) -> FloatArray:
    """A 2-D image as float32, with missing values at its lowest level."""
    values = np.asarray(image, dtype=np.float32)
    if values.ndim != 2:
        raise ValueError(f"the image must have 2 dimensions, not {values.ndim}")
    finite = np.isfinite(values)
    if finite.all():
        return values
    lowest = values.min(where=finite, initial=0)
    return np.where(finite, values, lowest)


def row_means(image: Array, factor: int) -> FloatArray:
    """The mean of every `factor` rows. The last group may be smaller."""
    whole = len(image) // factor * factor
    groups = image[:whole].reshape(-1, factor, image.shape[1]).sum(axis=1, dtype=np.float32)
    means: FloatArray = groups / np.float32(factor)
    if whole == len(image):
        return means
    return np.vstack([means, image[whole:].mean(axis=0, dtype=np.float32)])


def enlarge(coarse: Array, factor: int, shape: tuple[int, ...]) -> Array:
    """Undo `bin_mean` by repeating each value."""
    return coarse.repeat(factor, axis=1).repeat(factor, axis=0)[: shape[0], : shape[1]]


def row_spans(mask: BoolArray) -> tuple[Array, Array]:
    """The first column of each row that is set, and one past the last. Both are 0 if none is."""
    stop = mask.shape[1] - mask[:, ::-1].argmax(axis=1)
    return mask.argmax(axis=1), np.where(mask.any(axis=1), stop, 0)


def fill_spans(start: Array, stop: Array, width: int) -> BoolArray:
    """The mask with columns `start` up to `stop` set in each row."""
    # Short integers are compared several times faster.
    columns: Array = np.arange(width, dtype=np.int16 if width < 2**15 else np.int32)
    start, stop = (np.clip(end, 0, width).astype(columns.dtype) for end in (start, stop))
    filled: BoolArray = (columns >= start[:, None]) & (columns < stop[:, None])
    return filled


def fill_notches(mask: BoolArray) -> BoolArray:
    """Set every pixel that has set pixels on both sides, in its row or in its column."""
    rows = fill_spans(*row_spans(mask), mask.shape[1])
    # Masks are slow to transpose, so the ends of the columns come from the rows' numbers.
    numbers = np.arange(1, len(mask) + 1, dtype=np.min_scalar_type(len(mask)))[:, None]
    last, last_from_below = ((mask * each).max(axis=0) for each in (numbers, numbers[::-1]))
    filled: BoolArray = rows | (numbers <= last) & (numbers[::-1] <= last_from_below)
    return filled
