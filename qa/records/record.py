"""`qa.json`: a cell's verdict, with all that gave it."""

import functools
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from lrrs.core.files.authorship import is_ours
from lrrs.core.files.staging import staged_file
from lrrs.core.files.strict_json import to_json
from lrrs.core.notes import Note
from lrrs.core.version import VERSION
from lrrs.qa.judging.verdict import CellVerdict, Reason
from lrrs.qa.names import writable

QA_FORMAT = 1
RECORD_NAME = "qa.json"


@dataclass(frozen=True, slots=True)
class PlacedDefect:
    """A defect's centre and box, in shares of the cell's width and height from its top left."""

    kind: str
    x: float
    y: float
    box: tuple[float, float, float, float]
    """Left, top, right and bottom."""


@dataclass(frozen=True, slots=True, kw_only=True)
class CellRow:
    """What the lot keeps of a cell.

    Attributes:
        cell: Its folder, counted from the lot's.
        verdict: `pass`, `fail` or `error`.
        reason: The `reasons` in one line. It is filled in from them.
        reasons: Why it does not pass, the deciding one first.
        serial: The name that the measurement states. Folders that share it hold the same cell.
        figures: The columns of `results.csv`, each with its unit in its name.
        defects: Where they lie in the cell.
        failed_checks: Also those that the limits do not require.
        warnings: The texts of the `notes`.
        calibration, split, simulated: As in the cell's summary. A cell that could not be mapped
            has no calibration.
        has_report: Whether its folder holds a report.
        notes: What its result says beside the numbers.
    """

    cell: str
    verdict: CellVerdict
    reason: str = ""
    reasons: tuple[Reason, ...] = ()
    serial: str | None = None
    figures: dict[str, float | None] = field(default_factory=dict)
    defects: tuple[PlacedDefect, ...] = ()
    failed_checks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    calibration: str | None = None
    split: str | None = None
    simulated: bool = False
    has_report: bool = False
    notes: tuple[Note, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "reason", "; ".join(reason.text for reason in self.reasons))

    @property
    def is_mapped(self) -> bool:
        return self.calibration is not None


@dataclass(frozen=True, kw_only=True)
class CellRecord:
    format: int = QA_FORMAT
    version: str = VERSION
    result: CellRow
    limits: dict[str, Any]
    inputs: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each input file."""
    settings: dict[str, Any] = field(default_factory=dict)
    """The measurement as it was read, with the values from the lot's table."""
    outputs: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of files that were made from these inputs. No others may stand for them."""


@functools.cache
def _adapter() -> TypeAdapter[CellRecord]:
    return TypeAdapter(CellRecord)


def write_record(record: CellRecord, folder: Path) -> None:
    with staged_file(folder / RECORD_NAME) as path:
        path.write_text(to_json(record) + "\n", encoding="ascii")


def read_record(folder: Path) -> CellRecord | None:
    """The record in a cell's result folder, if it is whole and this version wrote it."""
    if not is_ours(folder / RECORD_NAME):
        return None
    try:
        content = json.loads((folder / RECORD_NAME).read_bytes())
        if (content["format"], content["version"]) == (QA_FORMAT, VERSION):
            return _adapter().validate_python(content)
    except (OSError, ValueError, KeyError, TypeError):
        pass  # The cell is judged again.
    return None


def error_row(cell: str, topic: str, text: str) -> CellRow:
    return CellRow(cell=cell, verdict="error", reasons=(Reason("error", topic, writable(text)),))
