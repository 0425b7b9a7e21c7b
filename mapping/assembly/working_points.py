"""The figures of each working point and of the circuit, with their checks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from lrrs.core.constants import STANDARD_TEMPERATURE_C, FloatArray, thermal_voltage_v
from lrrs.core.errors import InputError
from lrrs.lumped.curves.figures_of_merit import figures_of_merit
from lrrs.mapping.assembly.evidence import Evidence
from lrrs.mapping.checks.circuit import fit_circuit, with_curve_residuals
from lrrs.mapping.checks.linearity import (
    Drive,
    check_linearity,
    sorted_quantiles,
)
from lrrs.mapping.checks.lumped import check_lumped
from lrrs.mapping.checks.unseen import metal_junction
from lrrs.mapping.result.summary import Circuit, Summary, WorkingPoint


def with_checked_figures(summary: Summary, evidence: Evidence) -> Summary:
    _refuse_negative_means(evidence, summary)
    currents_a = [figures_of_merit(curve).isc_a for curve in evidence.curves]
    largest_a = max(filter(None, [*currents_a, summary.cell.photocurrent_a]), default=None)
    summary = replace(summary, cell=replace(summary.cell, photocurrent_a=largest_a))
    points = tuple(_working_points(evidence, summary))
    return replace(
        summary,
        split=evidence.split.verdict,
        working_points=points,
        circuit=_circuit(evidence, summary, points),
        pixels=evidence.pixels if evidence.resistance.is_image else None,
    )


def _refuse_negative_means(evidence: Evidence, summary: Summary) -> None:
    highest = evidence.reduction.mean_ohm_cm2.max()
    if evidence.resistance.has_total and not highest > 0:
        doubts = [note.text for note in summary.notes if note.severity == "doubt"]
        raise InputError(
            evidence.measurement.path,
            " ".join(
                [
                    f"the mean Rs comes out as {highest:.2g} Ω·cm², and no resistor is negative.",
                    *doubts,
                ]
            ),
            "Check each frame's voltage, the sign of its current, its exposure and temperature, "
            "the camera's tone curve, and for a module the cells in series",
        )


def _working_points(evidence: Evidence, summary: Summary) -> Iterator[WorkingPoint]:
    local, reduction, limits = evidence.resistance, evidence.reduction, evidence.measurement.checks
    area_cm2 = evidence.measurement.cell.area_cm2
    vt = thermal_voltage_v(summary.cell.temperature_c)
    for index, point in enumerate(local.points):
        mean = float(reduction.mean_ohm_cm2[index])
        lowest = min(evidence.split.lowest_ohm_cm2[index], mean)
        total = mean if local.has_total and mean > 0 else None
        metal = metal_junction(local.unseen, reduction, evidence.split, index)
        whole = total and total - metal.share * metal.below_mean_ohm_cm2
        r_diode = point.r_diode_ohm_cm2
        drive = Drive(area_cm2, vt, max(point.current_step_a, summary.cell.photocurrent_a or 0))
        ratio = (mean - lowest) / r_diode if r_diode else None
        rs_lumped, lumped = check_lumped(
            evidence.curves, point.dark_current_a, whole, area_cm2, limits.lumped
        )
        linearity = check_linearity(evidence.area_curves[index], drive, ratio, limits)
        low, high = _percentiles(reduction.sorted_ohm_cm2[index]) if total else [None] * 2
        yield WorkingPoint(
            dark_current_a=point.dark_current_a,
            rs_mean_ohm_cm2=total,
            rs_distributed_ohm_cm2=mean - lowest,
            rs_nondistributed_ohm_cm2=lowest if total else None,
            r_diode_ohm_cm2=r_diode,
            rs_lumped_ohm_cm2=rs_lumped,
            r_ext_ohm_cm2=point.r_ext_ohm_cm2
            or (None if total is None or r_diode is None else total + r_diode),
            rs_p05_ohm_cm2=low,
            rs_p95_ohm_cm2=high,
            rs_sigma_ohm_cm2=float(reduction.sigma_ohm_cm2[index]),
            current_step_a=point.current_step_a,
            frames=point.frames,
            checks={"linearity": linearity, "lumped": lumped} | point.checks(metal),
            rs_cell_mean_ohm_cm2=whole,
        )


def _percentiles(ordered: FloatArray) -> list[float]:
    return [float(value) for value in sorted_quantiles(ordered, np.array([0.05, 0.95]))]


def _circuit(evidence: Evidence, summary: Summary, points: Sequence[WorkingPoint]) -> Circuit:
    limit = evidence.measurement.checks.circuit
    if summary.calibration != "absolute":
        return Circuit(reason="The dark current was not held constant.", limit=limit)
    known = [
        (point.rs_mean_ohm_cm2, point.r_diode_ohm_cm2)
        for point in points
        if point.rs_mean_ohm_cm2 is not None and point.r_diode_ohm_cm2
    ]
    if not known:
        return Circuit(reason="The maps give no total Rs with its R_D.", limit=limit)
    means, diodes = zip(*known, strict=True)
    circuit = fit_circuit(means, diodes, float(np.median(evidence.split.lowest_ohm_cm2)), limit)
    area_cm2 = evidence.measurement.cell.area_cm2
    stated_c = summary.cell.temperature_c
    temperature_c = STANDARD_TEMPERATURE_C if stated_c is None else stated_c
    return with_curve_residuals(circuit, evidence.curves, area_cm2, temperature_c)
