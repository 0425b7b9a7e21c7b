"""`lrrs diff`."""

from pathlib import Path
from typing import Annotated

import typer

from lrrs.cli.console import JsonFlag, print_json, print_notes, print_table
from lrrs.cli.progress import progress_bar


def run(
    before: Annotated[
        Path, typer.Argument(metavar="BEFORE", help="A result or a measurement, or its folder.")
    ],
    after: Annotated[
        Path, typer.Argument(metavar="AFTER", help="A later one of the same cell or design.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the maps and a report here.")
    ] = None,
    dark_current: Annotated[
        float | None,
        typer.Option(metavar="A", help="Compare at the shared dark current nearest this."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show what changed between two maps of one cell or design."""
    from lrrs.mapping.change.stored import DIFF_REPORT_NAME
    from lrrs.tasks.changes import diff
    from lrrs.viewer.reports import change

    with progress_bar() as progress:
        summary = diff(
            before, after, dark_current_a=dark_current, out=out, progress=progress
        ).summary
    print_notes(summary.notes)
    if as_json:
        print_json(summary)
        return
    typer.echo(f"{change.title(summary)}, at {summary.before.dark_current_a:.3g} A of dark current")
    typer.echo(f"Change of the mean Rs: {change.mean_change(summary)} Ω·cm² (95 %)")
    typer.echo(change.finding(summary).line("Cell"))
    typer.echo(change.trust(summary).line("Comparison"))
    if rows := change.change_rows(summary):
        print_table(change.CHANGE_HEADER, rows)
    if out is not None:
        typer.echo(f"Report: {out / DIFF_REPORT_NAME}")
