"""A result's folder, which changes whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import xarray as xr

from lrrs.core.errors import InputError
from lrrs.core.safe_write import unwritable
from lrrs.core.strict_json import to_json
from lrrs.imaging.execution import compute
from lrrs.mapping.result import MapResult
from lrrs.mapping.storage.netcdf import finish_netcdf, locate_planes, read_netcdf
from lrrs.mapping.storage.stored import plane_names
from lrrs.mapping.storage.tiff import start_tiff

MAPS_NAME = "maps.nc"
ZARR_NAME = "maps.zarr"
SUMMARY_NAME = "summary.json"
REPORT_NAME = "report.html"
TIFF_NAME = "rs.tif"
PARTS_NAME = "cells"

# The summary comes last, so that it never stands beside files of another run.
_RESULT_NAMES = (PARTS_NAME, ZARR_NAME, TIFF_NAME, REPORT_NAME, MAPS_NAME, SUMMARY_NAME)
_STAGING_PREFIX = ".lrrs-partial-"


@contextmanager
def staged_result(folder: Path, inputs: Collection[Path] = ()) -> Iterator[Path]:
    """Yield a hidden folder. If the block succeeds, its files replace the result in `folder`."""
    _refuse_to_replace(folder, inputs)
    is_new = not os.path.exists(folder)  # noqa: PTH110 (Path.exists raises on an overlong name)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for leftover in folder.glob(f"{_STAGING_PREFIX}*"):  # from a run that was killed
            shutil.rmtree(leftover, ignore_errors=True)
        with tempfile.TemporaryDirectory("", _STAGING_PREFIX, folder, True) as staging:
            # Workers of a cluster may be other users' processes, and must reach their files.
            shutil.copymode(folder, staging)
            yield Path(staging)
            _publish(Path(staging), folder)
    except OSError as error:
        raise unwritable(folder, error) from error
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()


def _refuse_to_replace(folder: Path, inputs: Collection[Path]) -> None:
    outputs = {Path(os.path.realpath(folder)) / name for name in _RESULT_NAMES}
    for file in map(Path, map(os.path.realpath, inputs)):
        if outputs.intersection([file, *file.parents]):
            raise InputError(file, "the result would replace this input", "Choose another --out")


def _publish(staging: Path, folder: Path) -> None:
    """Move the earlier result aside and the new one in, and undo both if that is interrupted."""
    earlier = staging / "earlier"
    earlier.mkdir()
    new = [name for name in _RESULT_NAMES if (staging / name).exists()]
    old = [name for name in reversed(_RESULT_NAMES) if _is_ours(folder, name, new)]
    moves = [(folder / name, earlier / name) for name in old]
    moves += [(staging / name, folder / name) for name in new]
    done = []
    try:
        for source, target in moves:
            source.rename(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.rename(source)
        raise


def _is_ours(folder: Path, name: str, replaced: Collection[str]) -> bool:
    """Whether an entry belongs to an earlier result, or is a file that the new one replaces."""
    entry = folder / name
    if name == PARTS_NAME and entry.is_dir():
        return all((part / SUMMARY_NAME).exists() for part in entry.iterdir()) and (
            _holds_result(folder)
        )
    return entry.exists() and (name in replaced or _holds_result(folder))


def _holds_result(folder: Path) -> bool:
    return (folder / SUMMARY_NAME).exists() and (folder / MAPS_NAME).exists()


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
