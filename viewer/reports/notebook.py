"""Results in a notebook: the answer, a table, the map and the notes, with no script."""

from collections.abc import Iterable, Sequence
from functools import singledispatch

from lrrs.core.formatting import cell_title
from lrrs.core.notes import Note
from lrrs.lumped.result.lumped_result import LumpedResult
from lrrs.mapping.change.findings import Diff
from lrrs.mapping.diagnosis.findings import Diagnosis
from lrrs.mapping.result.map_result import MapResult
from lrrs.mapping.result.summary import Summary
from lrrs.mapping.rivals.findings import Comparison
from lrrs.qa.statistics.lot_summary import LotSummary
from lrrs.viewer.figures.map_picture import MapPicture, map_names, result_picture
from lrrs.viewer.figures.svg import map_svg
from lrrs.viewer.reports import change, comparison
from lrrs.viewer.reports.pages import render_page
from lrrs.viewer.wording import answer, diagnosis, lot, maps, tables
from lrrs.viewer.wording.lumped import lumped_wording

_MOST_ROWS = 20


@singledispatch
def as_html(result: object) -> str | None:
    """None leaves a result to its plain text."""
    return None


@as_html.register
def _map(result: MapResult) -> str:
    point = maps.lead_point(result.summary)
    pictures = [result_picture(result, name, point) for name in map_names(result)[:1]]
    return _summary(result.summary, pictures)


@as_html.register
def _summary(summary: Summary, pictures: Sequence[MapPicture] = ()) -> str:
    lead, *_ = answer.key_figures(summary, maps.lead_point(summary))
    verdicts = {
        answer.subject(summary): answer.quality(summary),
        "Measurement": maps.trust(summary),
    }
    lines = [
        ", ".join(filter(None, [f"{lead.title} {lead.value} {lead.unit}".strip(), lead.remark])),
        *(each.line(name) for name, each in verdicts.items()),
    ]
    table = tables.point_table(summary)
    title = cell_title(summary.cell.name, summary.cell.simulated)
    return _card(title, lines, table.header, table.rows, summary.notes, pictures)


@as_html.register
def _lumped(result: LumpedResult) -> str:
    words = lumped_wording(result)
    table = words.cells if words.cells.rows else words.curves
    title = f"Lumped Rs: {' = '.join(words.value)}" if words.value else "Lumped Rs"
    return _card(title, words.answer, table.header, table.rows, result.notes)


@as_html.register
def _diagnosis(result: Diagnosis) -> str:
    summary = result.summary
    lines = [diagnosis.grid_sentence(summary), *diagnosis.power_sentences(summary)]
    title, rows = cell_title(summary.name, summary.simulated), diagnosis.cause_rows(summary)
    return _card(title, lines, diagnosis.CAUSE_HEADER, rows, summary.notes)


@as_html.register
def _comparison(result: Comparison) -> str:
    summary = result.summary
    title, rows = cell_title(summary.name, summary.simulated), comparison.method_rows(summary)
    return _card(title, [], comparison.METHOD_HEADER, rows, summary.notes)


@as_html.register
def _diff(result: Diff) -> str:
    summary = result.summary
    lines = [
        f"Change of the mean Rs: {change.mean_change(summary)} Ω·cm² (95 %)",
        change.finding(summary).line("Cell"),
        change.trust(summary).line("Comparison"),
    ]
    rows, pictures = change.change_rows(summary), change.pictures(result).values()
    return _card(change.title(summary), lines, change.CHANGE_HEADER, rows, summary.notes, pictures)


@as_html.register
def _lot(summary: LotSummary) -> str:
    rows = ([row.cell, row.verdict, row.reason] for row in summary.cells if row.verdict != "pass")
    header = "Cell", "Verdict", "Reason"
    return _card(lot.headline(summary), lot.findings(summary), header, rows, summary.notes)


def _card(
    title: str,
    lines: Iterable[str],
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    notes: Sequence[Note],
    pictures: Iterable[MapPicture] = (),
) -> str:
    listed = list(rows)
    return render_page(
        "notebook.html",
        title=title,
        lines=lines,
        header=header,
        rows=listed[:_MOST_ROWS],
        more_rows=len(listed[_MOST_ROWS:]),
        notes=notes,
        drawings=[map_svg(picture, width=460, side=460) for picture in pictures],
    )
