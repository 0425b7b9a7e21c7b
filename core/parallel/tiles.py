"""Cutting frames into tiles, and dask graphs with one task for each tile."""

import math
import operator
import uuid
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.delayed import Delayed
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import List, Task, TaskRef
from numpy.typing import DTypeLike

from lrrs.core.arrays.binning import THUMBNAIL_SIDE, bin_factor

Window = tuple[slice, slice]
Output = tuple[tuple[int, ...], DTypeLike]
"""The leading axes and the type of an array that is made tile by tile."""

_TILE_BYTES = 16 * 2**20
_COLLECTED = "all-"


@dataclass(frozen=True)
class Tiling:
    """The heights and widths of the tiles of a frame, as dask writes chunks."""

    rows: tuple[int, ...]
    columns: tuple[int, ...]

    @property
    def shape(self) -> tuple[int, int]:
        return sum(self.rows), sum(self.columns)

    def windows(self) -> Iterator[tuple[tuple[int, int], Window]]:
        for row_index, rows in enumerate(_slices(self.rows)):
            for column_index, columns in enumerate(_slices(self.columns)):
                yield (row_index, column_index), (rows, columns)


def _slices(lengths: Sequence[int]) -> Iterator[slice]:
    start = 0
    for length in lengths:
        yield slice(start, start + length)
        start += length


def choose_tiling(
    shape: tuple[int, int], planes: int, storage_chunk: tuple[int, int] | None = None
) -> Tiling:
    """Tiles that hold `planes` float32 frames in a fixed number of bytes.

    They are as wide as they can be, since files store rows, and a multiple of the thumbnail's
    bin, so that binned values do not depend on the tiling. The dask setting `lrrs.tile-bytes`
    overrides the size.
    """
    pixels = max(1, int(dask.config.get("lrrs.tile-bytes", _TILE_BYTES)) // (4 * planes))
    step = bin_factor(shape, THUMBNAIL_SIDE)
    stored_rows, stored_columns = (1, 1) if storage_chunk in (None, shape) else storage_chunk or ()
    # Whole rows can be read in part, so they set no width.
    row_step = _round_up(stored_rows, step)
    column_step = _round_up(stored_columns if stored_columns < shape[1] else 1, step)
    while row_step * _round_up(stored_columns, step) > pixels and row_step > step:
        row_step = _round_up(row_step // 2, step)  # Tiles then share the decoding of a chunk.
    while row_step * column_step > pixels and column_step > step:
        column_step = _round_up(column_step // 2, step)
    height = max(row_step, pixels // shape[1] // row_step * row_step)
    widest = max(column_step, pixels // min(height, shape[0]))
    width = _round_up(math.ceil(shape[1] / math.ceil(shape[1] / widest)), column_step)
    return Tiling(_lengths(shape[0], height), _lengths(shape[1], width))


def _round_up(value: int, step: int) -> int:
    return math.ceil(value / step) * step


def _lengths(total: int, length: int) -> tuple[int, ...]:
    return tuple(min(length, total - start) for start in range(0, total, length))


def tiling_of(array: da.Array) -> Tiling:
    return Tiling(*array.chunks[-2:])


def map_tiles(
    function: Callable[..., tuple[Any, ...]],
    tiling: Tiling,
    inputs: Sequence[da.Array],
    outputs: Sequence[Output],
) -> list[da.Array]:
    """Lazy arrays from `function(window, *input_tiles)`, which returns a tile of each output."""
    name, layer = _tile_layer(function, tiling, inputs)
    graph = _graph(name, layer, inputs)
    arrays = []
    for position, (leading, dtype) in enumerate(outputs):
        part = f"part{position}-{name}"
        keys = {(part, *[0] * len(leading), *key[1:]): key for key in layer}
        picks: dict[Any, Task] = {
            key: Task(key, operator.getitem, TaskRef(source), position)
            for key, source in keys.items()
        }
        chunks = (*((size,) for size in leading), tiling.rows, tiling.columns)
        whole = HighLevelGraph({**graph.layers, part: picks}, {**graph.dependencies, part: {name}})
        arrays.append(da.Array(whole, part, chunks, meta=np.empty((0,) * len(chunks), dtype)))
    return arrays


def collect_tiles(
    function: Callable[..., Any], tiling: Tiling, inputs: Sequence[da.Array]
) -> Delayed:
    """The lazy list of `function(window, *input_tiles)`, in the order of `tiling.windows()`."""
    _, layer = _tile_layer(function, tiling, inputs)
    return gathered(layer, list(layer), inputs)


def gathered(tasks: dict[Any, Any], keys: list[Any], inputs: Sequence[da.Array] = ()) -> Delayed:
    """The lazy list of the values of `keys`."""
    key = _COLLECTED + uuid.uuid4().hex
    layer = {**tasks, key: Task(key, list, List(*map(TaskRef, keys)))}
    return Delayed(key, _graph(key, layer, inputs))


def is_collected(work: Any) -> bool:
    """Whether `collect_tiles` made it. Its last task then needs the keys (name, row, column)."""
    return isinstance(work, Delayed) and str(work.key).startswith(_COLLECTED)


def _graph(name: str, layer: dict[Any, Task], inputs: Sequence[Any]) -> HighLevelGraph:
    return HighLevelGraph.from_collections(name, layer, inputs)


def _tile_layer(
    function: Callable[..., Any], tiling: Tiling, inputs: Sequence[da.Array]
) -> tuple[str, dict[Any, Task]]:
    # Files may change between runs, so a name is never reused.
    name = f"{getattr(function, '__name__', type(function).__name__).strip('_')}-{uuid.uuid4().hex}"
    layer = {}
    for index, window in tiling.windows():
        tiles = (TaskRef((each.name, *[0] * (each.ndim - 2), *index)) for each in inputs)
        layer[name, *index] = Task((name, *index), function, window, *tiles)
    return name, layer
