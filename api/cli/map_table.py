"""A result in a few lines of the terminal, the answer first."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from lrrs.cli.console import print_json, print_table, print_warnings
from lrrs.core.formatting import cell_title, count_of, format_interval, format_number

if TYPE_CHECKING:
    from lrrs.mapping.result.summary import Summary, WorkingPoint
    from lrrs.tasks.picture_folders import MappedPicture

_MOST_LISTED = 5
_CALIBRATIONS = {
    "absolute": "LR-Rs at constant dark current",
    "approximate": "approximate, from electroluminescence alone",
    "relative": "a relative picture, not a map in ohms",
}
_ROWS = {
    "mean Rs, Ω·cm²": "rs_mean",
    "  distributed": "rs_distributed",
    "  non-distributed": "rs_nondistributed",
    "  under the metal too": "rs_cell_mean",
    "lumped Rs, Ω·cm²": "rs_lumped",
    "R_D, Ω·cm²": "r_diode",
    "R_ext, Ω·cm²": "r_ext",
}
_BOUNDS = {"rs_distributed": "≥ ", "rs_nondistributed": "≤ "}


def print_summary(summary: "Summary") -> None:
    has_no_maps = summary.kind == "irradiation" and not summary.working_points
    facts = ["a spot scan without LR-Rs" if has_no_maps else _CALIBRATIONS[summary.calibration]]
    title = cell_title(summary.cell.name, summary.cell.simulated)
    typer.echo(f"{title}: {'; '.join(filter(None, [*facts, _layout_text(summary)]))}")
    _print_answer(summary)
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
    _print_costliest_cells(summary)
    _print_findings(summary)


def print_pictures(pictures: Sequence["MappedPicture"], folder: Path, as_json: bool) -> None:
    warnings = [
        f"{folder} has no measurement.toml, so each picture was mapped by itself, and is relative "
        "only. If they are frames of one cell or module, run lrrs init on it for a map in ohms."
    ]
    for picture in pictures:
        notes = picture.summary.notes if picture.summary else ()
        texts = [picture.error, *(note.text for note in notes if note.severity == "doubt")]
        warnings += (f"{picture.file}: {text}" for text in texts if text)
    print_warnings(warnings)
    if as_json:
        print_json({"format": 1, "pictures": pictures, "warnings": warnings})
        return
    rows = (
        [each.file, _layout_text(each.summary), str(len(each.summary.defects))]
        if each.summary
        else [each.file, "not mapped", ""]
        for each in pictures
    )
    print_table(["picture", "layout", "findings"], rows)


def _layout_text(summary: "Summary") -> str:
    """As in "6 × 10 cells, 4 horizontal busbars". Empty where no layout is known."""
    layout, cell, parts = summary.layout, summary.cell, []
    if layout and layout.modules * layout.rows * layout.columns > 1:
        modules = f"{layout.modules} modules of " if layout.modules > 1 else ""
        parts.append(f"{modules}{layout.rows} × {layout.columns} cells")
    if cell.busbars is not None:
        parts.append(count_of(cell.busbars, f"{cell.busbar_direction or ''} busbar".lstrip()))
    return ", ".join(parts) + (" (doubtful)" if layout and layout.verdict == "doubtful" else "")


def _print_answer(summary: "Summary") -> None:
    if (uncertainty := summary.uncertainty) is None:
        return
    point = summary.working_points[uncertainty.index]
    standing = "confirmed by the I–V curves" if uncertainty.total_verified else "total unverified"
    typer.echo(
        f"Mean Rs: {_figure(summary, point, 'rs_mean')} Ω·cm² (95 %) at a dark current of "
        f"{point.dark_current_a:.3g} A; {standing}"
    )
    if point.rs_module_ohm is not None:
        typer.echo(f"Module: {format_interval(point.rs_module_ohm, point.rs_module_u95_ohm)} Ω")
    term = uncertainty.leading_term.replace("_", " ")
    typer.echo(f"Largest uncertainty: {term}. To halve it: {uncertainty.advice}")


def _print_costliest_cells(summary: "Summary") -> None:
    ranked = sorted((cell for cell in summary.cells if cell.rank), key=lambda cell: cell.rank or 0)
    if ranked:
        print_table(
            ["costliest cells", "loss, mW", "distributed Rs, Ω·cm²", "junction, V", "defects"],
            (
                [
                    cell.name,
                    *map(format_number, (cell.loss_mw, cell.rs_distributed_ohm_cm2)),
                    *map(format_number, (cell.junction_voltage_v, cell.defects)),
                ]
                for cell in ranked[:_MOST_LISTED]
            ),
        )


def _print_findings(summary: "Summary") -> None:
    for defect in summary.defects[:_MOST_LISTED]:
        label = "Candidate" if defect.candidate else "Defect"
        cost = format_interval(defect.loss_mw, defect.loss_u95_mw)
        loss = f", costs {cost} mW" if defect.loss_mw else ""
        typer.echo(f"{label}: {defect.kind} at row {defect.row}, column {defect.column}{loss}")
    if len(summary.defects) > _MOST_LISTED:
        typer.echo(f"... and {len(summary.defects) - _MOST_LISTED} more in summary.json")
    for name, dark_current_a, check in summary.all_checks():
        if check.verdict == "fail":
            place = "" if dark_current_a is None else f" at {dark_current_a:.3g} A"
            typer.echo(f"FAILED {name}{place}: {check.reason}")


def _print_working_points(summary: "Summary") -> None:
    points = summary.working_points
    rows = [
        [title, *(_figure(summary, point, name) for point in points)]
        for title, name in _ROWS.items()
    ]
    for name in dict.fromkeys(name for point in points for name in point.checks):
        verdicts = (point.checks[name].verdict if name in point.checks else "" for point in points)
        rows.append([f"check {name}", *verdicts])
    print_table(["dark current, A", *(format_number(each.dark_current_a) for each in points)], rows)


def _figure(summary: "Summary", point: "WorkingPoint", name: str) -> str:
    value = getattr(point, f"{name}_ohm_cm2")
    if summary.split == "bound" and name in _BOUNDS and value is not None:
        return _BOUNDS[name] + format_number(value, 2)
    interval_of = "rs_mean" if name == "rs_cell_mean" else name
    return format_interval(value, getattr(point, f"{interval_of}_u95_ohm_cm2", None))


def _print_circuit(summary: "Summary") -> None:
    circuit = summary.circuit
    if circuit.rs_inf_ohm_cm2 is not None:
        rest = format_interval(
            circuit.rs_nondistributed_ohm_cm2, circuit.rs_nondistributed_u95_ohm_cm2
        )
        typer.echo(
            f"Circuit: Rs∞ = {format_interval(circuit.rs_inf_ohm_cm2, circuit.rs_inf_u95_ohm_cm2)} "
            f"Ω·cm², g = {format_interval(circuit.g, circuit.g_u95)}, R_nondist = {rest} Ω·cm²: "
            f"{circuit.verdict}"
        )
    if circuit.curve_residual_v is not None and circuit.constant_rs_curve_residual_v is not None:
        typer.echo(
            f"It misses the I–V curves by {1e3 * circuit.curve_residual_v:.2f} mV rms, "
            f"and a constant Rs by {1e3 * circuit.constant_rs_curve_residual_v:.2f} mV."
        )
