"""Writing and opening a result's folder."""

import os
from dataclasses import replace
from pathlib import Path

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
from lrrs.mapping.storage.netcdf import finish_netcdf, locate_planes, read_netcdf
from lrrs.mapping.storage.replacing import staged_result
from lrrs.mapping.storage.stored import plane_names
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


def write_files(result: MapResult, folder: Path, *, zarr: bool = False) -> None:
    """Write `maps.nc`, `rs.tif` and `summary.json` into a folder from `staged_result`."""
    work = finish_netcdf(folder / MAPS_NAME, result)
    if "Rs" in result.maps:
        work += start_tiff(folder / TIFF_NAME, result.maps["Rs"])
    if work:
        compute("Writing", *work)
    if zarr:
        from lrrs.mapping.storage.ome_zarr import start_zarr

        sources = locate_planes(folder / MAPS_NAME, plane_names(result.maps))
        compute("Writing the pyramid", *start_zarr(folder / ZARR_NAME, result, sources))
    (folder / SUMMARY_NAME).write_text(to_json(result.summary) + "\n", encoding="utf-8")
    for name, part in result.parts.items():
        (folder / PARTS_NAME / name).mkdir(parents=True)
        write_files(part, folder / PARTS_NAME / name, zarr=zarr)


def open_result(path: str | os.PathLike[str]) -> MapResult:
    """Open a result's folder, its `maps.nc` or its `maps.zarr`. Large maps stay lazy."""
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
