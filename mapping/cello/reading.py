"""The maps of a CELLO measurement, as magnitudes in amperes and volts, by working point."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from lrrs.core.constants import BoolArray, FloatArray
from lrrs.core.errors import Fault, InputError
from lrrs.core.formatting import count_of
from lrrs.core.parallel.execution import report_progress
from lrrs.core.tables import Raster, read_raster
from lrrs.core.units import parse_unit
from lrrs.imaging.camera import IMAGE_SUFFIXES, open_frames
from lrrs.imaging.measurement.model import Frame, Measurement

_MODES = "short-circuit", "galvanostatic", "potentiostatic"


@dataclass(frozen=True, eq=False)
class ScanMap:
    frame: Frame
    raster: Raster
    """Its values are magnitudes in A or V."""
    clipped: BoolArray


@dataclass(frozen=True, eq=False)
class PointMaps:
    """The mean map of each mode at one dark current, or None where that mode is missing."""

    dark_current_a: float
    maps: tuple[ScanMap, ...]
    short_circuit_a: FloatArray | None
    galvanostatic_v: FloatArray | None
    potentiostatic_a: FloatArray | None

    @property
    def biased(self) -> list[Frame]:
        """The entries that were taken at the working point."""
        return [each.frame for each in self.maps if each.frame.mode != "short-circuit"]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(each.frame.name for each in self.maps)

    def only(self, counted: BoolArray) -> "PointMaps":
        """The same with NaN on all other pixels."""
        planes = self.short_circuit_a, self.galvanostatic_v, self.potentiostatic_a
        masked = (None if plane is None else np.where(counted, plane, np.nan) for plane in planes)
        return PointMaps(self.dark_current_a, self.maps, *masked)

    def stated(self, key: str) -> float | None:
        """The mean of a value that those entries state."""
        values = [value for frame in self.biased if (value := getattr(frame, key)) is not None]
        return float(np.mean(values)) if values else None


def dark_current_of(frame: Frame) -> float:
    return (frame.current_a or 0.0) + (frame.photocurrent_a or 0.0)


def read_points(measurement: Measurement) -> list[PointMaps]:
    """The working points by ascending dark current, or only the one that the analysis asks for."""
    if faults := list(_entry_faults(measurement)):
        raise InputError.from_faults(faults)
    shorted = [frame for frame in measurement.frames if frame.mode == "short-circuit"]
    groups = _working_points(measurement)
    chosen = [[*_under_like_light(shorted, group), *group] for group in groups]
    read = _read_maps(list(dict.fromkeys(chain(*chosen))), measurement)
    points = []
    for group, frames in zip(groups, chosen, strict=True):
        maps = tuple(read[frame] for frame in frames)
        means = (_mean_map(maps, mode) for mode in _MODES)
        points.append(PointMaps(_mean_dark_current_a(group), maps, *means))
    return points


def _entry_faults(measurement: Measurement) -> Iterator[Fault]:
    file = str(measurement.path)
    for frame in measurement.frames:
        in_volts = str(frame.unit).endswith("V")
        if in_volts != (frame.mode == "galvanostatic"):
            quantity, units = (
                ("current", "A, mA, uA or nA") if in_volts else ("voltage", "V, mV or uV")
            )
            yield Fault(
                file,
                f"{frame.name} is in {frame.unit}, but a {frame.mode} map is a {quantity}",
                f"Correct its mode, or state its unit as {units}",
            )
        if frame.mode != "short-circuit" and dark_current_of(frame) <= 0:
            yield Fault(
                file,
                f"{frame.name} has a dark current of {dark_current_of(frame):.3g} A",
                "Correct current_a and photocurrent_a: their sum must be above 0",
            )
    modes = {frame.mode for frame in measurement.frames}
    if len(modes) < 2:
        yield Fault(
            file,
            f"all maps are {modes.pop()}, and one mode determines no resistance",
            "List at least two of the short-circuit, galvanostatic and potentiostatic maps",
        )


def _working_points(measurement: Measurement) -> list[list[Frame]]:
    analysis = measurement.analysis
    biased = [frame for frame in measurement.frames if frame.mode != "short-circuit"]
    groups: list[list[Frame]] = []
    reach = 1 + analysis.dark_current_tolerance
    for frame in sorted(biased, key=dark_current_of):
        if not groups or dark_current_of(frame) > reach * dark_current_of(groups[-1][0]):
            groups.append([])
        groups[-1].append(frame)
    if (wanted_a := analysis.dark_current_a) is None:
        return groups
    return [min(groups, key=lambda group: abs(_mean_dark_current_a(group) - wanted_a))]


def _mean_dark_current_a(frames: Sequence[Frame]) -> float:
    return float(np.mean([dark_current_of(frame) for frame in frames]))


def _under_like_light(shorted: Sequence[Frame], group: Sequence[Frame]) -> list[Frame]:
    """The short-circuit maps whose bias light is nearest, since collection can depend on it."""
    own_a = group[0].photocurrent_a or 0.0
    gaps_a = [
        0.0 if each.photocurrent_a is None else abs(each.photocurrent_a - own_a) for each in shorted
    ]
    return [frame for frame, gap_a in zip(shorted, gaps_a, strict=True) if gap_a == min(gaps_a)]


def _mean_map(maps: Sequence[ScanMap], mode: str) -> FloatArray | None:
    planes = [each.raster.values for each in maps if each.frame.mode == mode]
    return np.mean(planes, axis=0) if planes else None


def _read_maps(frames: Sequence[Frame], measurement: Measurement) -> dict[Frame, ScanMap]:
    maps: dict[Frame, ScanMap] = {}
    faults: list[Fault] = []
    for done, frame in enumerate(frames):
        report_progress("Reading maps", done / len(frames))
        path = measurement.resolve(frame.file)
        try:
            scan = _read_map(frame, path)
            _require_same_grid(scan, next(iter(maps.values()), scan), path)
            maps[frame] = scan
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError.from_faults(faults)
    return maps


def _read_map(frame: Frame, path: Path) -> ScanMap:
    if path.suffix.lower() in IMAGE_SUFFIXES or frame.page:
        raster, full_scale = _read_page(frame, path)
    else:
        raster, full_scale = read_raster(path), None
    magnitudes = np.abs(raster.values)
    magnitudes[np.isinf(magnitudes)] = np.nan
    if not (magnitudes > 0).any():
        raise InputError(path, "the map holds only zeros", "Export it with more decimal places")
    unit = parse_unit(str(frame.unit))
    scaled = magnitudes * (unit.scale if unit else 1.0)
    clipped = magnitudes >= (np.inf if full_scale is None else full_scale)
    return ScanMap(frame, Raster(scaled, raster.x, raster.y, raster.pixel_mm), clipped)


def _read_page(frame: Frame, path: Path) -> tuple[Raster, int | None]:
    pages = open_frames(path)
    if (frame.page is None and len(pages) > 1) or (frame.page or 0) >= len(pages):
        raise InputError(
            path,
            f"the file has {count_of(len(pages), 'page')}, and "
            + ("none is chosen" if frame.page is None else f"no page {frame.page}"),
            f"Set page to a number from 0 to {len(pages) - 1}",
        )
    page = pages[frame.page or 0]
    if page.colour:
        raise InputError(
            path, "this is a colour picture, not a map of values", "Export the map's numbers"
        )
    return Raster(page.read(slice(None), slice(None)).astype(float)), page.full_scale


def _require_same_grid(scan: ScanMap, first: ScanMap, path: Path) -> None:
    own, other = scan.raster, first.raster
    if own.values.shape != other.values.shape:
        raise InputError(
            path,
            "its shape is {} rows × {} columns, but that of {} is {} × {}".format(
                *own.values.shape, first.frame.name, *other.values.shape
            ),
            "Export all maps from scans of the same raster",
        )
    for axis, other_axis in ((own.x, other.x), (own.y, other.y)):
        if axis is None or other_axis is None:
            continue
        if np.abs(axis - other_axis).max() > (axis[1] - axis[0]) / 2:
            raise InputError(
                path,
                f"its x and y are not those of {first.frame.name}",
                "Export all maps from scans of the same raster, with positions in the same unit",
            )
