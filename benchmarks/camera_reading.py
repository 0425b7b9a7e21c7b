"""Windows of compressed frames: our cached pieces against the windowed reading of the libraries.

A pass of `lrrs map` reads each tile with a margin, which reaches into the pieces around it.
"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
import zarr

from lrrs.imaging.camera import open_frames

SIDE, TILE, MARGIN = 4096, 512, 1


def cpu_s(read: Callable[[slice, slice], Any], tile: tuple[int, int]) -> float:
    spans = (
        [slice(max(at - MARGIN, 0), at + size + MARGIN) for at in range(0, SIDE, size)]
        for size in tile
    )
    start = time.process_time()
    for rows, columns in product(*spans):
        read(rows, columns)
    return time.process_time() - start


def window_of(array: Any, rows: slice, columns: slice) -> Any:
    return array[rows, columns]


def main(folder: Path) -> None:
    counts = np.random.default_rng(0).normal(9000, 90, (SIDE, SIDE)).astype(np.uint16)
    tifffile.imwrite(folder / "plain.tif", counts)
    tifffile.imwrite(folder / "tiles.tif", counts, tile=(TILE, TILE), compression="zlib")
    tifffile.imwrite(folder / "strips.tif", counts, rowsperstrip=8, compression="zlib")
    zarr.create_array(folder / "chunks.zarr", data=counts, chunks=(TILE, TILE))
    for path in sorted(folder.iterdir()):
        (frame,) = open_frames(path)
        tile = (TILE**2 // SIDE, SIDE) if frame.storage_chunk[1] == SIDE else (TILE, TILE)
        store: Any = tifffile.imread(path, aszarr=True) if path.suffix == ".tif" else path
        library = partial(window_of, zarr.open(store, mode="r"))
        ours, theirs = (cpu_s(read, tile) for read in (frame.read, library))
        print(
            f"{path.name:12} ours {ours:.2f} s, library {theirs:.2f} s: {theirs / ours:.1f} times"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
