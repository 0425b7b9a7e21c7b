"""`lrrs init`."""

from pathlib import Path
from typing import Annotated

import typer

from lrrs.cli.console import JsonFlag, print_json, print_warnings

_MOST_GAPS_SHOWN = 12


def run(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="The files of one cell.")],
    area_cm2: Annotated[float | None, typer.Option(help="The cell's area.")] = None,
    temperature_c: Annotated[float | None, typer.Option(help="The cell's temperature.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Draft measurement.toml from the files in a folder."""
    from lrrs.mapping.drafting import draft_measurement

    draft = draft_measurement(folder, area_cm2=area_cm2, temperature_c=temperature_c)
    print_warnings(draft.warnings)
    if as_json:
        print_json(draft)
        return
    typer.echo(
        f"Wrote {draft.path} ({draft.kind}; frames: {draft.frames}, "
        f"dark frames: {draft.dark_frames}, curve files: {draft.curves})"
    )
    if draft.missing:
        typer.echo(f"Values to fill in, marked MISSING in the file: {len(draft.missing)}")
        for gap in draft.missing[:_MOST_GAPS_SHOWN]:
            typer.echo(f"  {gap}")
        if len(draft.missing) > _MOST_GAPS_SHOWN:
            typer.echo("  ...")
    typer.echo(f'Check the file, then run: lrrs map "{folder}" --out result')
