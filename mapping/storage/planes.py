"""Large arrays inside NetCDF and TIFF files, written and read tile by tile.

Both formats can hold an array as one run of bytes. Any thread or worker can then fill its own
tile, with no library in between, and a repeated write does no harm.
"""

import errno
import math
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

import dask.array as da
import numpy as np
from dask.delayed import Delayed

from lrrs.core.constants import Array
from lrrs.core.parallel.tiles import Tiling, Window, collect_tiles, map_tiles, tiling_of


@dataclass(frozen=True)
class StoredPlanes:
    """A C-ordered array on (…, y, x) that starts `offset` bytes into a file."""

    path: Path
    offset: int
    shape: tuple[int, ...]
    dtype: str

    def write(self, window: Window, tile: Array) -> None:
        planes = np.ascontiguousarray(tile, self.dtype).reshape(-1, *tile.shape[-2:])
        with self.path.open("r+b") as file:
            for page, plane in zip(self.pages(), planes, strict=True):
                runs = list(page._runs(window, plane))
                _lock_until_closed(file, runs[0][0], runs[-1][0] + runs[-1][1].nbytes)
                for position, run in runs:
                    file.seek(position)
                    file.write(run.data)

    def read(self, window: Window) -> tuple[Array]:
        tile = np.empty(
            (*self.shape[:-2], *(part.stop - part.start for part in window)), self.dtype
        )
        with self.path.open("rb") as file:
            for position, run in self._runs(window, tile):
                file.seek(position)
                if file.readinto(run.data) != run.nbytes:
                    raise OSError(f"{self.path.name} was cut short")
        return (tile,)

    def pages(self) -> list["StoredPlanes"]:
        page_bytes = math.prod(self.shape[-2:]) * np.dtype(self.dtype).itemsize
        return [
            replace(self, offset=self.offset + page * page_bytes, shape=self.shape[-2:])
            for page in range(math.prod(self.shape[:-2]))
        ]

    def lazy(self, tiling: Tiling) -> da.Array:
        return map_tiles(self.read, tiling, [], [(self.shape[:-2], self.dtype)])[0]

    def _runs(self, window: Window, tile: Array) -> Iterator[tuple[int, Array]]:
        height, width = self.shape[-2:]
        rows, columns = window
        for page, plane in enumerate(tile.reshape(math.prod(self.shape[:-2]), *tile.shape[-2:])):
            runs = plane.reshape(1, -1) if plane.shape[1] == width else plane
            for row, run in enumerate(runs, page * height + rows.start):
                yield self.offset + (row * width + columns.start) * tile.itemsize, run


def _lock_until_closed(file: BinaryIO, start: int, stop: int) -> None:
    """Without a lock, a machine's NFS cache may write stale bytes over those of another."""
    if hasattr(os, "lockf"):
        file.seek(start)
        with suppress(OSError):
            os.lockf(file.fileno(), os.F_LOCK, stop - start)


@dataclass(frozen=True)
class _WriteTile:
    targets: Sequence[StoredPlanes]

    def __call__(self, window: Window, *tiles: Array) -> None:
        for target, tile in zip(self.targets, tiles, strict=True):
            target.write(window, tile)


def reserve_space(path: Path) -> None:
    """Claim the disk blocks of a sparse file, so that a full disk shows before the work starts."""
    if hasattr(os, "posix_fallocate"):
        with path.open("r+b") as file:
            try:
                os.posix_fallocate(file.fileno(), 0, path.stat().st_size)
            except OSError as error:
                if error.errno not in (errno.EINVAL, errno.EOPNOTSUPP):
                    raise


def fill_planes(arrays: Sequence[da.Array], targets: Sequence[StoredPlanes]) -> list[Delayed]:
    """Lazy work that writes each array to its target."""
    if any(math.prod(each.numblocks[:-2]) > 1 for each in arrays):
        # Joining the pages of a tile would take memory in proportion to their number.
        return [
            work
            for array, target in zip(arrays, targets, strict=True)
            for index, page in zip(np.ndindex(array.shape[:-2]), target.pages(), strict=True)
            for work in fill_planes([array[index]], [page])
        ]
    tiling = tiling_of(arrays[0])
    alike = [each.rechunk((*each.shape[:-2], tiling.rows, tiling.columns)) for each in arrays]
    return [collect_tiles(_WriteTile(tuple(targets)), tiling, alike)]
