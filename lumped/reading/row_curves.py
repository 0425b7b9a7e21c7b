"""Curves that were saved along rows: as series, as lists in cells, or in numbered columns."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.core.tables.limits import refuse_large_table
from lrrs.core.tables.numbers import NumberStyle, is_no_value, is_number, split_quantity
from lrrs.core.tables.sheets import SEPARATORS, Row, Sheet, split_text
from lrrs.lumped.reading.guessing import makes_a_cell
from lrrs.lumped.reading.pairing import Pair, columns_of_kind
from lrrs.lumped.reading.roles import role_of
from lrrs.lumped.reading.table import FEWEST_POINTS, Column, Fact, Table

_HEADER_WITHIN_LINES = 100
_FIRST_ROW_WITHIN_LINES = 700
# A table with more rows than this for each column holds its series in its columns.
_MOST_ROWS_PER_POINT = 200
_BRACKETS = "[](){} \n"


def turned(sheet: Sheet) -> Sheet:
    """The rows that could be series, as LabVIEW saves them by default, as columns."""
    long = [row for row in sheet.rows if len(row.cells) >= FEWEST_POINTS]
    width = max((len(row.cells) for row in long), default=0)
    if len(long) > (_MOST_ROWS_PER_POINT if width > 12 else 1) * width:
        return Sheet(())
    series = [
        row
        for row in long
        if sum(bool(split_quantity(cell)) for cell in row.cells) >= FEWEST_POINTS
    ]
    if len(series) < 2:
        return Sheet(())
    columns = (tuple(row.cell(column) for row in series) for column in range(width))
    return Sheet(
        tuple(Row(series[0].line, cells, "\t".join(cells)) for cells in columns), name=sheet.name
    )


def separator_of_lists(lines: Sequence[str]) -> str | None:
    """The separator between the cells of a table whose cells hold lists. None for any other."""
    start = [text for text in lines[:_FIRST_ROW_WITHIN_LINES] if text.strip()]
    return next(
        (each for each in SEPARATORS[:-1] if _list_header(split_text(start, each)) is not None),
        None,
    )


def list_tables(path: Path, sheet: Sheet) -> Iterator[Table]:
    """A table for each row whose cells hold a list of voltages and a list of currents."""
    position = _list_header(sheet)
    if position is None:
        return
    header, *rows = sheet.rows[position:]
    for row in rows:
        cells = list(zip(header.cells, row.cells, strict=False))
        lists = {
            number: items
            for number, (_, cell) in enumerate(cells)
            if (items := listed_numbers(cell))
        }
        if len(lists) < 2:
            continue
        length = max(map(len, lists.values()))
        refuse_large_table(path, length, len(lists))
        columns = []
        for number, items in lists.items():
            values = _numbers(path, items, row.line)
            padded = np.pad(values, (0, length - len(values)), constant_values=np.nan)
            columns.append(Column(number + 1, header.cell(number), padded))
        facts = [Fact(*each) for number, each in enumerate(cells) if number not in lists]
        yield Table(columns, facts, facts[0].value if facts else f"line {row.line}")


def _list_header(sheet: Sheet) -> int | None:
    for position, header in enumerate(sheet.rows[: min(_HEADER_WITHIN_LINES, len(sheet.rows) - 1)]):
        for row in sheet.rows[position + 1 : position + 4]:
            labelled = zip(header.cells, row.cells, strict=False)
            roles = (role_of(label) for label, cell in labelled if listed_numbers(cell))
            if {"voltage", "current"} <= {role.kind for role in roles if role}:
                return position
    return None


def listed_numbers(cell: str) -> list[str]:
    """The numbers of a cell such as `[0.1, 0.2, …]` or `0,1;0,2;…`. Empty for any other cell."""
    if len(cell) < 2 * FEWEST_POINTS - 1 or is_number(cell):
        return []
    if cell.count("[") != cell.count("]"):
        return []  # A list that was cut off would pass for a short sweep.
    text = cell.removeprefix("array").strip(_BRACKETS)
    between = (
        r"\s*[;|]\s*" if re.search("[;|]", text) else r",?\s+" if re.search(r"\s", text) else ","
    )
    items = re.split(between, text)
    holds_numbers = all(is_number(item) or is_no_value(item) for item in items)
    return items if holds_numbers and sum(map(is_number, items)) >= FEWEST_POINTS else []


def numbered_cell_tables(table: Table) -> list[Table]:
    """A table for each row of columns such as `V1 … V50, I1 … I50`.

    Empty if those are 50 curves side by side, which only their shapes can tell.
    """
    groups = (
        columns_of_kind(table, "voltage", varying=False),
        columns_of_kind(table, "current", varying=False),
    )
    if not FEWEST_POINTS <= len(groups[0]) == len(groups[1]):
        return []
    if sum(map(makes_a_cell, map(Pair, *groups))) > len(groups[0]) / 4:
        return []
    blocks = [np.column_stack([column.values for column in group]) for group in groups]
    others = [column for column in table.columns if column not in {*groups[0], *groups[1]}]
    names = next(iter(table.text_columns.values()), None)
    tables = [
        Table(
            [
                Column(group[0].number, group[0].label, block[row], group[0].unit)
                for group, block in zip(groups, blocks, strict=True)
            ],
            [*table.facts, *(Fact(each.label, repr(float(each.values[row]))) for each in others)],
            names[row] if names else f"row {row + 1}",
        )
        for row in range(len(blocks[0]))
    ]
    cells = sum(makes_a_cell(Pair(each.columns[0], each.columns[1])) for each in tables)
    return tables if cells > len(tables) / 2 else []


def trailing_tables(path: Path, sheet: Sheet) -> Iterator[Table]:
    """A table for each row that goes on beyond its header: a count n, and then twice n numbers."""
    header = None
    for row in sheet.rows:
        if not any(map(is_number, row.cells)):
            header = row.cells
        named, points = row.cells[: len(header or ())], row.cells[len(header or ()) :]
        if header and len(points) >= 2 * FEWEST_POINTS and named[-1] == str(len(points) // 2):
            halves = np.array_split(_numbers(path, points, row.line), 2)
            columns = [Column(number, "", each) for number, each in enumerate(halves, 1)]
            if len(points) % 2 == 0:
                yield Table(columns, list(map(Fact, header, named)), named[0])


def _numbers(path: Path, cells: Sequence[str], line: int) -> FloatArray:
    style = NumberStyle.of(path, cells, ";")
    return np.array([style.read(cell, line) if is_number(cell) else np.nan for cell in cells])
