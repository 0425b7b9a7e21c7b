"""From a measurement or a picture to its result."""

import json
import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from lrrs.core.errors import InputError
from lrrs.core.formatting import cell_title
from lrrs.imaging.measurement.model import Measurement
from lrrs.imaging.measurement.toml_file import read_measurement
from lrrs.mapping.assembly.assemble import assemble
from lrrs.mapping.checks.lumped import read_uniform_curves
from lrrs.mapping.result.map_result import MapResult

Source = str | os.PathLike[str] | Measurement


def map_measurement(source: Source, *, dark_current_a: float | None = None) -> MapResult:
    """Map a measurement file, its folder, a `Measurement`, or one image.

    With `dark_current_a`, only the nearest working point is mapped. The maps of large frames stay
    lazy: they are computed from the input again when their pixels are asked for.
    """
    return map_source(open_source(source, dark_current_a))


def open_source(source: Source, dark_current_a: float | None = None) -> Measurement | Path:
    """The measurement that `source` stands for, or the path of a single image."""
    if not isinstance(source, Measurement):
        path = Path(source)
        is_folder = os.path.isdir(path) and path.suffix.lower() != ".zarr"  # noqa: PTH112
        if not is_folder and ".toml" not in path.name.lower():
            return path
        source = read_measurement(path)
    if dark_current_a is None:
        return source
    if not 0 < dark_current_a < float("inf"):
        raise InputError(
            source.path, f"a dark current of {dark_current_a} A was asked for", "Give one above 0"
        )
    analysis = source.analysis.model_copy(update={"dark_current_a": dark_current_a})
    return source.model_copy(update={"analysis": analysis})


def input_files(source: Measurement | Path) -> list[Path]:
    return [source] if isinstance(source, Path) else source.input_files()


def inputs_of(result: MapResult) -> list[Path]:
    """The files that a result was made from, which saving it must not replace."""
    attributes = result.maps.attrs
    source = Path(attributes.get("source", ""))
    with suppress(KeyError, ValueError):  # A single image has no settings.
        measurement = Measurement.model_validate_json(attributes["settings"])
        return measurement.model_copy(update={"path": source}).input_files()
    return [source.parent / name for name in json.loads(attributes.get("inputs", "[]"))]


def map_source(source: Measurement | Path, store: Path | None = None) -> MapResult:
    """Map an opened source. Large maps are written to the NetCDF file `store` in the same pass."""
    if isinstance(source, Path):
        from lrrs.mapping.picture.relative_maps import map_image

        result = map_image(source)
        provenance = {"inputs": json.dumps([source.name]), "source": str(source.absolute())}
    else:
        result = _map_by_kind(source, store)
        provenance = {
            "inputs": json.dumps([file.name for file in source.input_files()]),
            "source": str(source.path),
            "settings": source.model_dump_json(exclude_none=True),
        }
    summary = result.summary
    title = cell_title(summary.cell.name, summary.cell.simulated)
    maps = result.maps.assign_attrs(title=title, calibration=summary.calibration, **provenance)
    return replace(result, maps=maps)


def _map_by_kind(measurement: Measurement, store: Path | None) -> MapResult:
    # Each kind loads only its own libraries.
    if measurement.kind == "irradiation":
        from lrrs.mapping.irradiation.scan import map_scan

        return map_scan(measurement)
    curves = read_uniform_curves(measurement)
    if measurement.kind == "cello":
        from lrrs.mapping.cello.maps import map_cello

        return map_cello(measurement, curves, store)
    from lrrs.mapping.luminescence.maps import luminescence_maps

    return assemble(measurement, luminescence_maps(measurement, curves), curves, store)
