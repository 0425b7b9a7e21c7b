"""From a path to a subject. Opening is quick and maps nothing; `mapped` does that."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import xarray as xr

from lrrs.core.errors import InputError, unreadable
from lrrs.imaging.camera import open_frames
from lrrs.imaging.measurement.model import MEASUREMENT_NAME, resolve_file
from lrrs.mapping.change.stored import DIFF_MAPS_NAME, open_diff
from lrrs.mapping.pipeline import map_measurement
from lrrs.mapping.result.map_result import MapResult
from lrrs.mapping.storage.folder import MAPS_NAME, ZARR_NAME, open_pyramid, open_result
from lrrs.qa.finding.discovery import find_cells
from lrrs.qa.finding.inputs import CellInput
from lrrs.qa.finding.lot import Lot
from lrrs.qa.judging.limits import read_limits
from lrrs.qa.records.out_folder import LOT_SUMMARY_NAME, result_folder
from lrrs.qa.stored_lot import open_lot
from lrrs.viewer.plugin import cell_lists
from lrrs.viewer.plugin.draft import Draft
from lrrs.viewer.plugin.raw_folder import draft_of_folder
from lrrs.viewer.plugin.subject import CellList, Row, Subject, open_shown_frames

_LIMITS_NAME = "limits.toml"


def stored_input(path: Path) -> Path | None:
    """The measurement file, or the stored result, lot or comparison, that a path stands for."""
    if path.suffix.lower() in (".nc", ".zarr") or path.name == LOT_SUMMARY_NAME:
        return path
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on an overlong name)
        return path if ".toml" in path.name.lower() else None
    names = (MEASUREMENT_NAME, MAPS_NAME, ZARR_NAME, LOT_SUMMARY_NAME, DIFF_MAPS_NAME)
    return next((file for name in names if (file := resolve_file(path, name)).exists()), None)


def is_lot(folder: Path) -> bool:
    return any(cell.has_own_file for cell in find_cells(folder))


def open_subject(path: Path, limits: Path | None = None) -> Subject:
    """Open whatever `lrrs view` takes. A lot gives its first cell, to be judged by `limits`."""
    try:
        path.stat()
    except OSError as error:
        raise unreadable(path, error) from error
    file = stored_input(path)
    if file is None and path.is_dir():
        return _lot(path, limits) if is_lot(path) else _drafted(path)
    if file is None:
        open_frames(path)
        return Subject(picture=path, pending=path)
    if file.name == LOT_SUMMARY_NAME:
        return _judged_lot(file.parent)
    if file.name == DIFF_MAPS_NAME:
        return Subject(diff=open_diff(file))
    if file.suffix.lower() in (".nc", ".zarr"):
        return _stored(file)
    draft = Draft.from_file(file)
    if not any(draft.resolve(name).exists() for name in draft.listed_files):
        with suppress(InputError):  # It may be the recipe of the cells that lie beside it.
            if any(cell.content for cell in Lot(file.parent, file).cells()):
                return _lot(file.parent, limits, recipe=file)
    subject = Subject(draft, open_shown_frames(draft), pending=file)
    if not subject.frames and not draft.lists_files:
        draft.parse()
    return subject


def mapped(subject: Subject) -> Subject:
    """The subject with what is pending done. If that fails, its frames stay, to be mended."""
    if subject.pending is None:
        return subject
    try:
        return with_result(subject, map_measurement(subject.pending))
    except InputError as error:
        if not subject.frames:
            raise
        return replace(subject, pending=None, problem=error)


def with_result(subject: Subject, result: MapResult, levels: Sequence[xr.Dataset] = ()) -> Subject:
    """A new subject of the same draft, with the list of its cells if it is a module."""
    frames = open_shown_frames(subject.draft)
    is_same_grid = frames and frames[0].source.shape == result.maps["mask"].shape
    whole = Subject(
        subject.draft,
        frames if is_same_grid else [],
        result,
        levels,
        subject.picture,
        lot=subject.lot,
    )
    whole.module = cell_lists.module_list(whole, result)
    return whole


def _drafted(folder: Path) -> Subject:
    draft, to_check = draft_of_folder(folder)
    return Subject(draft, open_shown_frames(draft), problem=to_check)


def _stored(file: Path) -> Subject:
    result = open_result(file)
    subject = Subject(Draft.from_result(result))
    if result.summary.kind == "image" and "source" in result.maps.attrs:
        subject.picture = Path(result.maps.attrs["source"])
    zarr = file.with_name(ZARR_NAME) if file.name == MAPS_NAME else file
    # A maps.nc may have been saved over that of another run.
    has_pyramid = zarr.is_dir() and (zarr == file or open_result(zarr).summary == result.summary)
    return with_result(subject, result, open_pyramid(zarr) if has_pyramid else ())


def _lot(folder: Path, limits: Path | None, recipe: Path | None = None) -> Subject:
    lot = Lot(folder, recipe)
    rows = [Row(cell.name, partial(_cell_of_lot, cell)) for cell in lot.cells()]
    beside = resolve_file(folder, _LIMITS_NAME)
    limits = limits or (beside if beside.is_file() else None)
    listed = CellList(f"Lot {folder.absolute().name}", cell_lists.MEAN_TITLE, rows, can_judge=True)
    listed.limits = None if limits is None else read_limits(limits)
    return _first_of(listed, folder)


def _cell_of_lot(cell: CellInput) -> Subject:
    if cell.content is None and cell.problem is None:
        return open_subject(cell.folder)
    measurement = cell.open()[0]
    draft = Draft(measurement.path, measurement.model_dump(mode="json", exclude_defaults=True))
    return Subject(draft, open_shown_frames(draft), pending=measurement)


def _judged_lot(out: Path) -> Subject:
    summary = open_lot(out)

    def open_cell(name: str) -> Subject:
        if (file := out / result_folder(name) / MAPS_NAME).is_file():
            return _stored(file)
        for cell in Lot(Path(summary.lot)).cells() if Path(summary.lot).is_dir() else ():
            if cell.name == name:
                return _cell_of_lot(cell)
        cause = "the cell's maps were not kept, and its measurement is gone"
        raise InputError(file.parent, cause, "Run lrrs qa with --maps all")

    return _first_of(cell_lists.judged_list(summary, open_cell), out)


def _first_of(lot: CellList, folder: Path) -> Subject:
    errors = []
    for index, row in enumerate(lot.rows):
        lot.current = index
        try:
            return replace(row.open(), lot=lot)
        except InputError as error:
            errors.append(error)
    raise errors[0] if errors else InputError(folder, "the lot has no cell", "Name another folder")
