"""TIFF pages in strips or tiles, of which only those under a window are decoded."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache, partial
from io import FileIO
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from tifffile import TiffFile, TiffPage

from lrrs.imaging.camera.cuts import CACHED_FROM_PIXELS, cuts
from lrrs.imaging.camera.raw import read_into
from lrrs.imaging.camera.whole import PIECES, file_version

# Uncompressed segments below this size are as quick to read again.
_PLAIN_CACHED_FROM_PIXELS = 2**19


@dataclass(frozen=True)
class TiffSegments:
    """The page whose directory lies at `directory_offset`, or one of its grey planes."""

    directory_offset: int
    chunk: tuple[int, int]
    planes: range

    def fetch(self, path: Path, rows: range, columns: range) -> NDArray[Any]:
        version = file_version(path)
        page = _load_directory(path, self.directory_offset, version)
        *_, height, width, interleaved = page.shaped
        down, across = -(-height // self.chunk[0]), -(-width // self.chunk[1])
        block = np.empty((len(rows), len(columns), len(self.planes), interleaved), page.dtype)
        touched = product(
            enumerate(self.planes), cuts(rows, self.chunk[0]), cuts(columns, self.chunk[1])
        )
        least = _PLAIN_CACHED_FROM_PIXELS if page.compression == 1 else CACHED_FROM_PIXELS
        is_cached = down * across == 1 or self.chunk[0] * self.chunk[1] >= least
        with FileIO(path) as file:
            for (slot, plane), (row, from_rows, to_rows), (
                column,
                from_columns,
                to_columns,
            ) in touched:
                index = (plane * down + row) * across + column
                decode = partial(_decode_segment, file, page, index)
                key = version, self.directory_offset, index
                segment = PIECES.get(key, decode, page.nbytes) if is_cached else decode()
                block[to_rows, to_columns, slot] = segment[from_rows, from_columns]
        pixels = block.reshape(len(rows), len(columns), -1)
        return pixels[..., 0] if pixels.shape[2] == 1 else pixels


@lru_cache(maxsize=64)
def _load_directory(path: Path, offset: int, _version: Hashable) -> TiffPage:
    with TiffFile(path) as tiff:
        tiff.filehandle.seek(offset)
        page = TiffPage(tiff, index=0)
        page.init_decode()
        return page


def _decode_segment(file: FileIO, page: TiffPage, index: int) -> NDArray[Any]:
    encoded = np.empty(page.databytecounts[index], np.uint8)
    read_into(file, page.dataoffsets[index], encoded)
    segment, _, _ = page.decode(
        encoded.tobytes(), index, jpegtables=page.jpegtables, jpegheader=page.jpegheader
    )
    assert segment is not None, "segments without data are refused in opening"
    return segment.reshape(-1, *segment.shape[-2:])
