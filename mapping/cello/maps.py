"""From the maps of a CELLO measurement to its result."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from lrrs.core.constants import STANDARD_TEMPERATURE_C, FloatArray, thermal_voltage_v
from lrrs.core.errors import InputError
from lrrs.imaging.measurement import Measurement
from lrrs.lumped.curve import Curve
from lrrs.mapping.assembly import assemble
from lrrs.mapping.cello.checks import cello_checks
from lrrs.mapping.cello.exclusion import ScannedCell, find_scanned_cell
from lrrs.mapping.cello.r_ext_only import local_r_ext, r_ext_result
from lrrs.mapping.cello.reading import PointMaps, read_points
from lrrs.mapping.cello.response import merged_response_v, ratio_noise
from lrrs.mapping.cello.scale import external_resistances, ideality_warning
from lrrs.mapping.local_maps import Exclusion, LocalMaps, PointConditions
from lrrs.mapping.result import MapResult

_LARGEST_RS_IN_R_DIODE = 100.0


@dataclass(frozen=True, eq=False)
class _PointMap:
    rs_ohm_cm2: FloatArray
    sigma_ohm_cm2: FloatArray
    conditions: PointConditions


def map_cello(
    measurement: Measurement, curves: Sequence[Curve], store: Path | None = None
) -> MapResult:
    """What the given maps determine: R with a short-circuit map, and Rs with a potentiostatic one."""
    points, left_out = _comparable_points(read_points(measurement), measurement)
    maps = list(dict.fromkeys(scan for point in points for scan in point.maps))
    scanned = find_scanned_cell(measurement, maps)
    points = [point.only(scanned.exclusion == Exclusion.NONE) for point in points]
    warnings = (*scanned.warnings, *left_out)
    if points[0].short_circuit_a is None:
        return r_ext_result(measurement, points, scanned, warnings)
    return assemble(
        measurement, _local_maps(measurement, points, scanned, curves, warnings), curves, store
    )


def _comparable_points(
    points: Sequence[PointMaps], measurement: Measurement
) -> tuple[list[PointMaps], list[str]]:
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
        f"The working point at {point.dark_current_a:.3g} A is left out: it has no {mode} map."
        for point in points
        if (mode := lacks(point))
    ]


def _local_maps(
    measurement: Measurement,
    points: Sequence[PointMaps],
    scanned: ScannedCell,
    curves: Sequence[Curve],
    warnings: Sequence[str],
) -> LocalMaps:
    stated_c = measurement.cell.temperature_c
    thermal_v = thermal_voltage_v(STANDARD_TEMPERATURE_C if stated_c is None else stated_c)
    externals = external_resistances(points, curves, thermal_v)
    mapped = [
        _map_point(point, external.ohm, measurement)
        for point, external in zip(points, externals, strict=True)
    ]
    doubts = _unit_doubts(mapped, measurement.cell.area_cm2, thermal_v)
    return LocalMaps(
        rs_ohm_cm2=np.array([each.rs_ohm_cm2 for each in mapped], dtype=np.float32),
        sigma_ohm_cm2=np.array([each.sigma_ohm_cm2 for each in mapped], dtype=np.float32),
        exclusion=scanned.exclusion,
        points=tuple(each.conditions for each in mapped),
        cell=scanned.cell,
        has_total=externals[0].ohm is not None,
        origin_mm=scanned.origin_mm,
        extra=xr.Dataset(local_r_ext(points, measurement.cell.area_cm2)),
        warnings=tuple(filter(None, [*warnings, *(each.warning for each in externals), *doubts])),
    )


def _map_point(point: PointMaps, r_ext_ohm: float | None, measurement: Measurement) -> _PointMap:
    """Without R_ext, Rs is counted from the highest R, and only its differences mean anything."""
    laser_a, area_cm2 = point.short_circuit_a, measurement.cell.area_cm2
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
        current_step_a=float(np.nanmedian(laser_a)),
        frames=point.names,
        checks=cello_checks(point, measurement.checks),
    )
    return _PointMap(
        ((r_ext_ohm or np.nanmax(r_ohm)) - r_ohm) * area_cm2,
        ratio_noise(response_v, laser_a) / laser_a * area_cm2,
        conditions,
    )


def _unit_doubts(
    mapped: Sequence[_PointMap], area_cm2: float, thermal_v: float
) -> Iterator[str | None]:
    for each in mapped:
        point = each.conditions
        yield ideality_warning(
            (point.r_diode_ohm_cm2 or 0) / area_cm2, point.dark_current_a, thermal_v
        )
        if np.nanmean(each.rs_ohm_cm2) > _LARGEST_RS_IN_R_DIODE * (point.r_diode_ohm_cm2 or 0):
            yield (
                f"At {point.dark_current_a:.3g} A, Rs is over {_LARGEST_RS_IN_R_DIODE:g} times R_D. "
                "Check the units of the potentiostatic and the short-circuit map."
            )
