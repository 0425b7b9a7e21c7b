"""The photograph within a figure, whose white paper would pass for the brightest cell."""

import numpy as np
from scipy import ndimage

from lrrs.core.constants import Array, BoolArray, FloatArray
from lrrs.core.parallel.tiles import Window

# JPEG ripples the paper by this share of the range.
_RIPPLE = 0.06


def without_paper(image: Array) -> tuple[FloatArray, Window] | None:
    """The photograph and its window, or None if no paper lies round the picture.

    Paper is the brightest level, or missing: a false-colour map has no white.
    """
    image = np.asarray(image, np.float32)
    ring = [image[0], image[-1], image[:, 0], image[:, -1]]
    sample = image[::5, ::5][np.isfinite(image[::5, ::5])]
    if not sample.size:
        return None
    darkest, white = sample.min(), sample.max() - _RIPPLE * np.ptp(sample)
    if sum(np.mean(side < white) < 0.1 for side in ring) < 3:
        return None
    pieces = ndimage.label(~(image < white))[0]
    at_border = np.concatenate([pieces[0], pieces[-1], pieces[:, 0], pieces[:, -1]])
    is_paper = np.isin(pieces, at_border[at_border > 0])
    rows = _photographs(~is_paper)
    if rows.stop <= rows.start:
        return None
    columns = _photographs(~is_paper[rows].T)
    window = rows, columns
    # The grid of a saturated cell is no photograph.
    if min(image[window].shape) < 32 or is_paper[window].mean() > 0.5:
        return None
    return np.where(is_paper[window], darkest, image[window]), window


def _photographs(is_printed: BoolArray) -> slice:
    """The rows of the large printed blocks, without lettering, a colour bar and a frame line."""
    shares = is_printed.mean(axis=1)
    is_dense = np.diff(shares > 0.5 * shares.max(), prepend=False, append=False)
    runs = np.flatnonzero(is_dense).reshape(-1, 2)
    lengths = np.diff(runs)[:, 0]
    large = runs[lengths > 0.3 * lengths.max(initial=0)]
    return slice(int(large[0, 0]) + 1, int(large[-1, 1]) - 1) if large.size else slice(0, 0)
