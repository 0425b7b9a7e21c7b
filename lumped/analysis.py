"""Every lumped method on one cell's curves, judged side by side, and the value to quote."""

import dataclasses
from collections.abc import Iterator, Sequence

from lrrs.core.errors import InputError
from lrrs.core.notes import Note, noted
from lrrs.lumped.curves.curve import Curve
from lrrs.lumped.curves.figures_of_merit import sweep_figures
from lrrs.lumped.judging.method_result import MethodResult
from lrrs.lumped.judging.screening import unphysical
from lrrs.lumped.judging.slope_course import table_course
from lrrs.lumped.judging.verdict import judge_cell
from lrrs.lumped.methods import HEADLINE, METHODS, Method
from lrrs.lumped.models.circuit_fit import fit_circuit
from lrrs.lumped.result.curve_notes import curve_notes
from lrrs.lumped.result.lumped_result import CellRow, CurveResult, LumpedResult, curve_results
from lrrs.lumped.study.arranging import Arrangement, arrange
from lrrs.lumped.study.curve_set import evaluate
from lrrs.lumped.study.devices import may_be_several, stated_groups
from lrrs.lumped.study.study_file import Study, Trial, as_study, require_positive

_TAKEN_APART = (
    "The sweeps give no Rs together, so they were taken for different cells. If they are of one "
    "cell, it changed between them, and the rows show by how much."
)


def analyse_curves(
    curves: Study | Sequence[Curve], dark_current_a: float | None = None
) -> LumpedResult:
    """The Rs of one cell or module by every method that applies, and one recommended value.

    Args:
        curves: Its curves, or a whole `Study`. Curves of several cells give a row for each.
        dark_current_a: The total dark current at which methods work if they can choose. By
            default, that of the brightest sweep's maximum power point.

    Returns:
        The result. Quote `best`, or read `best_reason` where that is None.

    Raises:
        InputError: A stated current, area, ideality or count of cells is not positive.
    """
    study = as_study(curves)
    require_positive("--dark-current", dark_current_a)
    sets = arrange(study)
    cell, per_curve = sets.plain, curve_results(study, sets)
    result = LumpedResult(
        per_curve,
        {name: MethodResult(reason=sets.conflict) for name in METHODS},
        *_area(study, sets),
        cell.temperature_c,
        skipped=study.skipped,
        notes=(*curve_notes(per_curve, study.skipped, cell), *sets.notes),
        cells=cell.cells,
        tolerances=study.tolerances,
    )
    if sets.conflict:
        reason = f"The curves are not pooled: {sets.conflict}."
        notes = (*result.notes, Note("different-cells", "limit", reason))
        result = dataclasses.replace(result, best_reason=reason, notes=notes)
    else:
        result = _from_curves(result, study, sets, dark_current_a or cell.mpp_dark_current_a)
    if sets.conflict or (not result.best and may_be_several(cell)):
        result = dataclasses.replace(result, rows=tuple(_rows(study, sets, dark_current_a)))
    if not sets.conflict and any(row.best for row in result.rows):
        result = dataclasses.replace(result, best_reason=_TAKEN_APART)
    stated = {name: _from_values(METHODS[name], study, result) for name in study.values}
    methods = {
        name: dataclasses.replace(each, rs_ohm_cm2=each.rs_ohm_cm2 or result.ohm_cm2(each.rs_ohm))
        for name, each in (result.methods | stated).items()
    }
    return dataclasses.replace(result, methods=methods, **noted(result.notes))


def _from_curves(
    result: LumpedResult, study: Study, sets: Arrangement, dark_current_a: float | None
) -> LumpedResult:
    cell, verdict = sets.plain, judge_cell(study, sets, dark_current_a)
    head, notes = verdict.head, [*result.notes, *verdict.notes]
    # The circuit would fit a flaw's course just as well.
    is_sound = verdict.methods[HEADLINE].rs_ohm and not verdict.methods[HEADLINE].caution
    slope_v = study.ideality * cell.junction_slope_v
    circuit = fit_circuit(cell.sweeps, slope_v) if is_sound else None
    if circuit and not circuit.determined:
        text = (
            "The sweeps do not determine the modified circuit's Rs∞, g and R_nondist one by one. "
            "To split Rs into these parts, use lrrs map."
        )
        notes.append(Note("circuit-not-determined", "info", text))
    return dataclasses.replace(
        result,
        methods=verdict.methods,
        dark_current_a=dark_current_a,
        pairs=head.point.pairs if head else (),
        slopes=head.course if head else (),
        table_slopes=table_course(cell),
        circuit=circuit,
        heating=verdict.heating,
        best=verdict.recommendation.best,
        best_reason=verdict.recommendation.reason,
        grade_limits_ohm=verdict.grade_limits_ohm,
        notes=tuple(notes),
    )


def _rows(study: Study, sets: Arrangement, dark_current_a: float | None) -> Iterator[CellRow]:
    """A row for each cell that the files tell apart, and else for each steady lit sweep."""
    plain = [
        sweep for sweep, trial in zip(sets.prepared, study.trials, strict=True) if trial.is_plain
    ]
    groups = stated_groups(plain) or stated_groups(
        [each for each in plain if each.curve.kind == "sweep"]
    )
    groups = groups or {each.curve.name: [each] for each in sets.plain.sweeps if each.isc_a}
    for name, sweeps in groups.items():
        part = dataclasses.replace(study, trials=tuple(Trial(each.curve) for each in sweeps))
        own = arrange(part)
        if own.conflict:
            yield from _rows(part, own, dark_current_a)
        elif any(each.isc_a for each in own.plain.sweeps):
            cell = own.plain
            found = judge_cell(
                part, own, dark_current_a or cell.mpp_dark_current_a, only_best=True
            ).recommendation
            sweep = cell.sweep_levels[0][0]
            brightest = CurveResult(Trial(sweep.curve), sweep, sweep_figures(sweep), None)
            names = tuple(each.curve.name for each in sweeps)
            yield CellRow(name, names, brightest, cell.cells, found.best, found.reason)


def _from_values(method: Method, study: Study, result: LumpedResult) -> MethodResult:
    if method.from_values is None:
        raise InputError(method.name, "this method takes no stated values", "Give it sweeps")
    value = evaluate(method.from_values, study.values[method.name])
    stated = MethodResult(value.rs_ohm, reason=value.reason)
    stated = stated.withheld(unphysical(stated))
    if stated.rs_ohm is None or not (method.per_area or result.per_area):
        return stated
    if not method.per_area:
        return stated.withheld("the curves hold current densities; state the cell's area")
    if result.working_area_cm2 is None:
        return MethodResult(reason="without an area there is only Ω·cm²", rs_ohm_cm2=stated.rs_ohm)
    return MethodResult(stated.rs_ohm * (result.cells or 1) / result.working_area_cm2)


def _area(study: Study, sets: Arrangement) -> tuple[float | None, bool]:
    """The cell's area, as the brightest sweep states it, and whether currents are densities."""
    if sets.conflict:
        return None, False
    used = [*(level[0] for level in sets.plain.sweep_levels), *sets.prepared]
    if used and used[0].curve.per_area:
        return None, True
    stated_cm2 = (sweep.curve.area_cm2 for sweep in used if sweep.curve.kind == used[0].curve.kind)
    return study.area_cm2 or next(filter(None, stated_cm2), None), False
