"""A window, put together from the tiles, strips or chunks of a file that lie under it.

The windows of tifffile and zarr decode a piece again for each margin that reaches into it, at up
to 7 times the cost, which misses the speed target (benchmarks/camera_reading.py).
"""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Decoding a smaller piece again costs no more than keeping it.
CACHED_FROM_PIXELS = 2**12


def assemble(
    rows: range, columns: range, chunk: tuple[int, int], piece: Callable[[int, int], NDArray[Any]]
) -> NDArray[Any]:
    """A new array of the window. `piece` takes a row and a column of the grid of pieces."""
    block = None
    touched = product(_cuts(rows, chunk[0]), _cuts(columns, chunk[1]))
    for (row, from_rows, to_rows), (column, from_columns, to_columns) in touched:
        values = piece(row, column)
        if block is None:
            block = np.empty((len(rows), len(columns), *values.shape[2:]), values.dtype)
        block[to_rows, to_columns] = values[from_rows, from_columns]
    assert block is not None, "windows are not empty"
    return block


def _cuts(window: range, size: int) -> Iterator[tuple[int, slice, slice]]:
    """Each piece along an axis that the window touches, with the overlap as seen from both."""
    for index in range(window.start // size, (window.stop - 1) // size + 1):
        origin = index * size
        start, stop = max(window.start, origin), min(window.stop, origin + size)
        yield (
            index,
            slice(start - origin, stop - origin),
            slice(start - window.start, stop - window.start),
        )
