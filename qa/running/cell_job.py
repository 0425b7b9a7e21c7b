"""The work on one cell: check, map, judge and write. It runs in a worker."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from lrrs.core.errors import InputError
from lrrs.core.files.authorship import is_ours
from lrrs.core.files.safe_write import unwritable
from lrrs.core.notes import noted
from lrrs.imaging.measurement.model import Measurement
from lrrs.imaging.measurement.toml_file import write_measurement
from lrrs.mapping.result.summary import Summary
from lrrs.mapping.storage.names import (
    DIAGNOSIS_NAMES,
    MAPS_NAME,
    REPORT_NAME,
    SUMMARY_NAME,
    TIFF_NAME,
)
from lrrs.qa.finding.inputs import CellInput, checksums, stamp
from lrrs.qa.judging.limits import Limits
from lrrs.qa.judging.verdict import CellVerdict, cell_figures, judge_summary
from lrrs.qa.records.out_folder import locked, remove_partial_files, result_folder
from lrrs.qa.records.record import (
    RECORD_NAME,
    CellRecord,
    CellRow,
    error_row,
    is_intact,
    read_record,
    summary_checksum,
    write_record,
)
from lrrs.qa.records.thumbnails import (
    THUMBNAIL_NAME,
    Thumbnail,
    make_thumbnail,
    read_thumbnail,
    write_thumbnail,
)
from lrrs.qa.running.one_thread import one_thread

if TYPE_CHECKING:
    from lrrs.mapping.result.map_result import MapResult

Which = Literal["all", "rejects", "none"]

RECIPE_COPY_NAME = "from_recipe.toml"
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

    def folder(self, cell: str) -> Path:
        return self.out / result_folder(cell)

    def files_for(self, verdict: CellVerdict) -> list[str]:
        wanted = ("all",) if verdict == "pass" else ("all", "rejects")
        choices = {MAPS_NAME: self.maps, REPORT_NAME: self.reports}
        return [name for name, choice in choices.items() if choice in wanted]


def judge_cell(cell: CellInput, setup: LotSetup) -> CellRow:
    """A cell's row. Only output that cannot be written raises, since that stops the whole lot."""
    folder = setup.folder(cell.name)
    # A cluster may still be at work on this cell for a run that was killed.
    with locked(folder, wait=True):
        record = CellRecord(
            result=CellRow(cell=cell.name, verdict="error"), limits=setup.limits.content()
        )
        try:
            measurement, serial = cell.open()
            files = cell.files(measurement)
            before = stamp(files)
            record = replace(
                record,
                result=replace(record.result, serial=serial),
                inputs=checksums(files, cell.folder),
                settings=measurement.model_dump(mode="json", exclude_none=True),
            )
            earlier = read_record(folder)
            record = _rejudged(record, earlier, setup) or _mapped(record, cell, measurement, setup)
            if stamp(files) != before:
                raise InputError(cell.folder, "files changed while they were read", "Run again")
        except Exception as error:
            if isinstance(error, InputError) and Path(error.faults[0].file).is_relative_to(folder):
                raise
            return _record_error(record, _error_row(cell, error), folder)
        if record != earlier:
            write_record(record, folder)
        return record.result


def record_crash(cell: CellInput, setup: LotSetup, cause: str) -> CellRow:
    """The row of a cell whose worker died."""
    row = error_row(cell.name, "the worker crashed", f"the worker crashed on this cell ({cause})")
    folder = setup.folder(cell.name)
    with locked(folder, wait=True):
        return _record_error(CellRecord(result=row, limits=setup.limits.content()), row, folder)


