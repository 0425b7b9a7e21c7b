"""`lot.json`: the summary of a lot, with every row."""

import json
import os
from dataclasses import replace
from pathlib import Path

from pydantic import TypeAdapter

from lrrs.core.errors import InputError, refuse_newer_format, unreadable
from lrrs.core.files.staging import staged_file
from lrrs.core.files.strict_json import to_plain
from lrrs.core.files.text import check_regular
from lrrs.core.formatting import some_of
from lrrs.core.notes import Note, noted, uncoded
from lrrs.qa.records.cell_folder import is_intact
from lrrs.qa.records.out_folder import LOT_SUMMARY_NAME, result_folder
from lrrs.qa.records.record import QA_FORMAT, read_record
from lrrs.qa.statistics.lot_summary import LotSummary


def write_lot(summary: LotSummary, out: Path) -> None:
    with staged_file(out / LOT_SUMMARY_NAME) as path:
        path.write_text(json.dumps(to_plain(summary), allow_nan=False) + "\n", encoding="ascii")


def open_lot(path: str | os.PathLike[str]) -> LotSummary:
    """Open what `lrrs qa` wrote.

    Args:
        path: The folder that `--out` named, or its `lot.json`, `results.csv` or `report.html`.

    Returns:
        The lot's summary, whose `cells` are the rows. A note names any cell whose folder no longer
        holds the result that gave its verdict.

    Raises:
        InputError: If there is no whole `lot.json`.
    """
    out = Path(path).parent if os.path.isfile(path) else Path(path)  # noqa: PTH113
    file = out / LOT_SUMMARY_NAME
    if not os.path.lexists(file):
        cause = f"there is no {LOT_SUMMARY_NAME}, so no run of lrrs qa has finished here"
        raise InputError(out, cause, "Run lrrs qa, or name the folder of its results")
    check_regular(file)
    try:
        content = json.loads(file.read_bytes())
        refuse_newer_format(file, content["format"], QA_FORMAT)
        summary = TypeAdapter(LotSummary).validate_python(content)
    except OSError as error:
        raise unreadable(file, error) from error
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(file, "the lot's summary is damaged", "Run lrrs qa again") from error
    if "notes" not in content:  # The first release wrote warnings without codes.
        cells = tuple(replace(row, notes=uncoded(row.warnings)) for row in summary.cells)
        return replace(summary, cells=cells, notes=uncoded(summary.warnings))
    if replaced := [row.cell for row in summary.cells if _is_replaced(out, row.cell)]:
        text = (
            f"The folders of these cells no longer hold the result that was judged: "
            f"{some_of(replaced)}. Run lrrs qa again."
        )
        return replace(summary, **noted([Note("result-replaced", "doubt", text), *summary.notes]))
    return summary


def _is_replaced(out: Path, cell: str) -> bool:
    folder = out / result_folder(cell)
    record = read_record(folder)
    return record is not None and not is_intact(record, folder)
