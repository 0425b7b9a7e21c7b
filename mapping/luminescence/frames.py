"""The frames of a measurement, surveyed, aligned and ready to be mapped."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lrrs.core.arrays.binning import OVERVIEW_SIDE, bin_mean, middle_window
from lrrs.core.constants import BoolArray, FloatArray, thermal_voltage_v
from lrrs.core.errors import InputError
from lrrs.core.notes import Note
from lrrs.core.parallel.tiles import Window
from lrrs.imaging.alignment.moved_frames import align_frames
from lrrs.imaging.calibration.clipping import find_clipping
from lrrs.imaging.calibration.counts import Calibration
from lrrs.imaging.calibration.shots import Shot
from lrrs.imaging.calibration.stack import plan_calibration
from lrrs.imaging.calibration.survey import Survey, take_survey
from lrrs.imaging.measurement.model import Measurement
from lrrs.mapping.local.cell_region import CellRegion, find_region, stated_cell
from lrrs.mapping.local.one_cell import for_one_cell
from lrrs.mapping.luminescence.bench_faults import (
    background_notes,
    repeat_counts,
    without_odd_repeats,
)
from lrrs.mapping.luminescence.drift import Drift, measure_drift
from lrrs.mapping.luminescence.groups import biased_shots, frame_terms, group_by_dark_current
from lrrs.mapping.luminescence.response import FrameTerms

_MOST_SATURATED = 0.1
_LEAST_BORDER = 0.05
_MODULE_SIDE = 2 * OVERVIEW_SIDE
_CAMERA_CEILINGS = {2**bits - 1 for bits in range(8, 16)}


@dataclass(frozen=True, eq=False)
class Frames:
    measurement: Measurement
    """With the voltages and currents of one cell, also in a module."""
    calibration: Calibration
    survey: Survey
    region: CellRegion
    terms: list[FrameTerms]
    evenest: int
    """The index of the shot that shows the cell best, which the others are compared with."""
    notes: tuple[Note, ...]
    drift: Drift = field(default_factory=Drift)
    """What was taken off the voltages in `terms`."""

    @property
    def shots(self) -> tuple[Shot, ...]:
        return self.calibration.shots

    def thumbnail_cell(self) -> BoolArray:
        """The pixels of the mask, also where a frame is saturated or lacks data."""
        return self._cell_share >= 0.5

    def thumbnail_mask(self) -> BoolArray:
        return self.thumbnail_cell() & self.survey.is_sound

    def thumbnail_surroundings(self) -> BoolArray | None:
        """The pixels beside the cell, if enough are in view and no mask may have hidden cell."""
        around = (self._thumbnail_share(self.region.outline) == 0) & self.survey.is_sound
        is_known = around.mean() >= _LEAST_BORDER and self.measurement.analysis.mask is None
        return around if is_known else None

    def window_on_cell(self) -> Window:
        mask = self.region.mask
        centre = [
            float(np.mean(np.flatnonzero(mask.binned.any(axis)))) * mask.factor for axis in (1, 0)
        ]
        return middle_window(self.calibration.shape, (centre[0], centre[1]))

    @cached_property
    def _cell_share(self) -> FloatArray:
        return self._thumbnail_share(self.region.mask.binned)

    def _thumbnail_share(self, on_overview: BoolArray) -> FloatArray:
        return bin_mean(on_overview, self.survey.thumbnail_factor // self.survey.overview_factor)


def prepare_frames(measurement: Measurement) -> Frames:
    """Survey the frames, and do so again only if that changed how they must be read."""
    one_cell = for_one_cell(measurement)
    calibration, notes = plan_calibration(one_cell.model_copy(update={"module": None}))
    frames = _surveyed(one_cell, calibration)
    for revise in (_drop_odd_repeats, _find_ceiling, _drop_unusable, _find_dark_level, _align):
        revised, found = revise(frames)
        notes += found
        if revised is not frames.calibration:
            frames = _surveyed(one_cell, revised)
    frames = _without_drift(frames)
    notes += [*frames.drift.notes(), *_background(frames), *frames.region.notes]
    return replace(frames, notes=tuple(notes))


def _surveyed(measurement: Measurement, calibration: Calibration) -> Frames:
    shots = calibration.shots
    temperature_c = stated_cell(measurement).temperature_c or 0.0
    terms = frame_terms(shots, temperature_c, measurement.cell.band_gap_v)
    base = terms[_evenest_shot(measurement, shots)]
    detailed = [base.plane] if base.offset_plane is None else [base.plane, base.offset_plane]
    side = _MODULE_SIDE if measurement.module else OVERVIEW_SIDE
    survey = take_survey(calibration, detailed, overview_side=side)
    overview: FloatArray = survey.overviews[base.plane]
    if base.offset_plane is not None:  # this also takes away light that the metal reflects
        overview = overview - np.float32(base.offset_scale) * survey.overviews[base.offset_plane]
    region = find_region(measurement, overview, calibration.shape, survey.overview_factor)
    shifts_px = [px for shot in shots for repeat in shot.repeats for px in repeat.shift_px]
    if any(px != round(px) for px in shifts_px):  # resampling rings beside sharp edges
        region = region.eroded()
    return Frames(measurement, calibration, survey, region, terms, base.plane, ())


def _evenest_shot(measurement: Measurement, shots: Sequence[Shot]) -> int:
    """The brightest of the shots nearest open circuit, which shows the cell best."""
    biased = biased_shots(shots)
    if not biased:
        raise InputError(
            measurement.path,
            "no frame was taken under forward voltage",
            "Give forward voltages as positive, and add an open-circuit and a loaded frame",
        )

    def unevenness(index: int) -> tuple[float, float]:
        shot = shots[index]
        share = abs(shot.current_a) / max(abs(shot.current_a), shot.photocurrent_a, 1e-300)
        return round(share, 1), -shot.voltage_v

    return min(biased, key=unevenness)


def _drop_odd_repeats(frames: Frames) -> tuple[Calibration, list[Note]]:
    return without_odd_repeats(frames.calibration, frames.window_on_cell())


def _find_ceiling(frames: Frames) -> tuple[Calibration, list[Note]]:
    """A camera of 12 or 14 bits saturates far below the top of its file's 16."""
    peak = frames.survey.peak
    if peak >= frames.calibration.saturation or not (peak in _CAMERA_CEILINGS or _is_cut(frames)):
        return frames.calibration, []
    note = Note(
        "saturation-found",
        "info",
        f"The counts end at {peak:.0f}, which was taken as the camera's saturation.",
    )
    return replace(frames.calibration, saturation=peak), [note]


