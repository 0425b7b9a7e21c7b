"""`lrrs plan`."""

from pathlib import Path
from typing import Annotated

import typer

from lrrs.cli import curve_options as options
from lrrs.cli.console import JsonFlag, print_json, print_warnings
from lrrs.cli.narrow_text import print_narrow_notes, print_narrow_table, print_sentences

_COLUMNS = {
    "dark_current_a": "Dark current (A)",
    "light": "Light",
    "photocurrent_a": "Isc (A)",
    "current_a": "Set current (A)",
    "voltage_v": "Expect (V)",
    "relative_exposure": "Exposure",
}
_UNRECORDED = (
    "A measurement file records no columns and no voltage unit. "
    "Give the I–V files a header such as: Voltage (V), Current (A)."
)


def run(
    files: options.Files,
    area_cm2: options.Area = None,
    temperature_c: options.Temperature = None,
    current_unit: options.CurrentUnit = None,
    voltage_unit: options.VoltageUnit = None,
    voltage_column: options.Column = None,
    current_column: options.Column = None,
    cells: options.Cells = None,
    dark_current: Annotated[
        list[float] | None,
        typer.Option(
            metavar="A", help="A dark current to map. Repeat it for more [four are chosen]."
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write a measurement.toml to fill in.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Plan the frames' light levels and currents from I–V files."""
    from lrrs.lumped.judging.budgets import REMEDIES
    from lrrs.lumped.planning.frames_to_take import plan_frames
    from lrrs.lumped.planning.plan_file import plan_summary, write_plan
    from lrrs.lumped.study.study_file import read_study

    study = read_study(
        files,
        cells=cells,
        area_cm2=area_cm2,
        temperature_c=temperature_c,
        current_unit=current_unit,
        voltage_unit=voltage_unit,
        voltage_column=voltage_column,
        current_column=current_column,
    )
    plan = plan_frames(study, dark_current or ())
    print_narrow_notes(plan.notes)
    if out:
        typer.echo(f"To fill in: {write_plan(plan, out, current_unit)}", err=True)
        if voltage_unit or voltage_column or current_column:
            print_warnings([_UNRECORDED])
    if json:
        print_json(plan_summary(plan))
        return
    print_narrow_table(
        ["Frame", *_COLUMNS.values()],
        [[shot.file, *(f"{getattr(shot, key):.4g}" for key in _COLUMNS)] for shot in plan.shots],
    )
    widest = max(plan.predictions, key=lambda each: each.rs_mean_u95_ohm)
    share = widest.rs_mean_u95_ohm / plan.rs_ohm
    cause, remedy = REMEDIES[widest.leading_term]
    print_sentences(
        [
            "Take the frames in this order: the repeat of each open frame measures drift.",
            "Light is relative to the brightest sweep, and exposure to the shortest frame.",
            "Current is positive into the cell. Take a dark frame too, with no light or current.",
            f"With Rs = {plan.rs_ohm:.3g} Ω, the linear regime ends at "
            f"{plan.largest_current_a:.3g} A.",
            f"Expect a 95 % interval of ±{100 * share:.0f} % for the mean Rs, mostly from {cause}.",
            remedy,
            *(() if out else ("Add --out DIR for a measurement.toml to fill in.",)),
        ]
    )
