"""The tables of a result, the same in the report and in the PDF."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import xarray as xr

from lrrs.core.formatting import NO_VALUE, format_interval, format_number
from lrrs.core.uncertainty import COVERAGE_FACTOR
from lrrs.mapping.result.defect import Defect, costliest_first
from lrrs.mapping.result.map_result import MapResult
from lrrs.mapping.result.summary import Summary, WorkingPoint
from lrrs.viewer.wording import maps
from lrrs.viewer.wording.answer import layout_words, ranked_cells
from lrrs.viewer.wording.names import (
    OHM_CM2,
    TESTER_FAULTS,
    capitalised,
    cause_name,
    defect_name,
    figure_words,
)

Row = TypeVar("Row")

_SPLITS = {"estimated": "estimated, with the blur taken out", "bound": "only a bound"}
_FRAME_COLUMNS = {
    "mode": "Mode",
    "unit": "Unit",
    "voltage_v": "Voltage, V",
    "current_a": "Current, A",
    "photocurrent_a": "Photocurrent, A",
    "exposure_s": "Exposure, s",
    "temperature_c": "Temperature, °C",
}


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[str]]


def table_of(rows: Sequence[Row], columns: Mapping[str, Callable[[Row], str]]) -> Table:
    """A column in which no row has a value is left out."""
    texts = {title: [text(row) for row in rows] for title, text in columns.items()}
    filled = {title: column for title, column in texts.items() if set(column) - {NO_VALUE, ""}}
    return Table(list(filled), [list(row) for row in zip(*filled.values(), strict=True)])


def defect_table(summary: Summary, maps: xr.Dataset | None = None, brief: bool = False) -> Table:
    """The defects under their numbers on the map, the costliest first. `maps` gives millimetres."""
    numbers = {id(defect): str(at) for at, defect in enumerate(summary.defects, start=1)}

    def place_mm(defect: Defect) -> str:
        if maps is None or maps["x"].attrs.get("units") != "mm":
            return ""
        x, y = (maps[axis].to_numpy() for axis in "xy")
        return f"{x[min(defect.column, len(x) - 1)]:.1f}, {y[min(defect.row, len(y) - 1)]:.1f}"

    def cell_name(defect: Defect) -> str:
        at = defect.row, defect.column
        cells = sorted(summary.cells, key=lambda cell: math.dist((cell.row, cell.column), at))
        return cells[0].name if cells else ""

    def cost_mw(defect: Defect) -> str:
        if defect.loss_u95_mw:
            return format_interval(defect.loss_mw, defect.loss_u95_mw)
        if defect.loss_mw is None and summary.cell.photocurrent_a and not defect.candidate:
            return "unknown"
        return format_number(defect.loss_mw, 2)

    columns: dict[str, Callable[[Defect], str]] = {
        "No.": lambda defect: numbers[id(defect)],
        "Kind": lambda defect: (
            capitalised(defect_name(defect.kind)) + " (tester)" * (defect.kind in TESTER_FAULTS)
        ),
        "Cell": cell_name,
        "x, y in mm": lambda defect: "" if brief and summary.cells else place_mm(defect),
        "x, y in px": lambda d: "" if brief and place_mm(d) else f"{d.column}, {d.row}",
        "Area, mm²": lambda defect: "" if brief else format_number(defect.area_mm2),
        "Area, px": lambda defect: str(defect.area_px) if defect.area_mm2 is None else "",
        f"Excess, {OHM_CM2}": lambda d: "" if brief else format_number(d.excess_rs_ohm_cm2, 2),
        "Cost, mW": cost_mw,
        "Peak over scatter": lambda defect: "" if brief else format_number(defect.significance, 2),
    }
    return table_of(sorted(summary.defects, key=costliest_first), columns)


def cell_table(summary: Summary) -> Table:
    return table_of(
        ranked_cells(summary),
        {
            "Cell": lambda cell: cell.name,
            "Rank": lambda cell: format_number(cell.rank),
            # Most of the interval is common to all cells, so further digits still tell them apart.
            f"Distributed Rs, {OHM_CM2}": lambda cell: format_number(cell.rs_distributed_ohm_cm2),
            "95 % interval": lambda cell: (
                f"± {format_number(u95, 2)}" if (u95 := cell.rs_distributed_u95_ohm_cm2) else ""
            ),
            "Lost to Rs, mW": lambda cell: format_number(cell.loss_mw),
            "Possible defects" if summary.kind == "image" else "Defects": lambda cell: (
                format_number(cell.defects)
            ),
            "Junction, V": lambda cell: format_number(cell.junction_voltage_v, 4),
            "Brightness, %": lambda cell: f"{100 * cell.brightness:.0f}",
        },
    )


def site_table(summary: Summary) -> Table:
    return table_of(
        list(enumerate(summary.sites, start=1)),
        {
            "Site": lambda each: str(each[0]),
            "x, mm": lambda each: f"{each[1].x_mm:g}",
            "y, mm": lambda each: f"{each[1].y_mm:g}",
            f"Rs, {OHM_CM2}": lambda each: format_number(each[1].rs_ohm_cm2),
            "Two-subcell Rs, Ω": lambda each: format_number(each[1].rs_subcell_ohm),
        },
    )


def point_table(summary: Summary, shown: Sequence[maps.Figure] = maps.POINT_FIGURES[:4]) -> Table:
    def column(figure: maps.Figure) -> Callable[[WorkingPoint], str]:
        return lambda point: figure.text(summary, point)

    return table_of(
        summary.working_points,
        {
            "Dark current, A": lambda point: format_number(point.dark_current_a),
            "Module Rs, Ω": lambda at: format_interval(at.rs_module_ohm, at.rs_module_u95_ohm),
            **{f"{each.title}, {OHM_CM2}": column(each) for each in shown},
        },
    )


def budget_rows(point: WorkingPoint) -> list[tuple[str, float, float]]:
    """Each cause with the 95 % half-width that it gives the mean, and the distributed part."""
    total, distributed = point.budget_ohm_cm2, point.distributed_budget_ohm_cm2
    rows = [
        (
            capitalised(cause_name(term).removeprefix("the ")),
            COVERAGE_FACTOR * abs(total.get(term, 0.0)),
            COVERAGE_FACTOR * abs(distributed.get(term, 0.0)),
        )
        for term in total | distributed
    ]
    return sorted((row for row in rows if any(row[1:])), key=lambda row: row[1:], reverse=True)


def frame_table(result: MapResult) -> Table:
    """Each frame's values, as the measurement states them."""

    def name(frame: dict[str, Any]) -> str:
        return f"{frame['file']} page {frame['page']}" if "page" in frame else str(frame["file"])

    def column(key: str) -> Callable[[dict[str, Any]], str]:
        def text(frame: dict[str, Any]) -> str:
            value = frame.get(key, NO_VALUE)
            return value if isinstance(value, str) else f"{value:.6g}"

        return text

    frames = json.loads(result.maps.attrs.get("settings", "{}")).get("frames", [])
    columns = {title: column(key) for key, title in _FRAME_COLUMNS.items()}
    return table_of(frames, {"Frame": name, **columns})


