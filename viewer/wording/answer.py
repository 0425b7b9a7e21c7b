"""What a reader wants to know first: the key figures, and what was found on the cell."""

import math
import statistics
from dataclasses import dataclass

from lrrs.core.formatting import count_of, format_interval, format_number
from lrrs.mapping.result.summary import CellPlace, Summary, WorkingPoint
from lrrs.viewer.wording import maps
from lrrs.viewer.wording.maps import Statement
from lrrs.viewer.wording.names import OHM_CM2, TESTER_FAULTS, capitalised, defect_words


@dataclass(frozen=True)
class KeyFigure:
    title: str
    value: str
    unit: str = ""
    remark: str = ""


def key_figures(summary: Summary, index: int) -> list[KeyFigure]:
    """The one number that leads, and a few that follow it, at the working point `index`."""
    if summary.working_points:
        return _point_figures(summary, summary.working_points[index])
    if subcells := [site.rs_subcell_ohm for site in summary.sites if site.rs_subcell_ohm]:
        remark = f"the median of {count_of(len(subcells), 'site')}; this is no LR-Rs"
        return [
            KeyFigure("Two-subcell Rs", format_number(statistics.median(subcells)), "Ω", remark),
            KeyFigure("Lowest site", format_number(min(subcells)), "Ω"),
            KeyFigure("Highest site", format_number(max(subcells)), "Ω"),
        ]
    if summary.sites:
        return [KeyFigure("Series resistance", "not known", remark="no site gives one")]
    remark = "one picture is relative; ohms take two frames with their voltage and current"
    return [KeyFigure("Series resistance", "no value in ohms", remark=remark)]


def _point_figures(summary: Summary, point: WorkingPoint) -> list[KeyFigure]:
    shown = [maps.MEAN, maps.DISTRIBUTED, maps.NONDISTRIBUTED, maps.LUMPED]
    figures = [
        (figure.title, figure.text(summary, point), OHM_CM2)
        for figure in shown
        if getattr(point, figure.field) is not None
    ]
    if point.rs_module_ohm is not None:
        in_ohms = format_interval(point.rs_module_ohm, point.rs_module_u95_ohm)
        per_cell = [(f"{title} of a cell", text, unit) for title, text, unit in figures[:2]]
        figures = [("Module Rs", in_ohms, "Ω"), *per_cell]
    if not figures:
        return [KeyFigure("Series resistance", "not known", remark="the frames give none")]
    remark = f"at a dark current of {format_number(point.dark_current_a)} A"
    if "±" in figures[0][1]:
        remark = f"95 % interval, {remark}"
    if point.rs_mean_ohm_cm2 is None:
        remark += "; this input gives no total"
    return [KeyFigure(*figures[0], remark), *(KeyFigure(*each) for each in figures[1:])]


def ranked_cells(summary: Summary) -> list[CellPlace]:
    """A module's cells, the costliest first; without a rank, the most marked and the darkest."""
    return sorted(
        summary.cells,
        key=lambda cell: (cell.rank or math.inf, -(cell.defects or 0), cell.brightness),
    )


def subject(summary: Summary) -> str:
    return "Module" if summary.cells else "Cell"


def quality(summary: Summary) -> Statement:
    """What was found on the cell. Whether its Rs is good enough is for limits to say."""
    if summary.sites:
        return _scan_quality(summary)
    own = [defect for defect in summary.defects if defect.kind not in TESTER_FAULTS]
    is_candidate = summary.kind == "image" or any(defect.candidate for defect in own)
    noun = "possible defect" if is_candidate else "defect"
    affected = [cell for cell in summary.cells if cell.defects]
    if own:
        words = count_of(len(own), noun)
        losses_mw = [defect.loss_mw for defect in own if defect.loss_mw is not None]
        if losses_mw:
            at_least = "at least " * (len(losses_mw) < len(own))
            words += f", costing {at_least}{format_number(sum(losses_mw), 2)} mW"
        sentence = f"{defect_words(defect.kind for defect in own)}."
    elif affected and not summary.defects:
        words, sentence = f"{noun}s in {len(affected)} of {len(summary.cells)} cells", ""
    else:
        return _nothing_found(summary)
    if is_candidate:
        sentence += " In one picture, recombination and dirt look the same."
    return Statement("warning" if is_candidate else "fail", words, sentence.strip())


