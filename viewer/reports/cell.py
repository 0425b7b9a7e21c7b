"""`report.html`: a result on one page that works offline."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from markupsafe import Markup

from lrrs.core.files.safe_write import write_text
from lrrs.mapping.result.map_result import MapResult
from lrrs.mapping.storage.folder import PARTS_NAME, REPORT_NAME
from lrrs.viewer import figures
from lrrs.viewer.figures.map_picture import map_names
from lrrs.viewer.reports.interactive import interactive_chart, interactive_map
from lrrs.viewer.reports.pages import render_page
from lrrs.viewer.wording import maps as wording

# The maps stay under 7 MB.
_MOST_PIXELS = 1_500_000
_MAIN_SIDE = 1024
_SMALL_SIDE = 640
_MOST_POINTS_DRAWN = 24


@dataclass(frozen=True)
class _PointView:
    dark_current_a: float
    frames: tuple[str, ...]
    maps: list[Markup]
    charts: list[Markup]
    is_lead: bool


def write_report(result: MapResult, path: Path, sections: Sequence[Markup] = ()) -> None:
    """Write the report of a result. `sections` of HTML stand before its closing tables."""
    write_text(Path(path), _render(result, Path(path).parent, list(sections)))


def write_reports(result: MapResult, folder: Path) -> None:
    """Write the report into a result's folder, and those of its cells that it links to."""
    write_report(result, folder / REPORT_NAME)
    for name, part in result.parts.items():
        write_report(part, folder / PARTS_NAME / name / REPORT_NAME)


def _render(result: MapResult, folder: Path, sections: list[Markup]) -> str:
    summary = result.summary
    if summary.kind == "irradiation":
        from lrrs.viewer.reports.scan_section import scan_section

        sections.insert(0, scan_section(result))
    names, lead = map_names(result), wording.lead_point(summary)
    by_point = [name for name in names if "dark_current" in result.maps[name].dims]
    single = [name for name in names[1:] if name not in by_point]
    drawn = _points_to_draw(len(summary.working_points), lead)
    count = len(drawn) * len(by_point) + len(single)
    side = min(_SMALL_SIDE, math.sqrt(_MOST_PIXELS / max(count, 1)))
    return render_page(
        "report.html",
        summary=summary,
        wording=wording,
        lead=summary.working_points[lead] if summary.working_points else None,
        main_map=_maps(result, names[:1], lead, 545 if single else 680, _MAIN_SIDE),
        single_maps=_maps(result, single, lead, 545, side),
        points=[_point_view(result, by_point, index, side) for index in drawn],
        dark_current_chart=_charts(figures.dark_current_chart(result), width=680),
        defect_places=_defect_places(result),
        cell_links=_cell_links(result, folder),
        sections=sections,
        inputs=json.loads(result.maps.attrs.get("inputs", "[]")),
        source=result.maps.attrs.get("source"),
    )


def _points_to_draw(count: int, lead: int) -> list[int]:
    step = math.ceil(count / _MOST_POINTS_DRAWN) or 1
    return list(range(lead % step, count, step))


def _point_view(result: MapResult, names: Sequence[str], index: int, side: float) -> _PointView:
    point = result.summary.working_points[index]
    return _PointView(
        dark_current_a=point.dark_current_a,
        frames=point.frames,
        maps=_maps(result, names, index, 360, side),
        charts=_charts(figures.histogram_chart(result, index), figures.area_chart(result, index)),
        is_lead=index == wording.lead_point(result.summary),
    )


def _maps(
    result: MapResult, names: Sequence[str], point: int, width: int, side: float
) -> list[Markup]:
    pictures = (figures.result_picture(result, name, point, side == _MAIN_SIDE) for name in names)
    return [interactive_map(picture, width, side) for picture in pictures]


def _charts(*charts: figures.Chart | None, width: int = 545) -> list[Markup]:
    return [interactive_chart(chart, width * 5 // 9) for chart in charts if chart]


def _defect_places(result: MapResult) -> list[str]:
    """Each defect's x and y in millimetres, where the pixel size is known."""
    if result.maps["x"].attrs.get("units") != "mm":
        return []
    x, y = result.maps["x"].to_numpy(), result.maps["y"].to_numpy()
    return [
        f"{x.take(defect.column, mode='clip'):.1f}, {y.take(defect.row, mode='clip'):.1f}"
        for defect in result.summary.defects
    ]


def _cell_links(result: MapResult, folder: Path) -> dict[str, str]:
    """Links to the reports of a frame's cells, where their folders stand beside this one."""
    present = [name for name in result.parts if (folder / PARTS_NAME / name).is_dir()]
    return {name: f"{PARTS_NAME}/{name}/{REPORT_NAME}" for name in present}
