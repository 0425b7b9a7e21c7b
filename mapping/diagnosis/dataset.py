"""The maps and profiles of a diagnosis."""

import numpy as np
import xarray as xr

from lrrs.core.constants import BoolArray, FloatArray
from lrrs.core.version import VERSION
from lrrs.mapping.diagnosis.findings import DIAGNOSIS_FORMAT
from lrrs.mapping.diagnosis.grid_fit import GridFit
from lrrs.mapping.result.map_result import MapResult, axis_coordinate, describe

_MOST_PLACES = 240
_PHASE_BINS = 16


def diagnosis_maps(grid: GridFit, result: MapResult, lost_mw_cm2: FloatArray | None) -> xr.Dataset:
    grid_map, dims = grid.strip.grid_map, ("y", "x")
    pixel_mm = result.summary.cell.pixel_mm
    levels = np.where(np.isfinite(grid.model), grid.levels_ohm_cm2, np.float32("nan"))
    variables = {
        "Rs_model": (dims, grid.model, describe("Rs of the fitted grid")),
        "Rs_residual": (dims, grid_map.rs - grid.model, describe("measured less fitted Rs")),
        "Rs_busbars": (dims, levels, describe("part of the fitted Rs from uneven busbars")),
        "fitted": (dims, grid.counted.astype("u1"), describe("1 where a pixel was fitted", "1")),
    }
    coordinates = {
        axis: axis_coordinate(axis, size, pixel_mm, grid_map.factor, float(result.maps[axis][0]))
        for axis, size in zip(dims, grid_map.rs.shape, strict=True)
    }
    title = result.maps.attrs.get("title", result.summary.cell.name)
    attributes = {"format": DIAGNOSIS_FORMAT, "software": f"lrrs {VERSION}", "title": title}
    maps = xr.Dataset(variables, coordinates, attributes)
    if lost_mw_cm2 is not None:
        what = "power that series resistance costs at the maximum power point"
        maps["power_loss"] = dims, lost_mw_cm2, describe(what, "mW cm-2")
    step_mm = 10 * max(grid_map.pixel_cm, grid_map.width_cm / _MOST_PLACES)
    maps.update(_profile(grid, "along", 10 * grid_map.along_cm, step_mm, "from the cell's edge"))
    if grid.has_stripes and grid.pitch_cm:
        pitch_mm = 10 * grid.pitch_cm
        distance_mm, step_mm = grid.stripes.phase * pitch_mm, pitch_mm / 2 / _PHASE_BINS
        maps.update(_profile(grid, "across", distance_mm, step_mm, "from a finger"))
    return maps


def _profile(
    grid: GridFit, dim: str, distance_mm: FloatArray, step_mm: float, origin: str
) -> xr.Dataset:
    """The means of the fitted pixels, measured and modelled, against a distance."""
    counted: BoolArray = grid.counted
    place = (distance_mm[counted] / step_mm).astype(np.intp).clip(min=0)
    pixels = np.bincount(place)
    filled = pixels > 0.2 * np.median(pixels[pixels > 0])
    distances, measured, model = (
        np.bincount(place, values[counted])[filled] / pixels[filled]
        for values in (distance_mm, grid.strip.grid_map.rs, grid.model)
    )
    return xr.Dataset(
        {
            f"Rs_{dim}": (dim, measured, describe(f"mean Rs {dim} the fingers")),
            f"Rs_model_{dim}": (dim, model, describe(f"fitted Rs {dim} the fingers")),
        },
        {dim: (dim, distances, describe(f"distance {origin}", "mm"))},
    )
