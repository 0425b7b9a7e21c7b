"""TIFF pages in strips or tiles, of which only those under a window are decoded."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache, partial
from io import FileIO
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from tifffile import TiffFile, TiffPage

from lrrs.imaging.camera.pieces import CACHED_FROM_PIXELS, assemble
from lrrs.imaging.camera.plain_rows import read_into
from lrrs.imaging.camera.whole import PIECES, file_version

# Uncompressed segments below this size are as quick to read again.
_PLAIN_CACHED_FROM_PIXELS = 2**19


def open_directories(path: Path) -> TiffFile:
    """The file as plain TIFF. These dialects make tifffile guess at directories, not read them."""
    return TiffFile(path, is_scanimage=False, is_lsm=False, is_ndpi=False)


@dataclass(frozen=True)
class TiffSegments:
    """The page in the file's directory of this index, or one of its grey planes."""

    directory: int
    chunk: tuple[int, int]
    planes: range

    def fetch(self, path: Path, rows: range, columns: range) -> NDArray[Any]:
        version = file_version(path)
        page = _load_directory(path, self.directory, version)
        *_, height, width, _ = page.shaped
        down, across = -(-height // self.chunk[0]), -(-width // self.chunk[1])
        least = _PLAIN_CACHED_FROM_PIXELS if page.compression == 1 else CACHED_FROM_PIXELS
        is_cached = down * across == 1 or self.chunk[0] * self.chunk[1] >= least

        def segment(plane: int, row: int, column: int) -> NDArray[Any]:
            index = (plane * down + row) * across + column
            decode = partial(_decode_segment, file, page, index)
            key = version, self.directory, index
            return PIECES.get(key, decode, page.nbytes) if is_cached else decode()

        with FileIO(path) as file:
            planes = [
                assemble(rows, columns, self.chunk, partial(segment, at)) for at in self.planes
            ]
        pixels = np.concatenate(planes, axis=2) if planes[1:] else planes[0]
        return pixels[..., 0] if pixels.shape[2] == 1 else pixels


@lru_cache(maxsize=64)
def _load_directory(path: Path, directory: int, _version: Hashable) -> TiffPage:
    with open_directories(path) as tiff:
        page = tiff.pages[directory].aspage()
        page.decode(None, 0)  # The first call makes the decoder, and is not safe among threads.
        return page


def _decode_segment(file: FileIO, page: TiffPage, index: int) -> NDArray[Any]:
    encoded = np.empty(page.databytecounts[index], np.uint8)
    read_into(file, page.dataoffsets[index], encoded)
    segment, _, _ = page.decode(encoded.tobytes(), index, jpegtables=page.jpegtables)
    assert segment is not None, "segments without data are refused in opening"
    return segment.reshape(-1, *segment.shape[-2:])
