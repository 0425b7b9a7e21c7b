"""The work on one cell: check, map, judge and write. It runs in a worker."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from lrrs.core.errors import InputError
from lrrs.core.files.authorship import is_ours
from lrrs.core.files.staging import recover
from lrrs.core.files.strict_json import to_json
from lrrs.core.notes import Note, noted
from lrrs.core.parallel.deadline import Deadline, OutOfTimeError
from lrrs.imaging.measurement.model import Measurement
from lrrs.imaging.measurement.toml_file import measurement_text
from lrrs.mapping.result.summary import Summary
from lrrs.mapping.storage.names import MAPS_NAME, REPORT_NAME, SUMMARY_NAME
from lrrs.mapping.storage.summary_json import parse_summary
from lrrs.qa.finding.inputs import CellInput, checksums, stamp
from lrrs.qa.judging.limits import Limits
from lrrs.qa.judging.verdict import CellVerdict, cell_figures, judge_summary, judged_notes
from lrrs.qa.records.cell_folder import (
    RECIPE_COPY_NAME,
    is_intact,
    output_checksums,
    staged_cell,
    users_files,
)
from lrrs.qa.records.out_folder import locked, result_folder
from lrrs.qa.records.record import CellRecord, CellRow, error_row, read_record, write_record
from lrrs.qa.records.thumbnails import Thumbnail, make_thumbnail, read_thumbnail, write_thumbnail
from lrrs.qa.running.one_thread import one_thread

if TYPE_CHECKING:
    from lrrs.mapping.result.map_result import MapResult

Which = Literal["all", "rejects", "none"]

TIME_LIMIT_S = 600.0
UNREADABLE = "the input cannot be used"

_MOST_FAULTS_NAMED = 3


@dataclass(frozen=True)
class LotSetup:
    """What all cells of a run share. `maps` and `reports` say which cells get those files."""

    out: Path
    limits: Limits
    maps: Which = "all"
    reports: Which = "none"
    write_report: Callable[["MapResult", Path], None] | None = None
    time_limit_s: float = TIME_LIMIT_S

    def folder(self, cell: str) -> Path:
        return self.out / result_folder(cell)

    def files_for(self, verdict: CellVerdict) -> list[str]:
        wanted = ("all",) if verdict == "pass" else ("all", "rejects")
        choices = {MAPS_NAME: self.maps, REPORT_NAME: self.reports}
        return [name for name, choice in choices.items() if choice in wanted]


@dataclass(frozen=True)
class _Opened:
    """A cell's input as it was read, and its record so far."""

    cell: CellInput
    measurement: Measurement
    record: CellRecord
    stamp: tuple[Any, ...]

    def refuse_changed_files(self) -> None:
        if stamp(self.cell.files(self.measurement)) != self.stamp:
            raise InputError(self.cell.folder, "files changed while they were read", "Run again")


def judge_cell(cell: CellInput, setup: LotSetup, may_change: bool = True) -> CellRow | None:
    """A cell's row, or None if its folder is out of date and may not change.

    It raises at the time limit, and for output that cannot be written, which stops the whole lot.
    """
    folder, deadline = setup.folder(cell.name), Deadline(setup.time_limit_s)
    # A cluster may still be at work on this cell for a run that was killed.
    with locked(folder, wait=True):
        recover(folder)
        earlier, opened = read_record(folder), None
        if earlier is not None and not is_intact(earlier, folder):
            earlier = None
        try:
            opened = deadline.run(lambda: _open(cell, setup))
            record = _rejudged(opened.record, earlier, setup)
            if record is None:
                return _map_and_publish(opened, setup, deadline) if may_change else None
        except Exception as error:
            if isinstance(error, OutOfTimeError) or _is_about(folder, error):
                raise
            row = _error_row(cell, error)
            record = replace(opened.record, result=row) if opened else _bare_record(row, setup)
        if record != earlier:
            if not may_change:
                return None
            (write_record if record.result.is_mapped else _publish_error)(record, folder)
        return record.result


def record_loss(row: CellRow, setup: LotSetup) -> CellRow:
    """Record the error of a cell that its worker did not finish."""
    with locked(folder := setup.folder(row.cell), wait=True):
        _publish_error(_bare_record(row, setup), folder)
    return row


def _bare_record(row: CellRow, setup: LotSetup) -> CellRecord:
    return CellRecord(result=row, limits=setup.limits.content())


def _is_about(folder: Path, error: Exception) -> bool:
    return isinstance(error, InputError) and Path(error.faults[0].file).is_relative_to(folder)


def _open(cell: CellInput, setup: LotSetup) -> _Opened:
    measurement, serial = cell.open()
    before = stamp(files := cell.files(measurement))
    record = CellRecord(
        result=CellRow(cell=cell.name, verdict="error", serial=serial),
        limits=setup.limits.content(),
        inputs=checksums(files, cell.folder),
        settings=measurement.model_dump(mode="json", exclude_none=True),
    )
    opened = _Opened(cell, measurement, record, before)
    opened.refuse_changed_files()
    return opened


