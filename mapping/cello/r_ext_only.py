"""What a galvanostatic and a potentiostatic map give without a short-circuit one: R_ext."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from lrrs.core.notes import Note
from lrrs.imaging.measurement.model import Measurement
from lrrs.mapping.cello.checks import cello_checks
from lrrs.mapping.cello.exclusion import ScannedCell
from lrrs.mapping.cello.reading import PointMaps
from lrrs.mapping.cello.response import external_resistance_ohm
from lrrs.mapping.local.local_maps import Exclusion, LocalMaps
from lrrs.mapping.result.map_result import MASK_ATTRIBUTES, axis_coordinate, describe
from lrrs.mapping.result.summary import Summary, WorkingPoint
from lrrs.mapping.result.verdicts import not_checked

_NO_MAP = "Without a short-circuit map there is no map of R or Rs"


def local_r_ext(points: Sequence[PointMaps], area_cm2: float) -> dict[str, xr.Variable]:
    """The variable `R_ext_local`, if any working point has both maps."""
    ratios = np.full((len(points), *points[0].maps[0].clipped.shape), np.nan, dtype=np.float32)
    for ratio, point in zip(ratios, points, strict=True):
        if point.galvanostatic_v is not None and point.potentiostatic_a is not None:
            current_a = point.potentiostatic_a
            np.divide(point.galvanostatic_v * area_cm2, current_a, out=ratio, where=current_a > 0)
    if np.isnan(ratios).all():
        return {}
    attributes = describe("R_ext at each pixel")
    return {"R_ext_local": xr.Variable(("dark_current", "y", "x"), ratios, attributes)}


def r_ext_maps(
    measurement: Measurement, points: Sequence[PointMaps], scanned: ScannedCell, summary: Summary
) -> LocalMaps:
    working_points = tuple(_working_point(point, measurement) for point in points)
    counted = (scanned.exclusion == Exclusion.NONE).astype("u1")
    r_ext = [point.r_ext_ohm_cm2 for point in working_points]
    variables = local_r_ext(points, measurement.cell.area_cm2) | {
        "R_ext": xr.Variable("dark_current", r_ext, describe("voltage response at the terminals")),
        "mask": xr.Variable(("y", "x"), counted, MASK_ATTRIBUTES),
    }
    coordinates = {
        axis: axis_coordinate(axis, size, summary.cell.pixel_mm, origin_mm=origin_mm)
        for axis, size, origin_mm in zip("yx", counted.shape, scanned.origin_mm, strict=True)
    }
    dark_currents_a = [point.dark_current_a for point in points]
    coordinates["dark_current"] = xr.Variable(
        "dark_current", dark_currents_a, describe("total dark current", "A")
    )
    why = Note(
        "only-r-ext",
        "limit",
        f"{_NO_MAP}: in the other two, resistance cannot be told from uneven photocurrent. "
        "They give only R_ext.",
    )
    summary = replace(summary, working_points=working_points, notes=(*summary.notes, why))
    return LocalMaps(summary, xr.Dataset(variables, coordinates))


def _working_point(point: PointMaps, measurement: Measurement) -> WorkingPoint:
    voltage_v, current_a, limits = point.galvanostatic_v, point.potentiostatic_a, measurement.checks
    assert voltage_v is not None
    assert current_a is not None
    checks = {
        "linearity": not_checked(f"{_NO_MAP}.", limits.linearity),
        "lumped": not_checked(f"{_NO_MAP}.", limits.lumped),
    }
    return WorkingPoint(
        dark_current_a=point.dark_current_a,
        rs_mean_ohm_cm2=None,
        rs_distributed_ohm_cm2=None,
        rs_nondistributed_ohm_cm2=None,
        r_diode_ohm_cm2=None,
        rs_lumped_ohm_cm2=None,
        r_ext_ohm_cm2=external_resistance_ohm(voltage_v, current_a) * measurement.cell.area_cm2,
        rs_p05_ohm_cm2=None,
        rs_p95_ohm_cm2=None,
        rs_sigma_ohm_cm2=None,
        current_step_a=float(np.nanmedian(current_a)),
        frames=point.names,
        checks=checks | cello_checks(point, limits),
    )
