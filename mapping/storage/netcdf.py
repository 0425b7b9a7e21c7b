"""`maps.nc`: a whole result in one file, its summary included."""

import io
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import dask.array as da
import xarray as xr

from lrrs.core.errors import InputError, refuse_newer_format, unreadable
from lrrs.core.strict_json import to_plain
from lrrs.core.version import VERSION
from lrrs.imaging.tiles import choose_tiling, tiling_of
from lrrs.mapping.result import MapResult
from lrrs.mapping.storage.planes import StoredPlanes, fill_planes, reserve_space
from lrrs.mapping.storage.summary_json import parse_summary

MAPS_FORMAT = 1
_MOST_BYTES_TO_LOAD = 64 * 2**20


def start_netcdf(
    path: Path, planes: Mapping[str, xr.Variable]
) -> tuple[dict[str, xr.Variable], list[Any]]:
    """Make room for lazy variables. Gives them as read from the file, and the work to fill it."""
    import h5netcdf
    import h5py

    with h5netcdf.File(path, "a") as file:
        for name, plane in planes.items():
            for dim, size in plane.sizes.items():
                if dim not in file.dimensions:
                    file.dimensions[dim] = size
            variable = file.create_variable(name, plane.dims, plane.dtype, fill_time="never")
            variable.attrs.update(plane.attrs)
            variable[(-1,) * plane.ndim] = 0  # the first write allocates
    with h5py.File(path, "r") as file:
        targets = [
            StoredPlanes(path.absolute(), file[name].id.get_offset(), plane.shape, plane.dtype.str)
            for name, plane in planes.items()
        ]
    reserve_space(path)
    arrays = [plane.data for plane in planes.values()]
    stored = {
        name: xr.Variable(plane.dims, target.lazy(tiling_of(plane.data)), plane.attrs)
        for (name, plane), target in zip(planes.items(), targets, strict=True)
    }
    return stored, [fill_planes(arrays, targets)]


def finish_netcdf(path: Path, result: MapResult) -> list[Any]:
    """Write what the file at `path` does not hold yet. Gives the lazy work that is left."""
    maps = result.maps.drop_encoding().assign_attrs(stored_attributes(result))
    lazy = {
        str(name): array.variable
        for name, array in maps.data_vars.items()
        if isinstance(array.data, da.Array) and array.dims[-2:] == ("y", "x")
    }
    no_fill = {str(name): {"_FillValue": None} for name in maps.coords}
    if not lazy:
        # HDF5 does not survive a full disk well, so it writes to memory.
        buffer = io.BytesIO()
        maps.to_netcdf(buffer, engine="h5netcdf", encoding=no_fill)
        path.write_bytes(buffer.getbuffer())
        return []
    present = _variable_names(path)
    missing = {name: plane for name, plane in lazy.items() if name not in present}
    work = start_netcdf(path, missing)[1] if missing else []
    maps.drop_vars(lazy).load().to_netcdf(path, mode="a", engine="h5netcdf", encoding=no_fill)
    return work


def stored_attributes(result: MapResult) -> dict[str, Any]:
    return {
        "format": MAPS_FORMAT,
        "software": f"lrrs {VERSION}",
        "summary": json.dumps(to_plain(result.summary), allow_nan=False),
    }


def _variable_names(path: Path) -> set[str]:
    import h5py

    if not path.exists():
        return set()
    with h5py.File(path, "r") as file:
        return set(file)


def read_netcdf(path: Path) -> MapResult:
    """A stored result. A large one stays on disk until its pixels are asked for."""
    try:
        size_bytes = os.path.getsize(path)  # noqa: PTH202
    except OSError as error:
        raise unreadable(path, error) from error
    try:
        maps = xr.open_dataset(path, engine="h5netcdf")
        if size_bytes <= _MOST_BYTES_TO_LOAD:
            with maps:
                maps.load()
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(
            path, "this is not a NetCDF file, or it is damaged", "Run lrrs map again"
        ) from error
    if size_bytes > _MOST_BYTES_TO_LOAD:
        tiling = choose_tiling((maps.sizes["y"], maps.sizes["x"]), planes=2)
        for name, array in maps.data_vars.items():
            if array.dims[-2:] == ("y", "x"):
                rows = dict.fromkeys(array.dims[:-2], 1) | {"y": tiling.rows, "x": tiling.columns}
                maps[name] = array.chunk(rows)
    return result_from_stored(maps, path)


def result_from_stored(maps: xr.Dataset, path: Path) -> MapResult:
    """Part the `stored_attributes` from a dataset that was read from `path`."""
    if "summary" not in maps.attrs or "format" not in maps.attrs:
        raise InputError(path, "lrrs did not write this file", "Open the maps.nc of a result")
    refuse_newer_format(path, maps.attrs["format"], MAPS_FORMAT)
    return MapResult(maps, parse_summary(maps.attrs.pop("summary"), path))
