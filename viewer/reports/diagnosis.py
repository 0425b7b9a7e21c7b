"""The report of a cell with the causes of its map."""

from functools import partial

import numpy as np
import xarray as xr
from markupsafe import Markup

from lrrs.mapping.diagnosis import Diagnosis
from lrrs.viewer.figures import Chart, MapPicture, Series
from lrrs.viewer.reports.cell import render_report
from lrrs.viewer.reports.junction_maps import voltage_choices
from lrrs.viewer.reports.pages import render_page
from lrrs.viewer.wording import diagnosis as wording

_CHECK_TITLES = {"fit": "The grid model fits", "correlation": "Recombination is uncorrelated"}
_AXES = {
    "along": "Along the fingers, from the cell's edge, mm",
    "across": "Distance from the nearest finger, mm",
}


def diagnosis_report(diagnosis: Diagnosis) -> str:
    """The causes and their costs, the fitted grid, and the junction's voltage in each frame."""
    maps, summary = diagnosis.maps, diagnosis.summary
    pictures = [
        MapPicture(maps["Rs_model"], "Fitted grid"),
        MapPicture(maps["Rs_busbars"], "Of that, uneven busbars", "viridis"),
        MapPicture(maps["Rs_residual"], "Residual", "viridis"),
        MapPicture(maps["Rs_residual"].where(maps["fitted"]), "Residual where fitted", "viridis"),
    ]
    said = {*diagnosis.result.summary.warnings, *(each.reason for each in summary.checks.values())}
    render = partial(render_page, "diagnosis_section.html", summary=summary, wording=wording)
    details = render(
        part="details",
        check_titles=_CHECK_TITLES,
        notes=[note for note in summary.notes if note.text not in said],
        power_loss="power_loss" in maps and _power_picture(maps["power_loss"]),
        pictures=pictures,
        profiles=[_profile_chart(maps, dim) for dim in _AXES if dim in maps.dims],
        **voltage_choices(maps),
    )
    return render_report(diagnosis.result, [Markup(details)], Markup(render(part="causes")))


def _power_picture(lost: xr.DataArray) -> MapPicture:
    return MapPicture(lost.assign_attrs(units="mW/cm²"), "Power lost to resistance")


def _profile_chart(maps: xr.Dataset, dim: str) -> Chart:
    distance_mm, fitted = maps[dim].to_numpy(), maps[f"Rs_model_{dim}"].to_numpy()
    steps_mm = np.diff(distance_mm, prepend=distance_mm[0])
    # The line breaks at the busbars.
    gaps = np.flatnonzero((steps_mm > 2.5 * np.median(steps_mm)) & (dim == "along"))
    series = [
        Series("measured", distance_mm, maps[f"Rs_{dim}"].to_numpy(), "points"),
        Series("fitted", np.insert(distance_mm, gaps, np.nan), np.insert(fitted, gaps, np.nan)),
    ]
    return Chart(_AXES[dim], "Mean Rs, Ω·cm²", series)
