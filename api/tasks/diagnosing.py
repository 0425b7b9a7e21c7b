"""Diagnoses of files and results, and their folders."""

import os
from contextlib import suppress
from pathlib import Path

from lrrs.core.errors import InputError
from lrrs.core.files.safe_write import write_text
from lrrs.core.files.staging import staged_folder
from lrrs.core.files.strict_json import to_json
from lrrs.core.parallel.execution import Progress, execution, report_progress
from lrrs.imaging.measurement.model import MEASUREMENT_NAME, Measurement
from lrrs.imaging.measurement.toml_file import read_measurement
from lrrs.mapping.assembly.sources import Source, open_source
from lrrs.mapping.diagnosis import Diagnosis, StatedGrid, diagnose_result
from lrrs.mapping.diagnosis.analysis import no_map_in_ohms, refuse_impossible
from lrrs.mapping.pipeline import map_source
from lrrs.mapping.result.map_result import MapResult
from lrrs.mapping.storage.folder import (
    MAPS_NAME,
    REPORT_NAME,
    ZARR_NAME,
    open_result,
    staged_result,
    write_files,
)
from lrrs.mapping.storage.names import DIAGNOSIS_MAPS_NAME, DIAGNOSIS_NAME, DIAGNOSIS_NAMES


def diagnose(
    source: Source | MapResult,
    grid: StatedGrid | None = None,
    *,
    photocurrent_a: float | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Diagnosis:
    """What `lrrs diagnose` does: fit the grid model to a measurement or to a result.

    Args:
        source: A measurement, or a result in memory or on disk.
        grid: What need not be found from the map.
        photocurrent_a: Losses are those at this; by default the largest that was measured.
        out: Gets the result as `lrrs map` writes it, with the diagnosis in its report, in
            `diagnosis.json` and in `diagnosis.nc`.
        progress: Called with a step's name and its done share, from 0 to 1.

    Returns:
        The fitted resistances and what each costs, with the model's maps.

    Raises:
        InputError: If there is no map in ohms, or `out` cannot be written.
    """
    grid = grid or StatedGrid()
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    refuse_impossible(grid, photocurrent_a, str(path or "the stated grid"))
    stored = path if path is not None and _is_result(path) else None
    with execution(None, progress):
        result, measurement = _result_of(open_result(stored) if stored else source)
        diagnosis = diagnose_result(result, grid, measurement, photocurrent_a)
        if out is not None:
            inputs = measurement.input_files() if measurement else []
            _write(diagnosis, Path(out), inputs, stored is not None and _lies_in(stored, Path(out)))
    return diagnosis


def _is_result(path: Path) -> bool:
    if path.suffix.lower() == ".nc" or path.name == ZARR_NAME:
        return True
    holds_maps = any(os.path.exists(path / name) for name in (MAPS_NAME, ZARR_NAME))  # noqa: PTH110
    return holds_maps and not (path / MEASUREMENT_NAME).exists()


def _lies_in(stored: Path, folder: Path) -> bool:
    own = stored.parent if stored.name in (MAPS_NAME, ZARR_NAME) else stored
    return os.path.realpath(own) == os.path.realpath(folder)


def _result_of(source: Source | MapResult) -> tuple[MapResult, Measurement | None]:
    if isinstance(source, MapResult):
        return source, _unchanged_measurement(source)
    opened = open_source(source)
    if isinstance(opened, Measurement) and opened.kind == "irradiation":
        raise no_map_in_ohms(str(opened.path), opened.kind)
    return map_source(opened), opened if isinstance(opened, Measurement) else None


def _unchanged_measurement(result: MapResult) -> Measurement | None:
    """The measurement that a result was made from, if it still stands as it did."""
    attributes = result.maps.attrs
    with suppress(InputError, KeyError):
        then = Measurement.model_validate_json(attributes["settings"])
        now = read_measurement(Path(attributes["source"]))
        is_whole = all(file.exists() for file in now.input_files())
        if is_whole and (now.cell, now.camera, now.frames) == (then.cell, then.camera, then.frames):
            return now
    return None


def _write(diagnosis: Diagnosis, folder: Path, inputs: list[Path], holds_result: bool) -> None:
    from lrrs.viewer.reports.diagnosis import diagnosis_report

    report_progress("Drawing the report", 0.0)
    page = diagnosis_report(diagnosis)
    staged = (
        staged_folder(folder, DIAGNOSIS_NAMES, inputs=inputs)
        if holds_result
        else staged_result(folder, inputs)
    )
    with staged as staging:
        if not holds_result:
            write_files(diagnosis.result, staging)
        write_text(staging / DIAGNOSIS_NAME, to_json(diagnosis.summary) + "\n")
        (staging / DIAGNOSIS_MAPS_NAME).write_bytes(diagnosis.maps.to_netcdf(engine="h5netcdf"))
        (staging / REPORT_NAME).write_text(page, encoding="utf-8")
