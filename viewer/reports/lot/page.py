"""`report.html` of a lot. The gallery is data that a script shows a page at a time."""

from pathlib import Path
from typing import Any
from urllib.parse import quote

from lrrs.core.files.safe_write import write_text
from lrrs.mapping.storage.names import REPORT_NAME
from lrrs.qa.judging.limits import Limits, read_limits
from lrrs.qa.records.out_folder import result_folder
from lrrs.qa.records.record import CellRow
from lrrs.qa.statistics.control import FEWEST_CELLS
from lrrs.qa.statistics.lot_summary import LotSummary
from lrrs.viewer.figures.colours import colour_table
from lrrs.viewer.reports.lot.charts import lot_charts
from lrrs.viewer.reports.lot.pictures import COLOUR_MAP, LotPictures, lot_pictures
from lrrs.viewer.reports.pages import render_page
from lrrs.viewer.wording import lot as sentences
from lrrs.viewer.wording import names

_MOST_REJECTS_LISTED = 200
_ALWAYS_SORTABLE = ("rs_mean_ohm_cm2", "rs_p95_ohm_cm2", "defects", "defect_loss_mw")
_RAMP_STOPS = 12


def write_lot_report(summary: LotSummary, path: Path) -> None:
    """Write the report of a lot, beside the folders of its cells."""
    limits, rows = read_limits(summary.limits), summary.cells
    pictures = lot_pictures(rows, path.parent)
    rejects = [(at, row) for at, row in enumerate(rows) if row.verdict != "pass"]
    page = render_page(
        "lot_report.html",
        summary=summary,
        title=Path(summary.lot).name,
        sentences=sentences,
        names=names,
        findings=list(sentences.findings(summary)),
        limit_lines=sentences.limit_lines(limits),
        rejects=[(at, row, _link(row)) for at, row in rejects[:_MOST_REJECTS_LISTED]],
        unlisted=max(len(rejects) - _MOST_REJECTS_LISTED, 0),
        charts=list(lot_charts(rows, limits)),
        fewest_cells=FEWEST_CELLS,
        pictures=pictures,
        has_defect_search=any(row.figures.get("defects") is not None for row in rows),
        ramp=[f"#{colour.tobytes().hex()}" for colour in colour_table(COLOUR_MAP, _RAMP_STOPS)],
        gallery=_gallery(summary, limits, pictures),
    )
    write_text(path, page)


def _gallery(summary: LotSummary, limits: Limits, pictures: LotPictures | None) -> dict[str, Any]:
    columns = list(dict.fromkeys([*_ALWAYS_SORTABLE, *limits.columns()]))
    topics = list(dict.fromkeys(each.topic for each in summary.reasons))
    images = pictures.gallery(summary.cells) if pictures else [None] * len(summary.cells)
    cells = [
        {
            "name": row.cell,
            "verdict": row.verdict,
            "reason": row.reason,
            "topics": [topics.index(reason.topic) for reason in row.reasons],
            "values": [_short(row.figures.get(name)) for name in columns],
            "boxes": [defect.box for defect in row.defects],
            "link": _link(row),
            "image": image,
        }
        for row, image in zip(summary.cells, images, strict=True)
    ]
    return {
        "columns": [names.figure_words(name) for name in columns],
        "topics": list(map(names.capitalised, topics)),
        # What is empty is left out, which halves the page of a long lot.
        "cells": [{key: value for key, value in cell.items() if value} for cell in cells],
    }


def _short(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.6g}")


def _link(row: CellRow) -> str | None:
    return f"./{quote(result_folder(row.cell))}/{REPORT_NAME}" if row.has_report else None
