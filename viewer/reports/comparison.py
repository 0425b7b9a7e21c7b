"""`comparison.html`: the maps of all methods on one colour scale, on a page that works offline."""

from collections.abc import Iterator
from statistics import median_high, median_low

import numpy as np
import xarray as xr

from lrrs.core.constants import FloatArray
from lrrs.core.formatting import NO_VALUE, format_number
from lrrs.mapping.rivals import Comparison, ComparisonSummary
from lrrs.mapping.rivals.findings import MethodFigures
from lrrs.viewer.figures import MapPicture
from lrrs.viewer.figures.map_picture import contrast_limits
from lrrs.viewer.reports.junction_maps import on_pixels, voltage_choices
from lrrs.viewer.reports.pages import render_page

METHOD_HEADER = (
    "Method",
    "Dark current, A",
    "Mean Rs, Ω·cm²",
    "Lumped Rs, Ω·cm²",
    "Mean against lumped",
    "rms from LR-Rs, Ω·cm²",
)


def comparison_report(comparison: Comparison) -> str:
    methods = comparison.summary.methods
    previews = comparison.maps["Rs_preview"].rename(y_preview="y", x_preview="x")
    limits = _common_limits(previews.to_numpy())
    pictures = [
        MapPicture(previews.sel(approach=name), method.title, limits=limits)
        for name, method in methods.items()
        if method.reason is None
    ]
    return render_page(
        "comparison_report.html",
        summary=comparison.summary,
        header=METHOD_HEADER,
        rows=list(method_rows(comparison.summary)),
        pictures=pictures,
        j0="J0" in comparison.maps and _j0_picture(comparison.maps["J0"]),
        **voltage_choices(comparison.maps),
    )


def _j0_picture(j0: xr.DataArray) -> MapPicture:
    return MapPicture(on_pixels(1e15 * j0).assign_attrs(units="fA/cm²"), "J0", "viridis")


def _common_limits(maps: FloatArray) -> tuple[float, float]:
    """A scale that holds the first map and most others, so that one wild map does not set it."""
    lows, highs = np.transpose([contrast_limits(each) for each in maps if np.isfinite(each).any()])
    return float(min(lows[0], median_high(lows))), float(max(highs[0], median_low(highs)))


def method_rows(summary: ComparisonSummary) -> Iterator[list[str]]:
    """The figures of each method that gave a map."""
    for method in summary.methods.values():
        if method.reason is None:
            figures = method.dark_current_a, method.rs_mean_ohm_cm2, method.rs_lumped_ohm_cm2
            difference = format_number(method.rms_from_lr_rs_ohm_cm2, 2)
            yield [method.title, *map(format_number, figures), _deviation(method), difference]


def _deviation(method: MethodFigures) -> str:
    if method.calibrated_to_lumped:
        return "calibrated to it"
    return (
        NO_VALUE
        if method.lumped_deviation is None
        else f"{100 * method.lumped_deviation:+.1f} %".replace("-", "−")
    )
