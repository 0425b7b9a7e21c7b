"""The formats of camera makers: PCO b16, Princeton SPE and Andor SIF."""

import struct
import warnings
from dataclasses import replace
from io import BufferedReader, FileIO
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from lrrs.core.errors import missing_extra
from lrrs.imaging.camera.exposure import positive_seconds
from lrrs.imaging.camera.faults import damaged
from lrrs.imaging.camera.frame import Frame
from lrrs.imaging.camera.plain_rows import page_offsets, plain_frames

_SPE_HEADER_BYTES = 4100
_SPE_TYPES = {0: "<f4", 1: "<i4", 2: "<i2", 3: "<u2", 5: "<f8", 6: "u1", 8: "<u4"}
_SPE_FIELDS = {
    "exposure_s": (10, "<f"),
    "columns": (42, "<H"),
    "type": (108, "<h"),
    "rows": (656, "<H"),
    "accumulations": (668, "<i"),
    "footer_offset": (678, "<Q"),
    "pages": (1446, "<i"),
    "version": (1992, "<f"),
}


def open_b16(path: Path) -> list[Frame]:
    """A PCO file: a header that states its own length, then 16-bit counts."""
    with path.open("rb") as file:
        header_bytes, columns, rows, *extension = struct.unpack("<8xIIIii", file.read(28))
    (frame,) = plain_frames(
        path, page_offsets(header_bytes, 1, 1), (rows, columns), np.dtype("<u2")
    )
    is_colour_sensor = header_bytes >= 28 and extension == [-1, 1]
    return [replace(frame, mosaic_px=2) if is_colour_sensor else frame]


def open_spe(path: Path) -> list[Frame]:
    """A Princeton Instruments file from WinView (versions 2.x) or LightField (3.0)."""
    with path.open("rb") as file:
        header = file.read(_SPE_HEADER_BYTES)
        fields = {
            name: struct.unpack_from(layout, header, offset)[0]
            for name, (offset, layout) in _SPE_FIELDS.items()
        }
        if fields["type"] not in _SPE_TYPES:
            raise damaged(path, "its type of pixel is unknown")
        dtype = np.dtype(_SPE_TYPES[fields["type"]])
        if fields["version"] >= 3 and fields["footer_offset"]:
            file.seek(fields["footer_offset"])
            return _lightfield_frames(path, ElementTree.fromstring(file.read()), dtype)
    shape = fields["rows"], fields["columns"]
    offsets = page_offsets(_SPE_HEADER_BYTES, fields["pages"], shape[0] * shape[1] * dtype.itemsize)
    exposure_s = positive_seconds(fields["exposure_s"] * max(fields["accumulations"], 1))
    exposure_s = exposure_s or _exposure_in_spe_comments(path)
    return plain_frames(path, offsets, shape, dtype, exposure_s)


def _lightfield_frames(
    path: Path, footer: ElementTree.Element, dtype: np.dtype[Any]
) -> list[Frame]:
    """Each region of each frame. The stride steps over the time stamps between frames."""
    layout = footer.findall("{*}DataFormat/{*}DataBlock")[0]
    exposure_s = positive_seconds(footer.findtext(".//{*}ExposureTime"), "ms")
    if exposure_s and footer.findtext(".//{*}FrameCombination/{*}Method") == "Sum":
        exposure_s *= int(footer.findtext(".//{*}FrameCombination/{*}FramesCombined", "1"))
    regions, start = [], _SPE_HEADER_BYTES
    for region in layout.findall("{*}DataBlock"):
        shape = int(region.attrib["height"]), int(region.attrib["width"])
        offsets = page_offsets(start, int(layout.attrib["count"]), int(layout.attrib["stride"]))
        regions.append(plain_frames(path, offsets, shape, dtype, exposure_s))
        start += int(region.attrib["stride"])
    return [frame for shot in zip(*regions, strict=True) for frame in shot]


def _exposure_in_spe_comments(path: Path) -> float | None:
    from imageio.v3 import immeta

    try:
        with warnings.catch_warnings(action="ignore"):
            return positive_seconds(immeta(path, plugin="SPE").get("exposure_time"))
    except (OSError, LookupError, ValueError):  # Odd comments do not spoil the pixels.
        return None


class _EndingReader(BufferedReader):
    """Raises at the end of the file, where sif_parser would wait for a delimiter for ever."""

    def read(self, size: int | None = -1, /) -> bytes:
        content = super().read(size)
        if size and not content:
            raise EOFError("it ends within its header")
        return content


def open_sif(path: Path) -> list[Frame]:
    """An Andor file. sif_parser reads the header; the pixels are plain float32."""
    try:
        from sif_parser import np_open
    except ImportError as error:
        raise missing_extra(path, "sif_parser", "formats") from error

    with _EndingReader(FileIO(path)) as file:
        untouched, header = np_open(file, lazy="memmap")
    pages, rows, columns = untouched.shape
    offsets = page_offsets(header["offset"], pages, rows * columns * untouched.itemsize)
    exposure_s = positive_seconds(header["ExposureTime"])
    if exposure_s:  # The counts of accumulated cycles add up.
        exposure_s *= max(1, header["AccumulatedCycles"])
    return plain_frames(path, offsets, (rows, columns), np.dtype("<f4"), exposure_s)
