"""A result as a one-page record, a figure or a table."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr

from lrrs.core.errors import InputError
from lrrs.core.files.staging import staged_file
from lrrs.core.formatting import format_number
from lrrs.core.notes import Note
from lrrs.mapping.assembly.sources import inputs_of
from lrrs.mapping.inspection.regions import line_profile
from lrrs.mapping.result.map_result import MapResult, pixel_step
from lrrs.mapping.storage.folder import open_result
from lrrs.mapping.storage.names import MAPS_NAME, REPORT_NAME, SUMMARY_NAME, ZARR_NAME
from lrrs.viewer.figures import Chart, MapPicture, Series, result_picture
from lrrs.viewer.figures.colours import MARK
from lrrs.viewer.figures.map_picture import map_names
from lrrs.viewer.reports.printed import value_tables
from lrrs.viewer.wording.maps import lead_point, trust

_SUFFIXES = (".pdf", ".png", ".svg", ".csv")
_NEAR_CURRENT = 0.1


@dataclass(frozen=True)
class Exported:
    """What `export` wrote.

    Attributes:
        path: The file.
        layer: The variable that it shows; None where the result has no map.
        dark_current_a: Its working point; None where the result has none.
        notes: What a reader of the file must know, since a figure or a table does not say it.
    """

    path: Path
    layer: str | None
    dark_current_a: float | None
    notes: tuple[Note, ...]


def export(
    result: MapResult | str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    layer: str | None = None,
    dark_current_a: float | None = None,
    colour_range: tuple[float, float] | None = None,
    profile: Sequence[tuple[float, float]] | None = None,
    marks: bool | None = None,
) -> Exported:
    """What `lrrs export` does: write a result in the form that the suffix of `out` names.

    Args:
        result: A result, or its folder, `maps.nc` or `maps.zarr`.
        out: `.pdf` gives a dated A4 page, `.png` and `.svg` a figure for a paper, and `.csv` a
            table. Only a file that lrrs wrote is replaced.
        layer: The variable to show. By default it is `Rs`, or the most telling one that there is.
        dark_current_a: Take the working point nearest to this. By default, as in the report.
        colour_range: The ends of the colour bar, or of a profile's axis, in the layer's unit.
        profile: The (x, y) corners of a line, in the unit of the map's axes. The figure or table
            then gives the values along it, and the PDF draws it on the map.
        marks: Whether defects are boxed and numbered. By default they are only in the PDF.

    Returns:
        The file, what it shows, and the notes that go with it.

    Raises:
        InputError: The result cannot be read, an option does not fit it, or `out` is refused.
    """
    path = Path(out)
    _refuse_bad_options(path, dark_current_a, colour_range)
    opened = result if isinstance(result, MapResult) else _opened(Path(result))
    source = opened.summary.cell.name if isinstance(result, MapResult) else Path(result)
    summary, suffix = opened.summary, path.suffix.lower()
    point, notes = _chosen_point(opened, dark_current_a, source)
    needs_map = layer or profile or not (suffix == ".pdf" or (suffix == ".csv" and summary.sites))
    name = _chosen_layer(opened, layer, source) if needs_map or map_names(opened) else None
    picture = values = None
    if name is not None:
        values = opened.maps[name].isel(dark_current=point, missing_dims="ignore")
        picture = result_picture(opened, name, point, suffix == ".pdf" if marks is None else marks)
        picture = replace(picture, limits=colour_range)
        if profile is not None:
            values = _along(values, profile, source)
            picture = replace(picture, lines={MARK: [np.array(profile, dtype=float)]})
    with staged_file(path, inputs=inputs_of(opened)) as staged:
        if suffix == ".pdf":
            from lrrs.viewer.reports.printed.record import write_record

            write_record(opened, picture, point, staged)
        elif picture is None or values is None or (suffix == ".csv" and not needs_map):
            value_tables.write_site_table(opened, staged)
        elif suffix == ".csv" and profile is not None:
            value_tables.write_profile_table(opened, values, staged)
        elif suffix == ".csv":
            value_tables.write_map_table(opened, values, staged)
        else:
            _write_figure(opened, picture, values, staged)
    said = trust(summary)
    if said.tone == "fail":
        notes.append(Note("checks-failed", "doubt", said.sentence))
    notes += [note for note in summary.notes if note.severity == "doubt"]
    points = summary.working_points
    return Exported(path, name, points[point].dark_current_a if points else None, tuple(notes))


def _opened(path: Path) -> MapResult:
    path = path.parent if path.name in (REPORT_NAME, SUMMARY_NAME) else path
    held = (path / MAPS_NAME, path / ZARR_NAME)
    if os.path.isdir(path) and path.suffix != ".zarr" and not any(map(os.path.exists, held)):  # noqa: PTH112
        remedy = "Name a folder that lrrs map wrote, or that of one cell of a lot"
        raise InputError(path, f"this folder holds no {MAPS_NAME}", remedy)
    return open_result(path)


def _refuse_bad_options(
    path: Path, dark_current_a: float | None, colour_range: tuple[float, float] | None
) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        remedy = "End it in .pdf for a record, .png or .svg for a figure, or .csv for a table"
        raise InputError(path, "this name does not say what to write", remedy)
    if dark_current_a is not None and not 0 < dark_current_a < math.inf:
        cause = f"a dark current of {dark_current_a} A was asked for"
        raise InputError(path, cause, "Give one above 0")
    if colour_range is not None and not -math.inf < colour_range[0] < colour_range[1] < math.inf:
        cause = f"the colour range is {colour_range[0]:g} to {colour_range[1]:g}"
        raise InputError(path, cause, "Give the lower end first, and a higher one after it")


def _chosen_point(
    result: MapResult, wanted_a: float | None, source: Path | str
) -> tuple[int, list[Note]]:
    currents_a = np.array([point.dark_current_a for point in result.summary.working_points])
    if wanted_a is None:
        return lead_point(result.summary), []
    if not currents_a.size:
        raise InputError(source, "this result has no working point", "Leave out --dark-current")
    index = int(np.abs(currents_a - wanted_a).argmin())
    if abs(currents_a[index] / wanted_a - 1) <= _NEAR_CURRENT:
        return index, []
    text = f"No map lies at {wanted_a:g} A. The nearest, at {currents_a[index]:.3g} A, was taken."
    return index, [Note("other-working-point", "limit", text)]


def _chosen_layer(result: MapResult, wanted: str | None, source: Path | str) -> str:
    names = map_names(result)
    if not names:
        raise InputError(source, "this result holds no map", "Export it as .pdf or .csv")
    for name in names:
        if wanted is None or name.lower() == wanted.lower():
            return name
    raise InputError(source, f"there is no layer {wanted!r}", f"Choose from {', '.join(names)}")


def _along(
    values: xr.DataArray, corners: Sequence[tuple[float, float]], source: Path | str
) -> xr.DataArray:
    first, steps = (
        np.array([float(values[axis][0]) for axis in "xy"]),
        np.array([pixel_step(values, axis) for axis in "xy"]),
    )
    places = (np.array(corners, dtype=float).reshape(-1, 2) - first) / steps
    sizes = np.array([values.sizes[axis] for axis in "xy"])
    if not ((places > -1) & (places < sizes)).all() or not np.diff(places, axis=0).any():
        (left, top), (right, bottom) = first, first + steps * (sizes - 1)
        raise InputError(
            source,
            "the profile needs two different points on the map",
            f"Give x from {left:.4g} to {right:.4g} and y from {top:.4g} to {bottom:.4g} "
            f"{values['x'].attrs.get('units', 'px')}",
        )
    profile = line_profile(values, places.clip(0, sizes - 1)[:, ::-1])
    if profile.isnull().all():
        raise InputError(source, "no pixel along the profile counts", "Draw it across the cell")
    return profile


def _write_figure(result: MapResult, picture: MapPicture, values: xr.DataArray, path: Path) -> None:
    from lrrs.viewer.figures.paper import write_figure

    summary = result.summary
    labels = [
        "simulated" * summary.cell.simulated,
        "approximate" * (summary.calibration == "approximate"),
        "interpolated between the sites" * bool(summary.sites),
    ]
    if "dark_current" in values.coords:
        labels.append(f"dark current {format_number(float(values['dark_current']))} A")
    label = ", ".join(filter(None, labels))
    if "distance" not in values.dims:
        write_figure(picture, label, path)
        return
    along = f"Distance, {values['distance'].attrs['units']}"
    series = [Series("", values["distance"].to_numpy(), values.to_numpy())]
    write_figure(Chart(along, picture.heading, series, y_limits=picture.limits), label, path)
