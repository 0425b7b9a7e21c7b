"""The views of a spot scan (Katz et al. 2006, figures 3 to 7), from the variables of `maps.nc`."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from lrrs.core.constants import Array, FloatArray
from lrrs.core.formatting import format_number
from lrrs.viewer.figures import Chart, Series
from lrrs.viewer.figures.colours import GREY, INK, SERIES_COLOURS

_COLOURS = tuple(colour for colour in SERIES_COLOURS if colour != GREY)
_MOST_POINTS = 300
_MOST_SITES_IN_TRENDS = 100
# Each figure's label, its factor, and whether the paper draws it against the logarithm of power.
_TRENDS = {
    "Isc": ("Isc, A", 1.0, False),
    "Voc": ("Voc, V", 1.0, True),
    "FF": ("Fill factor", 1.0, True),
    "efficiency": ("Efficiency, %", 100.0, True),
}


def site_title(maps: xr.Dataset, site_number: int) -> str:
    site = maps[["site_x", "site_y"]].sel(site=site_number)
    return (
        f"Site {site_number} at x = {float(site['site_x']):.4g}, y = {float(site['site_y']):.4g} mm"
    )


def delivery_chart(maps: xr.Dataset, site_number: int) -> Chart:
    """A site's curves up to open circuit, with the two-subcell fit and its knees.

    Site 0 gives the uniformly lit curves.
    """
    curves = maps.isel(curve=_lit_curves(maps, site_number))
    series = []
    for index in range(curves.sizes["curve"]):
        curve = curves.isel(curve=index)
        voltage_v, delivered_a = (
            curve["curve_voltage"].to_numpy(),
            -curve["curve_current"].to_numpy(),
        )
        modelled_a = -curve["curve_model_current"].to_numpy()
        knees_v = np.array([curve["curve_lit_knee"], curve["curve_dark_knee"]])
        power_w, colour = float(curve["curve_power"]), _COLOURS[index % len(_COLOURS)]
        label = (
            f"{power_w:.3g} W"
            if power_w > 0
            else f"Isc {format_number(float(curve['curve_Isc']))} A"
        )
        series.append(Series(label, *_to_open_circuit(voltage_v, delivered_a), colour=colour))
        if np.isfinite(modelled_a).any():
            series.append(
                Series("", *_to_open_circuit(voltage_v, modelled_a), "dashed", colour=INK)
            )
            known = np.isfinite(voltage_v)
            knees_a = np.interp(knees_v, voltage_v[known], delivered_a[known])
            series.append(
                Series("", knees_v, np.where(knees_a > 0, knees_a, np.nan), "points", colour=colour)
            )
    return Chart("Voltage, V", "Delivered current, A", series)


def trend_charts(maps: xr.Dataset) -> list[Chart]:
    """Isc, Voc, fill factor and efficiency against power, for the sites and for uniform light."""
    power_w, is_spot = maps["curve_power"], maps["curve_site"] > 0
    # On a linear axis, far stronger uniform light would squeeze the spots into a corner.
    near = maps.isel(curve=is_spot | (power_w <= 3 * power_w[is_spot].max()))
    return [
        Chart("Power, W", label, series, log_x)
        for name, (label, factor, log_x) in _TRENDS.items()
        if (
            series := list(
                _against(maps if log_x else near, "curve_power", f"curve_{name}", factor)
            )
        )
    ]


def extrapolation_chart(maps: xr.Dataset) -> Chart | None:
    """The apparent Rs against photocurrent, and each site's limit at zero. None without any."""
    series = list(_against(maps, "curve_Isc", "curve_Rs_apparent", 1.0))
    if not series:
        return None
    for number, _, colour in _drawn_sites(maps):
        site = maps[["site_Rs", "site_Rs_sigma"]].sel(site=[number])
        rs = site["site_Rs"].to_numpy()
        series.append(Series("", [0.0], rs, "points", site["site_Rs_sigma"].to_numpy(), colour))
        weakest = maps[["curve_Isc", "curve_Rs_apparent"]].isel(curve=_lit_curves(maps, number)[:1])
        ends = np.append(0, weakest["curve_Isc"]), np.append(rs, weakest["curve_Rs_apparent"])
        series.append(Series("", *ends, "dashed", colour=colour))
    return Chart("Photocurrent of the spot, A", "Apparent Rs, Ω·cm²", series)


def evenly_chosen(numbers: Sequence[int], most: int) -> list[int]:
    return [
        numbers[index]
        for index in np.unique(np.linspace(0, len(numbers) - 1, most).round().astype(int))
    ]


def _lit_curves(maps: xr.Dataset, site_number: int) -> Array:
    is_own = maps["curve_site"].to_numpy() == site_number
    return np.flatnonzero(is_own & (maps["curve_Isc"].to_numpy() > 0))


def _to_open_circuit(
    voltage_v: FloatArray, delivered_a: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The points from 0 V on, ending on the voltage axis: beyond it they would dwarf the rest."""
    last = int(np.max(np.flatnonzero(delivered_a > 0), initial=0))
    first = min(int(np.argmax(voltage_v >= 0)), last)
    shown = evenly_chosen(range(first, last + 1), _MOST_POINTS)
    if last + 1 == delivered_a.size or np.isnan(delivered_a[last + 1]):
        return voltage_v[shown], delivered_a[shown]
    voc_v = np.interp(0, -delivered_a[last : last + 2], voltage_v[last : last + 2])
    return np.append(voltage_v[shown], voc_v), np.append(delivered_a[shown], 0)


def _drawn_sites(maps: xr.Dataset) -> list[tuple[int, str, str]]:
    """Number, label and colour. Of many sites, only those of lowest and highest Rs stand out."""
    numbers = maps["site"].to_numpy().tolist()
    if len(numbers) <= len(_COLOURS):
        return [(number, f"site {number}", _COLOURS[number - 1]) for number in numbers]
    rs = maps["site_Rs"] if maps["site_Rs"].count() else maps["site_Rs_subcell"]
    extremes = {}
    if rs.count():
        extremes = {int(rs.idxmin()): "lowest", int(rs.idxmax()): "highest"}
    others = [
        each for each in evenly_chosen(numbers, _MOST_SITES_IN_TRENDS) if each not in extremes
    ]
    return [(number, "other sites" * (number == others[0]), GREY) for number in others] + [
        (number, f"site {number}, {extreme} Rs", colour)
        for (number, extreme), colour in zip(extremes.items(), _COLOURS, strict=False)
    ]


def _against(maps: xr.Dataset, x_name: str, y_name: str, factor: float) -> Iterator[Series]:
    all_x, all_y = maps[x_name].to_numpy(), maps[y_name].to_numpy() * factor
    for number, label, colour in [*_drawn_sites(maps), (0, "uniform", INK)]:
        own = _lit_curves(maps, number)
        own = own[np.isfinite(all_x[own] + all_y[own])]
        if own.size:
            yield Series(
                label, all_x[own], all_y[own], "line" if number else "dashed", colour=colour
            )
            if colour != GREY or own.size == 1:
                yield Series("", all_x[own], all_y[own], "points", colour=colour)
