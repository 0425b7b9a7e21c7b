"""What all commands share: results go to standard output, all else to standard error."""

import functools
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Annotated, Any, ParamSpec

import typer

from lrrs.cli.streams import printable, unfiltered
from lrrs.core.errors import InputError
from lrrs.core.notes import Note

EXIT_FAILED = 1
EXIT_BAD_INPUT = 2

JsonFlag = Annotated[bool, typer.Option("--json", help="Print only the summary, as JSON.")]
SchedulerOption = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Compute on this running dask.distributed scheduler."),
]

Arguments = ParamSpec("Arguments")


def exit_on_input_error(command: Callable[Arguments, None]) -> Callable[Arguments, None]:
    """Make a command end in status 2, with the message and no traceback, on unusable input."""

    @functools.wraps(command)
    def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        try:
            command(*args, **kwargs)
        except InputError as error:
            for fault in error.faults:
                typer.echo(f"Error: {fault}", err=True)
            raise typer.Exit(EXIT_BAD_INPUT) from error

    return guarded


def print_json(summary: Any) -> None:
    from lrrs.core.files.strict_json import to_json

    typer.echo(to_json(summary))


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        typer.echo(f"Warning: {warning}", err=True)


def print_notes(notes: Iterable[Note]) -> None:
    """The doubts come first. What only tells what was done is no warning."""
    for note in sorted(notes, key=lambda note: note.severity != "doubt"):
        kind = "Note" if note.severity == "info" else "Warning"
        typer.echo(f"{kind}: {'[doubt] ' * (note.severity == 'doubt')}{note.text}", err=True)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A plain table. Cells are printed as they are, never read as markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    console = Console(file=unfiltered(sys.stdout), markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 160
    shown = functools.partial(printable, encoding=console.encoding)
    columns = (Column(shown(title), overflow="fold") for title in header)
    table = Table(*columns, box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for row in rows:
        table.add_row(*map(shown, row))
    console.line()
    console.print(table)
    console.line()
