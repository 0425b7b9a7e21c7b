from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lrrs.cli.console import JsonFlag, print_json, print_notes, print_table
from lrrs.cli.progress import progress_bar
from lrrs.core.formatting import cell_title

if TYPE_CHECKING:
    from lrrs.mapping.diagnosis import DiagnosisSummary


class _Direction(StrEnum):
    VERTICAL = "vertical"
    HORIZONTAL = "horizontal"


def run(
    source: Annotated[
        Path,
        typer.Argument(metavar="INPUT", help="A measurement, or a result's folder or maps.nc."),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the result and its report here.")
    ] = None,
    finger_pitch_mm: Annotated[
        float | None, typer.Option(metavar="MM", help="The distance between fingers, if known.")
    ] = None,
    finger_width_um: Annotated[
        float | None, typer.Option(metavar="UM", help="The fingers' width, for the best pitch.")
    ] = None,
    busbars: Annotated[
        int | None, typer.Option(metavar="N", help="The number of busbars, evenly spaced.")
    ] = None,
    busbar_at_mm: Annotated[
        list[float] | None,
        typer.Option(
            metavar="MM", help="A busbar's distance from the left or top edge. Repeat it."
        ),
    ] = None,
    busbar_direction: Annotated[
        _Direction | None, typer.Option(case_sensitive=False, help="As seen in the map.")
    ] = None,
    photocurrent_a: Annotated[
        float | None, typer.Option(metavar="A", help="Give the losses at this photocurrent.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Find the sheet and finger resistance, and what each costs."""
    from lrrs.mapping.diagnosis import StatedGrid
    from lrrs.tasks.diagnosing import diagnose

    grid = StatedGrid(
        finger_pitch_mm=finger_pitch_mm,
        finger_width_um=finger_width_um,
        busbars=busbars,
        busbars_mm=tuple(busbar_at_mm or ()),
        busbar_direction=busbar_direction.value if busbar_direction else None,
    )
    with progress_bar() as progress:
        found = diagnose(source, grid, photocurrent_a=photocurrent_a, out=out, progress=progress)
    print_notes(found.summary.notes)
    if as_json:
        print_json(found.summary)
        return
    _print_summary(found.summary)
    if out is not None:
        typer.echo(f"Report: {out / 'report.html'}")


def _print_summary(summary: "DiagnosisSummary") -> None:
    from lrrs.viewer.wording import diagnosis as wording

    typer.echo(cell_title(summary.name, summary.simulated))
    typer.echo(wording.grid_sentence(summary))
    print_table(wording.CAUSE_HEADER, wording.cause_rows(summary))
    for sentence in wording.power_sentences(summary):
        typer.echo(sentence)
