"""A result on one dated A4 page. What finds no room is counted, and the doubts come first."""

from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure

from lrrs.core.formatting import cell_title, count_of, format_number
from lrrs.core.version import VERSION
from lrrs.mapping.result.map_result import MapResult
from lrrs.mapping.result.summary import Summary
from lrrs.viewer.figures.axes import draw_map
from lrrs.viewer.figures.map_picture import MapPicture, frame_picture
from lrrs.viewer.figures.paper import print_style, save
from lrrs.viewer.reports.pages import time_stamp
from lrrs.viewer.reports.printed.column import MUTED, TONES, Column
from lrrs.viewer.wording import answer, tables
from lrrs.viewer.wording import maps as wording

_WIDTH, _HEIGHT, _MARGIN = 595.28, 841.89, 40.0
_INNER = _WIDTH - 2 * _MARGIN
_MAP_WIDTH, _MAP_HEIGHT = 238.0, 245.0
_ANSWER_LEFT = 368.0
_FOOT_TOP = 800.0
_RECORD_HEAD, _ROW, _MOST_FRAMES = 66.0, 9.3, 20
_FRAME_SIDE = 105.0


def write_record(result: MapResult, picture: MapPicture | None, point: int, path: Path) -> None:
    """Write the PDF, with `picture` as its map and the figures of the working point `point`."""
    summary = result.summary
    title = cell_title(summary.cell.name, summary.cell.simulated)
    frames = min(len(tables.frame_table(result).rows), _MOST_FRAMES)
    record_height = max(_RECORD_HEAD + _ROW * frames, (_FRAME_SIDE + 27) * ("frame" in result.maps))
    record_top = _FOOT_TOP - record_height
    with print_style():
        figure = Figure((_WIDTH / 72, _HEIGHT / 72))
        page = figure.add_axes((0, 0, 1, 1), xlim=(0, _WIDTH), ylim=(_HEIGHT, 0))
        page.set_axis_off()
        head = Column(page, _MARGIN, _INNER - 115, _MARGIN - 8, _HEIGHT)
        stamp = Column(page, _WIDTH - _MARGIN - 100, 100, head.top + 3, _HEIGHT)
        stamp.write(time_stamp(), colour=MUTED)
        stamp.write(f"lrrs {VERSION}", colour=MUTED)
        head.write(title, 15, bold=True, most=2)
        head.write(answer.subtitle(summary), colour=MUTED, most=2)
        page.plot([_MARGIN, _WIDTH - _MARGIN], [head.top + 4] * 2, color="#d8dde2", lw=0.8)

        top = head.top + 12
        beside = Column(page, _ANSWER_LEFT, _WIDTH - _MARGIN - _ANSWER_LEFT, top, record_top)
        _answer(beside, result, point)
        if picture is not None:
            top = _place(figure, picture, _MARGIN + 32, top + 14, _MAP_WIDTH, _MAP_HEIGHT) + 26
        below = Column(page, _MARGIN, _INNER, max(top, beside.top), record_top)
        _findings(below, summary, point)
        _record(figure, replace(below, bottom=_FOOT_TOP), result)
        foot = Column(page, _MARGIN, _INNER, _FOOT_TOP + 4, _HEIGHT)
        source = result.maps.attrs.get("source", "")
        foot.write(f"Mapped with lrrs {summary.version}: {source}", 6.5, colour=MUTED, most=2)
        save(figure, path, title)


def _place(
    figure: Figure, picture: MapPicture, left: float, top: float, width: float, height: float
) -> float:
    """Draw a map into the top left of a box, and return where it ends below."""
    across, down = (abs(ends[1] - ends[0]) for ends in map(picture.edges, "xy"))
    scale = min(width / across, height / down)
    bottom = top + scale * down
    box = (left / _WIDTH, 1 - bottom / _HEIGHT, scale * across / _WIDTH, scale * down / _HEIGHT)
    draw_map(figure.add_axes(box), picture, 4 * width)
    return bottom


