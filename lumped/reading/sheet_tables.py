"""The tables of numbers in a sheet, among its headers, comments and footers."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from lrrs.core.errors import InputError
from lrrs.core.tables.numbers import NumberStyle, is_no_value, is_number, split_quantity
from lrrs.core.tables.sheets import BLANKS, Row, Sheet
from lrrs.core.units import Unit, parse_unit
from lrrs.lumped.reading.facts import facts_in, states_conditions
from lrrs.lumped.reading.headers import column_headings, column_labels, corner_labels, plain_labels
from lrrs.lumped.reading.roles import ELECTRICAL_QUANTITIES, role_of
from lrrs.lumped.reading.table import FEWEST_POINTS, Column, Fact, Table

_MOST_ROWS_ABOVE = 150


@dataclass
class _Block:
    """Rows of numbers, the text above them, and the lines among them that are not numbers."""

    above: list[Row]
    rows: list[Row]
    labels: list[str] | None
    skipped: list[Row] = field(default_factory=list)


def tables_in(path: Path, sheet: Sheet) -> tuple[list[Table], list[Fact]]:
    """The tables, and all that the sheet states outside them."""
    blocks = _blocks(sheet.rows, sheet.separator)
    inside = {row.line for block in blocks for row in block.rows}
    outside = {row.line: row for row in sheet.rows if row.line not in inside}
    for block in blocks:
        after = outside.get(block.rows[-1].line + 1)
        if after and _is_spoilt_last_row(after, block.rows[-1]):
            block.skipped.append(after)
    facts = facts_in(list(outside.values()))
    return [_table(path, block, sheet) for block in blocks], facts


def _numeric_columns(row: Row) -> set[int]:
    return {column for column, cell in enumerate(row.cells) if split_quantity(cell)}


def _word_columns(row: Row) -> set[int]:
    return {
        column
        for column, cell in enumerate(row.cells)
        if not (split_quantity(cell) or is_no_value(cell))
    }


def _is_alike(first: Sequence[Row], second: Sequence[Row]) -> bool:
    """Whether two runs of rows have the same columns."""
    middles = (_word_columns(rows[len(rows) // 2]) for rows in (first, second))
    return _width(first) == _width(second) and next(middles) == next(middles)


def _width(rows: Sequence[Row]) -> int:
    return max(len(row.cells) for row in rows)


def _runs(rows: Sequence[Row]) -> Iterator[tuple[int, int]]:
    """Where each run of rows with two or more numbers starts and ends."""
    start = 0
    for index, row in enumerate([*rows, None]):
        after_blank = row and index > start and row.line > rows[index - 1].line + 1
        if row and after_blank and _word_columns(row) != _word_columns(rows[index - 1]):
            yield _without_captions(rows, start, index)
            start = index
        if (
            row is not None
            and not row.cells[0].startswith(("#", "%"))
            and not _heads_a_matrix(rows, index)
        ):
            count = len(_numeric_columns(row))
            wordless = all(is_number(cell) or is_no_value(cell) for cell in row.cells)
            if count > 1 or (wordless and index > start):
                continue
        if index > start:
            yield _without_captions(rows, start, index)
        start = index + 1


def _heads_a_matrix(rows: Sequence[Row], index: int) -> bool:
    """Whether a row such as `U [V]/Time [h], 0, 1, 2` stands over rows of numbers alone."""
    cells = rows[index].cells
    if is_number(cells[0]) or index + 1 == len(rows) or not is_number(rows[index + 1].cells[0]):
        return False
    return corner_labels(cells, len(cells)) is not None


def _without_captions(rows: Sequence[Row], start: int, end: int) -> tuple[int, int]:
    """Leave out end rows such as `Mean, 0.3, 0.4`, which start with a word where others do not."""
    firsts = Counter(min(_numeric_columns(row), default=0) for row in rows[start:end])
    first = firsts.most_common(1)[0][0]

    def is_caption(row: Row) -> bool:
        return not (split_quantity(row.cell(first)) or is_no_value(row.cell(first)))

    while start < end and is_caption(rows[start]):
        start += 1
    while start < end and is_caption(rows[end - 1]):
        end -= 1
    return start, end


def _blocks(rows: Sequence[Row], separator: str) -> list[_Block]:
    blocks: list[_Block] = []
    used = 0
    for start, end in _runs(rows):
        if start == end or (end - start < FEWEST_POINTS and start - used > _MOST_ROWS_ABOVE):
            continue
        above, run = list(rows[max(used, start - _MOST_ROWS_ABOVE) : start]), list(rows[start:end])
        labels = column_labels(above, separator, _width(run))
        last = blocks[-1] if blocks else None
        if last and _continues(last, above, run, labels):
            last.rows += run
            last.skipped += above if labels is None else []
        elif _may_hold_curves(run, labels) or (labels and end + FEWEST_POINTS < len(rows)):
            has_own = above and len(above[-1].cells) == _width(run) > 2
            inherits = last and _is_alike(last.rows, run) and not has_own
            blocks.append(
                _Block(above, run, labels or (last.labels if last and inherits else None))
            )
        else:
            continue
        used = end
    return [block for block in blocks if _may_hold_curves(block.rows, block.labels)]


def _may_hold_curves(rows: Sequence[Row], labels: Sequence[str] | None) -> bool:
    """Whether there are enough points, either down the rows or along `V1 … Vn, I1 … In`."""
    if len(rows) >= FEWEST_POINTS:
        return True
    kinds = [role.kind for label in labels or () if (role := role_of(label))]
    return FEWEST_POINTS <= kinds.count("voltage") == kinds.count("current")


def _continues(
    block: _Block, between: Sequence[Row], run: Sequence[Row], labels: list[str] | None
) -> bool:
    """Whether only a comment, a spoilt line or the same header again parts the run from a block."""
    if len(between) > 2 or labels not in (None, block.labels):
        return False
    if states_conditions(facts_in(between)):
        return False
    if len(block.rows) < FEWEST_POINTS and not _word_columns(block.rows[-1]) <= _word_columns(
        run[0]
    ):
        return False  # Those were settings, one for each column.
    is_table = len(run) >= FEWEST_POINTS and _is_alike(block.rows, run)
    return is_table or _numeric_columns(run[0]) == _numeric_columns(block.rows[-1])


def _table(path: Path, block: _Block, sheet: Sheet) -> Table:
    rows, notes = _complete_rows(path, block, sheet.separator)
    width = _width(rows)
    labels = block.labels or plain_labels(block.above, sheet.separator, width)
    labels = [*_aligned(labels, rows, width), *[""] * width][:width]
    cells = [[row.cell(column) for row in rows] for column in range(width)]
    is_text = [_holds_words(column) for column in cells]
    facts, taken = _facts_beside(cells, is_text)
    numeric = [column for column in range(width) if not is_text[column] and column not in taken]
    style = NumberStyle.of(path, {cell for at in numeric for cell in cells[at]}, sheet.separator)
    headings = column_headings(block.above, labels)
    columns = []
    for column in numeric:
        values, unit = _values(cells[column], rows, style)
        unit = unit or _unit_column(cells[column + 1] if column + 1 < width else [])
        columns.append(Column(column + 1, labels[column], np.array(values), unit, headings[column]))
    text_columns: dict[str, Sequence[str]] = {
        labels[column]: cells[column] for column in range(width) if is_text[column]
    }
    # Neighbours in the header, such as "Pixel, Direction", are no key and value.
    above = [each for each in facts_in(block.above) if not {each.key, each.value} <= {*labels}]
    return Table(columns, [*above, *facts], sheet.name, text_columns, notes)


def _complete_rows(path: Path, block: _Block, separator: str) -> tuple[list[Row], list[str]]:
    """The rows whose cells are sure to stand in the right columns."""
    rows = block.rows
    spoilt = [row for row in block.skipped if _numeric_columns(row) and row.text[0] not in "#%"]
    if len(block.above) > 1 and _is_spoilt_first_row(block):
        spoilt.insert(0, block.above[-1])
    if separator == "," and all("." not in row.text for row in rows):
        named = sum(map(bool, block.labels or ()))
        if 0 < named < _width(rows) - 1 or (not named and _width(rows) == 4):
            raise InputError(
                path,
                f"from line {rows[0].line}, commas seem to mark decimals and to part columns too",
                "Save the file with semicolons or tabs between the columns",
            )
    if separator == BLANKS:
        # Blanks do not show which cell of a row is missing.
        usual = Counter(len(row.cells) for row in rows if len(row.cells) > 1).most_common(1)
        if usual and usual[0][1] > 0.8 * len(rows):
            spoilt += [row for row in rows if 1 < len(row.cells) < usual[0][0]]
            rows = [row for row in rows if len(row.cells) >= usual[0][0]]
    lines = ", ".join(str(row.line) for row in spoilt[:10])
    return rows, [f"Lines without a full set of numbers are left out: {lines}."] if spoilt else []


def _is_spoilt_first_row(block: _Block) -> bool:
    last = block.above[-1]
    columns = _numeric_columns(last)
    fits = len(last.cells) <= len(block.rows[0].cells) and ":" not in last.text
    return fits and bool(columns) and block.labels == list(block.above[-2].cells)


def _is_spoilt_last_row(row: Row, above: Row) -> bool:
    first = min(_numeric_columns(above), default=0)
    return len(row.cells) == len(above.cells) and first in _numeric_columns(row)


def _aligned(labels: list[str], rows: Sequence[Row], width: int) -> list[str]:
    """Labels over their columns, where either the header or the rows have an extra first cell."""
    start = [row.cell(0) for row in rows[:FEWEST_POINTS]]
    has_extra_cell = start in (list("1234"), list("0123")) or not any(row.cell(0) for row in rows)
    if has_extra_cell and len(labels) == width - 1:
        return ["", *labels]
    if not has_extra_cell and len(labels) == width + 1 and labels[0] in ("", "#", "%"):
        return labels[1:]
    return labels


def _holds_words(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if not is_no_value(cell)]
    return sum(split_quantity(cell) is None for cell in filled) >= len(filled) / 2


def _facts_beside(
    cells: Sequence[Sequence[str]], is_text: Sequence[bool]
) -> tuple[list[Fact], set[int]]:
    """Results that are listed beside the curve, and the columns that hold their values."""
    facts: list[Fact] = []
    taken = set()
    for column, keys in enumerate(cells):
        filled = [key for key in keys if key]
        if column < 2 or not is_text[column] or not filled or len(set(filled)) < len(filled):
            continue
        right = column + 1 < len(cells) and not is_text[column + 1]
        beside = column + 1 if right else column - 1
        unnamed = any(value and not key for key, value in zip(keys, cells[beside], strict=True))
        if beside > 1 and not unnamed and not any(key[0].isdigit() for key in filled):
            facts += [Fact(*pair) for pair in zip(keys, cells[beside], strict=True) if pair[0]]
            taken.add(beside)
    return facts, taken


def _values(
    cells: Sequence[str], rows: Sequence[Row], style: NumberStyle
) -> tuple[list[float], Unit | None]:
    """A column's numbers. Where cells carry units, all are put in the first one."""
    quantities = [split_quantity(cell) for cell in cells]
    unit = next((each[1] for each in quantities if each and each[1]), None)
    values = []
    for quantity, row in zip(quantities, rows, strict=True):
        value = style.read(quantity[0], row.line) if quantity else np.nan
        if quantity and quantity[1] and unit:
            value = quantity[1].convert(value, unit)
        values.append(value)
    return values, unit


def _unit_column(cells: Sequence[str]) -> Unit | None:
    """The unit in a column that repeats it behind each reading, as source meters write."""
    distinct = set(cells)
    unit = parse_unit(distinct.pop()) if len(distinct) == 1 else None
    return unit if unit and unit.quantity in ELECTRICAL_QUANTITIES else None
