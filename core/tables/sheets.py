"""Text tables and workbooks as rows of text cells."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from lrrs.core.errors import InputError, unreadable
from lrrs.core.files.text import read_text
from lrrs.core.tables.limits import refuse_large_file, refuse_large_table, refuse_large_workbook
from lrrs.core.tables.numbers import split_quantity

BLANKS = " "
# In order of trust: a comma may be a decimal mark, and a blank may stand inside a name.
SEPARATORS = ("\t", ";", "|", ",", BLANKS)

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_OPENS_A_CELL = re.compile(r'(?:^|[\t;,|])"[^"]*$')
_CLOSES_A_CELL = re.compile(r'(?:[^"]|"")*"(?:[\t;,|]|$)')
_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 2000
# NumPy prints an array of 1,000 numbers on 250 lines.
_LONGEST_CELL_LINES = 300


@dataclass(frozen=True)
class Row:
    """The trimmed cells of a line, without empty ones at its end."""

    line: int
    cells: tuple[str, ...]
    text: str

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty. A text file is one sheet with no name."""

    rows: tuple[Row, ...]
    separator: str = "\t"
    name: str = ""


def is_workbook(path: Path) -> bool:
    """Whether the file is an Excel or OpenDocument workbook, whatever its name."""
    try:
        with path.open("rb") as file:
            return file.read(4) in _WORKBOOK_STARTS
    except OSError as error:
        raise unreadable(path, error) from error


def split_line(text: str, separator: str) -> tuple[str, ...]:
    """The cells of one line."""
    if separator == BLANKS:
        cells = [quoted or word for quoted, word in _WORD.findall(text)]
    elif '"' in text and len(text) < csv.field_size_limit():
        reader = csv.reader([text.replace("\n", " ")], delimiter=separator, skipinitialspace=True)
        cells = next(reader)
    else:
        cells = text.split(separator)
    return _trimmed(cells)


def _trimmed(cells: Sequence[str]) -> tuple[str, ...]:
    trimmed = [cell.strip() for cell in cells]
    while trimmed and not trimmed[-1]:
        trimmed.pop()
    return tuple(trimmed)


def split_text(lines: Sequence[str], separator: str) -> Sheet:
    rows = (Row(line, split_line(text, separator), text) for line, text in _whole_rows(lines))
    return Sheet(tuple(row for row in rows if row.cells), separator)


def _whole_rows(lines: Sequence[str]) -> Iterator[tuple[int, str]]:
    """Numbered lines, joined where quoted cells hold line breaks."""
    start = 0
    while start < len(lines):
        end, quotes = start, lines[start].count('"')
        while quotes % 2 and _OPENS_A_CELL.search(lines[end]):
            following = range(end + 1, min(end + _LONGEST_CELL_LINES, len(lines)))
            closing = next((index for index in following if '"' in lines[index]), None)
            if closing is None or not _CLOSES_A_CELL.match(lines[closing]):
                break
            end, quotes = closing, quotes + lines[closing].count('"')
        yield start + 1, "\n".join(lines[start : end + 1])
        start = end + 1


def separator_of_numbers(lines: Sequence[str]) -> str:
    """The separator that parts the lines into numbers best."""
    filled = [text for text in lines if text.strip()]
    sample = filled[:: max(1, len(filled) // _SAMPLE_LINES)]
    scores = {
        separator: sum(_numeric_digits(text[:_SAMPLE_CHARACTERS], separator) for text in sample)
        for separator in SEPARATORS
    }
    if scores[","] < 0.97 * scores[BLANKS]:
        scores[","] = 0  # Parted at its decimal commas, a line still holds many numbers.
    return next(each for each in SEPARATORS if scores[each] >= 0.7 * max(scores.values()))


def _numeric_digits(text: str, separator: str) -> int:
    numbers = [cell for cell in split_line(text, separator) if split_quantity(cell)]
    if separator == "," and any(re.search(r"\d \d", cell) for cell in numbers):
        return 0
    return sum(map(str.isdigit, "".join(numbers))) if len(numbers) > 1 else 0


def read_sheets(
    path: Path, find_separator: Callable[[Sequence[str]], str] = separator_of_numbers
) -> list[Sheet]:
    """Every sheet of a workbook, or the one of a text table."""
    refuse_large_file(path)
    if is_workbook(path):
        return _read_workbook(path)
    lines = table_lines(path, read_text(path))
    return [text_sheet(path, lines, find_separator(lines))]


def table_lines(path: Path, text: str) -> list[str]:
    refuse_large_table(path, text.count("\n"))
    return text.split("\n")


def text_sheet(path: Path, lines: Sequence[str], separator: str) -> Sheet:
    """As `split_text`, within the limit on cells."""
    sheet = split_text(lines, separator)
    refuse_large_table(
        path, len(sheet.rows), max((len(row.cells) for row in sheet.rows), default=0)
    )
    return sheet


def _read_workbook(path: Path) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    try:
        refuse_large_workbook(path)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
            sheets = {
                name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
                for name in book.sheet_names
            }
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic of the Rust reader is no Exception.
        raise InputError(
            path,
            f"this is not a workbook that can be read ({error})",
            "Save it again as .xlsx without a password, or as CSV",
        ) from error
    return [_workbook_sheet(name, values) for name, values in sheets.items()]


def _workbook_sheet(name: str, values: Sequence[Sequence[object]]) -> Sheet:
    texts = ([_cell_text(value) for value in row] for row in values)
    rows = (Row(line, _trimmed(cells), "\t".join(cells)) for line, cells in enumerate(texts, 1))
    return Sheet(tuple(row for row in rows if row.cells), name=name)


def _cell_text(value: object) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
