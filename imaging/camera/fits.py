"""FITS files. astropy reads the headers, and the pixels where they are compressed."""

import math
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrrs.core.errors import missing_extra
from lrrs.imaging.camera.conversions import rescaled
from lrrs.imaging.camera.exposure import positive_seconds
from lrrs.imaging.camera.faults import check_claim, check_length, check_piece
from lrrs.imaging.camera.frame import Frame, Storage
from lrrs.imaging.camera.plain_rows import PlainRows
from lrrs.imaging.camera.whole import DecodedWhole

_RECORD_BYTES = 2880
_TYPES = {8: "u1", 16: ">i2", 32: ">i4", 64: ">i8", -32: ">f4", -64: ">f8"}


@dataclass(frozen=True)
class _Decompress:
    unit_index: int

    def __call__(self, path: Path) -> NDArray[Any]:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            return np.asarray(_units(path, file)[self.unit_index].data)


def open_fits(path: Path) -> list[Frame]:
    """The pages of every image in the file, with the rows in their stored order."""
    frames: list[Frame] = []
    with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
        units = _units(path, file)
        for unit_index, unit in enumerate(units):
            if unit.is_image and len(unit.shape) >= 2:
                stated = [
                    each.header.get(key)
                    for each in (unit, units[0])
                    for key in ("EXPTIME", "EXPOSURE")
                ]
                exposure_s = next(filter(None, map(positive_seconds, stated)), None)
                pages = _frames_of_unit(path, unit, unit_index)
                frames += [replace(page, exposure_s=exposure_s) for page in pages]
    return frames


def _units(path: Path, file: Any) -> Any:
    try:
        from astropy.io import fits
    except ImportError as error:
        raise missing_extra(path, "astropy", "formats") from error
    return fits.open(file, memmap=False, do_not_scale_image_data=True)


def _frames_of_unit(path: Path, unit: Any, unit_index: int) -> list[Frame]:
    *leading, rows, columns = unit.shape
    check_claim(path, (rows, columns), math.prod(leading))
    dtype = np.dtype(_TYPES[unit.header["BITPIX"]])
    indices = list(np.ndindex(*leading))
    place = unit.fileinfo()
    start, page_bytes = place["datLoc"], rows * columns * dtype.itemsize
    pages: list[Storage]
    if hasattr(unit, "compression_type"):
        check_piece(path, math.prod(unit.shape))
        # The padding of the last record may be missing without harm.
        check_length(path, start + place["datSpan"] - _RECORD_BYTES + 1, path.stat().st_size)
        pages = [DecodedWhole(_Decompress(unit_index), (rows, columns), each) for each in indices]
    else:
        check_length(path, start + len(indices) * page_bytes, path.stat().st_size)
        pages = [
            PlainRows(start + page * page_bytes, columns, dtype) for page in range(len(indices))
        ]
    scale, zero = float(unit.header.get("BSCALE", 1)), float(unit.header.get("BZERO", 0))
    blank = unit.header.get("BLANK") if dtype.kind != "f" else None
    mosaic_px = 2 if unit.header.get("BAYERPAT") and not leading else 1
    frames = (Frame(path, (rows, columns), dtype, page, mosaic_px=mosaic_px) for page in pages)
    return [rescaled(frame, scale, zero, blank) for frame in frames]
