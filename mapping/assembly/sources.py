"""What is to be mapped, and the record of it that a result keeps."""

import json
import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from lrrs.core.errors import InputError
from lrrs.core.files.toml_files import validate
from lrrs.core.formatting import cell_title
from lrrs.core.notes import noted
from lrrs.imaging.geometry import StatedLayout
from lrrs.imaging.measurement.model import MOST_BUSBARS, MOST_CELLS_A_SIDE, Measurement, Module
from lrrs.imaging.measurement.toml_file import read_measurement
from lrrs.mapping.result.map_result import MapResult

Source = str | os.PathLike[str] | Measurement


@dataclass(frozen=True)
class PictureSource:
    """One image, and what the user says of its layout."""

    path: Path
    stated: StatedLayout


def open_source(
    source: Source,
    dark_current_a: float | None = None,
    cells: tuple[int, int] | None = None,
    busbars: int | None = None,
) -> Measurement | PictureSource:
    """The measurement or picture that `source` stands for, with the options in it."""
    path = source.path if isinstance(source, Measurement) else Path(source)
    _refuse_bad_options(path, dark_current_a, cells, busbars)
    if not isinstance(source, Measurement):
        is_folder = os.path.isdir(path) and path.suffix.lower() != ".zarr"  # noqa: PTH112
        if not is_folder and ".toml" not in path.name.lower():
            return PictureSource(path, StatedLayout(cells, busbars))
        source = read_measurement(path)
    changes: dict[str, object] = {}
    if dark_current_a is not None:
        changes["analysis"] = source.analysis.model_copy(update={"dark_current_a": dark_current_a})
    if busbars is not None:
        changes["cell"] = source.cell.model_copy(update={"busbars": busbars})
    if cells is not None:
        in_series = source.module and source.module.in_series
        module = {"rows": cells[0], "columns": cells[1], "in_series": in_series}
        changes["module"] = validate(Module, module, path)
    source = source.model_copy(update=changes) if changes else source
    if (
        source.kind != "luminescence"
        and source.module
        and source.module.rows * source.module.columns > 1
    ):
        cause = f"a module is stated, and a {source.kind} measurement maps one cell"
        raise InputError(source.path, cause, "Remove [module], or use luminescence frames")
    return source


def _refuse_bad_options(
    path: Path, dark_current_a: float | None, cells: tuple[int, int] | None, busbars: int | None
) -> None:
    if dark_current_a is not None and not 0 < dark_current_a < float("inf"):
        cause = f"a dark current of {dark_current_a} A was asked for"
        raise InputError(path, cause, "Give one above 0")
    if cells is not None and not all(1 <= count <= MOST_CELLS_A_SIDE for count in cells):
        cause = f"{cells[0]} × {cells[1]} cells are stated"
        raise InputError(path, cause, f"Give 1 to {MOST_CELLS_A_SIDE} rows and columns")
    if busbars is not None and not 0 <= busbars <= MOST_BUSBARS:
        raise InputError(path, f"{busbars} busbars are stated", f"Give 0 to {MOST_BUSBARS}")


def input_files(source: Measurement | PictureSource) -> list[Path]:
    return [source.path] if isinstance(source, PictureSource) else source.input_files()


def inputs_of(result: MapResult) -> list[Path]:
    """The files that a result was made from, which saving it must not replace."""
    attributes = result.maps.attrs
    source = Path(attributes.get("source", ""))
    with suppress(KeyError, ValueError):  # A single image has no settings.
        measurement = Measurement.model_validate_json(attributes["settings"])
        return measurement.model_copy(update={"path": source}).input_files()
    return [source.parent / name for name in json.loads(attributes.get("inputs", "[]"))]


def with_provenance(result: MapResult, source: Measurement | PictureSource) -> MapResult:
    """The result with the record of its input, and with what the reader of that assumed."""
    summary = result.summary
    attributes = {
        "title": cell_title(summary.cell.name, summary.cell.simulated),
        "calibration": summary.calibration,
        "inputs": json.dumps([file.name for file in input_files(source)]),
        "source": str(source.path.absolute()),
    }
    if isinstance(source, Measurement):
        attributes["settings"] = source.model_dump_json(exclude_none=True)
        summary = replace(summary, **noted([*source.reading_notes(), *summary.notes]))
    return replace(result, summary=summary, maps=result.maps.assign_attrs(attributes))
