"""`lrrs demo`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from lrrs.cli.console import JsonFlag, print_json, print_notes


class Kind(StrEnum):
    luminescence = "luminescence"
    cello = "cello"
    irradiation = "irradiation"


def run(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the sample and its result.")
    ] = Path("lrrs-demo"),
    kind: Annotated[Kind, typer.Option(help="How the cell is measured.")] = Kind.luminescence,
    as_json: JsonFlag = False,
) -> None:
    """Map the built-in simulated cell."""
    from lrrs.cli.map_table import print_summary
    from lrrs.samples.builtin.cells import write_sample
    from lrrs.tasks.results import map_to_folder

    typer.echo("Simulating the cell and its measurement ...", err=True)
    folder = out / f"simulated-{kind.value}"
    measurement = write_sample(folder, kind.value, modern=kind is Kind.luminescence)
    summary = map_to_folder(measurement, out)
    print_notes(summary.notes)
    if as_json:
        print_json(summary)
        return
    print_summary(summary)
    typer.echo(f"Simulated input: {measurement}")
    typer.echo(f"Report: {out / 'report.html'}")
