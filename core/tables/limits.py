"""How large a table may be. Beyond these limits, reading it could exhaust a computer's memory."""

import re
import zipfile
from pathlib import Path

from lrrs.core.errors import InputError
from lrrs.core.files.text import check_regular

MOST_TABLE_BYTES = 25_000_000
MOST_MATRIX_BYTES = 100_000_000
MOST_UNPACKED_BYTES = 200_000_000
MOST_CELLS = 5_000_000
MOST_ROWS = 1_000_000

_REMEDY = "Check that this is the right file, and keep only the table that is needed"
_CELL_ADDRESS = re.compile(rb'<(?:\w+:)?c [^>/]{0,80}?r="([A-Z]{1,3})(\d{1,9})"[^>/]{0,80}>')


def refuse_large_file(path: Path, most_bytes: int = MOST_TABLE_BYTES) -> None:
    """Raise, before anything is read, for what is too large or no regular file."""
    if (size := check_regular(path)) > most_bytes:
        cause = f"the file has {size / 1e6:.0f} MB, and the limit is {most_bytes / 1e6:.0f} MB"
        raise InputError(path, cause, _REMEDY)


def refuse_large_table(path: Path, rows: int, columns: int = 1) -> None:
    """Raise if the rectangle around a table is too large, however empty it is."""
    if rows > MOST_ROWS:
        raise InputError(
            path, f"the table has {rows:,} rows, and the limit is {MOST_ROWS:,}", _REMEDY
        )
    if rows * columns > MOST_CELLS:
        cause = f"the table spans {rows:,} × {columns:,} cells, and the limit is {MOST_CELLS:,}"
        raise InputError(path, cause, _REMEDY)


def refuse_large_workbook(path: Path) -> None:
    """Raise if a packed workbook is too large once it is unpacked."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as book:
        size = sum(part.file_size for part in book.infolist())
        if size > MOST_UNPACKED_BYTES:
            cause = (
                f"the workbook unpacks to {size / 1e6:.0f} MB, and the limit is "
                f"{MOST_UNPACKED_BYTES / 1e6:.0f} MB"
            )
            raise InputError(path, cause, _REMEDY)
        # The reader fills the whole rectangle, so one stray cell far out would cost gigabytes.
        for name in book.namelist():
            if re.search(r"worksheets/[^/]+\.xml$", name):
                rows, letters = 0, set[bytes]()
                for cell in _CELL_ADDRESS.finditer(book.read(name)):
                    rows = max(rows, int(cell[2]))
                    letters.add(cell[1])
                refuse_large_table(path, rows, max(map(_column_number, letters), default=0))


def _column_number(letters: bytes) -> int:
    return sum((code - ord("A") + 1) * 26**place for place, code in enumerate(reversed(letters)))
