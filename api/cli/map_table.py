"""A result in a few lines of the terminal: the answer first, in the words of the report."""

from collections.abc import Sequence
from pathlib import Path

import typer

from lrrs.cli.console import print_json, print_table, print_warnings
from lrrs.core.formatting import cell_title
from lrrs.mapping.result.summary import Summary
from lrrs.tasks.picture_folders import MappedPicture
from lrrs.viewer.wording import answer, maps, tables

_MOST_LISTED = 5


def print_summary(summary: Summary) -> None:
    cell, first = summary.cell, answer.key_figures(summary, maps.lead_point(summary))[0]
    typer.echo(f"{cell_title(cell.name, cell.simulated)}: {answer.subtitle(summary)}")
    typer.echo(f"{first.title}: {f'{first.value} {first.unit}'.strip()} ({first.remark})")
    typer.echo(answer.quality(summary).line(answer.subject(summary)))
    typer.echo(maps.trust(summary).line("Measurement"))
    for name, dark_current_a, check in summary.all_checks():
        if check.verdict == "fail":
            place = "" if dark_current_a is None else f" at {dark_current_a:.3g} A"
            typer.echo(f"FAILED {name}{place}: {check.reason}")
    _print_first_rows(tables.defect_table(summary, brief=True))
    _print_first_rows(tables.cell_table(summary))
    if summary.working_points:
        _print_working_points(summary)
    if summary.sites:
        sites = tables.site_table(summary)
        print_table(sites.header, sites.rows)
    for title, text in tables.further_figures(summary).items():
        typer.echo(f"{title}: {text}")
    for sentence in maps.circuit_sentences(summary.circuit):
        typer.echo(sentence)
    if summary.uncertainty is not None:
        typer.echo(f"To narrow the interval: {summary.uncertainty.advice}")


def _print_first_rows(table: tables.Table) -> None:
    if table.rows:
        print_table(table.header, table.rows[:_MOST_LISTED])
    if table.rows[_MOST_LISTED:]:
        typer.echo(f"... and {len(table.rows) - _MOST_LISTED} more in summary.json")


def _print_working_points(summary: Summary) -> None:
    """A column for each, since there are more figures and checks than working points."""
    points = summary.working_points
    table = tables.point_table(summary, maps.POINT_FIGURES[:7])
    header, *rows = (list(row) for row in zip(table.header, *table.rows, strict=True))
    for name in dict.fromkeys(name for point in points for name in point.checks):
        verdicts = (point.checks[name].verdict if name in point.checks else "" for point in points)
        rows.append([maps.check_title(name), *(each.replace("-", " ") for each in verdicts)])
    print_table(header, rows)


def print_pictures(pictures: Sequence[MappedPicture], folder: Path, as_json: bool) -> None:
    warnings = [
        f"{folder} has no measurement.toml, so each picture was mapped by itself, and is relative "
        "only. If they are frames of one cell or module, run lrrs init on it for a map in ohms.",
        *(f"{each.file}: {each.error}" for each in pictures if each.error),
        *(note.text for note in maps.doubts_of((each.file, each.summary) for each in pictures)),
    ]
    print_warnings(warnings)
    if as_json:
        print_json({"format": 1, "pictures": pictures, "warnings": warnings})
        return
    rows = (
        [each.file, answer.layout_words(each.summary), answer.quality(each.summary).words]
        if each.summary
        else [each.file, "not mapped", ""]
        for each in pictures
    )
    print_table(["Picture", "Layout", "Findings"], rows)