def _nothing_found(summary: Summary) -> Statement:
    if not summary.defects_searched and all(cell.defects is None for cell in summary.cells):
        return Statement("not-checked", "not searched for defects")
    if summary.defects:
        return Statement("not-checked", "no defect of its own", "What stands out is the tester's.")
    if summary.kind == "image":
        return Statement(
            "not-checked", "nothing stands out", "One picture cannot rule defects out."
        )
    if maps.trust(summary).words in ("not sound", "in doubt"):
        sentence = "This measurement cannot rule them out."
        return Statement("not-checked", "no local defect found", sentence)
    if summary.calibration == "approximate":
        sentence = "Without a lamp, a crack can pass for a low Rs: look at the map."
        return Statement("not-checked", "no local defect found", sentence)
    return Statement("pass", "no local defect found", _spread(summary))


def _spread(summary: Summary) -> str:
    for point in summary.working_points[maps.lead_point(summary) :][:1]:
        if point.rs_p05_ohm_cm2 is not None:
            low, high = map(format_number, (point.rs_p05_ohm_cm2, point.rs_p95_ohm_cm2))
            at = f" at {point.dark_current_a:.3g} A" * (len(summary.working_points) > 1)
            return f"90 % of the area lies between {low} and {high} {OHM_CM2}{at}."
    return ""


def _scan_quality(summary: Summary) -> Statement:
    for field, unit in (("rs_ohm_cm2", OHM_CM2), ("rs_subcell_ohm", "Ω")):
        values = {at: getattr(site, field) for at, site in enumerate(summary.sites, 1)}
        known = sorted((value, at) for at, value in values.items() if value is not None)
        if len(known) > 1:
            (low, best), (high, worst) = known[0], known[-1]
            sentence = (
                f"It has {format_number(high)} {unit}, against {format_number(low)} at site "
                f"{best}. Spots are too few for a search for defects."
            )
            return Statement("not-checked", f"highest Rs at site {worst}", sentence)
    return Statement("not-checked", "not searched for defects")


def layout_words(summary: Summary) -> str:
    """As in "6 × 10 cells, 3 vertical busbars (found)". Empty where nothing is known."""
    layout, cell, said = summary.layout, summary.cell, []
    if layout is not None and layout.modules * layout.rows * layout.columns > 1:
        modules = f"{layout.modules} modules of " * (layout.modules > 1)
        said.append(f"{modules}{layout.rows} × {layout.columns} cells")
    elif layout is not None or summary.cells:
        said.append(count_of(len(summary.cells) or 1, "cell"))
    if cell.busbars is not None:
        direction = cell.busbar_direction if cell.busbars else None
        said.append(count_of(cell.busbars, f"{direction or ''} busbar".lstrip()))
    return ", ".join(said) + (f" ({layout.verdict})" if layout else "")


def subtitle(summary: Summary) -> str:
    """What was measured, in one line."""
    cell = summary.cell
    facts = [
        maps.KIND_TITLES.get(summary.kind, capitalised(summary.kind))
        + " without a lamp (approximate)" * (summary.calibration == "approximate"),
        count_of(len(summary.sites), "site") if summary.sites else layout_words(summary),
        cell.area_cm2 and f"{format_number(cell.area_cm2, 4)} cm²{' a cell' * bool(summary.cells)}",
        cell.temperature_c is not None and f"{cell.temperature_c:.1f} °C",
    ]
    return " · ".join(str(fact) for fact in facts if fact)
