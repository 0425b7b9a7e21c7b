"""Filling every level of a pyramid in one pass, with a few chunks in memory.

Each chunk hands the sums and counts of its finite pixels to the chunk above it. A coarse pixel is
therefore the mean of the full-size pixels under it, not a mean of means.
"""

import itertools
import math
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from dask.delayed import Delayed
from dask.task_spec import Task, TaskRef

from lrrs.core.arrays.binning import bin_factor, bin_sum, mosaic
from lrrs.core.constants import Array, FloatArray
from lrrs.core.parallel.tiles import Window
from lrrs.mapping.storage.planes import StoredPlanes

CHUNK_SIDE = 1024
_COARSEST_SIDE = 256


def level_shapes(shape: tuple[int, ...]) -> list[tuple[int, ...]]:
    """The shape of each level, from the full size on. Each halves the last two axes."""
    halvings = max(1, bin_factor(shape, _COARSEST_SIDE).bit_length() - 1)
    return [
        (*shape[:-2], *(math.ceil(size / 2**level) for size in shape[-2:]))
        for level in range(halvings + 1)
    ]


@dataclass(frozen=True, eq=False)
class _PageWriter:
    source: StoredPlanes
    levels: Sequence[Any]
    page: tuple[int, ...]

    def copy(self, window: Window) -> FloatArray:
        (values,) = self.source.read(window)
        self.levels[0][*self.page, *window] = values
        finite = np.isfinite(values)
        return np.stack([bin_sum(np.where(finite, values, 0), 2), bin_sum(finite, 2)])

    def merge(self, level: int, window: Window, in_row: int, *below: FloatArray) -> Array | None:
        totals = mosaic(below, in_row)
        with np.errstate(invalid="ignore"):
            means = totals[0] / totals[1]
        if np.dtype(self.source.dtype).kind != "f":  # a mask holds where half of its pixels do
            means = np.floor(means + 0.5)
        self.levels[level][*self.page, *window] = means.astype(self.source.dtype)
        return bin_sum(totals, 2) if level + 1 < len(self.levels) else None


def fill_pyramid(source: StoredPlanes, levels: Sequence[Any]) -> list[Delayed]:
    """Lazy work that fills Zarr arrays of `level_shapes` with square chunks, one page each."""
    pages = zip(np.ndindex(source.shape[:-2]), source.pages(), strict=True)
    return [_fill_page(_PageWriter(plane, levels, page)) for page, plane in pages]


def _fill_page(writer: _PageWriter) -> Delayed:
    name = f"pyramid-{uuid.uuid4().hex}"
    tasks: dict[Any, Task] = {}
    for level, array in enumerate(writer.levels):
        for (row, rows), (column, columns) in itertools.product(*map(_cuts, array.shape[-2:])):
            key, window = (name, level, row, column), (rows, columns)
            if level == 0:
                tasks[key] = Task(key, writer.copy, window)
                continue
            square = itertools.product((2 * row, 2 * row + 1), (2 * column, 2 * column + 1))
            below = [each for place in square if (each := (name, level - 1, *place)) in tasks]
            in_row = len({each[-1] for each in below})
            tasks[key] = Task(key, writer.merge, level, window, in_row, *map(TaskRef, below))
    return Delayed((name, len(writer.levels) - 1, 0, 0), tasks)


def _cuts(size: int) -> list[tuple[int, slice]]:
    starts = enumerate(range(0, size, CHUNK_SIDE))
    return [(index, slice(start, min(start + CHUNK_SIDE, size))) for index, start in starts]
