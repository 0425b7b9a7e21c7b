"""The raw files of photo cameras: the sensor's counts above their black level, through LibRaw."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrrs.core.errors import InputError, missing_extra
from lrrs.imaging.camera.exposure import positive_seconds
from lrrs.imaging.camera.faults import check_piece
from lrrs.imaging.camera.frame import Frame
from lrrs.imaging.camera.whole import PIECES, DecodedWhole, file_version

RAW_SUFFIXES = frozenset(
    {".dng", ".nef", ".nrw", ".cr2", ".cr3", ".arw", ".orf", ".pef", ".raf", ".rw2", ".srw"}
)
_ORIENTATION_OF_FLIP = (1, 2, 4, 3, 5, 8, 6, 7)


def open_raw(path: Path) -> list[Frame]:
    """The visible pixels as they lie on the sensor: not interpolated or balanced."""
    frame, counts = _unpack(path)  # LibRaw knows some black levels only once it has the pixels.
    PIECES.get((file_version(path), _decode), lambda: counts)
    return [frame]


def _decode(path: Path) -> NDArray[Any]:
    return _unpack(path)[1]


def _unpack(path: Path) -> tuple[Frame, NDArray[Any]]:
    try:
        import rawpy
    except ImportError as error:
        raise missing_extra(path, "rawpy", "raw") from error

    try:
        with path.open("rb") as file, rawpy.imread(file) as raw:
            return _read(path, raw)
    except rawpy.LibRawFileUnsupportedError as error:
        raise InputError(
            path,
            "this raw file is damaged, or of a kind that LibRaw does not know",
            "Copy it again, upgrade rawpy, or convert it to DNG",
        ) from error


def _read(path: Path, raw: Any) -> tuple[Frame, NDArray[Any]]:
    check_piece(path, raw.sizes.raw_height * raw.sizes.raw_width)
    counts = raw.raw_image_visible.astype(np.int32)
    black = np.array(raw.black_level_per_channel, np.int32)
    # Many sensors fill up below the largest number of their format.
    white = min(filter(None, [raw.white_level, *(raw.camera_white_level_per_channel or ())]))
    shape = counts.shape[0], counts.shape[1]
    frame = Frame(
        path,
        shape,
        counts.dtype,
        DecodedWhole(_decode, shape),
        exposure_s=positive_seconds(f"{raw.other.shutter_speed:.6g}"),
        white_level=white - int(black.max()),
        is_sensor_data=True,
        held=_ORIENTATION_OF_FLIP[raw.sizes.flip & 7],
    )
    if counts.ndim == 3:  # interpolated already, but still linear
        return replace(frame, samples=raw.num_colors), (counts - black)[..., : raw.num_colors]
    counts -= black[raw.raw_colors_visible.clip(0, 3)] if np.ptp(black) else black[0]
    return replace(frame, mosaic_px=len(raw.raw_pattern)), counts
