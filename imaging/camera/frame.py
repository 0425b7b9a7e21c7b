"""One page of a camera file, and the step from stored samples to counts."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from lrrs.core.errors import InputError
from lrrs.imaging.camera.faults import damaged, reporting_damage
from lrrs.imaging.camera.samples import holds_unsigned_counts, is_coloured, to_grey

_BAND_PIXELS = 2**20
_ALL = slice(None)

Curve = Literal["srgb", "linear"] | float
"""A tone curve. A number is a gamma: the light is the stored value to that power."""


class FrameSource(Protocol):
    """One page of a camera file. Small, picklable, thread-safe; holds no handle and no pixels."""

    @property
    def path(self) -> Path:
        """The file."""

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type that `read` returns, in native byte order."""

    @property
    def storage_chunk(self) -> tuple[int, int]:
        """The smallest block that can be read without waste."""

    @property
    def full_scale(self) -> int | None:
        """The largest count that the format can hold. None for floating-point files."""

    @property
    def exposure_s(self) -> float | None:
        """The exposure time, where the file states it."""

    @property
    def lossy(self) -> bool:
        """Whether compression has changed the counts."""

    @property
    def colour(self) -> bool:
        """Whether the picture shows colours. Grey that is stored as RGB does not."""

    def read(self, rows: slice, columns: slice) -> NDArray[Any]:
        """The counts in a window, as a new array. For a colour picture, its brightness."""


class Storage(Protocol):
    """Where the samples of a page lie, and how to fetch them."""

    @property
    def chunk(self) -> tuple[int, int]:
        """The smallest block that can be read without waste."""

    def fetch(self, path: Path, rows: range, columns: range) -> NDArray[Any]:
        """A new array of (rows, columns) or (rows, columns, samples) for a non-empty window."""


@dataclass(frozen=True)
class Frame:
    """The `FrameSource` of every format: formats differ only in their `Storage`."""

    path: Path
    shape: tuple[int, int]
    stored_dtype: np.dtype[Any]
    storage: Storage
    samples: int = 1
    bits: int | None = None
    exposure_s: float | None = None
    lossy: bool = False
    zero_is_white: bool = False
    # RGB bytes for each stored value. Under a mere display table the values remain the counts.
    palette: bytes | None = field(default=None, repr=False)
    palette_is_display_table: bool = False
    white_level: int | None = None
    declared_curve: Curve | None = None
    is_sensor_data: bool = False
    is_headerless: bool = False
    # The period of the colour filters on the pixels.
    mosaic_px: int = 1
    # How the camera says that it was held, as a TIFF `Orientation`. `open_pages` applies it.
    held: int | None = None
    # The `Orientation` that has been applied.
    turned_by: int = 1

    def __post_init__(self) -> None:
        if self.stored_dtype.kind not in "uif":
            raise InputError(
                self.path,
                f"its pixels are of type {self.stored_dtype}, not counts",
                "Export the frame with integer or floating-point pixels",
            )
        if self.zero_is_white and self.stored_dtype.kind != "u":
            raise InputError(
                self.path,
                "it is marked as min-is-white, but for signed or floating-point pixels nothing "
                "says which value is black",
                "Export the frame as min-is-black, so that light is high",
            )

    @property
    def storage_chunk(self) -> tuple[int, int]:
        rows, columns = map(min, self.storage.chunk, self.shape)
        return rows, columns

    @cached_property
    def dtype(self) -> np.dtype[Any]:
        native = self.stored_dtype.newbyteorder("=")
        # Only the pixels can tell, so that they are looked at on first use and not in opening.
        if native == np.int16 and self.samples == 1 and holds_unsigned_counts(self._bands()):
            return np.dtype(np.uint16)
        return native

    @property
    def full_scale(self) -> int | None:
        if self.white_level or self.dtype.kind == "f":
            return self.white_level
        if self.bits and self.dtype.kind == "u" and not self._shows_palette:
            return (1 << self.bits) - 1
        return int(np.iinfo(self.dtype).max)

    @cached_property
    def colour(self) -> bool:
        if self.samples < 3 and not self._shows_palette:
            return False
        return is_coloured(self._as_colours(band) for band in self._bands())

    def read(self, rows: slice, columns: slice) -> NDArray[Any]:
        wanted = range(self.shape[0])[rows], range(self.shape[1])[columns]
        if not all(wanted):
            return np.empty([len(span) for span in wanted], self.dtype)
        block = self._fetch(*(_covering(span) for span in wanted))
        block = block[:: wanted[0].step, :: wanted[1].step]
        if self.samples >= 3 or self._shows_palette:
            return to_grey(self._as_colours(block))
        return self._as_counts(block)

    def read_colours(self, rows: slice = _ALL, columns: slice = _ALL) -> NDArray[Any]:
        """A window without gaps as (rows, columns, 3)."""
        window = range(self.shape[0])[rows], range(self.shape[1])[columns]
        return self._as_colours(self._fetch(*window))

    def sample_colours(self, side: int) -> NDArray[Any]:
        """The colours of evenly spread pixels, about `side` of them along the longer side."""
        step = -(-max(self.shape) // side)
        parts, top = [], 0
        for band in self._bands():
            parts.append(self._as_colours(band[-top % step :: step, ::step].copy()))
            top += len(band)
        return np.concatenate(parts)

    @property
    def _shows_palette(self) -> bool:
        return self.palette is not None and not self.palette_is_display_table

    def _fetch(self, rows: range, columns: range) -> NDArray[Any]:
        with reporting_damage(self.path):
            block = self.storage.fetch(self.path, rows, columns)
        if block.shape[:2] != (len(rows), len(columns)):
            raise damaged(self.path, "it holds fewer pixels than its header says")
        return block.astype(self.stored_dtype.newbyteorder("="), copy=False)

    def _bands(self) -> Iterator[NDArray[Any]]:
        rows, columns = self.shape
        height = self.storage_chunk[0] * max(1, _BAND_PIXELS // (columns * self.storage_chunk[0]))
        for top in range(0, rows, height):
            yield self._fetch(range(top, min(top + height, rows)), range(columns))

    def _as_counts(self, block: NDArray[Any]) -> NDArray[Any]:
        counts = (block[..., 0] if block.ndim == 3 else block).view(self.dtype)
        if self.zero_is_white and self.full_scale is not None:
            np.subtract(self.full_scale, counts, out=counts)
        return counts

    def _as_colours(self, block: NDArray[Any]) -> NDArray[Any]:
        if self.samples >= 3:
            return block[..., :3]
        counts = self._as_counts(block)
        if self.palette is None:
            return np.stack([counts] * 3, axis=-1)
        return np.frombuffer(self.palette, np.uint8).reshape(-1, 3).take(counts, 0, mode="clip")


def _covering(span: range) -> range:
    first, last = sorted((span[0], span[-1]))
    return range(first, last + 1)
