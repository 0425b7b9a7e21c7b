"""From the maps of a CELLO measurement to its result."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lrrs.core.constants import FloatArray, thermal_voltage_v
from lrrs.core.errors import InputError
from lrrs.core.notes import Note
from lrrs.imaging.measurement.model import Measurement
from lrrs.lumped.curves.curve import Curve
from lrrs.mapping.cello.checks import cello_checks
from lrrs.mapping.cello.errors import cello_errors
from lrrs.mapping.cello.exclusion import ScannedCell, find_scanned_cell
from lrrs.mapping.cello.r_ext_only import local_r_ext, r_ext_maps
from lrrs.mapping.cello.reading import PointMaps, read_points
from lrrs.mapping.cello.response import merged_response_v, ratio_noise
from lrrs.mapping.cello.scale import ExternalResistance, external_resistances, is_plausible_ideality
from lrrs.mapping.checks.lumped import read_uniform_curves
from lrrs.mapping.local.layout_record import layout_summary
from lrrs.mapping.local.local_maps import Exclusion, LocalMaps, PointConditions, ResistanceMaps
from lrrs.mapping.result.summary import Summary

_LARGEST_RS_IN_R_DIODE = 100.0
_LARGEST_NOISE_BIAS = 0.02


@dataclass(frozen=True, eq=False)
class _PointMap:
    rs_ohm_cm2: FloatArray
    sigma_ohm_cm2: FloatArray
    conditions: PointConditions


def cello_maps(measurement: Measurement) -> LocalMaps:
    """What the maps determine: R needs a short-circuit map, and Rs a potentiostatic one too."""
    curves = read_uniform_curves(measurement)
    points, left_out = _comparable_points(read_points(measurement), measurement)
    maps = list(dict.fromkeys(scan for point in points for scan in point.maps))
    scanned = find_scanned_cell(measurement, maps)
    points = [point.only(scanned.exclusion == Exclusion.NONE) for point in points]
    region = scanned.region
    summary = Summary(
        kind="cello",
        calibration="absolute",
        cell=region.cell,
        layout=layout_summary(region.layout),
        notes=(*region.notes, *left_out),
    )
    if points[0].short_circuit_a is None:
        return r_ext_maps(measurement, points, scanned, summary)
    return _local_maps(measurement, points, scanned, curves, summary)


def _comparable_points(
    points: Sequence[PointMaps], measurement: Measurement
) -> tuple[list[PointMaps], list[Note]]:
    """The working points that determine as much as the best one does, and a word on the others."""

    def lacks(point: PointMaps) -> str | None:
        if point.potentiostatic_a is None:
            return "potentiostatic"
        has_other = point.short_circuit_a is not None or point.galvanostatic_v is not None
        return None if has_other else "galvanostatic"

    whole = [point for point in points if not lacks(point)]
    if not whole and points[0].short_circuit_a is not None:
        return list(points), []
    if not whole:
        raise InputError(
            measurement.path,
            "no two maps of different modes share a dark current",
            "Add the short-circuit map, or correct current_a and photocurrent_a",
        )
    return whole, [
        Note(
            "working-point-left-out",
            "limit",
            f"The working point at {point.dark_current_a:.3g} A is left out: it has no {mode} map.",
        )
        for point in points
        if (mode := lacks(point))
    ]


def _local_maps(
    measurement: Measurement,
    points: Sequence[PointMaps],
    scanned: ScannedCell,
    curves: Sequence[Curve],
    summary: Summary,
) -> LocalMaps:
    area_cm2 = measurement.cell.area_cm2
    thermal_v = thermal_voltage_v(measurement.cell.temperature_c)
    externals = external_resistances(points, curves, thermal_v)
    mapped = [
        _map_point(point, external, measurement)
        for point, external in zip(points, externals, strict=True)
    ]
    doubts = [doubt for each in mapped for doubt in _doubts(each, area_cm2, thermal_v)]
    resistance = ResistanceMaps(
        rs_ohm_cm2=np.array([each.rs_ohm_cm2 for each in mapped], dtype=np.float32),
        sigma_ohm_cm2=np.array([each.sigma_ohm_cm2 for each in mapped], dtype=np.float32),
        exclusion=scanned.exclusion,
        points=tuple(each.conditions for each in mapped),
        unseen=scanned.region.unseen(),
        has_total=externals[0].ohm is not None,
        origin_mm=scanned.origin_mm,
    )
    notes = filter(None, [*summary.notes, *(each.note for each in externals), *doubts])
    maps = scanned.region.variables().assign(local_r_ext(points, area_cm2))
    return LocalMaps(replace(summary, notes=tuple(notes)), maps, resistance, curves)


def _map_point(
    point: PointMaps, external: ExternalResistance, measurement: Measurement
) -> _PointMap:
    """Without R_ext, Rs is counted from the highest R, and only its differences mean anything."""
    laser_a, area_cm2 = point.short_circuit_a, measurement.cell.area_cm2
    r_ext_ohm = external.ohm
    assert laser_a is not None
    voltages_v = [] if point.galvanostatic_v is None else [point.galvanostatic_v]
    if point.potentiostatic_a is not None and r_ext_ohm is not None:
        voltages_v.append(point.potentiostatic_a * r_ext_ohm)
    response_v = voltages_v[0]
    if len(voltages_v) == 2:
        response_v = merged_response_v(voltages_v[0], voltages_v[1], laser_a)
    r_ohm = response_v / laser_a
    conditions = PointConditions(
        point.dark_current_a,
        r_diode_ohm_cm2=float(np.nanmean(r_ohm)) * area_cm2,
        current_step_a=max(float(np.nanmedian(laser_a)), abs(point.stated("current_a") or 0.0)),
        frames=point.names,
        errors=cello_errors(external, float(np.nanmean(r_ohm)), measurement),
        checks=lambda _: cello_checks(point, measurement.checks),
    )
    rs = ((r_ext_ohm or np.nanmax(r_ohm)) - r_ohm) * area_cm2
    return _PointMap(rs, ratio_noise(response_v, laser_a) / laser_a * area_cm2, conditions)


def _doubts(mapped: _PointMap, area_cm2: float, thermal_v: float) -> Iterator[Note]:
    dark_current_a, r_diode = mapped.conditions.dark_current_a, mapped.conditions.r_diode_ohm_cm2
    assert r_diode is not None
    place, rs_mean = f"At {dark_current_a:.3g} A,", float(np.nanmean(mapped.rs_ohm_cm2))
    ideality = r_diode / area_cm2 * dark_current_a / thermal_v
    if not is_plausible_ideality(ideality):
        yield Note(
            "diode-implausible",
            "doubt",
            f"{place} R_D is {ideality:.3g} times the Vt/I_D of an ideal diode, so all "
            "resistances may be wrong by a factor. Check the unit of each map, and the "
            "currents.",
        )
    if not 0 < rs_mean < _LARGEST_RS_IN_R_DIODE * r_diode:
        yield Note(
            "rs-implausible",
            "doubt",
            f"{place} Rs is {rs_mean / r_diode:.3g} times R_D, which no cell has. Check the "
            "units of the potentiostatic and the short-circuit map.",
        )
    # Dividing by a noisy map raises the mean of R by up to its variance over itself.
    elif (bias := np.nanmean(mapped.sigma_ohm_cm2**2) / r_diode / rs_mean) > _LARGEST_NOISE_BIAS:
        yield Note(
            "noise-bias",
            "doubt",
            f"{place} noise may lower the mean Rs by up to {100 * bias:.0f} %. Average more "
            "short-circuit maps, or work at a higher dark current.",
        )
