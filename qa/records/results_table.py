"""`results.csv`: a row for each cell of a lot."""

from collections.abc import Sequence
from pathlib import Path

from lrrs.core.files.safe_write import write_csv
from lrrs.core.version import VERSION
from lrrs.qa.judging.limits import Limits
from lrrs.qa.judging.quantities import CELL_FIGURES, POINT_FIGURES
from lrrs.qa.records.record import CellRow

_TEXT_COLUMNS = ("calibration", "split", "failed_checks", "warnings", "name", "version", "notes")
# Anything but ASCII gives the table a byte-order mark, which plain CSV readers trip over.
_SYMBOLS_IN_ASCII = str.maketrans(
    dict(zip("–−·×²µμ′’∝⟨⟩", "--*x2uu''~<>", strict=True))
    | {"Ω": "ohm", "∞": "_inf", "°": "deg", "σ": "sigma", "Φ": "Phi", "Δ": "d", "″": "''"}
    | {"≥": ">=", "≤": "<=", "±": "+/-", "…": "..."}
)


def write_table(path: Path, rows: Sequence[CellRow], limits: Limits) -> None:
    figures = list(dict.fromkeys([*limits.columns(), *POINT_FIGURES, *CELL_FIGURES]))
    lines = (
        [
            *(row.cell, row.verdict, row.reason.translate(_SYMBOLS_IN_ASCII)),
            *map(row.figures.get, figures),
            *(row.calibration, row.split, " ".join(row.failed_checks)),
            " ".join(row.warnings).translate(_SYMBOLS_IN_ASCII),
            *(row.serial, VERSION, " ".join(dict.fromkeys(note.code for note in row.notes))),
        ]
        for row in rows
    )
    write_csv(path, ["cell", "verdict", "reason", *figures, *_TEXT_COLUMNS], lines)
