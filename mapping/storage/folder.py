"""Writing and opening a result's folder."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from lrrs.core.files.staging import recover
from lrrs.core.files.strict_json import to_json
from lrrs.core.parallel.execution import compute
from lrrs.mapping.result.map_result import MapResult
from lrrs.mapping.storage.names import (
    MAPS_NAME,
    PARTS_NAME,
    REPORT_NAME,
    SUMMARY_NAME,
    TIFF_NAME,
    ZARR_NAME,
)
from lrrs.mapping.storage.netcdf import finish_netcdf, read_netcdf, write_classic
from lrrs.mapping.storage.replacing import staged_result
from lrrs.mapping.storage.stored import MOST_BYTES_TO_LOAD
from lrrs.mapping.storage.tiff import start_tiff

__all__ = [
    "MAPS_NAME",
    "PARTS_NAME",
    "REPORT_NAME",
    "SUMMARY_NAME",
    "TIFF_NAME",
    "ZARR_NAME",
    "open_pyramid",
    "open_result",
    "staged_result",
    "write_files",
]


def write_files(result: MapResult, folder: Path, *, zarr: bool = False, many: bool = False) -> None:
    """Write `maps.nc`, `rs.tif` and `summary.json` into a folder from `staged_result`.

    A small result that is one of `many`, in a module or a lot, takes the quicker NetCDF-3.
    """
    work = []
    if many and not (result.parts or _is_lazy(result) or result.maps.nbytes > MOST_BYTES_TO_LOAD):
        write_classic(folder / MAPS_NAME, result)
    else:
        work = finish_netcdf(folder / MAPS_NAME, result)
    _write_beside_maps(result, folder, zarr, work)
    for name, part in _loaded_parts(result.parts):
        (place := folder / PARTS_NAME / name).mkdir(parents=True)
        write_files(part, place, zarr=zarr, many=True)


def _write_beside_maps(result: MapResult, folder: Path, zarr: bool, work: list[Any]) -> None:
    if "Rs" in result.maps:
        work = work + start_tiff(folder / TIFF_NAME, result.maps["Rs"])
    if work:
        compute("Writing", *work)
    if zarr:
        from lrrs.mapping.storage.ome_zarr import write_zarr

        write_zarr(folder / ZARR_NAME, result, folder / MAPS_NAME)
    (folder / SUMMARY_NAME).write_text(to_json(result.summary) + "\n", encoding="utf-8")


def _is_lazy(result: MapResult) -> bool:
    return any(each.chunks for each in result.maps.variables.values())


def _loaded_parts(parts: dict[str, MapResult]) -> Iterator[tuple[str, MapResult]]:
    """Neighbours are crops of the same tiles, so as many as fit are computed in one pass."""
    largest = max((part.maps.nbytes for part in parts.values()), default=1)
    count, names = MOST_BYTES_TO_LOAD // max(largest, 1), list(parts)
    if not count or not any(_is_lazy(part) for part in parts.values()):
        yield from parts.items()
        return
    for first in range(0, len(names), count):
        batch = names[first : first + count]
        loaded = compute("Writing the cells", *(parts[name].maps for name in batch))
        for name, maps in zip(batch, loaded, strict=True):
            yield name, replace(parts[name], maps=maps)


def open_result(path: str | os.PathLike[str]) -> MapResult:
    """Open a result's folder, its `maps.nc` or its `maps.zarr`. Large maps stay lazy.

    Args:
        path: What `lrrs map`, `map_to_folder` or `save_result` wrote, in any version.

    Returns:
        The maps and the summary, and for several cells the result of each in `parts`.

    Raises:
        InputError: If it is no result, is damaged, or comes from a later version.
    """
    recover(Path(path).parent if Path(path).name in (MAPS_NAME, ZARR_NAME) else Path(path))
    file = _maps_file(Path(path))
    if os.path.isdir(file):  # noqa: PTH112
        from lrrs.mapping.storage.ome_zarr import read_zarr

        result = read_zarr(file)
    else:
        result = read_netcdf(file)
    parts = {cell.name: file.parent / PARTS_NAME / cell.name for cell in result.summary.cells}
    return replace(
        result, parts={name: open_result(part) for name, part in parts.items() if part.is_dir()}
    )


def open_pyramid(path: str | os.PathLike[str]) -> list[xr.Dataset]:
    """The lazy maps in a `maps.zarr`, or in that of a result's folder: full size, a half, …"""
    from lrrs.mapping.storage.ome_zarr import read_pyramid

    return read_pyramid(Path(path) if _is_zarr(Path(path)) else Path(path) / ZARR_NAME)


def _maps_file(path: Path) -> Path:
    if not os.path.isdir(path) or _is_zarr(path):  # noqa: PTH112
        return path
    has_only_zarr = (path / ZARR_NAME).is_dir() and not (path / MAPS_NAME).exists()
    return path / (ZARR_NAME if has_only_zarr else MAPS_NAME)


def _is_zarr(path: Path) -> bool:
    if os.path.exists(path / MAPS_NAME):  # noqa: PTH110
        return False
    return path.suffix.lower() == ".zarr" or os.path.exists(path / "zarr.json")  # noqa: PTH110
