"""Maps saved as text: a matrix of values, or a table of x, y and value."""

import dataclasses
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lrrs.core.constants import FloatArray
from lrrs.core.errors import InputError
from lrrs.core.files.text import read_text
from lrrs.core.tables.limits import MOST_MATRIX_BYTES, refuse_large_file
from lrrs.core.tables.numbers import NumberStyle, is_no_value, is_number
from lrrs.core.tables.scans import MOST_SCAN_COLUMNS, arrange_scan, scan_columns
from lrrs.core.tables.sheets import (
    BLANKS,
    Row,
    Sheet,
    is_workbook,
    read_sheets,
    separator_of_numbers,
    split_line,
    text_sheet,
)
from lrrs.core.units import split_unit

_SHORTEST_INDEX = 8
_DECIMAL_COMMA = re.compile(r",(?!\d{3}\b)|\b0,")


@dataclass(frozen=True, eq=False)
class Raster:
    """`values[row, column]`. For an x, y, value table, also each column's x and each row's y.

    `x` and `y` ascend, in the file's own unit. `pixel_mm` is their step, where the header gives
    a unit and the pixels are square. Positions that the scan missed are NaN.
    """

    values: FloatArray
    x: FloatArray | None = None
    y: FloatArray | None = None
    pixel_mm: float | None = None


def read_matrix(path: Path) -> FloatArray:
    """The values of `read_raster`."""
    return read_raster(path).values


def read_raster(path: Path) -> Raster:
    """Read a matrix, or an x, y, value table in any scan order, from text or a workbook.

    Text above and below the numbers is skipped, and so are row and column numbers around them.
    """
    refuse_large_file(path, MOST_MATRIX_BYTES)
    if is_workbook(path):
        sheets = read_sheets(path)
        sheet = max(sheets, key=lambda each: len(each.rows), default=Sheet(()))
        labels, values = _read_cells(path, sheet)
    else:
        lines = read_text(path).split("\n")
        separator = separator_of_numbers(lines)
        labels, values = _read_plain(lines, separator) or _read_cells(
            path, text_sheet(path, lines, separator)
        )
    values[np.isinf(values)] = np.nan
    columns = scan_columns(path, labels, values)
    if columns is None:
        return Raster(_without_axes(values))
    matrix, x, y = arrange_scan(path, *values.T[list(columns)])
    steps_mm = [
        float(np.diff(axis).mean()) * unit.scale
        for axis, column in zip((x, y), columns, strict=False)
        if labels and (unit := split_unit(labels[column])[1]) and unit.quantity == "length"
    ]
    square = len(steps_mm) == 2 and np.isclose(steps_mm[0], steps_mm[1], rtol=0.01, atol=0)
    return Raster(matrix, x, y, steps_mm[0] if square else None)


def _holds_values(cells: Sequence[str]) -> bool:
    if len(cells) < 2 or set("".join(cells)) <= set("-–—"):
        return False
    return all(is_number(cell) or is_no_value(cell) for cell in cells)


def _is_spoilt_row(cells: Sequence[str], neighbour: Sequence[str]) -> bool:
    """Whether a line next to the matrix is one of its rows with a bad cell, and no header."""
    return len(cells) == len(neighbour) and sum(map(is_number, cells)) > len(cells) / 2


def _labels(above: Sequence[str], separator: str, width: int) -> Sequence[str]:
    """The column names in the last lines above the numbers, if they are there."""
    for text in reversed([text for text in above if text.strip()][-2:]):
        text = text.lstrip("#% ").replace(" (", "(").replace(" [", "[")
        for candidate in (separator, ",", BLANKS):
            if len(cells := split_line(text, candidate)) == width:
                return cells
    return ()


def _read_plain(lines: Sequence[str], separator: str) -> tuple[Sequence[str], FloatArray] | None:
    """The quick way, for full rows of plain numbers. None for any other file."""

    def cells(index: int) -> Sequence[str]:
        return split_line(lines[index], separator) if 0 <= index < len(lines) else ()

    first = next((at for at in range(len(lines)) if _holds_values(cells(at))), None)
    if first is None:
        return None
    last = next(at for at in reversed(range(len(lines))) if _holds_values(cells(at)))
    if _is_spoilt_row(cells(first - 1), cells(first)) or _ends_badly(cells(last + 1), cells(last)):
        return None
    body = "\n".join(lines[first : last + 1])
    if separator != "," and "," in body:
        if "." in body or not (separator == ";" or _DECIMAL_COMMA.search(body)):
            return None
        body = body.replace(",", ".")
    rows = [_with_nan_in_gaps(text, separator) for text in body.split("\n")]
    try:
        delimiter = None if separator == BLANKS else separator
        values = np.loadtxt(rows, delimiter=delimiter, ndmin=2, comments=None)
    except ValueError:
        return None
    if min(values.shape) < 2:
        return None
    return _labels(lines[:first], separator, values.shape[1]), values


def _with_nan_in_gaps(text: str, separator: str) -> str:
    text = text.rstrip(f" {separator}")
    if separator == BLANKS or separator * 2 not in text:
        return text
    return separator.join(cell or "nan" for cell in text.split(separator))


