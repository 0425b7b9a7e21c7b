"""Results as folders of files."""

import os
from dataclasses import replace
from pathlib import Path

from lrrs.core.files.staging import refuse_foreign
from lrrs.core.parallel.execution import Progress, execution, report_progress
from lrrs.mapping.assembly.sources import PictureSource, Source, input_files, inputs_of, open_source
from lrrs.mapping.pipeline import map_source
from lrrs.mapping.result.map_result import MapResult
from lrrs.mapping.result.summary import Summary
from lrrs.mapping.storage.folder import staged_result, write_files
from lrrs.mapping.storage.names import MAPS_NAME, REPORT_NAME, SUMMARY_NAME, ZARR_NAME


def map_to_folder(
    source: Source,
    out: str | os.PathLike[str],
    *,
    dark_current_a: float | None = None,
    cells: tuple[int, int] | None = None,
    busbars: int | None = None,
    report: bool = True,
    zarr: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Summary:
    """What `lrrs map` does: map `source` and write the result, in one pass over large frames.

    Args:
        source: A measurement file, its folder, a `Measurement`, or one image.
        out: The folder. An earlier result in it is replaced, and other files stay.
        dark_current_a: Map only the working point nearest this total dark current.
        cells: The rows and columns of cells, as the picture is shown. Found if not given.
        busbars: The busbars of each cell, 0 for none. Found if not given.
        report: Whether to write `report.html`.
        zarr: Whether to write `maps.zarr`.
        scheduler: The address of a running dask.distributed scheduler.
        progress: Called with a step's name and its done share, from 0 to 1.

    Returns:
        The figures, as in `summary.json`.

    Raises:
        InputError: If the input cannot be used or `out` cannot be written. It is then as it was.
    """
    opened = open_source(source, dark_current_a, cells, busbars)
    if scheduler is not None and isinstance(opened, PictureSource):
        # Workers have their own working folders.
        opened = replace(opened, path=opened.path.absolute())
    inputs = input_files(opened)
    with staged_result(Path(out), inputs) as staging, execution(scheduler, progress):
        if _is_long_work(inputs):  # Otherwise faults of the input are told first.
            names = [MAPS_NAME, SUMMARY_NAME, *[REPORT_NAME] * report, *[ZARR_NAME] * zarr]
            refuse_foreign(Path(out, name) for name in names)
        result = map_source(opened, store=staging / MAPS_NAME)
        _write(result, staging, report, zarr)
    return result.summary


def save_result(
    result: MapResult, out: str | os.PathLike[str], *, report: bool = True, zarr: bool = False
) -> None:
    """Write `maps.nc`, `rs.tif`, `summary.json` and `report.html`, all of them or none.

    Args:
        result: From `map_measurement` or `open_result`.
        out: The folder. An earlier result in it is replaced, and other files stay.
        report: Whether to write `report.html`.
        zarr: Also write `maps.zarr`: the same result as OME-Zarr with a pyramid.

    Raises:
        InputError: If `out` cannot be written, or a file of the user's is in the way.
    """
    with staged_result(Path(out), inputs_of(result)) as staging:
        _write(result, staging, report, zarr)


def _is_long_work(inputs: list[Path]) -> bool:
    try:
        return any(map(Path.is_dir, inputs)) or sum(each.stat().st_size for each in inputs) > 2**27
    except (OSError, ValueError):
        return False


def _write(result: MapResult, folder: Path, report: bool, zarr: bool) -> None:
    write_files(result, folder, zarr=zarr)
    if report:
        from lrrs.viewer.reports.cell import write_reports

        report_progress("Drawing the report", 0.0)
        write_reports(result, folder)
