"""`lrrs view`."""

from pathlib import Path
from typing import Annotated

import typer


def run(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="PATH...",
            help="Measurements, results, images, raw folders, lots, or the output of qa or diff.",
        ),
    ] = None,
    limits: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Judge the cells of a lot by these limits.")
    ] = None,
) -> None:
    """Open measurements, results or a lot in napari."""
    from lrrs.viewer.plugin.launch import view

    view(*paths or (), limits=limits)
