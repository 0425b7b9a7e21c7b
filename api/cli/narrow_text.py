"""Sentences and tables that fit a terminal of 100 columns."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import replace

import typer

from lrrs.cli.console import print_notes, print_table
from lrrs.core.notes import Note

WIDTH = 100
_BETWEEN_COLUMNS = 3


def print_sentences(sentences: Iterable[str]) -> None:
    for text in sentences:
        typer.echo(textwrap.fill(text, WIDTH, break_on_hyphens=False))


def print_narrow_notes(notes: Iterable[Note]) -> None:
    wrapper = textwrap.TextWrapper(WIDTH - len("Warning: "), "", "  ", break_on_hyphens=False)
    print_notes(replace(note, text=wrapper.fill(note.text)) for note in notes)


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
