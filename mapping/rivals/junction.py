"""Maps of the junction itself, as commercial testers show them: its voltage and its J0."""

from collections.abc import Callable
from functools import partial

import dask.array as da
import numpy as np
import xarray as xr

from lrrs.core.arrays.binning import OVERVIEW_SIDE, bin_factor, bin_nanmean, mosaic
from lrrs.core.constants import Array, FloatArray, thermal_voltage_v
from lrrs.core.parallel.execution import compute
from lrrs.core.parallel.tiles import Window, collect_tiles, tiling_of
from lrrs.mapping.result.map_result import axis_coordinate, describe
from lrrs.mapping.result.summary import CellSummary
from lrrs.mapping.rivals.formulas import Shots, glatthaar_j0
from lrrs.mapping.rivals.tiles import on_pixels

# A frame calibrates the others if its own voltage pattern, about Rs·J, stays under this.
_EVENEST_V = 0.004
_PlanesOf = Callable[[FloatArray, Array], FloatArray]


def shots_of(flux: xr.DataArray, cell: CellSummary) -> Shots:
    """The terminal values of the frames in `flux`."""
    return Shots(
        flux["voltage_v"].to_numpy(),
        flux["current_a"].to_numpy() / cell.area_cm2,
        flux["photocurrent_a"].to_numpy() / cell.area_cm2,
        flux["exposure_s"].to_numpy(),
        thermal_voltage_v(cell.temperature_c),
    )


def junction_voltages(
    flux: xr.DataArray, mask: Array | da.Array, cell: CellSummary, rs_ohm_cm2: float
) -> xr.Dataset:
    """V = V₀ + Vt·ln(Φ/Φ₀) in each frame, if one frame is dim enough to be taken as even.

    That frame's junction lies at its terminal voltage less the drop across the mean `rs_ohm_cm2`.
    """
    shots = shots_of(flux, cell)
    unevenness_v = abs(rs_ohm_cm2) * (np.abs(shots.current_a_cm2) + shots.dark_a_cm2 / 4)
    even = int(np.where(shots.dark_a_cm2 > 0, unevenness_v, np.inf).argmin())
    if unevenness_v[even] > _EVENEST_V:
        return xr.Dataset()
    even_v = float(shots.voltage_v[even] - rs_ohm_cm2 * shots.current_a_cm2[even])
    found = _whole_map(partial(_voltages_v, even, even_v, shots.thermal_v), flux, mask, cell)
    names = [str(name) for name in flux["frame"].to_numpy()]
    voltages = found.rename(plane="frame").assign_coords(
        frame=("frame", names, describe("file of the frame", "1")),
        voltage_v=("frame", shots.voltage_v, describe("terminal voltage", "V")),
        current_a=("frame", flux["current_a"].to_numpy(), describe("terminal current", "A")),
    )
    attributes = describe("junction voltage", "V") | {"calibration_frame": names[even]}
    return xr.Dataset({"junction_voltage": voltages.assign_attrs(attributes)})


def j0_map(flux: xr.DataArray, mask: Array | da.Array, cell: CellSummary) -> xr.DataArray:
    """The saturation current that the fit after Glatthaar gives these frames, for ideality 1."""
    found = _whole_map(partial(_j0_a_cm2, shots_of(flux, cell)), flux, mask, cell)
    return found[0].assign_attrs(describe("saturation current density after Glatthaar", "A cm-2"))


def _whole_map(
    planes_of: _PlanesOf, flux: xr.DataArray, mask: Array | da.Array, cell: CellSummary
) -> xr.DataArray:
    """In memory on (plane, y, x); for large frames binned, on (plane, y_binned, x_binned)."""
    tiling, factor = tiling_of(flux.data), bin_factor(flux.shape, OVERVIEW_SIDE)
    inputs = [flux.data.rechunk({0: -1}), da.asarray(mask).rechunk(flux.data.chunks[1:])]
    tiles = collect_tiles(partial(_binned, planes_of, factor), tiling, inputs)
    planes = mosaic(compute("Mapping the junction", tiles)[0], len(tiling.columns))
    dims = ("y", "x") if factor == 1 else ("y_binned", "x_binned")
    axes = zip(dims, planes.shape[1:], strict=True)
    coordinates = {dim: axis_coordinate(dim, size, cell.pixel_mm, factor) for dim, size in axes}
    return xr.DataArray(planes, coordinates, ("plane", *dims))


def _binned(of: _PlanesOf, factor: int, _window: Window, flux: Array, mask: Array) -> FloatArray:
    return bin_nanmean(of(flux, mask), factor)


def _voltages_v(even: int, even_v: float, thermal_v: float, flux: Array, mask: Array) -> FloatArray:
    logs = np.log(np.where((flux > 0) & (mask != 0), flux, np.float32("nan")))
    return np.asarray(even_v + thermal_v * (logs - logs[even]))


def _j0_a_cm2(shots: Shots, flux: FloatArray, mask: Array) -> FloatArray:
    return on_pixels(glatthaar_j0, flux, mask, shots)[None]
