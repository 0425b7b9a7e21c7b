"""The `xarray.Dataset` of a result in ohms."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from lrrs.core.constants import FloatArray
from lrrs.lumped.models.two_light_level import TwoLightLevel
from lrrs.mapping.checks.linearity import AREA_FRACTIONS, AreaCurve
from lrrs.mapping.local.local_maps import LocalMaps
from lrrs.mapping.local.reduction import Reduction
from lrrs.mapping.result.map_result import MASK_ATTRIBUTES, axis_coordinate, describe
from lrrs.mapping.result.summary import WorkingPoint

_HISTOGRAM_BINS = 100


def planes_of(local: LocalMaps) -> dict[str, xr.Variable]:
    """The full-size variables that need no reduction, and so can be stored while it runs."""
    dims = ("dark_current", "y", "x")
    planes = {
        "Rs": xr.Variable(dims, local.rs_ohm_cm2, describe("total series resistance")),
        "Rs_sigma": xr.Variable(dims, local.sigma_ohm_cm2, describe("standard error of Rs")),
        "mask": xr.Variable(dims[1:], (local.exclusion == 0).astype("u1"), MASK_ATTRIBUTES),
    }
    if not local.has_total:
        del planes["Rs"]
    return planes


def build_dataset(
    local: LocalMaps,
    planes: dict[str, xr.Variable],
    reduction: Reduction,
    points: Sequence[WorkingPoint],
    curves: Sequence[AreaCurve],
) -> xr.Dataset:
    """The maps, their previews where they are large, and what the checks show."""
    # Without a total, all is counted from the best-connected place.
    zero = np.zeros(len(points))
    if not local.has_total:
        zero = reduction.mean_ohm_cm2 - _column(points, "rs_distributed_ohm_cm2")
    r_at_zero = reduction.mean_ohm_cm2 + _column(points, "r_diode_ohm_cm2")

    rs = planes["Rs"].data if local.has_total else local.rs_ohm_cm2
    variables = planes | _derived_planes(local, rs, r_at_zero, zero, "")
    coordinates = _grid(local, local.exclusion.shape, 1, "")
    preview = reduction.preview
    if preview.factor > 2:
        dims = ("dark_current", "y_preview", "x_preview")
        binned = {"Rs": preview.rs_ohm_cm2, "Rs_sigma": preview.sigma_ohm_cm2}
        for name in binned.keys() & planes.keys():
            variables[f"{name}_preview"] = xr.Variable(dims, binned[name], planes[name].attrs)
        covered = (2 * preview.pixels >= preview.factor**2).astype("u1")
        variables["mask_preview"] = xr.Variable(dims[1:], covered, MASK_ATTRIBUTES)
        variables |= _derived_planes(local, preview.rs_ohm_cm2, r_at_zero, zero, "_preview")
        coordinates |= _grid(local, preview.pixels.shape, preview.factor, "_preview")

    coordinates["dark_current"] = xr.Variable(
        "dark_current", _column(points, "dark_current_a"), describe("total dark current", "A")
    )
    coordinates["area_fraction"] = xr.Variable(
        "area_fraction", AREA_FRACTIONS, describe("share of the area with lower Rs", "1")
    )
    variables |= _point_variables(points)
    variables |= _distribution(reduction.sorted_ohm_cm2, curves, zero)
    return xr.Dataset(variables, coordinates)


def lumped_variables(values: Sequence[TwoLightLevel], area_cm2: float) -> xr.Dataset:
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
    local: LocalMaps, rs: Any, r_at_zero: FloatArray, zero: FloatArray, suffix: str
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
    local: LocalMaps, shape: tuple[int, ...], factor: int, suffix: str
) -> dict[str, xr.Variable]:
    return {
        axis + suffix: axis_coordinate(axis + suffix, size, local.cell.pixel_mm, factor, origin_mm)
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
