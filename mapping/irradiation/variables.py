"""The variables of a scan: figures on `site`, curves on `curve`, and maps between the sites."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from lrrs.core.constants import FloatArray
from lrrs.lumped.curves.sweep import Sweep
from lrrs.mapping.irradiation.site_maps import interpolate, map_grid
from lrrs.mapping.irradiation.sites import ScanResult, spot_figures
from lrrs.mapping.result.map_result import MASK_ATTRIBUTES, describe
from lrrs.mapping.result.site import Site, SpotFigures

_SITE_FIGURES = {
    "Rs": ("rs_ohm_cm2", describe("total series resistance")),
    "Rs_sigma": ("rs_sigma_ohm_cm2", describe("standard error of Rs")),
    "R": ("r_ohm_cm2", describe("local voltage response")),
    "Rs_subcell": ("rs_subcell_ohm", describe("Rs of the two-subcell model", "ohm")),
    "Rs_subcell_sigma": ("rs_subcell_sigma_ohm", describe("standard error of Rs_subcell", "ohm")),
    "G": ("g_a_per_w", describe("photocurrent for each watt", "A/W")),
    "threshold_power": ("threshold_power_w", describe("power at which the knees appear", "W")),
}
_CURVE_FIGURES = {
    "power": ("power_w", describe("power of the light", "W")),
    "Isc": ("isc_a", describe("short-circuit current", "A")),
    "G": ("g_a_per_w", describe("Isc over the power", "A/W")),
    "Voc": ("voc_v", describe("open-circuit voltage", "V")),
    "FF": ("ff", describe("fill factor", "1")),
    "efficiency": ("efficiency", describe("efficiency", "1")),
    "lit_knee": ("lit_knee_v", describe("knee of the lit subcell", "V")),
    "dark_knee": ("dark_knee_v", describe("knee of the dark subcell", "V")),
    "Rs_apparent": ("rs_apparent_ohm_cm2", describe("apparent Rs at this power")),
}


@dataclass(frozen=True, eq=False)
class _StoredCurve:
    site: int
    figures: SpotFigures
    sweep: Sweep
    model_current_a: FloatArray | None = None


def site_variables(sites: Sequence[Site]) -> xr.Dataset:
    variables = {
        f"site_{name}": ("site", _values(sites, field), attributes)
        for name, (field, attributes) in _SITE_FIGURES.items()
    }
    coordinates = {
        "site": ("site", np.arange(1, len(sites) + 1), describe("number of the site", "1")),
        "site_x": ("site", _values(sites, "x_mm"), describe("x of the site", "mm")),
        "site_y": ("site", _values(sites, "y_mm"), describe("y of the site", "mm")),
    }
    return xr.Dataset(variables, coordinates)


def site_positions_mm(sites: xr.Dataset) -> FloatArray:
    return np.column_stack([sites["site_y"], sites["site_x"]])


def map_variables(sites: xr.Dataset, spot_mm: float) -> xr.Dataset:
    """A map of each resistance that some site has, from the dataset of `site_variables`."""
    positions_mm = site_positions_mm(sites)
    grid = map_grid(positions_mm, spot_mm)
    maps = xr.Dataset(
        coords={"y": ("y", grid.y_mm, {"units": "mm"}), "x": ("x", grid.x_mm, {"units": "mm"})}
    )
    for name in ("Rs", "Rs_sigma", "R", "Rs_subcell"):
        values = sites[f"site_{name}"]
        if values.notnull().any():
            plane = interpolate(positions_mm, values.to_numpy(), grid, spot_mm)
            dims = ("y", "x") if name == "Rs_subcell" else ("dark_current", "y", "x")
            maps[name] = dims, np.array(plane, ndmin=len(dims)), values.attrs
    counted = np.zeros((grid.y_mm.size, grid.x_mm.size), dtype="u1")
    if maps.data_vars:
        counted[:] = np.isfinite(maps["Rs"][0] if "Rs" in maps else maps["Rs_subcell"])
    return maps.assign(mask=(("y", "x"), counted, MASK_ATTRIBUTES))


def curve_variables(scan: ScanResult) -> xr.Dataset:
    curves = list(_stored_curves(scan))
    figures = [curve.figures for curve in curves]
    points = np.full((3, len(curves), max(curve.sweep.voltage_v.size for curve in curves)), np.nan)
    for index, curve in enumerate(curves):
        own = points[:, index, : curve.sweep.voltage_v.size]
        own[:2] = curve.sweep.voltage_v, curve.sweep.current_a
        if curve.model_current_a is not None:
            own[2] = curve.model_current_a
    dims = ("curve", "point")
    site = describe("number of the curve's site, 0 for the whole cell", "1")
    return xr.Dataset(
        {
            "curve_site": ("curve", [curve.site for curve in curves], site),
            "curve_name": ("curve", [each.curve for each in figures], describe("name", "1")),
            "curve_voltage": (dims, points[0], describe("terminal voltage", "V")),
            "curve_current": (dims, points[1], describe("current into the cell", "A")),
            "curve_model_current": (dims, points[2], describe("current of the two subcells", "A")),
        }
        | {
            f"curve_{name}": ("curve", _values(figures, field), attributes)
            for name, (field, attributes) in _CURVE_FIGURES.items()
        }
    )


def _stored_curves(scan: ScanResult) -> Iterator[_StoredCurve]:
    for sweep in scan.curves.dark:
        yield _StoredCurve(0, SpotFigures(sweep.curve.name, power_w=0.0, isc_a=0.0), sweep)
    for curve in scan.curves.uniform:
        yield _StoredCurve(0, spot_figures(curve), curve.sweep)
    for number, site in enumerate(scan.sites, 1):
        for index, spot in enumerate(site.curves.spots):
            modelled_a = None
            if fit := site.fit:
                modelled_a = fit.model.current_a(spot.sweep.voltage_v, fit.photocurrents_a[index])
            yield _StoredCurve(number, site.figures.powers[index], spot.sweep, modelled_a)


def _values(rows: Sequence[object], field: str) -> FloatArray:
    return np.array([getattr(row, field) for row in rows], dtype=float)
