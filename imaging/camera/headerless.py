"""Files that hold nothing but pixels, in a layout that the user states."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from lrrs.core.errors import InputError
from lrrs.core.files.toml_files import Section
from lrrs.imaging.camera.frame import Frame
from lrrs.imaging.camera.plain_rows import page_offsets, plain_frames

HEADERLESS_SUFFIXES = frozenset({".raw", ".bin"})
_TRIED_PIXELS = 2**18
_CLEARLY_SMOOTHER = 0.5


class Headerless(Section):
    """The table `[camera.headerless]`. Pages follow each other, row by row."""

    rows: Annotated[int, Field(ge=1, strict=True)]
    columns: Annotated[int, Field(ge=1, strict=True)]
    pixel_type: Literal["uint8", "uint16", "int16", "uint32", "int32", "float32", "float64"] = (
        "uint16"
    )
    byte_order: Literal["little", "big"] = "little"
    header_bytes: Annotated[int, Field(ge=0, strict=True)] = 0


def unstated_layout(path: Path) -> InputError:
    """The error for a headerless file of which nothing is known."""
    size = path.stat().st_size
    side = math.isqrt(size // 2)
    fitting = f" ({side} × {side} pixels of 16 bits would fit)" * (2 * side**2 == size)
    return InputError(
        path,
        f"the file has no header that tells its shape{fitting}",
        "State rows and columns under [camera.headerless] in a measurement.toml beside it",
    )


def open_headerless(path: Path, layout: Headerless) -> list[Frame]:
    """The pages of the file. A layout that its length or its pixels contradict is refused."""
    dtype = np.dtype(layout.pixel_type).newbyteorder(layout.byte_order)
    size, page_bytes = path.stat().st_size, layout.rows * layout.columns * dtype.itemsize
    pages, rest = divmod(size - layout.header_bytes, page_bytes)
    if pages < 1 or rest:
        raise InputError(
            path,
            f"its {size} bytes are no header of {layout.header_bytes} and whole pages of "
            f"{layout.rows} × {layout.columns} pixels of {layout.pixel_type} ({page_bytes} bytes)",
            "Correct rows, columns, pixel_type or header_bytes under [camera.headerless]",
        )
    _check_smoothness(path, layout, dtype)
    offsets = page_offsets(layout.header_bytes, pages, page_bytes)
    frames = plain_frames(path, offsets, (layout.rows, layout.columns), dtype)
    return [replace(frame, is_headerless=True) for frame in frames]


def _check_smoothness(path: Path, layout: Headerless, dtype: np.dtype[Any]) -> None:
    """A pixel is like the one below it, unless the file is read in a wrong way."""
    count = min(layout.rows * layout.columns, _TRIED_PIXELS)
    skipped_bytes = (layout.rows * layout.columns - count) // 2 * dtype.itemsize
    values = np.fromfile(path, dtype, count, offset=layout.header_bytes + skipped_bytes)
    rivals = {
        "rows and columns swapped": _roughness(values, layout.rows),
        "the other byte_order": _roughness(values.byteswap(), layout.columns),
    }
    best = min(rivals, key=rivals.__getitem__)
    if rivals[best] < _CLEARLY_SMOOTHER * _roughness(values, layout.columns) < math.inf:
        raise InputError(
            path,
            f"its pixels make a far smoother picture with {best}",
            "Correct [camera.headerless]: rows is the height, and columns the width",
        )


def _roughness(values: NDArray[Any], width: int) -> float:
    """The mean step in rank from row to row, which does not depend on the scale of the values."""
    ranks = np.searchsorted(np.sort(values), values)
    return (
        float(np.abs(ranks[width:] - ranks[:-width]).mean())
        if 2 * width <= values.size
        else math.inf
    )
