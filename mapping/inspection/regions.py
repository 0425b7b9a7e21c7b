"""Figures of a part of a map. A place is (row, column); pixel centres are whole numbers."""

import json
import math
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from lrrs.core.constants import Array, FloatArray, thermal_voltage_v
from lrrs.imaging.measurement.model import CheckLimits
from lrrs.mapping.checks.linearity import FEWEST_PIXELS, Drive, area_curve, check_linearity
from lrrs.mapping.result.map_result import MapResult, pixel_step
from lrrs.mapping.result.verdicts import Check, not_checked

_MOST_SORTED_PIXELS = 2**20


@dataclass(frozen=True)
class RegionStatistics:
    """The counted pixels of a region. A figure is None where it has none.

    Attributes:
        pixels: How many count.
        area_mm2: Their area; None without a pixel size.
        mean, std: Their mean and standard deviation, in the unit of the variable.
        p05, median, p95: Their percentiles, of a million of them at most.
        linearity: The cell's check, at the cell's current and limits, on these pixels.
    """

    pixels: int
    area_mm2: float | None
    mean: float | None
    std: float | None
    p05: float | None
    median: float | None
    p95: float | None
    linearity: Check


def region_statistics(
    result: MapResult, corners: ArrayLike, name: str = "Rs", point: int = 0
) -> RegionStatistics:
    """Measure a map inside a polygon, at full resolution.

    Args:
        result: Whose map it is.
        corners: The polygon's (row, column) in pixels. A pixel counts if its centre is inside.
        name: The variable, such as "Rs" in Ω·cm².
        point: The index of the working point.

    Returns:
        The statistics in the variable's unit, and for Rs the region's linearity.
    """
    maps = result.maps
    window, inside = polygon_pixels(corners, (maps.sizes["y"], maps.sizes["x"]))

    def finite_values(variable: str) -> FloatArray:
        plane = maps[variable].isel(dark_current=point, missing_dims="ignore")
        values: FloatArray = plane[window].to_numpy()[inside]
        return values[np.isfinite(values)]

    values = finite_values(name)
    is_metric = maps["x"].attrs.get("units") == "mm"
    pixel_mm2 = abs(pixel_step(maps, "x") * pixel_step(maps, "y"))
    area_mm2 = values.size * pixel_mm2 if is_metric else None
    if name not in ("Rs", "Rs_distributed") or "Rs_sigma" not in maps:
        linearity = not_checked("Only a map of Rs can be checked.")
    elif values.size < FEWEST_PIXELS:
        linearity = not_checked(f"The region holds fewer than {FEWEST_PIXELS} counted pixels.")
    else:
        sigma = float(np.median(_sample(finite_values("Rs_sigma"))))
        linearity = _linearity(result, point, values, sigma)
    if not values.size:
        return RegionStatistics(0, area_mm2, None, None, None, None, None, linearity)
    p05, median, p95 = map(float, np.percentile(_sample(values), [5, 50, 95]))
    mean, std = float(values.mean(dtype=float)), float(_sample(values).std(dtype=float))
    return RegionStatistics(values.size, area_mm2, mean, std, p05, median, p95, linearity)


def _sample(values: FloatArray) -> FloatArray:
    if values.size <= _MOST_SORTED_PIXELS:
        return values
    return np.random.default_rng(0).choice(values, _MOST_SORTED_PIXELS)


def _linearity(result: MapResult, index: int, values: FloatArray, sigma: float) -> Check:
    cell, point = result.summary.cell, result.summary.working_points[index]
    if not cell.area_cm2:
        return not_checked("The cell's area is not known.")
    current_a = max(point.current_step_a, cell.photocurrent_a or 0)
    drive = Drive(cell.area_cm2, thermal_voltage_v(cell.temperature_c), current_a)
    distributed = max(float(values.mean(dtype=float)) - (point.rs_nondistributed_ohm_cm2 or 0), 0)
    ratio = distributed / point.r_diode_ohm_cm2 if point.r_diode_ohm_cm2 else None
    limits = CheckLimits(**json.loads(result.maps.attrs.get("settings", "{}")).get("checks", {}))
    return check_linearity(area_curve(_sample(values), sigma), drive, ratio, limits)


def polygon_pixels(corners: ArrayLike, shape: tuple[int, int]) -> tuple[tuple[slice, slice], Array]:
    """The window of a map around a polygon, and which of its pixels have their centre inside."""
    vertices = np.asarray(corners, dtype=float)
    top, left = np.clip(np.ceil(vertices.min(axis=0)), 0, shape).astype(int)
    bottom, right = np.clip(np.ceil(vertices.max(axis=0)), 0, shape).astype(int)
    rows, columns = np.arange(top, bottom), np.arange(left, right)
    inside = np.zeros((rows.size, columns.size), dtype=bool)
    for start, end in zip(vertices, np.roll(vertices, 1, axis=0), strict=True):
        crossed = (start[0] <= rows) != (end[0] <= rows)
        if crossed.any():
            slope = (end[1] - start[1]) / (end[0] - start[0])
            inside[crossed] ^= columns >= start[1] + slope * (rows[crossed, None] - start[0])
    return (slice(top, bottom), slice(left, right)), inside


def line_profile(values: xr.DataArray, corners: ArrayLike) -> xr.DataArray:
    """Read a map along a line, a pixel at a time and without interpolation.

    Args:
        values: A map with the dims `y` and `x`, such as `result.maps["Rs"]`.
        corners: The (row, column) in pixels of two or more points on the line.

    Returns:
        The values over `distance`, which has the unit of the map's axes. NaN outside the map.
    """
    vertices = np.asarray(corners, dtype=float)
    steps = np.diff(vertices, axis=0)
    along_px = np.r_[0, np.hypot(*steps.T).cumsum()]
    samples_px = np.linspace(0, along_px[-1], math.ceil(along_px[-1] - 1e-6) + 1)
    rows, columns = (
        np.interp(samples_px, along_px, each).round().astype(int) for each in vertices.T
    )
    height, width = values.sizes["y"], values.sizes["x"]
    is_inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    picked = values.isel(
        y=xr.Variable("distance", rows.clip(0, height - 1)),
        x=xr.Variable("distance", columns.clip(0, width - 1)),
    )
    lengths = np.hypot(steps[:, 0] * pixel_step(values, "y"), steps[:, 1] * pixel_step(values, "x"))
    distance = np.interp(samples_px, along_px, np.r_[0, lengths.cumsum()])
    coordinate = ("distance", distance, {"units": values["x"].attrs.get("units", "px")})
    return (
        picked.where(xr.Variable("distance", is_inside)).assign_coords(distance=coordinate).load()
    )
