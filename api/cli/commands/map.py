import re
from pathlib import Path
from typing import Annotated, Any

import typer

from lrrs.cli.console import EXIT_FAILED, JsonFlag, SchedulerOption, print_json, print_notes
from lrrs.cli.progress import exit_on_termination, progress_bar
from lrrs.core.errors import InputError


def run(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="INPUT", help="A measurement file, its folder, an image, or a folder of images."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the result.")],
    dark_current: Annotated[
        float | None,
        typer.Option(metavar="A", help="Map only the working point nearest this current."),
    ] = None,
    cells: Annotated[
        str | None,
        typer.Option(
            metavar="ROWSxCOLUMNS", help="The cells as the picture is shown; 1x1 for one cell."
        ),
    ] = None,
    busbars: Annotated[
        int | None, typer.Option(metavar="N", help="The busbars of each cell; 0 for none.")
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 if a check fails.")] = False,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write no report.html.")] = False,
    zarr: Annotated[
        bool, typer.Option("--zarr", help="Also write maps.zarr: OME-Zarr with a pyramid.")
    ] = False,
    scheduler: SchedulerOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Map R and Rs of a cell or a module, and check the result."""
    from lrrs.cli.map_table import print_pictures, print_summary
    from lrrs.tasks.picture_folders import loose_pictures, map_pictures
    from lrrs.tasks.results import map_to_folder

    options: dict[str, Any] = {
        "dark_current_a": dark_current,
        "cells": None if cells is None else _rows_and_columns(cells, source),
        "busbars": busbars,
        "report": not no_report,
        "zarr": zarr,
        "scheduler": scheduler,
    }
    if loose_pictures(source):
        with exit_on_termination(), progress_bar() as progress:
            pictures = map_pictures(source, out, progress=progress, **options)
        print_pictures(pictures, source, as_json)
        if not as_json:
            typer.echo(f"Results: {out}" if no_report else f"Report: {out / 'index.html'}")
        raise typer.Exit(EXIT_FAILED if strict and any(each.error for each in pictures) else 0)

    with exit_on_termination(), progress_bar() as progress:
        summary = map_to_folder(source, out, progress=progress, **options)
    print_notes(summary.notes)
    if as_json:
        print_json(summary)
    else:
        print_summary(summary)
        typer.echo(f"Result: {out}" if no_report else f"Report: {out / 'report.html'}")
    if strict and summary.failed:
        raise typer.Exit(EXIT_FAILED)


def _rows_and_columns(text: str, source: Path) -> tuple[int, int]:
    if match := re.fullmatch(r"\s*(\d{1,4})\s*[xX×*]\s*(\d{1,4})\s*", text):
        return int(match[1]), int(match[2])
    raise InputError(source, f"--cells is {text!r}", "Give rows and columns, as in --cells 6x10")
