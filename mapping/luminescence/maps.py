"""The lazy maps of a luminescence measurement, with the checks on its frames."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from lrrs.core.parallel.tiles import map_tiles, tiling_of
from lrrs.imaging.calibration.stack import lazy_stack
from lrrs.imaging.measurement.model import Measurement
from lrrs.mapping.checks.lumped import read_uniform_curves
from lrrs.mapping.local.layout_record import layout_summary
from lrrs.mapping.local.local_maps import LocalMaps, MetalJunction, PointConditions, ResistanceMaps
from lrrs.mapping.luminescence import agreement
from lrrs.mapping.luminescence.errors import frame_errors
from lrrs.mapping.luminescence.frames import prepare_frames
from lrrs.mapping.luminescence.groups import Group, nearest_group
from lrrs.mapping.luminescence.linear_response import PairMap, check_linear_response
from lrrs.mapping.luminescence.noise import frame_noise
from lrrs.mapping.luminescence.optics import frame_optics
from lrrs.mapping.luminescence.response import Noise, fit_rs
from lrrs.mapping.luminescence.tile_maps import TileMapper
from lrrs.mapping.luminescence.working_points import (
    WorkingPoints,
    find_working_points,
    working_point_notes,
)
from lrrs.mapping.module.cells import with_cells
from lrrs.mapping.result.summary import FrameShift, Summary
from lrrs.mapping.result.verdicts import Check, not_checked


def luminescence_maps(measurement: Measurement) -> LocalMaps:
    curves = read_uniform_curves(measurement)
    found = find_working_points(prepare_frames(measurement), curves)
    frames, groups = (
        found.frames,
        _chosen(found.groups, found.frames.measurement.analysis.dark_current_a),
    )
    noise = frame_noise(frames, found.groups)
    mapper = TileMapper(
        tuple(tuple(frames.terms[index] for index in group.members) for group in groups),
        noise,
        found.lights.thermal_voltage_v,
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
    shifts = (
        FrameShift(repeat.name, *repeat.shift_px)
        for shot in frames.shots
        for repeat in shot.repeats
        if any(repeat.shift_px)
    )
    summary = Summary(
        kind="luminescence",
        calibration="absolute" if found.is_absolute else "approximate",
        cell=frames.region.cell,
        layout=layout_summary(frames.region.layout),
        optics=frame_optics(frames),
        shifts=tuple(shifts),
        notes=(*frames.notes, *working_point_notes(found, groups)),
    )
    points = tuple(_conditions(found, group, noise) for group in groups)
    resistance = ResistanceMaps(
        rs_ohm_cm2=rs,
        sigma_ohm_cm2=sigma,
        exclusion=exclusion,
        points=points,
        unseen=frames.region.unseen(),
    )
    local = LocalMaps(summary, frames.region.variables(), resistance, curves)
    if frames.region.layout is None or not frames.region.layout.cells[1:]:
        return local
    shown = frames.terms[frames.evenest]
    return with_cells(local, frames.region, frames.measurement, (shown.voltage_v, shown.current_a))


def _chosen(groups: Sequence[Group], dark_current_a: float | None) -> Sequence[Group]:
    if dark_current_a is None:
        return groups
    return [nearest_group(groups, dark_current_a)]


def _conditions(found: WorkingPoints, group: Group, noise: Noise) -> PointConditions:
    frames, lights = found.frames, found.lights
    step_a = group.current_step_a(frames.shots)
    if found.is_absolute:
        r_diode_ohm = found.ideality[group] * lights.thermal_voltage_v / group.dark_current_a
    else:
        rise = lights.levels[group.members[0]] - lights.levels[group.members[-1]]
        r_diode_ohm = lights.thermal_voltage_v * rise / step_a
    r_diode = float(r_diode_ohm * frames.measurement.cell.area_cm2)
    return PointConditions(
        group.dark_current_a,
        r_diode if 0 < r_diode < math.inf else None,
        step_a,
        tuple(frames.shots[index].name for index in group.members),
        frame_errors(found, group, noise),
        partial(_checks, found, group, noise),
    )


def _checks(
    found: WorkingPoints, group: Group, noise: Noise, metal: MetalJunction
) -> dict[str, Check]:
    measurement = found.frames.measurement
    limits = measurement.checks
    if not found.is_absolute:
        reason = "Electroluminescence alone cannot hold the dark current constant."
        return {
            "dark_current": not_checked(reason, limits.dark_current),
            "linear_response": not_checked(reason, limits.linear_response),
        }
    strays = [each for each in found.strays if nearest_group(found.groups, each.implied_a) is group]
    whole = found.lights.with_metal(group, metal, measurement.cell.area_cm2)
    return {
        "dark_current": agreement.check_dark_current(
            found.lights, whole, group, strays, limits.dark_current
        ),
        "linear_response": _linear_response(found, group, noise),
    }


def _linear_response(found: WorkingPoints, group: Group, noise: Noise) -> Check:
    frames = found.frames
    pixels = frames.survey.thumbnail_factor**2
    binned = replace(
        noise,
        floor=noise.floor / pixels,
        per_count=noise.per_count / pixels,
        common=noise.common / pixels,
    )
    reference, is_counted = frames.terms[group.members[0]], frames.thumbnail_mask()
    partners = group.partners(frames.shots)
    currents_a = [frames.shots[index].current_a for index in partners]
    pairs = []
    for index in partners if np.ptp(currents_a) > 0.1 * group.current_step_a(frames.shots) else ():
        terms = frames.terms[index]
        rs, sigma = fit_rs(
            frames.survey.thumbnails, (reference, terms), binned, found.lights.thermal_voltage_v
        )
        rs[~is_counted] = sigma[~is_counted] = np.nan
        step_a = terms.current_a - reference.current_a
        pairs.append(PairMap(frames.shots[index].name, step_a, rs, sigma))
    return check_linear_response(pairs, frames.measurement.checks.linear_response)