def _rejudged(record: CellRecord, earlier: CellRecord | None, setup: LotSetup) -> CellRecord | None:
    """The record from the stored summary, if the input is the same and no file is lacking."""
    if earlier is None or not earlier.result.is_mapped:
        return None
    if (earlier.inputs, earlier.settings) != (record.inputs, record.settings):
        return None
    folder = setup.folder(record.result.cell)
    summary = parse_summary((folder / SUMMARY_NAME).read_text(encoding="utf-8"), folder)
    row = _row(record.result, summary, read_thumbnail(folder), setup)
    if not all((folder / name).exists() for name in setup.files_for(row.verdict)):
        return None
    row = replace(row, has_report=is_ours(folder / REPORT_NAME))
    return replace(record, result=row, outputs=earlier.outputs)


def _map_and_publish(opened: _Opened, setup: LotSetup, deadline: Deadline) -> CellRow:
    folder = setup.folder(opened.cell.name)
    with staged_cell(folder, opened.measurement.input_files()) as staging:
        row = deadline.run(lambda: _map(opened, staging, setup))
        if opened.cell.content is not None:
            (staging / RECIPE_COPY_NAME).write_bytes(
                measurement_text(opened.measurement, folder).encode()
            )
        for name in users_files(folder):
            (staging / name).unlink(missing_ok=True)
        row = replace(row, has_report=(staging / REPORT_NAME).exists())
        write_record(replace(opened.record, result=row, outputs=output_checksums(staging)), staging)
    return row


def _map(opened: _Opened, staging: Path, setup: LotSetup) -> CellRow:
    # A rerun that finds nothing to map never loads these.
    from lrrs.mapping.pipeline import map_source
    from lrrs.mapping.storage.folder import write_files

    with one_thread():
        result = map_source(opened.measurement, store=staging / MAPS_NAME)
        thumbnail = _thumbnail(result)
        row = _row(opened.record.result, result.summary, thumbnail, setup)
        files = setup.files_for(row.verdict)
        if MAPS_NAME in files:
            write_files(result, staging, many=True)
        else:
            (staging / SUMMARY_NAME).write_text(to_json(result.summary) + "\n", encoding="utf-8")
        if REPORT_NAME in files and setup.write_report is not None:
            setup.write_report(result, staging / REPORT_NAME)
    if MAPS_NAME not in files:  # Large maps were stored while they were computed.
        (staging / MAPS_NAME).unlink(missing_ok=True)
    if thumbnail is not None:
        write_thumbnail(thumbnail, staging)
    opened.refuse_changed_files()
    return row


def _thumbnail(result: "MapResult") -> Thumbnail | None:
    if "Rs" not in result.maps:
        return None
    preview, factor = result.preview("Rs"), result.preview_factor("Rs")
    return make_thumbnail(preview.to_numpy(), preview["dark_current"].to_numpy(), factor)


def _row(row: CellRow, summary: Summary, thumbnail: Thumbnail | None, setup: LotSetup) -> CellRow:
    limits, notes = setup.limits, judged_notes(summary)
    if kept := users_files(setup.folder(row.cell)):
        text = f"Files of your own are kept, and lrrs wrote none in their place: {', '.join(kept)}."
        notes.append(Note("own-file-kept", "info", text))
    verdict, reasons = judge_summary(summary, limits)
    failed = (name for name, _, check in summary.all_checks() if check.verdict == "fail")
    return replace(
        row,
        verdict=verdict,
        reasons=reasons,
        figures=cell_figures(summary, limits),
        defects=() if thumbnail is None else tuple(map(thumbnail.place, summary.defects)),
        failed_checks=tuple(dict.fromkeys(failed)),
        **noted(notes),
        calibration=summary.calibration,
        split=summary.split,
        simulated=summary.cell.simulated,
    )


def _error_row(cell: CellInput, error: Exception) -> CellRow:
    if not isinstance(error, InputError):
        text = f"lrrs could not map this cell ({type(error).__name__}: {error})"
        return error_row(cell.name, "lrrs could not map the cell", text)
    named = [
        f"{Path(fault.file).name}: {fault.cause.rstrip('.')}. {fault.remedy.rstrip('.')}"
        for fault in error.faults[:_MOST_FAULTS_NAMED]
    ]
    if (more := len(error.faults) - len(named)) > 0:
        named.append(f"and {more} more")
    return error_row(cell.name, UNREADABLE, "; ".join(named))


def _publish_error(record: CellRecord, folder: Path) -> None:
    """The earlier result goes: it is that of other inputs."""
    with staged_cell(folder) as staging:
        write_record(record, staging)
