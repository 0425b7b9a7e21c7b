"""The 95 % interval of each figure of a result."""

import math
from dataclasses import replace

from lrrs.core.constants import thermal_voltage_v
from lrrs.core.uncertainty import COVERAGE_FACTOR, leading_term, u95
from lrrs.mapping.assembly.evidence import Evidence
from lrrs.mapping.defects.cost import LOSS_SIGMA_SHARE
from lrrs.mapping.result.summary import Circuit, Summary, UncertaintySummary, WorkingPoint
from lrrs.mapping.uncertainty.advice import how_to_halve
from lrrs.mapping.uncertainty.budget import Budgets, MapFigures, map_budgets
from lrrs.mapping.uncertainty.circuit import CircuitPoint, circuit_u95
from lrrs.mapping.uncertainty.tolerances import bench_tolerances


def with_intervals(summary: Summary, evidence: Evidence) -> Summary:
    conditions = evidence.resistance.points
    budgets = [
        map_budgets(_figures(summary, evidence, index), point.errors)
        for index, point in enumerate(conditions)
    ]
    points = tuple(
        _with_interval(point, budget, own.errors.r_diode_share)
        for point, budget, own in zip(summary.working_points, budgets, conditions, strict=True)
    )
    errors = conditions[evidence.reduction.lead].errors
    loss_share = u95(
        {"cost": LOSS_SIGMA_SHARE, "scale": u95(errors.scale) / COVERAGE_FACTOR} | errors.pattern
    )
    summary = replace(summary, working_points=points)
    return replace(
        summary,
        circuit=_circuit(summary, evidence),
        uncertainty=_what_limits(summary, evidence),
        defects=tuple(
            replace(defect, loss_u95_mw=defect.loss_mw and loss_share * defect.loss_mw)
            for defect in summary.defects
        ),
    )


def _figures(summary: Summary, evidence: Evidence, index: int) -> MapFigures:
    point, pixels = summary.working_points[index], evidence.pixels
    lost = pixels.saturated + pixels.signal_free  # hot pixels lie at random
    step_a_cm2 = point.current_step_a / evidence.measurement.cell.area_cm2
    spread_v = evidence.area_curves[index].spread_ohm_cm2 * step_a_cm2
    independent = len(summary.sites) or pixels.counted
    return MapFigures(
        mean_ohm_cm2=float(evidence.reduction.mean_ohm_cm2[index]),
        distributed_ohm_cm2=point.rs_distributed_ohm_cm2 or 0.0,
        noise_ohm_cm2=(point.rs_sigma_ohm_cm2 or 0.0) / math.sqrt(independent),
        spread_vt=spread_v / thermal_voltage_v(summary.cell.temperature_c),
        margin_share=evidence.resistance.unseen.margin,
        lost_share=lost / (lost + pixels.counted),
        blur_share=evidence.split.mean_sigma_share,
        split_sigma_ohm_cm2=evidence.split.sigma_ohm_cm2,
    )


def _with_interval(point: WorkingPoint, budgets: Budgets, r_diode_share: float) -> WorkingPoint:
    r_diode = point.r_diode_ohm_cm2
    point = replace(
        point,
        rs_distributed_u95_ohm_cm2=u95(budgets.distributed),
        distributed_budget_ohm_cm2=budgets.distributed,
        r_diode_u95_ohm_cm2=r_diode and COVERAGE_FACTOR * r_diode_share * r_diode,
    )
    if point.rs_mean_ohm_cm2 is None:
        return point
    return replace(
        point,
        rs_mean_u95_ohm_cm2=u95(budgets.mean),
        rs_nondistributed_u95_ohm_cm2=u95(budgets.nondistributed),
        budget_ohm_cm2=budgets.mean,
    )


def _circuit(summary: Summary, evidence: Evidence) -> Circuit:
    circuit = summary.circuit
    if (rest := circuit.rs_nondistributed_ohm_cm2) is None:
        return circuit
    known = [
        (point, own.errors, point.rs_mean_ohm_cm2 - rest, point.r_diode_ohm_cm2)
        for point, own in zip(summary.working_points, evidence.resistance.points, strict=True)
        if point.rs_mean_ohm_cm2 is not None and point.r_diode_ohm_cm2
    ]
    widths = sorted(point.rs_nondistributed_u95_ohm_cm2 or 0.0 for point, *_ in known)
    circuit = replace(circuit, rs_nondistributed_u95_ohm_cm2=widths[len(widths) // 2])
    if circuit.rs_inf_ohm_cm2 is None:
        return circuit
    rs_inf_u95, g_u95 = circuit_u95(
        [
            CircuitPoint(
                distributed,
                r_diode,
                shared_sigma_ohm_cm2=math.hypot(*point.distributed_budget_ohm_cm2.values()),
                own_sigma_ohm_cm2=errors.own_ohm_cm2,
                r_diode_sigma_ohm_cm2=errors.r_diode_share * r_diode,
            )
            for point, errors, distributed, r_diode in known
        ]
    )
    return replace(circuit, rs_inf_u95_ohm_cm2=rs_inf_u95, g_u95=g_u95)


def _what_limits(summary: Summary, evidence: Evidence) -> UncertaintySummary | None:
    points = summary.working_points
    widths = {at: point.rs_mean_u95_ohm_cm2 for at, point in enumerate(points)}
    known = {at: width for at, width in widths.items() if width}
    if not known:
        return None
    index = min(known, key=lambda at: known[at])
    term = leading_term(points[index].budget_ohm_cm2)
    tolerances = bench_tolerances(evidence.measurement)
    verdicts = [point.checks["lumped"].verdict for point in points]
    return UncertaintySummary(
        index,
        term,
        how_to_halve(term, tolerances),
        tolerances.assumed,
        total_verified=verdicts[index] == "pass",
    )
