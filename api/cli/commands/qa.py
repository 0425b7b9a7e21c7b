import signal
from contextlib import ExitStack
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lrrs.cli.console import (
    EXIT_FAILED,
    JsonFlag,
    SchedulerOption,
    print_json,
    print_notes,
    print_table,
)
from lrrs.cli.progress import exit_on_termination, progress_bar

if TYPE_CHECKING:
    from lrrs.qa.records.record import CellRow
    from lrrs.qa.statistics.lot_summary import LotSummary

_MOST_REJECTS_PRINTED = 30


class Cells(StrEnum):
    ALL = "all"
    REJECTS = "rejects"
    NONE = "none"


def run(
    lot: Annotated[Path, typer.Argument(metavar="LOT", help="A folder of measurement folders.")],
    limits: Annotated[Path, typer.Option(metavar="FILE", help="What a cell must meet.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
    recipe: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="One file for all cells [LOT/measurement.toml]."),
    ] = None,
    table: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Each cell's values for the recipe [LOT/cells.csv]."),
    ] = None,
    maps: Annotated[Cells, typer.Option(help="The cells that get maps.nc and rs.tif.")] = Cells.ALL,
    reports: Annotated[Cells, typer.Option(help="The cells that get a report.")] = Cells.REJECTS,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Worker processes [one for each core].")
    ] = None,
    scheduler: SchedulerOption = None,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="A cell that takes longer is an error.")
    ] = 600.0,
    watch: Annotated[bool, typer.Option("--watch", help="Judge cells as they arrive.")] = False,
    settle: Annotated[
        float, typer.Option(metavar="S", min=0, help="With --watch: seconds that files must rest.")
    ] = 2.0,
    patience: Annotated[
        float,
        typer.Option(
            metavar="S", min=0, help="With --watch: seconds to wait for unfinished files."
        ),
    ] = 60.0,
    idle: Annotated[
        float | None,
        typer.Option(metavar="S", min=0, help="With --watch: end after this many idle seconds."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Give each cell of a lot a verdict and a reason."""
    from lrrs.tasks.lots import Watch, judge_lot

    with ExitStack() as stack:
        progress = None if watch else stack.enter_context(progress_bar())
        stack.enter_context(exit_on_termination())
        if watch:
            # A service is stopped by SIGTERM, and a background job starts with SIGINT ignored.
            for number in (signal.SIGINT, signal.SIGTERM):
                earlier = signal.signal(number, signal.default_int_handler)
                stack.callback(signal.signal, number, earlier)
            typer.echo(f"Watching {lot}. Ctrl-C ends the run.", err=True)

        def on_cell(row: "CellRow", judged: int, listed: int) -> None:
            if watch:
                typer.echo(f"{row.cell}: {row.verdict}  {row.reason}".rstrip(), err=True)
            elif progress is not None:
                progress(f"{judged} of {listed} cells", judged / listed)

        summary = judge_lot(
            lot,
            limits,
            out,
            recipe=recipe,
            table=table,
            maps=maps.value,
            reports=reports.value,
            workers=workers,
            scheduler=scheduler,
            watch=Watch(settle, patience, idle) if watch else None,
            on_cell=on_cell,
            time_limit_s=time_limit,
        )
    print_notes(summary.notes)
    if as_json:
        print_json(summary)
    else:
        _print_lot(summary)
        typer.echo(f"Table: {out / 'results.csv'}\nReport: {out / 'report.html'}")
    if not summary.all_pass:
        raise typer.Exit(EXIT_FAILED)


def _print_lot(summary: "LotSummary") -> None:
    from lrrs.viewer.wording.lot import findings, headline

    rejects = [row for row in summary.cells if row.verdict != "pass"]
    if shown := rejects[:_MOST_REJECTS_PRINTED]:
        print_table(("Cell", "Verdict", "Reason"), ((r.cell, r.verdict, r.reason) for r in shown))
    if len(rejects) > len(shown):
        typer.echo(f"The table lists {len(rejects) - len(shown)} more.")
    for sentence in (headline(summary), *findings(summary)):
        typer.echo(sentence)
