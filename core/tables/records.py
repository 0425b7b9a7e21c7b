"""Tables with named columns, such as frame logs and lists of curves."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from lrrs.core.errors import Fault, InputError
from lrrs.core.tables.numbers import NumberStyle, is_no_value, split_quantity
from lrrs.core.tables.sheets import BLANKS, SEPARATORS, Row, Sheet, read_sheets, split_text
from lrrs.core.units import Unit, parse_unit, split_unit

Record = dict[str, str | float]

_HEADER_WITHIN_LINES = 100
_MOST_FAULTS = 10
_SUMMARY_LABEL = re.compile(
    r"(?:(?:grand |sub)?totals?|sum|mean|average|avg|median|summe|gesamt|mittelwert|moyenne)[ :.]*",
    re.I,
)


@dataclass(frozen=True)
class _Field:
    """A column: its key in the records, the unit that the file uses, and the key's own unit."""

    key: str
    known: bool = False
    stated_unit: Unit | None = None
    key_unit: Unit | None = None


def read_records(
    path: Path,
    known_columns: Collection[str],
    text_columns: Collection[str],
    fault_key: str | None = None,
) -> list[Record]:
    """The rows of a CSV, TSV or workbook table, each as a dict without its empty cells.

    Headers match the known names whatever their letter case and punctuation. One with another
    unit is converted: `Voltage (mV)` gives `voltage_v`, in volts. Known columns hold floats,
    except `text_columns`. Unknown columns hold text under their own header.
    With `fault_key`, a faulty row raises nothing: it gives its text, and the cause under that key.
    """
    names = [*known_columns, *text_columns]
    sheets = read_sheets(path, lambda lines: _best_separator(lines, names))
    sheet = max(sheets, key=lambda each: _find_header(each, names)[0], default=Sheet(()))
    matches, position = _find_header(sheet, names)
    if not matches:
        raise InputError(
            path,
            "no row names the columns",
            f"Start the table with a row of names from: {', '.join(dict.fromkeys(names))}",
        )
    header, rows = _header_and_body(sheet.rows[position:])
    fields = [_field(label, names) for label in header]
    _refuse_doubles(path, fields)
    numeric = [each.known and each.key not in text_columns for each in fields]
    cells = (cell for row in rows for cell, use in zip(row.cells, numeric, strict=False) if use)
    style = NumberStyle.of(path, cells, sheet.separator)
    records, faults = [], list[Fault]()
    for row in rows:
        try:
            records.append(_record(row, fields, numeric, style))
        except InputError as error:
            if fault_key is None:
                faults += error.faults
                continue
            cells_and_uses = zip(row.cells, fields, numeric, strict=False)
            text = {field.key: cell for cell, field, use in cells_and_uses if cell and not use}
            records.append({**text, fault_key: error.faults[0].cause})
    if faults:
        raise InputError.from_faults(faults[:_MOST_FAULTS])
    return records


def _best_separator(lines: Sequence[str], names: Collection[str]) -> str:
    start = lines[:_HEADER_WITHIN_LINES]
    matches = {each: _find_header(split_text(start, each), names)[0] for each in SEPARATORS}
    if max(matches[each] for each in SEPARATORS if each != BLANKS) > 1:
        del matches[BLANKS]
    return max(matches, key=matches.__getitem__)


def _find_header(sheet: Sheet, names: Collection[str]) -> tuple[int, int]:
    """How many known columns the likeliest header names, and its position among the rows."""
    start = sheet.rows[:_HEADER_WITHIN_LINES]
    counts = [
        sum(_field(label, names).known for label in _header_and_body(start[index : index + 2])[0])
        for index in range(len(start))
    ]
    return (max(counts), counts.index(max(counts))) if counts else (0, 0)


def _header_and_body(rows: Sequence[Row]) -> tuple[list[str], list[Row]]:
    """The labels, with the units of a row below them, and the rows that hold entries."""
    header, *body = rows
    labels = list(header.cells)
    units = [cell for cell in body[0].cells if not is_no_value(cell)] if body else []
    if units and all(map(parse_unit, units)):
        below = body.pop(0)
        labels = [
            f"{label} ({below.cell(column)})" if parse_unit(below.cell(column)) else label
            for column, label in enumerate(labels)
        ]
    return labels, [row for row in body if row.cells != header.cells and _is_entry(row)]


def _is_entry(row: Row) -> bool:
    return not (_is_comment(row) or _SUMMARY_LABEL.fullmatch(next(filter(None, row.cells))))


def _is_comment(row: Row) -> bool:
    # A cell or file may be called "#3", so a comment has a blank after its mark, or stands alone.
    return row.cells[0].startswith("#") and (len(row.cells) == 1 or row.text.startswith("# "))


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _field(label: str, names: Collection[str]) -> _Field:
    stem, unit = split_unit(label)
    for name in names:
        name_stem, key_unit = split_unit(name)
        unit_twice = _letters(stem) == _letters(name) and unit == key_unit
        if unit_twice or _letters(label) == _letters(name):
            return _Field(name, True, key_unit, key_unit)
        same_quantity = unit and key_unit and unit.quantity == key_unit.quantity
        if same_quantity and _letters(stem) == _letters(name_stem):
            return _Field(name, True, unit, key_unit)
    return _Field(label)


def _refuse_doubles(path: Path, fields: Sequence[_Field]) -> None:
    keys = [each.key for each in fields if each.known]
    for key in keys:
        if keys.count(key) > 1:
            raise InputError(path, f"two columns give {key}", "Remove or rename one of them")


def _record(
    row: Row, fields: Sequence[_Field], numeric: Sequence[bool], style: NumberStyle
) -> Record:
    if len(row.cells) > len(fields):
        raise InputError(
            style.path,
            f"line {row.line} has {len(row.cells)} cells, but the header names {len(fields)}",
            "Name every column. With decimal commas, part the columns by semicolons",
        )
    record: Record = {}
    for cell, field, is_numeric in zip(row.cells, fields, numeric, strict=False):
        if is_numeric and not is_no_value(cell):
            record[field.key] = _number(cell, field, row.line, style)
        elif cell and field.key and not is_numeric:
            record[field.key] = cell
    return record


def _number(cell: str, field: _Field, line: int, style: NumberStyle) -> float:
    value = math.nan
    if quantity := split_quantity(cell):
        number, unit = quantity[0], quantity[1] or field.stated_unit
        if unit is None:
            value = style.read(number, line)
        elif field.key_unit and unit.quantity == field.key_unit.quantity:
            value = unit.convert(style.read(number, line), field.key_unit)
    if not math.isfinite(value):
        raise InputError(
            style.path,
            f"line {line}: {field.key} is {cell[:40]!r}, which is not a number",
            "Write a plain number there, or leave the cell empty",
        )
    return value
