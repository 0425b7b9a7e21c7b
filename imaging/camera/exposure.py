"""Exposure times in metadata. A number without a known unit is never taken."""

import math
import re
from contextlib import suppress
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


def tiff_exposures(tiff: "TiffFile", directories: list[int]) -> list[float | None]:
    """The exposure of each page, given by its directory, from OME or ImageJ metadata."""
    with suppress(ElementTree.ParseError, KeyError, ValueError):
        stated = _ome_exposures(tiff.ome_metadata or "", tiff.filename, max(directories) + 1)
        if any(stated.values()):
            return list(map(stated.get, directories))
    pages = len(directories)
    imagej = tiff.imagej_metadata or {}
    labels = imagej.get("Labels")
    if isinstance(labels, list) and len(labels) == pages:
        by_label = [exposure_in_text(label) for label in labels]
        if any(by_label):
            return by_label
    return [exposure_in_text(str(imagej.get("Info", "")))] * pages


def _ome_exposures(xml: str, file_name: str, directories: int) -> dict[int, float | None]:
    """The exposure by directory. `TiffData` says which plane each one of this file holds."""
    exposures_s = {}
    root = ElementTree.fromstring(xml)
    for image in root.findall(".//{*}Pixels"):
        axes = image.get("DimensionOrder", "XYZCT")[:1:-1]
        sizes = {axis: int(image.get(f"Size{axis}", 1)) for axis in axes}
        sizes["C"] = len(image.findall("{*}Channel")) or sizes["C"]  # RGB is one plane
        by_plane = {
            _plane_number(plane, "The", sizes): positive_seconds(
                plane.get("ExposureTime"), plane.get("ExposureTimeUnit", "s")
            )
            for plane in image.findall("{*}Plane")
        }
        for run in image.findall("{*}TiffData"):
            file = run.find("{*}UUID")
            if file is None or file.text == root.get("UUID") or file.get("FileName") == file_name:
                first, start = _plane_number(run, "First", sizes), int(run.get("IFD", 0))
                count = int(run.get("PlaneCount", 1 if "IFD" in run.attrib else directories))
                for step in range(min(count, directories)):
                    exposures_s[start + step] = by_plane.get(first + step)
    return exposures_s


def _plane_number(element: ElementTree.Element, prefix: str, sizes: dict[str, int]) -> int:
    number = 0
    for axis, size in sizes.items():  # the slowest first
        number = number * size + int(element.get(prefix + axis, 0))
    return number
