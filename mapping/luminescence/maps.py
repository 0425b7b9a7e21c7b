"""The lazy maps of a luminescence measurement, with the checks on its frames."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lrrs.core.constants import Array, FloatArray, thermal_voltage_v
from lrrs.core.errors import InputError
from lrrs.imaging.binning import middle_window
from lrrs.imaging.measurement import Measurement
from lrrs.imaging.stack import lazy_stack
from lrrs.imaging.tiles import map_tiles, tiling_of
from lrrs.mapping.local_maps import LocalMaps, PointConditions
from lrrs.mapping.luminescence import agreement
from lrrs.mapping.luminescence.frames import Frames, evenest_shot, prepare_frames
from lrrs.mapping.luminescence.groups import (
    Group,
    biased_shots,
    group_by_dark_current,
    pair_electroluminescence,
    short_circuit_shots,
)
from lrrs.mapping.luminescence.levels import local_ideality, luminescence_levels
from lrrs.mapping.luminescence.linear_response import PairMap, check_linear_response
from lrrs.mapping.luminescence.noise import camera_noise, estimate_per_count
from lrrs.mapping.luminescence.response import Noise, fit_rs
from lrrs.mapping.luminescence.tile_maps import TileMapper
from lrrs.mapping.summary import FrameShift
from lrrs.mapping.verdicts import Check, not_checked

_MOST_NOISE_PAIRS = 3
_APPROXIMATE = (
    "These maps come from electroluminescence alone, so the dark current is not held constant and "
    "they are approximate: the mean tends to be some percent low, and uneven recombination "
    "shows in them. Each is assigned to the higher current of its pair."
)


@dataclass(frozen=True, eq=False)
class _Plan:
    frames: Frames
    groups: Sequence[Group]
    is_absolute: bool
    lights: agreement.Lights
    ideality: dict[Group, float]
    strays: Sequence[agreement.Disagreement]


def luminescence_maps(measurement: Measurement) -> LocalMaps:
    plan = _plan(prepare_frames(measurement))
    frames, groups = plan.frames, _chosen(plan.groups, measurement.analysis.dark_current_a)
    noise = _noise(frames, plan.groups)
    mapper = TileMapper(
        tuple(tuple(frames.terms[index] for index in group.members) for group in groups),
        noise,
        plan.lights.thermal_voltage_v,
        measurement.cell.area_cm2,
        frames.region.mask,
        None if frames.calibration.flat is None else frames.calibration,
    )
    stack = lazy_stack(frames.calibration)
    maps = ((len(groups),), "f4")
    rs, sigma, exclusion = map_tiles(
        mapper,
        tiling_of(stack["flags"].data),
        [stack["counts"].data, stack["flags"].data],
        [maps, maps, ((), "u1")],
    )
    return LocalMaps(
        rs_ohm_cm2=rs,
        sigma_ohm_cm2=sigma,
        exclusion=exclusion,
        points=tuple(_conditions(plan, group, noise) for group in groups),
        cell=frames.region.cell,
        calibration="absolute" if plan.is_absolute else "approximate",
        shifts=tuple(
            FrameShift(repeat.name, *repeat.shift_px)
            for shot in frames.shots
            for repeat in shot.repeats
            if any(repeat.shift_px)
        ),
        warnings=(*frames.warnings, *_warnings(plan, groups)),
    )


def _plan(frames: Frames) -> _Plan:
    measurement, shots = frames.measurement, frames.shots
    biased = biased_shots(shots)
    levels = luminescence_levels(
        frames.survey.thumbnails,
        frames.thumbnail_mask(),
        [frames.terms[index] for index in biased],
        frames.terms[evenest_shot(measurement, shots)],
    )
    groups = group_by_dark_current(shots, biased, measurement.analysis.dark_current_tolerance)
    is_absolute = bool(groups)
    groups = groups or pair_electroluminescence(shots, biased)

    measured = None
    if is_absolute:
        currents_a = [group.dark_current_a for group in groups]
        measured = local_ideality(currents_a, [levels[group.members[0]] for group in groups])
    ideality = dict(zip(groups, np.ones(len(groups)) if measured is None else measured, strict=True))
    lights = agreement.Lights(
        shots,
        levels,
        [terms.voltage_v for terms in frames.terms],
        thermal_voltage_v(frames.region.cell.temperature_c or 0.0),
        1.0 if measured is None else float(measured.mean()),
    )
    strays = list(agreement.stray_disagreements(lights, groups, measurement.checks.dark_current))
    plan = _Plan(frames, groups, is_absolute, lights, ideality, strays)
    if not groups:
        raise _no_working_point(plan)
    return plan


def _no_working_point(plan: _Plan) -> InputError:
    frames = plan.frames
    listed = ", ".join(
        f"{frames.shots[index].name} {frames.shots[index].dark_current_a:.3g} A"
        for index in list(plan.lights.levels)[:12]
    )
    return InputError(
        frames.measurement.path,
        " ".join(
            [f"no two frames share a dark current (current_a + photocurrent_a: {listed}).", *_slips(plan)]
        ),
        "Take an open-circuit frame and a loaded or electroluminescence frame at one dark current "
        "(lrrs plan lists such shots), or widen dark_current_tolerance",
    )


def _chosen(groups: Sequence[Group], dark_current_a: float | None) -> Sequence[Group]:
    if dark_current_a is None:
        return groups
    return [_nearest(groups, dark_current_a)]


def _nearest(groups: Sequence[Group], dark_current_a: float) -> Group:
    return min(groups, key=lambda group: abs(group.dark_current_a - dark_current_a))


def _noise(frames: Frames, groups: Sequence[Group]) -> Noise:
    calibration = frames.calibration
    base = frames.survey.thumbnails[evenest_shot(frames.measurement, frames.shots)]
    typical_counts = max(float(np.percentile(base, 90)), 1e-20)
    if (gain := frames.measurement.camera.gain_e_per_count) is not None:
        return camera_noise(calibration, 1 / gain, typical_counts)

    window = _window_on_cell(frames)
    tile = calibration.read(window, find_hits=False)
    response = None if calibration.flat is None else calibration.response(window)
    patch = tile.counts, frames.region.mask.read(window) & (tile.flags == 0), response
    # The pair with the smallest step in current has the flattest map.
    pairs = [
        (frames.terms[group.members[0]], frames.terms[min(_partners(frames, group), key=lambda at: abs(frames.shots[at].current_a - frames.shots[group.members[0]].current_a))])
        for group in groups[:_MOST_NOISE_PAIRS]
    ]
    per_count = estimate_per_count(calibration, patch, pairs, typical_counts)
    return camera_noise(calibration, per_count, typical_counts)


def _window_on_cell(frames: Frames) -> tuple[slice, slice]:
    mask = frames.region.mask
    centre = [float(np.mean(np.flatnonzero(mask.binned.any(axis)))) * mask.factor for axis in (1, 0)]
    return middle_window(frames.calibration.shape, (centre[0], centre[1]))


def _partners(frames: Frames, group: Group) -> list[int]:
    """The members whose current differs enough from the reference's to give a map with it."""
    base_a, step_a = frames.shots[group.members[0]].current_a, group.current_step_a(frames.shots)
    return [at for at in group.members if abs(frames.shots[at].current_a - base_a) > 0.02 * step_a]