def _rejudged(record: CellRecord, earlier: CellRecord | None, setup: LotSetup) -> CellRecord | None:
    """The record from the stored summary, if the input is the same and no file is lacking."""
    from lrrs.mapping.storage.summary_json import parse_summary

    if earlier is None or not earlier.result.is_mapped:
        return None
    if (earlier.inputs, earlier.settings) != (record.inputs, record.settings):
        return None
    folder = setup.folder(record.result.cell)
    if not is_intact(earlier, folder):
        return None
    record = replace(record, summary_sha256=earlier.summary_sha256)
    try:
        summary = parse_summary((folder / SUMMARY_NAME).read_text(encoding="utf-8"), folder)
    except (OSError, ValueError, InputError):
        return None
    thumbnail = read_thumbnail(folder)
    row = _row(record.result, summary, thumbnail, setup.limits)
    has_map = any(point.rs_mean_ohm_cm2 is not None for point in summary.working_points)
    lacks_files = not all((folder / name).exists() for name in setup.files_for(row.verdict))
    if lacks_files or (has_map and thumbnail is None):
        return None
    return replace(record, result=replace(row, has_report=(folder / REPORT_NAME).exists()))


def _mapped(
    record: CellRecord, cell: CellInput, measurement: Measurement, setup: LotSetup
) -> CellRecord:
    # A rerun that finds nothing to map never loads these.
    from lrrs.mapping.pipeline import map_source
    from lrrs.mapping.storage.folder import staged_result

    folder = setup.folder(cell.name)
    _clear(folder)
    with one_thread(), staged_result(folder, measurement.input_files()) as staging:
        result = map_source(measurement, store=staging / MAPS_NAME)
        thumbnail = _thumbnail(result)
        row = _row(record.result, result.summary, thumbnail, setup.limits)
        files = setup.files_for(row.verdict)
        _write_result(result, staging, files, setup)
    if thumbnail is not None:
        write_thumbnail(thumbnail, folder)
    if cell.content is not None:
        write_measurement(measurement, folder / RECIPE_COPY_NAME)
    record = replace(record, summary_sha256=summary_checksum(folder))
    return replace(record, result=replace(row, has_report=REPORT_NAME in files))


def _write_result(result: "MapResult", folder: Path, files: list[str], setup: LotSetup) -> None:
    from lrrs.core.files.strict_json import to_json
    from lrrs.mapping.storage.folder import write_files

    if MAPS_NAME in files:
        write_files(result, folder)
    else:
        (folder / SUMMARY_NAME).write_text(to_json(result.summary) + "\n", encoding="utf-8")
    if REPORT_NAME in files and setup.write_report is not None:
        setup.write_report(result, folder / REPORT_NAME)
    if MAPS_NAME not in files:  # Large maps were stored while they were computed.
        (folder / MAPS_NAME).unlink(missing_ok=True)


def _thumbnail(result: "MapResult") -> Thumbnail | None:
    if "Rs" not in result.maps:
        return None
    preview, factor = result.preview("Rs"), result.preview_factor("Rs")
    return make_thumbnail(preview.to_numpy(), preview["dark_current"].to_numpy(), factor)


def _row(row: CellRow, summary: Summary, thumbnail: Thumbnail | None, limits: Limits) -> CellRow:
    verdict, reasons = judge_summary(summary, limits)
    failed = (name for name, _, check in summary.all_checks() if check.verdict == "fail")
    return replace(
        row,
        verdict=verdict,
        reasons=reasons,
        figures=cell_figures(summary, limits),
        defects=() if thumbnail is None else tuple(map(thumbnail.place, summary.defects)),
        failed_checks=tuple(dict.fromkeys(failed)),
        **noted(summary.notes),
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


def _record_error(record: CellRecord, row: CellRow, folder: Path) -> CellRow:
    _clear(folder)
    write_record(replace(record, result=row), folder)
    return row


def _clear(folder: Path) -> None:
    """Remove an earlier result, its record first, so that none of it stands beside a new one."""
    names = (
        RECORD_NAME,
        SUMMARY_NAME,
        MAPS_NAME,
        REPORT_NAME,
        TIFF_NAME,
        THUMBNAIL_NAME,
        RECIPE_COPY_NAME,
    )
    try:
        for file in [
            *(folder / name for name in names),
            *filter(is_ours, (folder / name for name in DIAGNOSIS_NAMES)),
        ]:
            file.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(folder, error) from error
    remove_partial_files(folder)
