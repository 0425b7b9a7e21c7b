"""The labels of a table's columns, from the rows above its numbers."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from lrrs.core.tables.numbers import is_no_value, is_number
from lrrs.core.tables.sheets import BLANKS, SEPARATORS, Row, split_line
from lrrs.core.units import parse_unit
from lrrs.lumped.reading.roles import role_of

_ROWS_ABOVE = 6
_COMMENT_MARK = re.compile(r"^\s*(?:[#%!;]+|//)\s*")
_DECLARED = re.compile(r"\W*(?:label|column|col|spalte)\s*(\d+)\s*[:=\t,;]+(.*)", re.I)
_SETTING = re.compile(r"[:=]$|\d:\d\d|\d[-/.]\d\d?[-/.]\d")
_WORD_WITH_UNIT = re.compile(r"[^\s(\[]+(?:\s*(?:\([^)]*\)|\[[^\]]*\]|/\s*\S+))?|\S+")


def column_labels(above: Sequence[Row], separator: str, width: int) -> list[str] | None:
    """A label for each column, with its unit if a row of units follows the names."""
    rows = [_cells(row, separator, width) for row in above[-_ROWS_ABOVE:]]
    for position in reversed(range(len(rows))):
        if _names_columns(rows[position]):
            return _joined(rows, position)
    return corner_labels(rows[-1] if rows else (), width) or _declared_labels(above, width)


def column_headings(above: Sequence[Row], labels: Sequence[str]) -> list[str]:
    """For each column, the title over its group of voltage and current, or nothing."""
    groups = sum(bool((role := role_of(label)) and role.kind == "voltage") for label in labels)
    for row in reversed(above[-3:]):
        titles = [cell for cell in row.cells if cell]
        if len(titles) == groups > 1 and len(row.cells) > groups and not _names_columns(titles):
            return [next(filter(None, row.cells[at::-1]), "") for at in range(len(labels))]
    return [""] * len(labels)


def corner_labels(cells: Sequence[str], width: int) -> list[str] | None:
    """A header such as `U [V]/Time [h], 0, 1, 2`, whose corner names the first column."""
    if len(cells) != width or width < 3 or not all(map(is_number, cells[1:])):
        return None
    corner = re.split(r"(?<=[)\]])\s*[/\\]|\\", cells[0])[0].strip()
    role = role_of(corner)
    # Voltages that follow such a name are a series, and no header.
    is_series = len(set(cells)) > width / 2 and any(
        "." in cell or "," in cell for cell in cells[1:]
    )
    if not role or role.kind != "voltage" or (corner == cells[0] and is_series):
        return None
    return [corner, *cells[1:]]


def plain_labels(above: Sequence[Row], separator: str, width: int) -> list[str]:
    """The last row as it is, where its names mean nothing to us but may to the user."""
    cells = _cells(above[-1], separator, width) if above else ()
    return _without_letters(cells) if len(cells) == width else [""] * width


def _without_letters(names: Sequence[str]) -> list[str]:
    """Among columns that are called A, B, C, the A does not stand for amperes."""
    return [f"series {name}" if "B" in names and name == "A" else name for name in names]


def _cells(row: Row, separator: str, width: int) -> Sequence[str]:
    """The cells of a header row, which may be parted in another way than the numbers are."""
    text = _COMMENT_MARK.sub("", row.text)
    if separator != BLANKS and len(row.cells) > 1:
        return row.cells
    splits: list[Sequence[str]] = [split_line(text, each) for each in SEPARATORS[:-1]]
    splits += [
        re.split(r"\s{2,}", text.strip()),
        _WORD_WITH_UNIT.findall(text),
        re.split(r"(?<=[)\]])\s+", text.strip()),
        split_line(text, BLANKS),
    ]
    return next((cells for cells in splits if len(cells) == width), ())


def _names_columns(cells: Sequence[str]) -> bool:
    roles = [role for cell in cells if (role := role_of(cell))]
    kinds = {role.kind for role in roles}
    has_voltage = bool(kinds & {"voltage", "voc"})
    if has_voltage and kinds & {"current", "isc", "suns"}:
        return not any(is_number(cell) for cell in cells) or len(roles) > 2
    # As in "Voltage, Cell 1, Cell 2". A setting such as "Voltage: 0.5" is no header.
    is_setting = any(":" in cell or "=" in cell or is_number(cell) for cell in cells)
    return has_voltage and len(cells) > 1 and not is_setting


def _holds_units(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if not is_no_value(cell)]
    return bool(filled) and sum(parse_unit(cell) is not None for cell in filled) >= len(filled) / 2


def _joined(rows: Sequence[Sequence[str]], position: int) -> list[str]:
    names: Sequence[str] = rows[position]
    units = next((cells for cells in rows[position + 1 :] if _holds_units(cells)), ())
    over = rows[position - 1] if position else ()
    is_setting = any(is_number(cell) or _SETTING.search(cell) for cell in over)
    if _holds_units(names) and len(over) >= len(names) and not is_setting:
        names, units = over, names
    labels = [
        f"{name} ({unit.strip('()[]')})".strip() if parse_unit(unit) else name
        for name, unit in zip_longest(_without_letters(names), units, fillvalue="")
    ]
    labels = labels if _names_columns(labels) else list(rows[position])
    # Among units alone, a V is one too.
    return (
        [f"({label})" if label == "V" else label for label in labels]
        if all(map(parse_unit, labels))
        else labels
    )


def _declared_labels(above: Sequence[Row], width: int) -> list[str] | None:
    """Labels that stand one on a line, as in `Column 1: Voltage [V]`."""
    matches = (_DECLARED.fullmatch(row.text[:200]) for row in above)
    labels = {int(each[1]): " ".join(re.split(r"[\s;,\"]+", each[2])) for each in matches if each}
    if len(labels) < 2:
        return None
    return [labels.get(min(labels) + column, "").strip() for column in range(width)]
