"""`lrrs view`."""

from pathlib import Path
from typing import Annotated

import typer


def run(
    path: Annotated[
        Path | None,
        typer.Argument(metavar="PATH", help="A measurement, a result, its folder, or one image."),
    ] = None,
) -> None:
    """Open a measurement or a result in napari."""
    from lrrs.viewer.plugin.launch import view

    view(path)
