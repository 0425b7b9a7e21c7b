"""A module's figures, from the finished results of its cells."""

from collections.abc import Mapping
from dataclasses import replace
from statistics import median

from lrrs.imaging.measurement.model import Measurement
from lrrs.mapping.local.local_maps import LocalMaps
from lrrs.mapping.module.cautions import ranking_note
from lrrs.mapping.result.conditions import Bias
from lrrs.mapping.result.defect import Defect, costliest_first
from lrrs.mapping.result.summary import CellPlace, Summary, WorkingPoint


def with_ranked_cells(
    summary: Summary, local: LocalMaps, parts: Mapping[str, Summary], measurement: Measurement
) -> Summary:
    """The cells are compared at the working point with the largest step in current."""
    assert measurement.module is not None
    area_cm2, points = measurement.cell.area_cm2, summary.working_points
    lead = max(range(len(points)), key=lambda at: points[at].current_step_a)
    working_a = points[-1].dark_current_a
    if photocurrent_a := summary.cell.photocurrent_a:
        working_a = -Bias.at_maximum_power(photocurrent_a).current_a_cm2
    mw_per_ohm_cm2 = 1e3 * working_a**2 / area_cm2
    usual = median(part.working_points[lead].rs_distributed_ohm_cm2 or 0 for part in parts.values())
    places = [
        _with_figures(each, parts.get(each.name), lead, mw_per_ohm_cm2, usual)
        for each in summary.cells
    ]
    costliest = sorted(places, key=lambda place: -(place.loss_mw or 0))
    ranks = {each.name: rank for rank, each in enumerate(costliest, 1) if each.name in parts}
    defects = [
        _moved(defect, *local.parts[name].corner_px)
        for name, part in parts.items()
        for defect in part.defects
    ]
    to_ohm = measurement.module.cells_in_series / measurement.module.strings / area_cm2
    return replace(
        summary,
        working_points=tuple(_with_module_rs(point, to_ohm) for point in points),
        cells=tuple(replace(place, rank=ranks.get(place.name)) for place in places),
        defects=tuple(sorted(defects, key=lambda d: (costliest_first(d), -d.significance))),
        defects_searched=True,
        notes=(*summary.notes, ranking_note(places)),
    )


def _with_module_rs(point: WorkingPoint, to_ohm: float) -> WorkingPoint:
    mean, u95 = point.rs_cell_mean_ohm_cm2, point.rs_mean_u95_ohm_cm2
    return replace(
        point, rs_module_ohm=mean and mean * to_ohm, rs_module_u95_ohm=u95 and u95 * to_ohm
    )


def _with_figures(
    place: CellPlace, part: Summary | None, index: int, mw_per_ohm_cm2: float, usual_ohm_cm2: float
) -> CellPlace:
    if part is None:
        return place
    point = part.working_points[index]
    # A defect can cost far more than it adds to the mean, up to all the current of its area.
    with_defects_mw = sum(defect.loss_mw or 0.0 for defect in part.defects)
    with_defects_mw += bool(part.defects) * mw_per_ohm_cm2 * usual_ohm_cm2
    return replace(
        place,
        rs_distributed_ohm_cm2=point.rs_distributed_ohm_cm2,
        rs_distributed_u95_ohm_cm2=point.rs_distributed_u95_ohm_cm2,
        defects=len(part.defects),
        loss_mw=max(mw_per_ohm_cm2 * (point.rs_distributed_ohm_cm2 or 0.0), with_defects_mw),
    )


def _moved(defect: Defect, rows: int, columns: int) -> Defect:
    return replace(
        defect,
        row=defect.row + rows,
        top=defect.top + rows,
        bottom=defect.bottom + rows,
        column=defect.column + columns,
        left=defect.left + columns,
        right=defect.right + columns,
    )