def further_figures(summary: Summary) -> dict[str, str]:
    """What only one kind of measurement gives, such as a spot's diameter."""
    figures = {}
    for name, value in summary.figures.items():
        title, unit = figure_words(name)
        if value is not None:
            figures[title] = f"{format_number(value)} {unit}".rstrip()
    return figures


def record_facts(summary: Summary) -> dict[str, str]:
    """What was found in the frames, and what was done to them."""
    cell, optics, pixels = summary.cell, summary.optics, summary.pixels
    facts = {
        "Layout": layout_words(summary),
        "Pixel size": cell.pixel_mm and f"{cell.pixel_mm:.4g} mm",
        "Turned by": abs(cell.angle_deg or 0) >= 0.05 and f"{cell.angle_deg:.1f}°",
        "Blur": optics and f"{optics.blur_px:.2f} px",
        "Halo": optics
        and optics.halo_share
        and f"{100 * optics.halo_share:.0f} % of the light, over {optics.halo_px:.0f} px",
        "Split of Rs": summary.split and _SPLITS.get(summary.split, summary.split),
        "Pixels counted": pixels and str(pixels.counted),
        "Pixels left out": pixels
        and f"{pixels.saturated} saturated, {pixels.hot} hot, {pixels.signal_free} without signal",
        **further_figures(summary),
    }
    for shift in summary.shifts:
        moved = f"by {shift.rows_px:+.2f} rows and {shift.columns_px:+.2f} columns"
        facts[f"{shift.frame} was moved back"] = moved
    facts["Mapped with"] = f"lrrs {summary.version}"
    return {title: str(text) for title, text in facts.items() if text}