def _ends_badly(after: Sequence[str], last: Sequence[str]) -> bool:
    """Whether the line after the matrix is a spoilt row, or the stump of one."""
    return _is_spoilt_row(after, last) or (len(after) == 1 and is_number(after[0]))


def _read_cells(path: Path, sheet: Sheet) -> tuple[Sequence[str], FloatArray]:
    sheet = _without_text_columns(sheet)
    numeric = [index for index, row in enumerate(sheet.rows) if _holds_values(row.cells)]
    if len(numeric) < 2:
        raise InputError(
            path, "no matrix of numbers was found", "Save one image row on each line of the file"
        )
    first, last = _extent(sheet.rows, numeric[0], numeric[-1])
    rows = _without_corner_label(_without_size_line(sheet.rows[first : last + 1]))
    width = _common_width(path, rows, sheet.separator)
    style = NumberStyle.of(path, {cell for row in rows for cell in row.cells}, sheet.separator)
    values = np.full((len(rows), width), np.nan)
    for target, row in zip(values, rows, strict=True):
        target[: len(row.cells)] = [_value(cell, row.line, style) for cell in row.cells]
    above = [row.text for row in sheet.rows[:first]]
    return _labels(above, sheet.separator, width), values


def _without_text_columns(sheet: Sheet) -> Sheet:
    """A table of x, y and value without the columns that hold a time of day or a status."""
    middle = sheet.rows[len(sheet.rows) // 4 : -len(sheet.rows) // 4]
    width = max((len(row.cells) for row in middle), default=0)
    if width > MOST_SCAN_COLUMNS:
        return sheet
    kept = [at for at in range(width) if any(is_number(row.cell(at)) for row in middle)]
    if not 3 <= len(kept) < width:
        return sheet
    cells = (tuple(map(row.cell, kept)) for row in sheet.rows)
    rows = (Row(row.line, new, "\t".join(new)) for row, new in zip(sheet.rows, cells, strict=True))
    return Sheet(tuple(rows))


def _extent(rows: Sequence[Row], first: int, last: int) -> tuple[int, int]:
    """Take in spoilt rows at either end, so that they are reported and not lost."""
    if first and _is_spoilt_row(rows[first - 1].cells, rows[first].cells):
        first -= 1
    for after in rows[last + 1 : last + 2]:
        last += _ends_badly(after.cells, rows[last].cells)
    return first, last


def _without_corner_label(rows: Sequence[Row]) -> Sequence[Row]:
    corner, *axis = rows[0].cells
    if re.match(r"(?:[xy]|rows?|col(?:umn)?s?|index)\b", corner, re.I):
        return [dataclasses.replace(rows[0], cells=("", *axis)), *rows[1:]]
    return rows


def _without_size_line(rows: Sequence[Row]) -> Sequence[Row]:
    size = sorted(map(str, (len(rows) - 1, len(rows[1].cells))))
    return rows[1:] if len(rows[1].cells) > 2 and sorted(rows[0].cells) == size else rows


def _common_width(path: Path, rows: Sequence[Row], separator: str) -> int:
    """The number of columns. A shorter row must show its empty cells by separators."""
    width = max(len(row.cells) for row in rows)
    longest = next(row for row in rows if len(row.cells) == width)
    for row in rows:
        padded = separator != BLANKS and row.text.count(separator) >= width - 1
        if len(row.cells) < width and not padded:
            raise InputError(
                path,
                f"line {row.line} has {len(row.cells)} values, but line {longest.line} has {width}",
                "Export the whole map again, with NaN where a pixel has no value",
            )
    return width


def _value(cell: str, line: int, style: NumberStyle) -> float:
    if is_number(cell):
        return style.read(cell, line)
    if is_no_value(cell):
        return np.nan
    raise InputError(
        style.path,
        f"line {line}: {cell[:40]!r} is not a number",
        "Keep one map in a file, with NaN where a pixel has no value",
    )


def _evenly_stepped(values: FloatArray) -> bool:
    steps = np.diff(values)
    return len(values) > 2 and steps[0] != 0 and np.allclose(steps, steps[0], rtol=0.02, atol=0)


def _counts(line: FloatArray, next_line: FloatArray) -> bool:
    """Whether `line` numbers the pixels, and is no part of a picture of a ramp."""
    numbered = line[0] in (0, 1) and bool(np.all(np.diff(line) == 1))
    return len(line) >= _SHORTEST_INDEX and numbered and not _evenly_stepped(next_line)


def _without_axes(values: FloatArray) -> FloatArray:
    free_corner = np.isnan(values[0, 0]) or values[0, 0] == 0
    bordered = _evenly_stepped(values[0, 1:]) and _evenly_stepped(values[1:, 0])
    if free_corner and bordered and (np.isnan(values[0, 0]) or not _evenly_stepped(values[1])):
        return values[1:, 1:]
    if values.shape[1] > 2 and _counts(values[:, 0], values[:, 1]):
        return values[:, 1:]
    return values[1:] if _counts(values[0], values[1]) else values
