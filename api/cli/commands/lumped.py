"""`lrrs lumped`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lrrs.cli import curve_options as options
from lrrs.cli.console import JsonFlag, print_json, print_notes
from lrrs.cli.narrow_text import print_narrow_notes, print_narrow_table, print_sentences

if TYPE_CHECKING:
    from lrrs.lumped.result.lumped_result import LumpedResult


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
        float | None,
        typer.Option(
            metavar="A",
            help="The working point (A/cm² for densities without an area). "
            "By default, the brightest sweep's maximum power point.",
        ),
    ] = None,
    ideality: Annotated[
        float | None, typer.Option(help="The diode's ideality, for methods that need it [1].")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write tables and a report to this folder.")
    ] = None,
    all_methods: Annotated[
        bool,
        typer.Option("--all", help="Also list the budget, and the doubtful and unused methods."),
    ] = False,
    json: JsonFlag = False,
) -> None:
    """Find the lumped Rs from I–V files: one recommended value, with its 95 % interval."""
    import dataclasses

    from lrrs.lumped.analysis import analyse_curves
    from lrrs.lumped.result.summary import lumped_summary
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
    if ideality is not None:
        study = dataclasses.replace(study, ideality=ideality)
    result = analyse_curves(study, dark_current)
    if out:
        from lrrs.viewer.reports.lumped import write_lumped_results

        report = write_lumped_results(result, out)
    if json:
        print_notes(result.notes)
        print_json(lumped_summary(result))
    else:
        _print_result(result, all_methods)
    if out:
        typer.echo(f"Report: {report}", err=True)


def _print_result(result: "LumpedResult", all_methods: bool) -> None:
    from lrrs.viewer.wording.lumped import Table, lumped_wording

    words = lumped_wording(result)
    if words.value:
        others = "".join(f", or {text}" for text in words.value[1:])
        print_sentences([f"Rs = {words.value[0]} (95 % interval){others}", *words.answer])
    elif result.rows:
        print_narrow_table(words.cells.header, words.cells.rows)
        print_sentences(words.answer)
    else:
        print_sentences(["No Rs can be recommended.", *words.answer])
    print_narrow_notes(
        note
        for note in result.notes
        if note.text != result.best_reason
        and (all_methods or note.code != "circuit-not-determined")
    )
    hidden: tuple[Table, ...] = words.budget, words.cautioned, words.withheld, words.unused
    shown: tuple[Table, ...] = (
        (words.methods,) if result.rows and not all_methods else (words.curves, words.methods)
    )
    if not any(each.figures.isc_a for each in result.curves):
        shown, hidden = (*shown, words.cautioned), hidden[2:]  # Dark sweeps give nothing better.
    for table in (*shown, *hidden) if all_methods else shown:
        print_narrow_table(table.header, table.rows)
    more = [] if all_methods else ["Add --all for the budget and for every curve and method."]
    print_sentences([*words.statements, *more])