def _is_cut(frames: Frames) -> bool:
    survey = frames.survey
    brightest = int(survey.thumbnails.mean(axis=(1, 2)).argmax())
    source = frames.shots[brightest].repeats[0].source
    level = find_clipping(
        lambda window: source.read(*window), survey.thumbnails[brightest], survey.thumbnail_factor
    )
    return level == survey.peak


def _drop_unusable(frames: Frames) -> tuple[Calibration, list[Note]]:
    """Leave out frames that would mask much of the cell, if a working point remains."""
    reasons = dict(_unusable_shots(frames))
    kept = tuple(shot for index, shot in enumerate(frames.shots) if index not in reasons)
    if not reasons or not kept:
        return frames.calibration, []
    tolerance = frames.measurement.analysis.dark_current_tolerance
    is_unlit = all(shot.photocurrent_a == 0 for shot in frames.shots)
    if not (group_by_dark_current(kept, biased_shots(kept), tolerance) or (is_unlit and kept[1:])):
        return frames.calibration, []
    notes = [
        Note("frame-left-out", "limit", f"{frames.shots[index].name} was left out: {why}.")
        for index, why in reasons.items()
    ]
    return replace(frames.calibration, shots=kept), notes


def _unusable_shots(frames: Frames) -> Iterator[tuple[int, str]]:
    on_cell = frames.thumbnail_cell()
    biased = biased_shots(frames.shots)
    for index, saturated in enumerate(frames.survey.saturated):
        share = min(saturated / frames.region.pixels, 1)
        if share > _MOST_SATURATED:
            yield index, f"{100 * share:.0f} % of the cell is saturated in it"
        elif index in biased and on_cell.any():
            typical = np.percentile(frames.survey.thumbnails[index][on_cell], 90)
            if typical < frames.calibration.read_noise_counts:
                yield index, "it shows no signal above the camera's noise"


def _find_dark_level(frames: Frames) -> tuple[Calibration, list[Note]]:
    """Without a dark frame, the darkest surroundings of the cell stand in for one."""
    calibration = frames.calibration
    if calibration.darks.sources or frames.measurement.camera.dark_level_counts is not None:
        return calibration, []
    if (around := frames.thumbnail_surroundings()) is None:
        return calibration, [
            Note(
                "no-dark-frame",
                "doubt",
                "No dark frame is given, and none was subtracted. Any offset of the camera "
                "biases Rs: name `dark`, or state `dark_level_counts`.",
            )
        ]
    level = float(np.median(frames.survey.thumbnails[:, around], axis=1).min())
    note = Note(
        "dark-from-surroundings",
        "limit",
        f"No dark frame is given: the {level:.4g} counts around the cell were subtracted.",
    )
    return replace(calibration, darks=replace(calibration.darks, level_counts=level)), [note]


def _without_drift(frames: Frames) -> Frames:
    shots = frames.shots
    repeated = [shots[index] for index in biased_shots(shots) if shots[index].repeats[1:]]
    counts: dict[int, float] = {}
    for shot in repeated:
        counts |= repeat_counts(frames.calibration, shot, frames.window_on_cell())
    drift = measure_drift(repeated, counts, thermal_voltage_v(frames.region.cell.temperature_c))
    terms = [
        replace(each, voltage_v=each.voltage_v - drift.of(shot))
        for each, shot in zip(frames.terms, shots, strict=True)
    ]
    return replace(frames, terms=terms, drift=drift)


def _background(frames: Frames) -> Iterator[Note]:
    on_cell, around = frames.thumbnail_mask(), frames.thumbnail_surroundings()
    if around is not None and on_cell.any():
        biased = [frames.terms[index] for index in biased_shots(frames.shots)]
        yield from background_notes(frames.survey.thumbnails, on_cell, around, biased)


def _align(frames: Frames) -> tuple[Calibration, list[Note]]:
    if not frames.measurement.analysis.align:
        return frames.calibration, []
    return align_frames(frames.calibration, frames.survey, frames.evenest)
