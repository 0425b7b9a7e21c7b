"""The frames of a measurement, with the repeats of one condition gathered into a shot."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from lrrs.core.errors import Fault
from lrrs.core.notes import Note
from lrrs.imaging.calibration.frame_files import FrameFiles, nonlinearity_note
from lrrs.imaging.camera import FrameSource
from lrrs.imaging.measurement.model import Frame, Measurement

_REPEAT_VOLTAGE_V = 0.0005
_REPEAT_CURRENT = 0.005
_HIGHEST_VOLTAGE_V = 20.0


@dataclass(frozen=True)
class Repeat:
    name: str
    source: FrameSource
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
    notes = (nonlinearity_note(source, frame.file) for frame, source in frames)
    files.notes += list(filter(None, notes))[:1]
    exposures_s = _exposures_s(measurement, frames, files)

    groups: list[list[Shot]] = []
    for (frame, source), exposure_s in zip(frames, exposures_s, strict=True):
        shot = _single_shot(frame, source, exposure_s)
        if abs(shot.voltage_v) > _HIGHEST_VOLTAGE_V:
            cause = f"{frame.name} has voltage_v = {shot.voltage_v:g}, which looks like millivolts"
            files.faults.append(Fault(str(measurement.path), cause, "Give voltages in volts"))
        if group := next((group for group in groups if _is_repeat(group[0], shot)), None):
            group.append(shot)
        else:
            groups.append([shot])
    return [_merged(group) for group in groups]


def _doubled_frames(
    measurement: Measurement, frames: Sequence[tuple[Frame, FrameSource]]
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
    measurement: Measurement, frames: Sequence[tuple[Frame, FrameSource]], files: FrameFiles
) -> list[float]:
    # One exposure in the header of a stack need not hold for each of its pages.
    known = [
        frame.exposure_s or (source.exposure_s if frame.page is None else None)
        for frame, source in frames
    ]
    if not any(known):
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


def _single_shot(frame: Frame, source: FrameSource, exposure_s: float) -> Shot:
    return Shot(
        (Repeat(frame.name, source),),
        frame.voltage_v or 0.0,
        frame.current_a or 0.0,
        frame.photocurrent_a or 0.0,
        exposure_s,
        frame.temperature_c,
    )


def _is_repeat(first: Shot, other: Shot) -> bool:
    tolerance_a = _REPEAT_CURRENT * max(abs(first.current_a), first.photocurrent_a)
    return (
        abs(first.voltage_v - other.voltage_v) <= _REPEAT_VOLTAGE_V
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