def _answer(column: Column, result: MapResult, point: int) -> None:
    summary = result.summary
    first, *others = answer.key_figures(summary, point)
    column.write(first.title, bold=True, colour=MUTED)
    column.write(f"{first.value} {first.unit}", 15, bold=True)
    column.write(first.remark, 7, colour=MUTED)
    column.top += 3
    for key in others:
        column.write(f"{key.title}: {key.value} {key.unit}")
    column.top += 6
    column.verdict(answer.subject(summary), answer.quality(summary))
    if summary.defects:
        column.table(tables.defect_table(summary, result.maps, brief=True), most=8, texts=2)
        column.top += 6
    column.verdict("Measurement", wording.trust(summary))


def _findings(column: Column, summary: Summary, point: int) -> None:
    """In the order in which a reader must not miss them."""
    groups = wording.check_groups(summary)
    reserved = 20 + 10 * len(groups) if groups else 0
    column.bottom -= reserved
    _notes(column, summary, ("doubt", "limit"))
    column.bottom += reserved
    if groups:
        column.heading("Checks")
    for at, group in enumerate(groups):
        dark_current_a, check = group.worst
        name = Column(column.page, column.left, 150, column.top, column.bottom)
        verdict = check.verdict.replace("-", " ")
        name.write(f"{group.title}: {verdict}", 7, True, TONES[check.verdict][1], 1)
        reason = Column(
            column.page, column.left + 158, column.width - 158, column.top, column.bottom
        )
        is_one_of_several = len(group.checks) > 1 and check.verdict != "not-checked"
        place = f"At {format_number(dark_current_a)} A, the worst. " * is_one_of_several
        reason.write(place + check.reason, 7, most=max(reason.lines_left() - len(groups) + at, 1))
        column.top = max(name.top, reason.top) + 1
    if summary.working_points and column.lines_left() > 4:
        _budget(column, summary, point)
    listings = {
        "Cells": tables.cell_table(summary),
        "Sites": tables.site_table(summary),
        "Working points": tables.point_table(summary),
    }
    for title, table in listings.items():
        if len(table.rows) > 1 and column.lines_left() > 5:
            column.heading(title)
            column.table(table, most=17)
    if column.lines_left() > 4:
        _notes(column, summary, ("info",))


def _budget(column: Column, summary: Summary, point: int) -> None:
    rows = tables.budget_rows(summary.working_points[point])
    if terms := [f"{cause} {total:.3f}" for cause, total, _ in rows if total >= 0.0005]:
        column.heading("Uncertainty of the mean")
        advice = summary.uncertainty.advice if summary.uncertainty else ""
        column.write(f"95 % half-widths in Ω·cm²: {' · '.join(terms)}. {advice}", 7, most=3)


def _notes(column: Column, summary: Summary, severities: tuple[str, ...]) -> None:
    notes = [note for each in severities for note in summary.notes if note.severity == each]
    if notes:
        column.heading("Notes" if severities == ("info",) else "Doubts and limits")
    for at, note in enumerate(notes):
        if column.lines_left() < 3:
            column.write(f"… and {count_of(len(notes) - at, 'more note')} in the report", 7, True)
            return
        is_doubt = note.severity == "doubt"
        most = column.lines_left() - 2
        column.write(f"• {'Doubt: ' * is_doubt}{note.text}", 7, is_doubt, most=most)
        column.top += 1.5


def _record(figure: Figure, column: Column, result: MapResult) -> None:
    column.heading("Record")
    if frame := frame_picture(result):
        _place(figure, frame, column.left, column.top + 3, _FRAME_SIDE, _FRAME_SIDE)
        axes = figure.axes[-1]
        axes.set(title="", xlabel="", ylabel="", xticks=[], yticks=[])
        axes.child_axes[0].set_visible(False)
        column.left += _FRAME_SIDE + 14
        column.width -= _FRAME_SIDE + 14
    facts = tables.record_facts(result.summary)
    del facts["Mapped with"]
    column.write(" · ".join(f"{title}: {text}" for title, text in facts.items()), 7, most=3)
    column.top += 3
    if (frames := tables.frame_table(result)).rows:
        column.table(frames, most=40)
