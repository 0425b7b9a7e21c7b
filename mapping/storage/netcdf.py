"""`maps.nc`: a whole result in one file, its summary included."""

import io
import stat
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import dask.array as da
import numpy as np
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
            fill = plane.dtype.type("nan") if plane.dtype.kind == "f" else None
            variable = file.create_variable(
                name, plane.dims, plane.dtype, fillvalue=fill, fill_time="never"
            )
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
    no_fill = _without_fill(maps)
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


def write_classic(path: Path, result: MapResult) -> None:
    """A small result as NetCDF-3, which is written and read twenty times as fast as NetCDF-4."""
    maps = stored_dataset(result)
    encoding = _without_fill(maps)
    for name in list(maps.data_vars):
        if (each := maps.variables[name]).dtype.kind == "u":
            # The format has only signed numbers, and a convention.
            signed = each.to_numpy().view(f"i{each.dtype.itemsize}")
            maps[name] = xr.Variable(each.dims, signed, each.attrs | {"_Unsigned": "true"})
    maps.to_netcdf(path.absolute(), engine="scipy", encoding=encoding)


def _without_fill(maps: xr.Dataset) -> dict[Any, Any]:
    return {name: {"_FillValue": None} for name in maps.coords}


def read_netcdf(path: Path) -> MapResult:
    """A stored result. A large one stays on disk until its pixels are asked for."""
    try:
        if not stat.S_ISREG((status := path.stat()).st_mode):
            raise InputError(path, "this is not an ordinary file", "Name the maps.nc of a result")
        with path.open("rb") as file:
            maps = _read_maps(file, path, status.st_size > MOST_BYTES_TO_LOAD)
    except OSError as error:
        raise unreadable(path, error) from error
    return result_from_stored(maps, path)


def _read_maps(file: BinaryIO, path: Path, is_large: bool) -> xr.Dataset:
    is_classic = file.read(3) == b"CDF"
    file.seek(0)
    try:
        if is_classic or not is_large:
            engine = "scipy" if is_classic else "h5netcdf"
            return xr.load_dataset(io.BytesIO(file.read()), engine=engine)
        with xr.open_dataset(file, engine="h5netcdf", decode_cf=False) as stored:
            planes = {name: _lazy_plane(path, stored[name]) for name in plane_names(stored)}
            maps: xr.Dataset = xr.decode_cf(stored.drop_vars(planes).load().assign(planes))
            maps.set_close(None)
            return maps
    except (OSError, ValueError, LookupError, TypeError, RuntimeError) as error:
        raise InputError(
            path, "this is not a NetCDF file, or it is damaged", "Run lrrs map again"
        ) from error


def _lazy_plane(path: Path, plane: xr.DataArray) -> xr.Variable:
    from lrrs.mapping.storage.reopened import ReopenedVariable

    tiling = choose_tiling((plane.sizes["y"], plane.sizes["x"]), planes=2)
    chunks = (*[1] * (plane.ndim - 2), tiling.rows, tiling.columns)
    source, meta = ReopenedVariable(path, str(plane.name)), np.empty((0,) * plane.ndim, plane.dtype)
    lazy = da.from_array(source, chunks, name=False, fancy=False, meta=meta)
    return xr.Variable(plane.dims, lazy, plane.attrs)
