"""The entry point. Commands import what they need when they run, so that `--help` is quick."""

import gc
import importlib
import pkgutil
import sys
from typing import Annotated

import typer

from lrrs.cli import commands
from lrrs.cli.console import exit_on_input_error
from lrrs.cli.streams import filter_output
from lrrs.core.parallel.own_process import start_lean
from lrrs.core.version import VERSION

app = typer.Typer(
    add_completion=False,
    # Or typer would drop colour codes from a name, before the filter can show them.
    context_settings={"color": True},
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"lrrs {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Map the series resistance of solar cells."""


for _module in pkgutil.iter_modules(commands.__path__):
    _run = importlib.import_module(f"{commands.__name__}.{_module.name}").run
    app.command(_module.name)(exit_on_input_error(_run))


def _needed_libraries(arguments: list[str]) -> tuple[str, ...]:
    if "view" in arguments:  # napari and its other plugins may use any
        return "distributed", "pint"
    return ("distributed",) if any(each.startswith("--scheduler") for each in arguments) else ()


def main() -> None:
    filter_output()
    start_lean(_needed_libraries(sys.argv))
    try:
        app()
    finally:
        gc.freeze()  # spares a last collection of all that was loaded
