"""`lrrs simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from lrrs.cli.console import JsonFlag, print_json, print_table
from lrrs.core.formatting import format_number


def run(
    cell: Annotated[Path, typer.Argument(metavar="CELL.toml", help="The cell to simulate.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the measurement.")],
    json: JsonFlag = False,
) -> None:
    """Simulate a measurement of a described cell or module, with its true maps."""
    from rich.console import Console

    from lrrs.samples.simulation import simulate

    with Console(stderr=True).status("Solving the network"):
        simulation = simulate(cell, out)
    if json:
        print_json(simulation.summary)
        return
    rows = (
        (point.dark_current_a, point.rs_mean_ohm_cm2, point.r_diode_ohm_cm2)
        for point in simulation.truth.working_points
    )
    print_table(
        ("Dark current (A)", "True mean Rs (Ω·cm²)", "True R_D (Ω·cm²)"),
        ([format_number(value) for value in row] for row in rows),
    )
    typer.echo(f"Simulated measurement: {simulation.measurement}")