def _conditions(plan: _Plan, group: Group, noise: Noise) -> PointConditions:
    frames, lights = plan.frames, plan.lights
    limits = frames.measurement.checks
    step_a = group.current_step_a(frames.shots)
    if plan.is_absolute:
        r_diode_ohm = plan.ideality[group] * lights.thermal_voltage_v / group.dark_current_a
        strays = [each for each in plan.strays if _nearest(plan.groups, each.implied_a) is group]
        checks = {
            "dark_current": agreement.check_dark_current(lights, group, strays, limits.dark_current),
            "linear_response": _linear_response(plan, group, noise),
        }
    else:
        rise = lights.levels[group.members[0]] - lights.levels[group.members[-1]]
        r_diode_ohm = lights.thermal_voltage_v * rise / step_a
        reason = "Electroluminescence alone cannot hold the dark current constant."
        checks = {
            "dark_current": not_checked(reason, limits.dark_current),
            "linear_response": not_checked(reason, limits.linear_response),
        }
    r_diode = float(r_diode_ohm * frames.measurement.cell.area_cm2)
    return PointConditions(
        group.dark_current_a,
        r_diode if 0 < r_diode < math.inf else None,
        step_a,
        tuple(frames.shots[index].name for index in group.members),
        checks,
    )


def _linear_response(plan: _Plan, group: Group, noise: Noise) -> Check:
    frames = plan.frames
    pixels = frames.survey.thumbnail_factor**2
    binned = replace(
        noise, floor=noise.floor / pixels, per_count=noise.per_count / pixels, common=noise.common / pixels
    )
    reference, is_counted = frames.terms[group.members[0]], frames.thumbnail_mask()
    partners = _partners(frames, group)
    currents_a = [frames.shots[index].current_a for index in partners]
    pairs = []
    for index in partners if np.ptp(currents_a) > 0.1 * group.current_step_a(frames.shots) else ():
        terms = frames.terms[index]
        rs, sigma = fit_rs(
            frames.survey.thumbnails, (reference, terms), binned, plan.lights.thermal_voltage_v
        )
        rs[~is_counted] = sigma[~is_counted] = np.nan
        step_a = terms.current_a - reference.current_a
        pairs.append(PairMap(frames.shots[index].name, step_a, rs, sigma))
    return check_linear_response(pairs, frames.measurement.checks.linear_response)


def _slips(plan: _Plan) -> Iterator[str]:
    shots = plan.frames.shots
    area_cm2 = plan.frames.measurement.cell.area_cm2
    yield from agreement.stated_value_warnings(shots, short_circuit_shots(shots), area_cm2)
    yield from (stray.text for stray in plan.strays)
    yield from agreement.drift_warnings(plan.lights)


def _warnings(plan: _Plan, chosen: Sequence[Group]) -> Iterator[str]:
    frames, shots = plan.frames, plan.frames.shots
    if not plan.is_absolute:
        yield _APPROXIMATE
    yield from _slips(plan)
    used = {index for group in plan.groups for index in group.members}
    offsets = short_circuit_shots(shots)
    if unused := [shot.name for at, shot in enumerate(shots) if at not in {*used, *offsets}]:
        yield f"Not used, since no other frame shares their dark current: {', '.join(unused)}."
    if not offsets and any(shots[index].photocurrent_a for index in used):
        yield (
            "There is no short-circuit frame, so the light that does not depend on voltage stays "
            "in the lit frames. That biases Rs upward, most at low dark current."
        )
    moved_v = max(abs(terms.voltage_v - shots[terms.plane].voltage_v) for terms in frames.terms if terms.plane in used)
    if moved_v > 1e-9:
        yield (
            f"Voltages were referred to {frames.region.cell.temperature_c:g} °C, by up to "
            f"{1e3 * moved_v:.2g} mV, with band_gap_v = {frames.measurement.cell.band_gap_v:g}."
        )
    wanted_a = frames.measurement.analysis.dark_current_a
    if wanted_a is not None and abs(chosen[0].dark_current_a / wanted_a - 1) > 0.1:
        yield f"No frames lie at {wanted_a:g} A: the nearest, at {chosen[0].dark_current_a:.3g} A, were used."
