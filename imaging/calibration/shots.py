"""The frames of a measurement, with the repeats of one condition gathered into a shot."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from lrrs.core.errors import Fault
from lrrs.core.notes import Note
from lrrs.imaging.calibration.frame_files import FrameFiles
from lrrs.imaging.camera.frame import Frame as Pixels
from lrrs.imaging.measurement.model import Frame, Measurement

# For each cell in series. At the same currents, a drift of 4 K moves the voltage this far.
_REPEAT_VOLTAGE_V = 0.008
_HIGHEST_VOLTAGE_V = 20.0
_HIGHEST_CELL_VOLTAGE_V = 5.0
_REPEAT_CURRENT = 0.005


@dataclass(frozen=True)
class Repeat:
    """One frame of a shot. `order` is its index in the measurement's frames."""

    name: str
    source: Pixels
    order: int
    voltage_v: float
    shift_px: tuple[float, float] = (0.0, 0.0)


@dataclass(frozen=True)
class Shot:
    """The cell under one condition, photographed once or more."""

    repeats: tuple[Repeat, ...]
    voltage_v: float
    current_a: float
    photocurrent_a: float
    exposure_s: float
    temperature_c: float | None

    @property
    def name(self) -> str:
        more = len(self.repeats) - 1
        return self.repeats[0].name + (f" (+{more} repeated)" if more else "")

    @property
    def dark_current_a(self) -> float:
        return self.current_a + self.photocurrent_a


def read_shots(measurement: Measurement, files: FrameFiles) -> list[Shot]:
    """The shots in the order of the file. Faults and notes are left in `files`."""
    opened = [(frame, files.one(frame.file, frame.page)) for frame in measurement.frames]
    frames = [(frame, source) for frame, source in opened if source is not None]
    files.faults += _doubled_frames(measurement, frames)
    exposures_s = _exposures_s(measurement, frames, files)

    in_series = 1 if measurement.module is None else measurement.module.cells_in_series
    groups: list[list[Shot]] = []
    for order, ((frame, source), exposure_s) in enumerate(zip(frames, exposures_s, strict=True)):
        shot = _single_shot(frame, source, order, exposure_s)
        if abs(shot.voltage_v) > max(_HIGHEST_VOLTAGE_V, _HIGHEST_CELL_VOLTAGE_V * in_series):
            cause = f"{frame.name} has voltage_v = {shot.voltage_v:g}, which looks like millivolts"
            remedy = "Give voltages in volts; for a module, state its cells in [module]"
            files.faults.append(Fault(str(measurement.path), cause, remedy))
        if group := next((each for each in groups if _is_repeat(each[0], shot, in_series)), None):
            group.append(shot)
        else:
            groups.append([shot])
    return [_merged(group) for group in groups]


def _doubled_frames(
    measurement: Measurement, frames: Sequence[tuple[Frame, Pixels]]
) -> Iterator[Fault]:
    seen = {(measurement.resolve(dark.file), dark.page or 0) for dark in measurement.camera.dark}
    for frame, source in frames:
        if (key := (source.path, frame.page or 0)) in seen:
            yield Fault(
                str(measurement.path),
                f"{frame.name} is listed twice",
                "List each frame once; in a stack, give each its own page",
            )
        seen.add(key)


def _exposures_s(
    measurement: Measurement, frames: Sequence[tuple[Frame, Pixels]], files: FrameFiles
) -> list[float]:
    known = [
        frame.exposure_s or files.header_exposure_s(frame.file, frame.page) for frame, _ in frames
    ]
    headers_differ = len({source.exposure_s for _, source in frames} - {None}) > 1
    if not any(known) and not headers_differ:
        files.notes.append(
            Note(
                "exposure-assumed",
                "limit",
                "No frame states exposure_s: all were taken to have the same exposure.",
            )
        )
        return [1.0] * len(frames)
    for (frame, _), exposure_s in zip(frames, known, strict=True):
        if not exposure_s:
            cause = f"exposure_s of {frame.name} is missing"
            files.faults.append(
                Fault(str(measurement.path), cause, "Add exposure_s with its value")
            )
        elif frame.exposure_s is None:
            files.notes.append(
                Note(
                    "exposure-from-header",
                    "info",
                    f"{frame.name}: its header's exposure of {exposure_s:g} s was used.",
                )
            )
    return [exposure_s or 1.0 for exposure_s in known]


def _single_shot(frame: Frame, source: Pixels, order: int, exposure_s: float) -> Shot:
    return Shot(
        (Repeat(frame.name, source, order, frame.voltage_v or 0.0),),
        frame.voltage_v or 0.0,
        frame.current_a or 0.0,
        frame.photocurrent_a or 0.0,
        exposure_s,
        frame.temperature_c,
    )


def _is_repeat(first: Shot, other: Shot, in_series: int) -> bool:
    tolerance_a = _REPEAT_CURRENT * max(abs(first.current_a), first.photocurrent_a)
    return (
        abs(first.voltage_v - other.voltage_v) <= _REPEAT_VOLTAGE_V * in_series
        and abs(first.current_a - other.current_a) <= tolerance_a
        and abs(first.photocurrent_a - other.photocurrent_a) <= tolerance_a
        and math.isclose(first.exposure_s, other.exposure_s, rel_tol=1e-3)
        and first.temperature_c == other.temperature_c
    )


def _merged(group: Sequence[Shot]) -> Shot:
    return Shot(
        tuple(shot.repeats[0] for shot in group),
        fmean(shot.voltage_v for shot in group),
        fmean(shot.current_a for shot in group),
        fmean(shot.photocurrent_a for shot in group),
        fmean(shot.exposure_s for shot in group),
        group[0].temperature_c,
    )
