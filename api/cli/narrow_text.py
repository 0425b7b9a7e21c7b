"""Sentences and tables that fit a terminal of 100 columns."""

import textwrap
from collections.abc import Iterable, Sequence

import typer

from lrrs.cli.console import print_table, print_warnings

WIDTH = 100
_BETWEEN_COLUMNS = 3


def print_sentences(sentences: Iterable[str]) -> None:
    for text in sentences:
        typer.echo(textwrap.fill(text, WIDTH, break_on_hyphens=False))


def print_narrow_warnings(warnings: Iterable[str]) -> None:
    width = WIDTH - len("Warning: ")
    print_warnings(
        textwrap.fill(text, width, subsequent_indent="  ", break_on_hyphens=False)
        for text in warnings
    )


def print_narrow_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """The widest columns are wrapped until the table fits. One without rows is left out."""
    if not rows:
        return
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    while sum(widths) + _BETWEEN_COLUMNS * len(widths) > WIDTH:
        widths[widths.index(max(widths))] -= 1

    def wrapped(row: Sequence[str]) -> list[str]:
        return [
            textwrap.fill(text, width, break_on_hyphens=False)
            for text, width in zip(row, widths, strict=True)
        ]

    print_table(wrapped(header), map(wrapped, rows))
