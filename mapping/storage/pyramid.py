"""The levels of a pyramid, as lazy arrays that are computed in one pass.

Each level hands the sums and counts of its finite pixels to the next. A coarse pixel is therefore
the mean of the full-size pixels under it, not a mean of means.
"""

import math
from collections.abc import Iterator

import dask.array as da
import numpy as np

from lrrs.core.arrays.binning import bin_factor, bin_sum
from lrrs.core.constants import Array, FloatArray

CHUNK_SIDE = 1024
_COARSEST_SIDE = 256


def level_shapes(shape: tuple[int, ...]) -> list[tuple[int, ...]]:
    """The shape of each level, from the full size on. Each halves the last two axes."""
    halvings = max(1, bin_factor(shape, _COARSEST_SIDE).bit_length() - 1)
    return [
        (*shape[:-2], *(math.ceil(size / 2**level) for size in shape[-2:]))
        for level in range(halvings + 1)
    ]


def page_levels(page: da.Array) -> Iterator[da.Array]:
    """A map on (y, x) at each of its `level_shapes`, in square chunks."""
    yield (page := page.rechunk(CHUNK_SIDE))
    totals = page[None]
    for _ in level_shapes(page.shape)[1:]:
        halved = tuple(tuple(math.ceil(size / 2) for size in axis) for axis in totals.chunks[1:])
        totals = totals.map_blocks(_halve, chunks=((2,), *halved), meta=np.empty((0, 0, 0), "f4"))
        totals = totals.rechunk((2, CHUNK_SIDE, CHUNK_SIDE), method="tasks")
        yield totals.map_blocks(_means, page.dtype, drop_axis=0, meta=np.empty((0, 0), page.dtype))


def _halve(block: Array) -> FloatArray:
    """Sums and counts, from those of the level below or from the map itself."""
    if len(block) == 2:
        return bin_sum(block, 2)
    finite = np.isfinite(block[0])
    return np.stack([bin_sum(np.where(finite, block[0], 0), 2), bin_sum(finite, 2)])


def _means(totals: FloatArray, dtype: np.dtype[np.generic]) -> Array:
    with np.errstate(invalid="ignore"):
        means = totals[0] / totals[1]
    # A mask holds where half of its pixels do.
    return np.asarray(means if dtype.kind == "f" else np.floor(means + 0.5), dtype)
