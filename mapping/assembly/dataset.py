"""The `xarray.Dataset` of a result in ohms."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from lrrs.core.constants import FloatArray
from lrrs.lumped.models.two_light_level import TwoLightLevel, two_light_level_curve
from lrrs.mapping.assembly.evidence import Evidence
from lrrs.mapping.checks.linearity import AREA_FRACTIONS, AreaCurve
from lrrs.mapping.local.local_maps import ResistanceMaps
from lrrs.mapping.result.map_result import MASK_ATTRIBUTES, axis_coordinate, describe
from lrrs.mapping.result.summary import Summary, WorkingPoint

_HISTOGRAM_BINS = 100


def build_dataset(evidence: Evidence, summary: Summary, own: xr.Dataset) -> xr.Dataset:
    """The common variables, and the kind's `own`. Sites have their own grid of maps."""
    maps = _common_variables(evidence, summary)
    if not evidence.resistance.is_image and "y" in own.dims:
        maps = maps.drop_dims(["y", "x"])
    area_cm2 = evidence.measurement.cell.area_cm2
    maps.update(_lumped_variables(two_light_level_curve(evidence.curves), area_cm2))
    maps.update(own)
    return maps


def _common_variables(evidence: Evidence, summary: Summary) -> xr.Dataset:
    """The maps, their previews where they are large, and what the checks show."""
    local, planes, reduction = evidence.resistance, evidence.planes, evidence.reduction
    points, pixel_mm = summary.working_points, summary.cell.pixel_mm
    # Without a total, all is counted from the best-connected place.
    zero = np.zeros(len(points))
    if not local.has_total:
        zero = reduction.mean_ohm_cm2 - _column(points, "rs_distributed_ohm_cm2")
    r_at_zero = reduction.mean_ohm_cm2 + _column(points, "r_diode_ohm_cm2")

    rs = planes["Rs"].data if local.has_total else local.rs_ohm_cm2
    variables = planes | _derived_planes(local, rs, r_at_zero, zero, "")
    coordinates = _grid(local, pixel_mm, local.exclusion.shape, 1, "")
    preview = reduction.preview
    if preview.factor > 2:
        dims = ("dark_current", "y_preview", "x_preview")
        binned = {"Rs": preview.rs_ohm_cm2, "Rs_sigma": preview.sigma_ohm_cm2}
        for name in binned.keys() & planes.keys():
            variables[f"{name}_preview"] = xr.Variable(dims, binned[name], planes[name].attrs)
        covered = (2 * preview.pixels >= preview.factor**2).astype("u1")
        variables["mask_preview"] = xr.Variable(dims[1:], covered, MASK_ATTRIBUTES)
        variables |= _derived_planes(local, preview.rs_ohm_cm2, r_at_zero, zero, "_preview")
        coordinates |= _grid(local, pixel_mm, preview.pixels.shape, preview.factor, "_preview")

    coordinates["dark_current"] = xr.Variable(
        "dark_current", _column(points, "dark_current_a"), describe("total dark current", "A")
    )
    coordinates["area_fraction"] = xr.Variable(
        "area_fraction", AREA_FRACTIONS, describe("share of the area with lower Rs", "1")
    )
    variables |= _point_variables(points)
    variables |= _distribution(reduction.sorted_ohm_cm2, evidence.area_curves, zero)
    return xr.Dataset(variables, coordinates)


def _lumped_variables(values: Sequence[TwoLightLevel], area_cm2: float) -> xr.Dataset:
    """The two-light-level Rs of the I–V curves, over their own range of dark currents."""
    known = [value for value in values if value.rs_ohm is not None]
    if not known:
        return xr.Dataset()
    dim = "lumped_dark_current"
    return xr.Dataset(
        {
            "Rs_lumped": (dim, area_cm2 * _column(known, "rs_ohm"), describe("two-light-level Rs")),
            "Rs_lumped_sigma": (
                dim,
                area_cm2 * _column(known, "sigma_ohm"),
                describe("standard error of the two-light-level Rs"),
            ),
        },
        {dim: (dim, _column(known, "dark_current_a"), describe("total dark current", "A"))},
    )


def _column(rows: Sequence[object], name: str) -> FloatArray:
    return np.array([getattr(row, name) for row in rows], dtype=float)


def _derived_planes(
    local: ResistanceMaps, rs: Any, r_at_zero: FloatArray, zero: FloatArray, suffix: str
) -> dict[str, xr.Variable]:
    dims = ("dark_current", f"y{suffix}", f"x{suffix}")
    planes = {}
    if np.isfinite(r_at_zero).any():
        response = r_at_zero.astype("f4")[:, None, None] - rs
        planes[f"R{suffix}"] = xr.Variable(dims, response, describe("local voltage response"))
    if not local.has_total:
        planes[f"Rs_distributed{suffix}"] = xr.Variable(
            dims, rs - zero.astype("f4")[:, None, None], describe("distributed series resistance")
        )
    return planes


def _grid(
    local: ResistanceMaps, pixel_mm: float | None, shape: tuple[int, ...], factor: int, suffix: str
) -> dict[str, xr.Variable]:
    return {
        axis + suffix: axis_coordinate(axis + suffix, size, pixel_mm, factor, origin_mm)
        for axis, size, origin_mm in zip("yx", shape, local.origin_mm, strict=True)
    }


def _point_variables(points: Sequence[WorkingPoint]) -> dict[str, xr.Variable]:
    sources = {
        "R_D": ("r_diode_ohm_cm2", "diode resistance"),
        "R_ext": ("r_ext_ohm_cm2", "voltage response at the terminals"),
        "Rs_nondistributed": ("rs_nondistributed_ohm_cm2", "non-distributed series resistance"),
    }
    return {
        name: xr.Variable("dark_current", _column(points, field), describe(long_name))
        for name, (field, long_name) in sources.items()
    }


def _distribution(
    ordered: FloatArray, curves: Sequence[AreaCurve], zero: FloatArray
) -> dict[str, xr.Variable]:
    shares, centres = [], []
    for values, curve in zip(ordered, curves, strict=True):
        low, high = curve.rs_ohm_cm2[[0, -1]]
        margin = max(0.05 * (high - low), 1e-4 * abs(high), 1e-9)
        edges = np.linspace(low - margin, high + margin, _HISTOGRAM_BINS + 1)
        shares.append(np.diff(np.searchsorted(values, edges.astype("f4"))) / values.size)
        centres.append((edges[1:] + edges[:-1]) / 2)
    by_area, by_bin, offset = (
        ("dark_current", "area_fraction"),
        ("dark_current", "bin"),
        zero[:, None],
    )
    return {
        "area_curve": xr.Variable(
            by_area, [curve.rs_ohm_cm2 for curve in curves] - offset, describe("sorted Rs")
        ),
        "area_line": xr.Variable(
            by_area, [curve.line_ohm_cm2 for curve in curves] - offset, describe("its line")
        ),
        "histogram": xr.Variable(by_bin, shares, describe("share of the area in each bin", "1")),
        "histogram_Rs": xr.Variable(by_bin, centres - offset, describe("Rs at each bin's centre")),
    }
