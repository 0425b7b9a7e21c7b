"""Exposure times in metadata. A number without a known unit is never taken."""

import math
import re
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

if TYPE_CHECKING:
    from tifffile import TiffFile, TiffPage

_SECONDS_PER_UNIT = {
    "s": 1.0,
    "sec": 1.0,
    "ms": 1e-3,
    "msec": 1e-3,
    "us": 1e-6,
    "µs": 1e-6,
    "μs": 1e-6,
    "min": 60.0,
}
_UNIT = "|".join(_SECONDS_PER_UNIT)
_NAME = r"""(?<![a-z])exp(?:osure)?[ _]?(?:time)?(?: \#\d+)?"""
_NUMBER = r"""["']?\s*[:=]\s*["']?(?P<number>\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"""
_STATEMENTS = (
    re.compile(rf"{_NAME}{_NUMBER} ?(?P<unit>{_UNIT})\b", re.IGNORECASE),
    re.compile(rf"{_NAME}[ _-]?[(\[]?(?P<unit>{_UNIT})[)\]]?{_NUMBER}", re.IGNORECASE),
)
_EXIF_EXPOSURE_TAG = 33434


def positive_seconds(value: Any, unit: str = "s") -> float | None:
    """A stated exposure in seconds, or None where the field is unset or makes no sense."""
    try:
        number = value[0] / value[1] if isinstance(value, tuple) else float(value)
        seconds = float(number * _SECONDS_PER_UNIT[unit.lower()])
    except (ArithmeticError, LookupError, TypeError, ValueError):
        return None
    return seconds if 0 < seconds < math.inf else None


def exposure_in_text(text: str) -> float | None:
    """The exposure in text such as `Exposure: 30 ms`, if all such statements agree."""
    stated = [
        seconds
        for pattern in _STATEMENTS
        for match in pattern.finditer(text)
        if (seconds := positive_seconds(match["number"].replace(",", "."), match["unit"]))
    ]
    return stated[0] if stated and math.isclose(min(stated), max(stated), rel_tol=1e-3) else None


def tiff_page_exposure(page: "TiffPage") -> float | None:
    """The exposure that one TIFF directory states for itself."""
    tags = page.tags
    exif = tags.valueof("ExifTag") or {}
    micro_manager = tags.valueof("MicroManagerMetadata") or {}
    return (
        positive_seconds(tags.valueof(_EXIF_EXPOSURE_TAG))
        or positive_seconds(exif.get("ExposureTime"))
        or positive_seconds(micro_manager.get("Exposure-ms"), "ms")
        or (None if page.is_ome else exposure_in_text(page.description))
    )


def tiff_exposures(tiff: "TiffFile", pages: int) -> list[float | None]:
    """The exposure of each page according to the OME or ImageJ metadata of the whole file."""
    if tiff.is_ome and (stated := _ome_exposures(tiff.ome_metadata or "")):
        return stated if len(stated) == pages else [None] * pages
    imagej = tiff.imagej_metadata or {}
    labels = imagej.get("Labels")
    if isinstance(labels, list) and len(labels) == pages:
        by_label = [exposure_in_text(label) for label in labels]
        if any(by_label):
            return by_label
    return [exposure_in_text(str(imagej.get("Info", "")))] * pages


def _ome_exposures(xml: str) -> list[float | None]:
    try:
        images = ElementTree.fromstring(xml).findall(".//{*}Pixels")
        planes = [plane for image in images for plane in _planes_in_page_order(image)]
    except (ElementTree.ParseError, ValueError):
        return []
    return [
        positive_seconds(plane.get("ExposureTime"), plane.get("ExposureTimeUnit", "s"))
        for plane in planes
    ]


def _planes_in_page_order(image: ElementTree.Element) -> list[ElementTree.Element]:
    slowest_first = image.get("DimensionOrder", "XYZCT")[:1:-1]
    return sorted(
        image.findall("{*}Plane"),
        key=lambda plane: [int(plane.get(f"The{axis}", 0)) for axis in slowest_first],
    )
