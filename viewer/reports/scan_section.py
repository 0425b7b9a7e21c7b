"""The part of the report that shows a spot scan's sites and curves."""

from markupsafe import Markup

from lrrs.mapping.result.map_result import MapResult
from lrrs.viewer.figures import chart_svg
from lrrs.viewer.figures.scan_charts import (
    delivery_chart,
    evenly_chosen,
    extrapolation_chart,
    site_title,
    trend_charts,
)
from lrrs.viewer.reports.pages import render_page

_MOST_SITES_DRAWN = 36
_MOST_SITES_UNFOLDED = 25
_SITE_COLUMNS = {
    "rs_ohm_cm2": "LR-Rs, Ω·cm²",
    "rs_sigma_ohm_cm2": "its error",
    "r_ohm_cm2": "R, Ω·cm²",
    "rs_subcell_ohm": "Two-subcell Rs, Ω",
    "rs_subcell_sigma_ohm": "its error",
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


def scan_section(result: MapResult) -> Markup:
    """The table of sites, their curves, and their figures against power."""
    maps, sites = result.maps, result.summary.sites
    measured = [number for number, site in enumerate(sites, 1) if site.powers]
    drawn = evenly_chosen(measured, _MOST_SITES_DRAWN)
    charts = {site_title(maps, number): delivery_chart(maps, number) for number in drawn}
    if (uniform := delivery_chart(maps, 0)).series:
        charts["Uniform light"] = uniform
    extrapolation = extrapolation_chart(maps)
    page = render_page(
        "scan_section.html",
        sites=sites,
        unfolded=len(sites) <= _MOST_SITES_UNFOLDED,
        site_columns=_filled(_SITE_COLUMNS, sites),
        curve_columns=_filled(
            _CURVE_COLUMNS, tuple(spot for site in sites for spot in site.powers)
        ),
        extrapolation=extrapolation and chart_svg(extrapolation, 680, 380),
        trends=[chart_svg(chart) for chart in trend_charts(maps)],
        curves={title: chart_svg(chart, 360, 250) for title, chart in charts.items()},
        sites_not_drawn=len(measured) - len(drawn),
    )
    return Markup(page)


def _filled(columns: dict[str, str], rows: tuple[object, ...]) -> dict[str, str]:
    return {
        field: title
        for field, title in columns.items()
        if any(getattr(row, field) is not None for row in rows)
    }
