"""The options of the commands that read I–V files."""

from pathlib import Path
from typing import Annotated

import typer

Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...", help="I–V files of one cell, a folder of them, or a study file (.toml)."
    ),
]
Area = Annotated[
    float | None, typer.Option("--area-cm2", help="The cell's area. It replaces the files' own.")
]
Temperature = Annotated[
    float | None, typer.Option(help="The cell's temperature. It replaces the files' own.")
]
CurrentUnit = Annotated[
    str | None,
    typer.Option(metavar="UNIT", help="For files that state none: A, mA, uA, mA/cm2, A/m2, ..."),
]
VoltageUnit = Annotated[
    str | None, typer.Option(metavar="UNIT", help="For files that state none: V or mV.")
]
Column = Annotated[
    str | None, typer.Option(metavar="COLUMN", help="The column's header, or its number from 1.")
]
Cells = Annotated[
    int | None,
    typer.Option(metavar="N", help="For a module: its cells in series. The area is one cell's."),
]
