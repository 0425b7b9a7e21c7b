from pathlib import Path
from typing import Annotated

import typer

from lrrs.cli.console import print_notes


def run(
    result: Annotated[
        Path,
        typer.Argument(metavar="RESULT", help="A folder that `lrrs map` wrote, or its maps.nc."),
    ],
    out: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help="A one-page record (.pdf), a figure (.png, .svg) or a table (.csv).",
        ),
    ],
    layer: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The map to take, such as R or Rs_sigma [Rs]."),
    ] = None,
    dark_current: Annotated[
        float | None,
        typer.Option(metavar="A", help="Take the nearest working point [that of the report]."),
    ] = None,
    colour_range: Annotated[
        tuple[float, float] | None,
        typer.Option(
            "--range", metavar="LOW HIGH", help="Fix the colour range, in the map's unit."
        ),
    ] = None,
    profile: Annotated[
        tuple[float, float, float, float] | None,
        typer.Option(
            metavar="X0 Y0 X1 Y1",
            help="Give the values along this line, in the unit of the map's axes (mm, or px).",
        ),
    ] = None,
    marks: Annotated[
        bool | None, typer.Option(help="Box and number the defects [only in the PDF].")
    ] = None,
) -> None:
    """Write a result as a one-page record, a figure for a paper, or a table."""
    from lrrs.tasks.exporting import export

    written = export(
        result,
        out,
        layer=layer,
        dark_current_a=dark_current,
        colour_range=colour_range,
        profile=profile and [profile[:2], profile[2:]],
        marks=marks,
    )
    print_notes(written.notes)
    current_a = written.dark_current_a
    at = "" if current_a is None else f" (dark current {current_a:.3g} A)"
    typer.echo(f"Written: {written.path}{at}")
