"""What the Inspect panel shows of a result: values at a pixel, profiles and regions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.core.files.safe_write import write_csv
from lrrs.core.files.staging import staged_file
from lrrs.core.formatting import format_number
from lrrs.mapping.inspection.regions import RegionStatistics, line_profile, region_statistics
from lrrs.mapping.result.map_result import MapResult
from lrrs.viewer.figures import Chart, Series
from lrrs.viewer.figures.map_picture import map_names, readable_units
from lrrs.viewer.figures.result_charts import DARK_CURRENT_LABEL, rs_label

Pixel = tuple[int, int]
LINE_SHAPES = ("line", "path")
_STATISTICS = ("pixels", "area_mm2", "mean", "std", "p05", "median", "p95")
_ELLIPSE_CORNERS = 90


@dataclass(frozen=True, eq=False)
class Region:
    name: str
    corners: FloatArray


def pixel_at(result: MapResult, place: FloatArray) -> Pixel | None:
    row, column = (round(float(each)) for each in place)
    is_inside = 0 <= row < result.maps.sizes["y"] and 0 <= column < result.maps.sizes["x"]
    return (row, column) if is_inside else None


def place_text(result: MapResult, pixel: Pixel) -> str:
    y, x = result.maps["y"][pixel[0]], result.maps["x"][pixel[1]]
    place = f"x {float(x):.1f}, y {float(y):.1f} {x.attrs.get('units', 'px')}"
    return ", ".join(filter(None, [cell_at(result, pixel), place]))


def cell_at(result: MapResult, pixel: Pixel) -> str | None:
    """In a module, the name of the nearest cell."""
    cells = result.summary.cells
    return min(cells, key=lambda at: math.dist((at.row, at.column), pixel)).name if cells else None


def values_text(result: MapResult, pixel: Pixel, point: int) -> str:
    """Every map's value with its unit. A large map gives that of its preview, and says so."""
    readings, factor = [], 1
    for name in map_names(result):
        factor = result.preview_factor(name)
        plane = result.preview(name).isel(dark_current=point, missing_dims="ignore")
        value = float(plane[pixel[0] // factor, pixel[1] // factor])
        if np.isfinite(value):
            readings.append(f"{name} {format_number(value)} {readable_units(plane)}".strip())
    binned = f" (mean of {factor} × {factor} pixels)" if factor > 1 else ""
    joined = ", ".join(reading.replace(" ", "\u00a0") for reading in readings)
    return f"{place_text(result, pixel)}{binned}: {joined or 'not counted'}"


def pixel_chart(result: MapResult, pixel: Pixel) -> Chart | None:
    """One pixel's Rs against dark current, beside the cell's mean."""
    maps, points = result.maps, result.summary.working_points
    name = "Rs" if "Rs" in maps else "Rs_distributed"
    if name not in maps:
        return None
    rs, sigma = (maps[each][:, pixel[0], pixel[1]].to_numpy() for each in (name, "Rs_sigma"))
    currents_a = maps["dark_current"].to_numpy()
    field = "rs_mean_ohm_cm2" if name == "Rs" else "rs_distributed_ohm_cm2"
    means = [getattr(point, field) for point in points]
    series = [
        Series(
            "this pixel" if np.isfinite(rs).any() else "masked",
            currents_a,
            rs,
            "points",
            sigma,
        ),
        Series("mean of the cell", currents_a, means, "dashed" if len(points) > 1 else "points"),
    ]
    return Chart(DARK_CURRENT_LABEL, rs_label(result), series, log_x=True)


def site_near(result: MapResult, y_mm: float, x_mm: float) -> int:
    """The number of the nearest site of a spot scan."""
    sites = result.summary.sites
    return 1 + int(np.argmin([np.hypot(site.y_mm - y_mm, site.x_mm - x_mm) for site in sites]))


def profile_chart(result: MapResult, name: str, point: int, corners: FloatArray) -> Chart:
    plane = result.maps[name].isel(dark_current=point, missing_dims="ignore")
    profile = line_profile(plane, corners)
    distance = profile["distance"]
    return Chart(
        f"distance along the line, {distance.attrs['units']}",
        ", ".join(filter(None, [name, readable_units(plane)])),
        [Series("", distance.to_numpy(), profile.to_numpy())],
    )


def regions_of(shapes: Sequence[tuple[str, FloatArray]]) -> list[Region]:
    """The shapes that have an area, as polygons. napari gives an ellipse by its bounding box."""
    regions: list[Region] = []
    for kind, corners in shapes:
        if kind == "ellipse":
            angles = np.linspace(0, 2 * np.pi, _ELLIPSE_CORNERS, endpoint=False)
            half_axes = (corners[[1, 3]] - corners[0]) / 2
            corners = corners.mean(axis=0) + np.c_[np.cos(angles), np.sin(angles)] @ half_axes
        if kind not in LINE_SHAPES and len(corners) > 2:
            regions.append(Region(f"{len(regions) + 1} {kind}", corners))
    return regions


def measure_regions(
    result: MapResult, regions: Sequence[Region], name: str, point: int
) -> list[RegionStatistics]:
    return [region_statistics(result, region.corners, name, point) for region in regions]


def write_region_table(result: MapResult, regions: Sequence[Region], name: str, path: Path) -> None:
    """A row for each region at each dark current."""
    values = result.maps[name]
    currents_a = values["dark_current"].to_numpy().tolist() if values.ndim > 2 else [None]
    cell, units = result.maps.attrs.get("title"), values.attrs.get("units")
    rows = [
        [
            *(cell, region.name, current_a, name, units),
            *(getattr(figures, field) for field in _STATISTICS),
            *(figures.linearity.verdict, figures.linearity.value, figures.linearity.reason),
            "; ".join(f"{row:.2f} {column:.2f}" for row, column in region.corners),
        ]
        for point, current_a in enumerate(currents_a)
        for region, figures in zip(
            regions, measure_regions(result, regions, name, point), strict=True
        )
    ]
    header = ["cell", "region", "dark_current_a", "variable", "units", *_STATISTICS]
    header += ["linearity", "linearity_value", "linearity_reason", "corners_row_column"]
    with staged_file(path) as partial:
        write_csv(partial, header, rows)
