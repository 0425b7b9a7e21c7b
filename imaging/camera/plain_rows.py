"""Uncompressed pixels, read from their place in the file straight into the output."""

from dataclasses import dataclass
from io import FileIO
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrrs.imaging.camera.faults import check_claim, check_length, damaged
from lrrs.imaging.camera.frame import Frame

_SCRATCH_BYTES = 2**19
# A system call costs about as much as copying this many unwanted bytes.
_SKIP_WORTH_BYTES = 2**14


@dataclass(frozen=True)
class PlainRows:
    """Rows that follow each other from `offset` on.

    They are not memory-mapped, because mapped pages count as resident memory.
    """

    offset: int
    columns: int
    dtype: np.dtype[Any]
    samples: int = 1

    @property
    def chunk(self) -> tuple[int, int]:
        return 1, self.columns

    def fetch(self, path: Path, rows: range, columns: range) -> NDArray[Any]:
        pixel_bytes = self.samples * self.dtype.itemsize
        row_bytes = self.columns * pixel_bytes
        wanted = range(columns.start * pixel_bytes, columns.stop * pixel_bytes)
        block = read_rows(path, self.offset + rows.start * row_bytes, len(rows), row_bytes, wanted)
        pixels = block.view(self.dtype)
        return pixels if self.samples == 1 else pixels.reshape(len(rows), -1, self.samples)


@dataclass(frozen=True)
class PackedRows:
    """Rows of 10-, 12- or 14-bit pixels without gaps. Each row starts on a whole byte."""

    offset: int
    columns: int
    bits: int

    @property
    def chunk(self) -> tuple[int, int]:
        return 1, self.columns

    def fetch(self, path: Path, rows: range, columns: range) -> NDArray[Any]:
        from imagecodecs import packints_decode

        row_bytes = -(-self.columns * self.bits // 8)
        start = self.offset + rows.start * row_bytes
        packed = read_rows(path, start, len(rows), row_bytes, range(row_bytes))
        pixels: NDArray[Any] = packints_decode(
            packed.tobytes(), np.uint16, self.bits, runlen=self.columns
        )
        return pixels.reshape(len(rows), -1)[:, columns.start : columns.stop]


def read_rows(
    path: Path, offset: int, count: int, row_bytes: int, wanted: range
) -> NDArray[np.uint8]:
    """The `wanted` bytes of each of `count` rows."""
    block = np.empty((count, len(wanted)), np.uint8)
    with FileIO(path) as file:
        if len(wanted) == row_bytes:
            read_into(file, offset, block)
        elif row_bytes - len(wanted) > _SKIP_WORTH_BYTES:
            for index, row in enumerate(block):
                read_into(file, offset + index * row_bytes + wanted.start, row)
        else:
            scratch = np.empty((max(1, _SCRATCH_BYTES // row_bytes), row_bytes), np.uint8)
            for top in range(0, count, len(scratch)):
                band = scratch[: count - top]
                read_into(file, offset + top * row_bytes, band)
                block[top : top + len(band)] = band[:, wanted.start : wanted.stop]
    return block


def read_into(file: FileIO, offset: int, target: NDArray[np.uint8]) -> None:
    """Fill a contiguous array from the file. One read may return less than it was asked for."""
    remaining = target.data.cast("B")
    file.seek(offset)
    while remaining:
        received = file.readinto(remaining)
        if not received:
            raise damaged(Path(str(file.name)), "it ends before its pixels do")
        remaining = remaining[received:]


def plain_frames(
    path: Path,
    offsets: range,
    shape: tuple[int, int],
    dtype: np.dtype[Any],
    exposure_s: float | None = None,
) -> list[Frame]:
    """The frames of a file that holds plain grey pages at these offsets."""
    check_claim(path, shape, len(offsets))
    check_length(path, offsets[-1] + shape[0] * shape[1] * dtype.itemsize, path.stat().st_size)
    return [
        Frame(path, shape, dtype, PlainRows(offset, shape[1], dtype), exposure_s=exposure_s)
        for offset in offsets
    ]


def page_offsets(first: int, pages: int, stride: int) -> range:
    """Where each of several equally spaced pages starts."""
    stride = max(stride, 1)
    return range(first, first + pages * stride, stride)
