from pathlib import Path
from typing import Annotated

import typer

from lrrs.cli.console import JsonFlag, print_json, print_notes, print_table
from lrrs.cli.progress import progress_bar
from lrrs.core.formatting import cell_title


def run(
    source: Annotated[
        Path, typer.Argument(metavar="INPUT", help="A luminescence measurement, or its folder.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the maps and a report here.")
    ] = None,
    dark_current: Annotated[
        float | None,
        typer.Option(metavar="A", help="The working point to compare at [the middle one]."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Set LR-Rs beside the established imaging methods."""
    from lrrs.tasks.comparing import REPORT_FILE, compare
    from lrrs.viewer.reports.comparison import METHOD_HEADER, method_rows

    with progress_bar() as progress:
        summary = compare(source, dark_current_a=dark_current, out=out, progress=progress).summary
    print_notes(summary.notes)
    if as_json:
        print_json(summary)
        return
    typer.echo(cell_title(summary.name, summary.simulated))
    print_table(METHOD_HEADER, method_rows(summary))
    if summary.j0_median_a_cm2:
        typer.echo(f"Median J0 after Glatthaar: {1e15 * summary.j0_median_a_cm2:.3g} fA/cm²")
    for method in summary.methods.values():
        if method.reason is not None:
            typer.echo(f"Not run, {method.title}. {method.reason}")
    if out is not None:
        typer.echo(f"Report: {out / REPORT_FILE}")
