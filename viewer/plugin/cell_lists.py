"""The verdicts on the cells of a lot or a module."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from lrrs.core.errors import InputError
from lrrs.core.formatting import cell_title, format_interval, format_number
from lrrs.mapping.result.map_result import MapResult
from lrrs.mapping.result.summary import Summary
from lrrs.qa.judging.limits import Limits
from lrrs.qa.judging.verdict import cell_figures, judge_summary
from lrrs.qa.statistics.lot_summary import LotSummary
from lrrs.viewer.plugin.subject import CellList, Row, Subject
from lrrs.viewer.wording import answer, maps
from lrrs.viewer.wording.maps import Statement

MEAN_TITLE = "Mean Rs,\nΩ·cm²"
_NO_LIGHT = Statement("fail", "gives no map", "The cell is dark, or not in view.")


def module_list(whole: Subject, result: MapResult) -> CellList | None:
    """The whole module, and then its cells row by row."""
    if not result.parts:
        return None
    rows = [Row("all", partial(replace, whole), _finding(result.summary))]
    for cell in result.summary.cells:
        part = result.parts.get(cell.name)
        # Most of the interval is common to all cells, and would round their differences away.
        rs_text = format_number(cell.rs_distributed_ohm_cm2)
        if result.summary.kind == "image":
            rs_text = f"{cell.brightness:.2f}"
        verdict = _finding(part.summary) if part else _NO_LIGHT
        rows.append(Row(cell.name, partial(_part, whole, cell.name, part), verdict, rs_text))
    rs_title = "Bright-\nness" if result.summary.kind == "image" else "Distributed Rs,\nΩ·cm²"
    return CellList(whole.title, rs_title, rows)


def _part(whole: Subject, name: str, part: MapResult | None) -> Subject:
    if part is None or whole.result is None:
        raise InputError(name, "this cell gives no map", "Look at it in the module's frames")
    cell = whole.result.summary.cell
    title = cell_title(f"{cell.name} {name}", cell.simulated)
    part = replace(part, maps=part.maps.assign_attrs(title=title))
    return Subject(whole.draft, result=part, picture=whole.picture)


def judged_list(summary: LotSummary, open_cell: Callable[[str], Subject]) -> CellList:
    """The rows as `lrrs qa` judged them."""
    rows = [
        Row(
            row.cell,
            partial(open_cell, row.cell),
            _verdict(row.verdict, row.reason),
            _mean(row.figures),
        )
        for row in summary.cells
    ]
    doubts = tuple(note.text for note in summary.notes if note.severity == "doubt")
    return CellList(f"Lot {Path(summary.lot).name}", MEAN_TITLE, rows, remarks=doubts)


def judged(outcome: Summary | InputError, limits: Limits | None) -> tuple[Statement, str]:
    """A cell's verdict under the limits, or without any what was found on it; and its mean Rs."""
    if isinstance(outcome, InputError):
        return _verdict("error", outcome.faults[0].cause), ""
    mean = _mean(cell_figures(outcome, limits or Limits()))
    if limits is None:
        return _finding(outcome), mean
    verdict, reasons = judge_summary(outcome, limits)
    return _verdict(verdict, "; ".join(reason.text for reason in reasons)), mean


def _verdict(verdict: str, reason: str) -> Statement:
    if verdict == "error":
        return Statement("warning", "not judged", reason)
    return Statement("pass" if verdict == "pass" else "fail", verdict, reason)


def _mean(figures: dict[str, float | None]) -> str:
    return format_interval(figures.get("rs_mean_ohm_cm2"), figures.get("rs_mean_u95_ohm_cm2"))


def _finding(summary: Summary) -> Statement:
    trust, quality = maps.trust(summary), answer.quality(summary)
    return trust if quality.tone != "fail" and trust.words in ("not sound", "in doubt") else quality
