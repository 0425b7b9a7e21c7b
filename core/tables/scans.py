"""Tables of x, y and value, arranged as a matrix."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from lrrs.core.constants import Array, FloatArray
from lrrs.core.errors import InputError
from lrrs.core.units import split_unit

MOST_SCAN_COLUMNS = 8
_X = re.compile(r"(?:pos\w*\W*)?x(?:[\W_]*pos\w*)?|col(?:umn)?", re.I)
_Y = re.compile(r"(?:pos\w*\W*)?y(?:[\W_]*pos\w*)?|row", re.I)
_NOT_THE_VALUE = re.compile(r"phase|time|temp|index|^(?:no?|nr|#)\.?$", re.I)
_LEAST_FILLED_SHARE = 0.4


def scan_columns(
    path: Path, labels: Sequence[str], table: FloatArray
) -> tuple[int, int, int] | None:
    """The columns of x, y and value, or None if the table is a plain matrix."""
    length, width = table.shape
    if not 3 <= width <= MOST_SCAN_COLUMNS:
        return None
    names = [split_unit(label)[0] for label in labels] or [""] * width
    x, y = (next((i for i, n in enumerate(names) if a.fullmatch(n)), None) for a in (_X, _Y))
    if x is None or y is None:
        x = int(width > 3 and _is_row_number(table[:, 0]))
        y = x + 1
        if length <= width or not _is_grid(table[:, x], table[:, y]):
            return None
    others = [column for column in range(width) if column not in (x, y)]
    if len(others) > 1:
        others = [
            column
            for column in others
            if not (_NOT_THE_VALUE.search(names[column]) or _is_row_number(table[:, column]))
        ]
    if len(others) != 1:
        listed = ", ".join(names[column] or f"column {column + 1}" for column in others)
        raise InputError(
            path,
            f"several columns beside x and y may be the map: {listed}"
            if others
            else "no column beside x and y holds an amplitude",
            "Keep only the columns of x, y and the value",
        )
    return x, y, others[0]


def _is_row_number(column: FloatArray) -> bool:
    return bool(np.all(np.diff(column) == 1))


def arrange_scan(
    path: Path, x: FloatArray, y: FloatArray, values: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The matrix, the x of its columns and the y of its rows. Repeated positions are averaged."""
    if not _is_grid(x, y):
        raise InputError(
            path,
            "the x and y positions do not lie on an even grid",
            "Export the scan with a position on every row, or as a matrix",
        )
    (columns, x_axis), (rows, y_axis) = _grid_lines(x), _grid_lines(y)
    known = np.isfinite(values)
    pixels, size = (rows * len(x_axis) + columns)[known], len(x_axis) * len(y_axis)
    with np.errstate(invalid="ignore"):
        means = np.bincount(pixels, values[known], size) / np.bincount(pixels, minlength=size)
    return means.reshape(len(y_axis), len(x_axis)), x_axis, y_axis


def _grid_lines(positions: FloatArray) -> tuple[Array, FloatArray]:
    """Each position's line and the lines' positions, allowing for the jitter of a stage."""
    ordered = np.sort(positions)
    gaps = np.diff(ordered)
    # The gaps between lines make up nearly all of the span, however many small ones there are.
    by_size = np.sort(gaps)
    typical = by_size[np.searchsorted(np.cumsum(by_size), by_size.sum() / 2)]
    lines = np.split(ordered, np.flatnonzero(gaps > typical / 3) + 1)
    centres = np.array([line.mean() for line in lines])
    if len(centres) < 2:
        return np.zeros(len(positions), int), centres
    count = round(np.ptp(centres) / np.median(np.diff(centres))) + 1
    axis = np.linspace(centres[0], centres[-1], min(count, len(positions)))
    return np.searchsorted((axis[1:] + axis[:-1]) / 2, positions), axis


def _is_grid(x: FloatArray, y: FloatArray) -> bool:
    if not np.all(np.abs([x, y]) < 1e30):
        return False
    (columns, x_axis), (rows, y_axis) = _grid_lines(x), _grid_lines(y)
    if min(len(x_axis), len(y_axis)) < 2:
        return False
    on_lines = all(
        np.abs(positions - axis[lines]).max() < 0.3 * (axis[1] - axis[0])
        for positions, axis, lines in ((x, x_axis, columns), (y, y_axis, rows))
    )
    visited = len(np.unique(rows * len(x_axis) + columns))
    return on_lines and visited >= _LEAST_FILLED_SHARE * len(x_axis) * len(y_axis)
