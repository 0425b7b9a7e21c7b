"""`lrrs lumped`."""

from pathlib import Path
from typing import Annotated

import typer

from lrrs.cli import curve_options as options
from lrrs.cli.console import JsonFlag, print_json, print_table, print_warnings


def run(
    files: options.Files,
    area_cm2: options.Area = None,
    temperature_c: options.Temperature = None,
    current_unit: options.CurrentUnit = None,
    voltage_unit: options.VoltageUnit = None,
    voltage_column: options.Column = None,
    current_column: options.Column = None,
    dark_current: Annotated[
        float | None,
        typer.Option(
            metavar="A",
            help="The working point (A/cm² for densities without an area). "
            "By default, the brightest sweep's maximum power point.",
        ),
    ] = None,
    ideality: Annotated[
        float | None, typer.Option(help="The diode's ideality, for methods that need it [1].")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write tables and a report to this folder.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Find the lumped Rs from I–V files, by each method that applies."""
    import dataclasses

    from lrrs.lumped.analysis import analyse_curves
    from lrrs.lumped.result.summary import lumped_summary
    from lrrs.lumped.study.study_file import read_study
    from lrrs.viewer.wording.lumped import lumped_tables

    study = read_study(
        files,
        area_cm2=area_cm2,
        temperature_c=temperature_c,
        current_unit=current_unit,
        voltage_unit=voltage_unit,
        voltage_column=voltage_column,
        current_column=current_column,
    )
    if ideality is not None:
        study = dataclasses.replace(study, ideality=ideality)
    result = analyse_curves(study, dark_current)
    print_warnings(result.warnings)
    if out:
        from lrrs.viewer.reports.lumped import write_lumped_results

        typer.echo(f"Report: {write_lumped_results(result, out)}", err=True)
    if json:
        print_json(lumped_summary(result))
        return
    tables = lumped_tables(result)
    for table in (tables.curves, tables.methods, tables.withheld, tables.unused):
        if table.rows:
            print_table(table.header, table.rows)
    typer.echo("\n".join(tables.statements))
