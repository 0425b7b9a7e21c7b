"""Saving from the viewer, and what napari's File ▸ Save calls."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from lrrs.core.errors import InputError
from lrrs.core.files.staging import staged_file
from lrrs.core.parallel.execution import compute
from lrrs.imaging.measurement.model import Measurement
from lrrs.imaging.measurement.toml_file import write_measurement
from lrrs.mapping.assembly.sources import inputs_of
from lrrs.mapping.diagnosis import Diagnosis
from lrrs.mapping.result.map_result import MapResult
from lrrs.mapping.storage.folder import staged_result, write_files
from lrrs.mapping.storage.netcdf import finish_netcdf
from lrrs.mapping.storage.tiff import start_tiff
from lrrs.viewer.plugin.draft import Draft
from lrrs.viewer.plugin.placing import LayerData, subject_of
from lrrs.viewer.plugin.scratch import keep_inputs
from lrrs.viewer.reports.cell import render_report, write_reports
from lrrs.viewer.reports.diagnosis import diagnosis_report


def save_measurement(measurement: Measurement, path: Path) -> None:
    """Write a measurement file, and beside it the inputs that only the viewer held."""
    write_measurement(keep_inputs(measurement, path.parent), path)


def save_folder(result: MapResult, folder: Path) -> None:
    """Write the files that `lrrs map` writes."""
    with staged_result(folder, inputs_of(result)) as staging:
        result = _with_kept_inputs(result, folder)
        write_files(result, staging)
        write_reports(result, staging)


def save_report(result: MapResult, path: Path, diagnosis: Diagnosis | None = None) -> None:
    with staged_file(path, inputs=inputs_of(result)) as partial:
        page = render_report(result, ()) if diagnosis is None else diagnosis_report(diagnosis)
        partial.write_text(page, encoding="utf-8")


def save_netcdf(result: MapResult, path: Path) -> None:
    with staged_file(path, inputs=inputs_of(result)) as partial:
        compute("Writing", *finish_netcdf(partial, _with_kept_inputs(result, path.parent)))


def save_tiff(result: MapResult, name: str, path: Path) -> None:
    with staged_file(path, inputs=inputs_of(result)) as partial:
        compute("Writing", *start_tiff(partial, result.maps[name]))


def _with_kept_inputs(result: MapResult, folder: Path) -> MapResult:
    """The result with settings that still hold when the viewer's temporary files are gone."""
    draft = Draft.from_result(result)
    if not draft.is_valid():
        return result
    kept = keep_inputs(draft.parse(), folder)
    maps = result.maps.assign_attrs(
        settings=kept.model_dump_json(exclude_none=True),
        inputs=json.dumps([file.name for file in kept.input_files()]),
    )
    return replace(result, maps=maps)


def _result_of(path: str, layers: Sequence[LayerData]) -> MapResult:
    subjects = {subject_of(options.get("metadata", {})) for _, options, _ in layers}
    results = [subject.result for subject in subjects if subject and subject.result]
    if len(results) != 1:
        cause = f"the layers belong to {len(results)} results of lrrs"
        raise InputError(path, cause, "Select layers of one result, such as its Rs")
    return results[0]


def write_netcdf_layers(path: str, layers: Sequence[LayerData]) -> list[str]:
    """Any layer of a result stands for the whole of it."""
    save_netcdf(_result_of(path, layers), Path(path))
    return [path]


def write_report_layers(path: str, layers: Sequence[LayerData]) -> list[str]:
    save_report(_result_of(path, layers), Path(path))
    return [path]


def write_tiff_layer(path: str, data: Any, options: dict[str, Any]) -> list[str]:
    metadata = options.get("metadata", {})
    subject = subject_of(metadata)
    if subject and subject.result and metadata["variable"] in subject.result.maps:
        save_tiff(subject.result, metadata["variable"], Path(path))
        return [path]
    # napari may pick this writer for any image, and other images are its own business.
    from napari_builtins.io import napari_write_image

    return list(filter(None, [napari_write_image(path, data, options)]))
