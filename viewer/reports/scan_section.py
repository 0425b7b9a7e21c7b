"""The parts of the report that show a spot scan's sites and curves."""

from markupsafe import Markup

from lrrs.mapping.result.map_result import MapResult
from lrrs.viewer.figures.scan_charts import (
    delivery_chart,
    evenly_chosen,
    extrapolation_chart,
    trend_charts,
)
from lrrs.viewer.reports.pages import render_page

_MOST_SITES_DRAWN = 64
_SITE_COLUMNS = {
    "rs_ohm_cm2": "LR-Rs, Ω·cm²",
    "rs_sigma_ohm_cm2": "its standard error",
    "r_ohm_cm2": "R, Ω·cm²",
    "rs_subcell_ohm": "Two-subcell Rs, Ω",
    "rs_subcell_sigma_ohm": "its standard error",
    "g_a_per_w": "G, A/W",
    "threshold_power_w": "Threshold power, W",
}
_CURVE_COLUMNS = {
    "power_w": "Power, W",
    "isc_a": "Isc, A",
    "g_a_per_w": "G, A/W",
    "voc_v": "Voc, V",
    "ff": "FF",
    "efficiency": "Efficiency",
    "lit_knee_v": "V′, V",
    "dark_knee_v": "V″, V",
    "rs_apparent_ohm_cm2": "Apparent Rs, Ω·cm²",
}


def scan_sections(result: MapResult) -> tuple[Markup, Markup]:
    """The chosen site with its curves, for the first screen; and the tables and trends of all."""
    maps, sites = result.maps, result.summary.sites
    measured = [number for number, site in enumerate(sites, 1) if site.powers]
    by_rs = sorted(
        measured, key=lambda at: (sites[at - 1].rs_ohm_cm2 or 0, sites[at - 1].rs_subcell_ohm or 0)
    )
    drawn = {*evenly_chosen(measured, _MOST_SITES_DRAWN), *by_rs[-8:], *by_rs[:1]}
    site_columns = _filled(_SITE_COLUMNS, sites)
    chosen = render_page(
        "scan_site.html",
        sites=sites,
        worst=by_rs[-1],
        curves={number: delivery_chart(maps, number) for number in drawn},
    )
    details = render_page(
        "scan_section.html",
        sites=sites,
        site_columns=site_columns,
        curve_columns=_filled(_CURVE_COLUMNS, tuple(spot for at in sites for spot in at.powers)),
        extrapolation=extrapolation_chart(maps),
        trends=trend_charts(maps),
        uniform=delivery_chart(maps, 0),
    )
    return Markup(chosen), Markup(details)


def _filled(columns: dict[str, str], rows: tuple[object, ...]) -> dict[str, str]:
    return {
        field: title
        for field, title in columns.items()
        if any(getattr(row, field) is not None for row in rows)
    }
