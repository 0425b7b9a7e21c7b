"""A result in a few lines of the terminal."""

from typing import TYPE_CHECKING

import typer

from lrrs.cli.console import print_table
from lrrs.core.formatting import cell_title, count_of, format_number

if TYPE_CHECKING:
    from lrrs.mapping.result.summary import Summary

_MOST_DEFECTS = 5
_CALIBRATIONS = {
    "absolute": "LR-Rs at constant dark current",
    "approximate": "approximate, from electroluminescence alone",
    "relative": "a relative picture, not a map in ohms",
}


def print_summary(summary: "Summary") -> None:
    cell = summary.cell
    has_no_maps = summary.kind == "irradiation" and not summary.working_points
    facts = ["a spot scan without LR-Rs" if has_no_maps else _CALIBRATIONS[summary.calibration]]
    if cell.busbars is not None:
        facts.append(count_of(cell.busbars, f"{cell.busbar_direction or ''} busbar".lstrip()))
    if summary.cells:
        facts.append(f"{len(summary.cells)} cells")
    typer.echo(f"{cell_title(cell.name, cell.simulated)}: {'; '.join(facts)}")
    if summary.working_points:
        _print_working_points(summary)
        _print_circuit(summary)
    if summary.sites:
        print_table(
            ["x, mm", "y, mm", "Rs, Ω·cm²", "subcell Rs, Ω"],
            (
                [*map(format_number, (site.x_mm, site.y_mm, site.rs_ohm_cm2, site.rs_subcell_ohm))]
                for site in summary.sites
            ),
        )
    for name, value in summary.figures.items():
        typer.echo(f"{name} = {format_number(value)}")
    _print_findings(summary)


def _print_findings(summary: "Summary") -> None:
    for defect in summary.defects[:_MOST_DEFECTS]:
        label = "Candidate" if defect.candidate else "Defect"
        loss = "" if defect.loss_mw is None else f", costs {format_number(defect.loss_mw, 2)} mW"
        typer.echo(f"{label}: {defect.kind} at row {defect.row}, column {defect.column}{loss}")
    if len(summary.defects) > _MOST_DEFECTS:
        typer.echo(f"... and {len(summary.defects) - _MOST_DEFECTS} more in summary.json")
    for name, dark_current_a, check in summary.all_checks():
        if check.verdict == "fail":
            place = "" if dark_current_a is None else f" at {dark_current_a:.3g} A"
            typer.echo(f"FAILED {name}{place}: {check.reason}")


def _print_working_points(summary: "Summary") -> None:
    points = summary.working_points
    at_most, at_least = ("≤ ", "≥ ") if summary.split == "bound" else ("", "")
    figures = [
        ("mean Rs, Ω·cm²", "rs_mean_ohm_cm2", ""),
        ("  distributed", "rs_distributed_ohm_cm2", at_least),
        ("  non-distributed", "rs_nondistributed_ohm_cm2", at_most),
        ("lumped Rs, Ω·cm²", "rs_lumped_ohm_cm2", ""),
        ("R_D, Ω·cm²", "r_diode_ohm_cm2", ""),
        ("R_ext, Ω·cm²", "r_ext_ohm_cm2", ""),
    ]
    rows = [
        [title, *(_bounded(getattr(point, name), sign) for point in points)]
        for title, name, sign in figures
    ]
    for name in dict.fromkeys(name for point in points for name in point.checks):
        verdicts = (point.checks[name].verdict if name in point.checks else "" for point in points)
        rows.append([f"check {name}", *verdicts])
    print_table(["dark current, A", *(format_number(each.dark_current_a) for each in points)], rows)


def _bounded(value: float | None, sign: str) -> str:
    return ("" if value is None else sign) + format_number(value)


def _print_circuit(summary: "Summary") -> None:
    circuit = summary.circuit
    if circuit.rs_inf_ohm_cm2 is not None:
        typer.echo(
            f"Circuit: Rs∞ = {format_number(circuit.rs_inf_ohm_cm2)} Ω·cm², "
            f"g = {format_number(circuit.g, 2)}, "
            f"R_nondist = {format_number(circuit.rs_nondistributed_ohm_cm2)} Ω·cm²: "
            f"{circuit.verdict}"
        )
    if circuit.curve_residual_v is not None and circuit.constant_rs_curve_residual_v is not None:
        typer.echo(
            f"It misses the I–V curves by {1e3 * circuit.curve_residual_v:.2f} mV rms, "
            f"and a constant Rs by {1e3 * circuit.constant_rs_curve_residual_v:.2f} mV."
        )
