"""Arrays that read only the window which the canvas shows."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import xarray as xr

from lrrs.core.arrays.binning import bin_nanmean, unbin
from lrrs.core.constants import Array
from lrrs.mapping.result.map_result import MapResult

ReadWindow = Callable[[tuple[int, ...], slice, slice], Array]
"""From the leading indices, the rows and the columns to a 2-D array."""

_BAND_ROWS = 512


@dataclass(frozen=True, eq=False)
class LazyPlanes:
    """An array on (…, y, x). Indexing by integers and slices stays lazy; NumPy's asking reads."""

    read: ReadWindow
    axes: tuple[range | int, ...]
    dtype: np.dtype[Any]

    @classmethod
    def of_shape(cls, read: ReadWindow, shape: tuple[int, ...], dtype: str = "f4") -> Self:
        return cls(read, tuple(map(range, shape)), np.dtype(dtype))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in self.axes if isinstance(axis, range))

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def __getitem__(self, key: Any) -> Self:
        keys = list(key) if isinstance(key, tuple) else [key]
        if Ellipsis in keys:
            at = keys.index(Ellipsis)
            keys[at : at + 1] = [slice(None)] * (self.ndim - len(keys) + 1)
        left = iter(keys)
        axes = (
            axis[next(left, slice(None))] if isinstance(axis, range) else axis for axis in self.axes
        )
        return replace(self, axes=tuple(axes))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        if not self.size:
            return np.empty(self.shape, dtype or self.dtype)
        *leading, rows, columns = (
            axis if isinstance(axis, range) else range(axis, axis + 1) for axis in self.axes
        )
        window = [slice(min(axis), max(axis) + 1) for axis in (rows, columns)]
        planes = [
            self.read(index, *window)[:: rows.step, :: columns.step]
            for index in itertools.product(*leading)
        ]
        return np.asarray(planes, dtype or self.dtype).reshape(self.shape)

    def __deepcopy__(self, memo: object) -> Self:
        return self


def planes_of(array: Any) -> LazyPlanes:
    """Any array that can be sliced, read a window at a time."""
    return LazyPlanes.of_shape(
        lambda index, rows, columns: np.asarray(array[(*index, rows, columns)]), array.shape
    )


def binned(planes: LazyPlanes, factor: int) -> LazyPlanes:
    """Means over squares of `factor` pixels. Skipping pixels would turn fingers into moiré."""
    height, width = planes.shape[-2:]

    def read(index: tuple[int, ...], rows: slice, columns: slice) -> Array:
        across = slice(columns.start * factor, min(columns.stop * factor, width))
        bottom = min(rows.stop * factor, height)
        bands = (
            planes.read(index, slice(top, min(top + _BAND_ROWS, bottom)), across)
            for top in range(rows.start * factor, bottom, _BAND_ROWS)
        )
        return np.concatenate([bin_nanmean(band, factor) for band in bands])

    return LazyPlanes.of_shape(read, _binned_shape(planes.shape, factor))


def _binned_shape(shape: tuple[int, ...], factor: int) -> tuple[int, ...]:
    return (*shape[:-2], *(math.ceil(size / factor) for size in shape[-2:]))


def pyramid(result: MapResult, name: str, stored: Sequence[xr.Dataset] = ()) -> list[Any]:
    """A map at halving resolutions, `stored` or made on demand. A small map is one level."""
    full: xr.DataArray = result.maps[name]
    top = result.preview_factor(name)
    if top == 1:
        return [full.data]
    if stored:
        return [planes_of(level[name].variable) for level in stored]
    planes, preview = planes_of(full.variable), result.preview(name).to_numpy()
    # napari asks for more pixels than the canvas has. The doubled preview meets that at once.
    doubled = LazyPlanes.of_shape(
        lambda index, rows, columns: unbin(preview[index], 2, (rows, columns)),
        _binned_shape(full.shape, top // 2),
    )
    between = [binned(planes, 2**power) for power in range(1, top.bit_length() - 2)]
    return [planes, *between, doubled, preview]


def within(level: Any, low: float, high: float) -> LazyPlanes:
    """1 where a level of a map lies between `low` and `high`."""
    planes = planes_of(level)

    def read(index: tuple[int, ...], rows: slice, columns: slice) -> Array:
        values = planes.read(index, rows, columns)
        return (values >= low) & (values <= high)

    return LazyPlanes.of_shape(read, planes.shape, "u1")
