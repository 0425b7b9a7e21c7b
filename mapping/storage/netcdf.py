"""`maps.nc`: a whole result in one file, its summary included."""

import io
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import dask.array as da
import xarray as xr

from lrrs.core.errors import InputError, unreadable
from lrrs.core.parallel.tiles import choose_tiling, tiling_of
from lrrs.mapping.result.map_result import MapResult
from lrrs.mapping.storage.deferred_file import deferred_file
from lrrs.mapping.storage.planes import StoredPlanes, fill_planes, reserve_space
from lrrs.mapping.storage.stored import (
    MOST_BYTES_TO_LOAD,
    plane_names,
    result_from_stored,
    stored_dataset,
)


def start_netcdf(
    path: Path, planes: Mapping[str, xr.Variable]
) -> tuple[dict[str, xr.Variable], list[Any]]:
    """Make room for lazy variables. Gives them as read from the file, and the work to fill it."""
    import h5netcdf

    mode = "a" if path.exists() else "w"
    with deferred_file(path) as deferred, h5netcdf.File(deferred, mode) as file:
        for name, plane in planes.items():
            for dim, size in plane.sizes.items():
                if dim not in file.dimensions:
                    file.dimensions[dim] = size
            variable = file.create_variable(name, plane.dims, plane.dtype, fill_time="never")
            variable.attrs.update(plane.attrs)
            variable[(-1,) * plane.ndim] = 0  # the first write allocates
    reserve_space(path)
    targets = locate_planes(path, planes)
    stored = {
        name: xr.Variable(plane.dims, targets[name].lazy(tiling_of(plane.data)), plane.attrs)
        for name, plane in planes.items()
    }
    return stored, fill_planes([plane.data for plane in planes.values()], list(targets.values()))


def locate_planes(path: Path, names: Iterable[str]) -> dict[str, StoredPlanes]:
    """Where those of the variables lie that this module has written to `path`."""
    import h5py

    with path.open("rb") as raw, h5py.File(raw, "r") as file:
        found = {name: file[name] for name in names if name in file}
        return {
            name: StoredPlanes(path.absolute(), each.id.get_offset(), each.shape, each.dtype.str)
            for name, each in found.items()
        }


def finish_netcdf(path: Path, result: MapResult) -> list[Any]:
    """Write what the file at `path` does not hold yet. Gives the lazy work that is left."""
    maps = stored_dataset(result)
    lazy = [name for name in plane_names(maps) if isinstance(maps[name].data, da.Array)]
    no_fill = {str(name): {"_FillValue": None} for name in maps.coords}
    if not lazy:
        buffer = io.BytesIO()
        maps.to_netcdf(buffer, engine="h5netcdf", encoding=no_fill)
        path.write_bytes(buffer.getbuffer())
        return []
    present = locate_planes(path, lazy) if path.exists() else {}
    missing = {name: maps.variables[name] for name in lazy if name not in present}
    work = start_netcdf(path, missing)[1] if missing else []
    small = maps.drop_vars(lazy).compute()
    with deferred_file(path) as deferred:
        small.to_netcdf(deferred, mode="a", engine="h5netcdf", encoding=no_fill)
    return work


def read_netcdf(path: Path) -> MapResult:
    """A stored result. A large one stays on disk until its pixels are asked for."""
    try:
        is_large = os.path.getsize(path) > MOST_BYTES_TO_LOAD  # noqa: PTH202
    except OSError as error:
        raise unreadable(path, error) from error
    try:
        maps = xr.open_dataset(path, engine="h5netcdf")
        if not is_large:
            with maps:
                maps.load()
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(
            path, "this is not a NetCDF file, or it is damaged", "Run lrrs map again"
        ) from error
    result = result_from_stored(maps, path)
    for name in plane_names(maps) if is_large else ():
        tiling = choose_tiling((maps.sizes["y"], maps.sizes["x"]), planes=2)
        pages = dict.fromkeys(maps[name].dims[:-2], 1)
        maps[name] = maps[name].chunk(pages | {"y": tiling.rows, "x": tiling.columns})
    return result
