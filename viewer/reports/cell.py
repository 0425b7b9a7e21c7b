"""`report.html`: a result on one page that works offline."""

import json
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from markupsafe import Markup

from lrrs.core.files.safe_write import write_text
from lrrs.core.notes import Note
from lrrs.mapping.result.map_result import MapResult
from lrrs.mapping.storage.names import PARTS_NAME, REPORT_NAME
from lrrs.viewer import figures
from lrrs.viewer.figures.map_picture import (
    MapPicture,
    contrast_limits,
    frame_picture,
    map_names,
    map_style,
)
from lrrs.viewer.reports.interactive import BYTES_PER_PIXEL, interactive_map
from lrrs.viewer.reports.pages import render_page
from lrrs.viewer.reports.scan_section import scan_sections
from lrrs.viewer.wording import answer, names, tables
from lrrs.viewer.wording import maps as wording

# With bokeh's script, the charts and the text, the page then stays under 10 MB.
_MOST_MAP_BYTES = 7_000_000
_MOST_PIXELS_A_MAP = 2**20
_FRAME_PIXELS = 400**2
_MOST_POINTS_DRAWN = 24
# With these, the first fold, or the first rows of a section, still show on a screen of 768 pixels.
_MAP_HEIGHT, _MAP_HEIGHT_ABOVE_SECTION = 500, 330


@dataclass(frozen=True)
class _View:
    """A map that shows while `when` is chosen."""

    when: str
    picture: MapPicture
    weight: float = 1.0
    colours: str = ""
    zoom: str = "result"


def write_report(
    result: MapResult, path: str | os.PathLike[str], sections: Sequence[Markup] = ()
) -> None:
    """Write the report of a result: one HTML file that works offline.

    Args:
        result: From `map_measurement` or `open_result`.
        path: The file to write. One that exists is replaced.
        sections: Pieces of HTML, which stand right below the first screen.

    Raises:
        InputError: The file cannot be written.
    """
    write_text(Path(path), render_report(result, sections))


def write_reports(result: MapResult, folder: Path) -> None:
    """Write the report into a result's folder. That of each cell leads to its place in it."""
    write_report(result, folder / REPORT_NAME)
    for name in result.parts:
        page = render_page("report_part.html", name=name, report=REPORT_NAME)
        write_text(folder / PARTS_NAME / name / REPORT_NAME, page)


def render_report(result: MapResult, sections: Sequence[Markup], under_map: str = "") -> str:
    """`under_map` is a piece of HTML that belongs to the first screen."""
    summary, lead = result.summary, wording.lead_point(result.summary)
    step = math.ceil(len(summary.working_points) / _MOST_POINTS_DRAWN) or 1
    points = dict(list(enumerate(summary.working_points))[lead % step :: step])
    layers = {name: map_style(result.maps[name])[0] for name in map_names(result)}
    views = [*_own_views(result, list(layers), list(points), lead), *_cell_views(result, lead)]
    frame = frame_picture(result)
    site, scan = scan_sections(result) if summary.sites else ("", "")
    room = (_MOST_MAP_BYTES - sum(map(len, [site, scan, *sections]))) / BYTES_PER_PIXEL
    height = _MAP_HEIGHT_ABOVE_SECTION if sections else _MAP_HEIGHT
    return render_page(
        "report.html",
        result=result,
        summary=summary,
        answer=answer,
        names=names,
        tables=tables,
        wording=wording,
        figures=figures,
        lead=lead,
        points=points,
        layers=layers,
        is_wide=result.maps.sizes.get("x", 0) > 1.5 * result.maps.sizes.get("y", 0),
        maps=_drawn(views, max(room - _FRAME_PIXELS, _FRAME_PIXELS), height),
        frame=frame and interactive_map(frame, 380, frame.side_for(_FRAME_PIXELS)),
        site=site,
        said_elsewhere={*summary.notes, *_notes_of_all_cells(result)},
        under_map=under_map,
        scan=scan,
        sections=sections,
        inputs=json.loads(result.maps.attrs.get("inputs", "[]")),
    )


def _notes_of_all_cells(result: MapResult) -> set[Note]:
    """They say of each cell what the module's own notes say once."""
    own = [set(part.summary.notes) for part in result.parts.values()]
    return {note for note in set.intersection(*own or [set()]) if note.severity != "doubt"}


def _own_views(result: MapResult, layers: list[str], points: list[int], lead: int) -> list[_View]:
    whole = " cell=all" * bool(result.parts)
    views = []
    for name in layers:
        by_point = "dark_current" in result.maps[name].dims and points
        for index in by_point or [lead]:
            when = f"layer={name}" + f" point={index}" * bool(by_point) + whole
            weight = (4 if name == layers[0] else 1) * (4 if index == lead else 1)
            views.append(_View(when, figures.result_picture(result, name, index), weight))
    return views


def _cell_views(result: MapResult, lead: int) -> list[_View]:
    """The most telling map of each of a module's cells, on one colour scale."""
    pictures = {}
    for name, part in result.parts.items():
        for layer in map_names(part)[:1]:
            picture = figures.result_picture(part, layer, lead)
            # Their defects are numbered apart from the module's.
            marks = [replace(mark, label="", choice=None) for mark in picture.marks]
            current_a = picture.values.coords.get("dark_current")
            at = "" if current_a is None else f" at {float(current_a):.3g} A"
            pictures[name] = replace(picture, title=f"{name}: {picture.title}{at}", marks=marks)
    if not pictures:
        return []
    limits = contrast_limits(np.concatenate([p.pixels(64)[0].ravel() for p in pictures.values()]))
    return [
        _View(f"cell={name}", replace(picture, limits=limits), 80 / len(pictures), "cells", "")
        for name, picture in pictures.items()
    ]


def _drawn(views: list[_View], pixels: float, height: int) -> list[tuple[str, Markup]]:
    """The maps share `pixels` by their weights. What one leaves over goes to the others."""
    drawn, weights = [], sum(view.weight for view in views)
    for view in sorted(views, key=lambda view: view.picture.values.size / view.weight):
        picture = view.picture
        side = picture.side_for(min(pixels * view.weight / weights, _MOST_PIXELS_A_MAP))
        figure = interactive_map(picture, height, side, zoom=view.zoom, colours=view.colours)
        drawn.append((view.when, figure))
        pixels = max(pixels - len(figure) / BYTES_PER_PIXEL, 1000)
        weights -= view.weight
    return drawn
