"""`results.csv`: a row for each cell of a lot."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from lrrs.core.errors import InputError
from lrrs.core.files.authorship import is_ours
from lrrs.core.files.safe_write import write_csv
from lrrs.core.files.spelling import SYMBOLS_IN_ASCII
from lrrs.core.files.staging import staged_file
from lrrs.core.version import VERSION
from lrrs.qa.judging.limits import Limits
from lrrs.qa.judging.quantities import CELL_FIGURES, POINT_FIGURES
from lrrs.qa.records.out_folder import SPARE_TABLE_NAME, TABLE_NAME
from lrrs.qa.records.record import CellRow

_TEXT_COLUMNS = ("calibration", "split", "failed_checks", "warnings", "name", "version", "notes")


def publish_table(out: Path, rows: Sequence[CellRow], limits: Limits) -> InputError | None:
    """Write the table, or else its spare. Then it gives the error that the run must end with."""
    spare = out / SPARE_TABLE_NAME
    try:
        write_table(out / TABLE_NAME, rows, limits)
    except InputError as error:
        # On Windows, a table that is open in a spreadsheet cannot be replaced.
        write_table(spare, rows, limits)
        return InputError(
            out / TABLE_NAME,
            f"{error.faults[0].cause}. The verdicts of this run are in {spare.name} and the report",
            "Close it in your spreadsheet, or move it if it holds work of yours, and run again",
        )
    if is_ours(spare):
        with suppress(OSError):
            spare.unlink()
    return None


def write_table(path: Path, rows: Sequence[CellRow], limits: Limits) -> None:
    figures = list(dict.fromkeys([*limits.columns(), *POINT_FIGURES, *CELL_FIGURES]))
    # Anything but ASCII gives the table a byte-order mark, which plain CSV readers trip over.
    lines = (
        [
            *(row.cell, row.verdict, row.reason.translate(SYMBOLS_IN_ASCII)),
            *map(row.figures.get, figures),
            *(row.calibration, row.split, " ".join(row.failed_checks)),
            " ".join(row.warnings).translate(SYMBOLS_IN_ASCII),
            *(row.serial, VERSION, " ".join(dict.fromkeys(note.code for note in row.notes))),
        ]
        for row in rows
    )
    with staged_file(path) as staged:
        write_csv(staged, ["cell", "verdict", "reason", *figures, *_TEXT_COLUMNS], lines)
