"""`maps.zarr`: a whole result as OME-Zarr 0.5.

The root group is the dataset of `maps.nc`. The groups `1`, `2`, … hold its maps at a half, a
quarter, … of the size.
"""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
import zarr
from zarr.codecs import BloscCodec

from lrrs.core.arrays.binning import unbinned_position
from lrrs.core.errors import InputError, unreadable
from lrrs.core.parallel.execution import compute
from lrrs.core.parallel.tiles import Tiling
from lrrs.mapping.result.map_result import MapResult, pixel_step
from lrrs.mapping.storage import pyramid
from lrrs.mapping.storage.netcdf import locate_planes
from lrrs.mapping.storage.stored import (
    MOST_BYTES_TO_LOAD,
    plane_names,
    result_from_stored,
    stored_dataset,
)

# Viewers show the first image of a group.
_SHOWN_FIRST = ("Rs", "Rs_distributed", "Rs_subcell", "brightness")


def write_zarr(path: Path, result: MapResult, netcdf: Path) -> None:
    """Lazy maps are not computed again, but read from the result's finished file `netcdf`."""
    maps = stored_dataset(result)
    names = sorted(plane_names(maps), key=lambda name: (*_SHOWN_FIRST, name).index(name))
    shapes = pyramid.level_shapes((maps.sizes["y"], maps.sizes["x"]))
    maps.attrs["ome"] = {
        "version": "0.5",
        "multiscales": [_multiscale(maps[name], len(shapes)) for name in names],
        "omero": {"channels": list(_channels(result.preview(names[0])))},
    }
    levels: dict[str, list[Any]] = {name: [] for name in names}
    for level, shape in enumerate(shapes):
        small = _level_grid(maps[names], level, shape) if level else maps.drop_vars(names)
        _write_small(small, path / _level_path(level, ""))
        group = zarr.open_group(path.absolute() / _level_path(level, ""), mode="r+")
        for name in names:
            levels[name].append(_create_level(group, maps[name], shape))
    with warnings.catch_warnings(action="ignore"):  # xarray looks for it; others pass over it
        zarr.consolidate_metadata(str(path))
    for name in names:
        # One page at a time: with more, dask holds more chunks the larger the map is.
        for index, page in zip(
            np.ndindex(maps[name].shape[:-2]), _pages(maps[name], netcdf), strict=True
        ):
            region = (*(slice(at, at + 1) for at in index), slice(None), slice(None))
            sources = [level[(None,) * len(index)] for level in pyramid.page_levels(page)]
            stores = [
                da.store(source, array, lock=False, regions=region, compute=False)
                for source, array in zip(sources, levels[name], strict=True)
            ]
            compute(f"Writing the pyramid of {name}", *stores)


def _pages(maps: xr.DataArray, netcdf: Path) -> list[da.Array]:
    if maps.chunks is None:
        pages = maps.to_numpy().reshape(-1, *maps.shape[-2:])
        return [da.from_array(page, pyramid.CHUNK_SIDE, name=False) for page in pages]
    squares = Tiling(*da.empty(maps.shape[-2:], chunks=pyramid.CHUNK_SIDE).chunks)
    (stored,) = locate_planes(netcdf, [str(maps.name)]).values()
    return [page.lazy(squares) for page in stored.pages()]


def _level_path(level: int, name: str) -> str:
    return f"{level}/{name}" if level else name


def _write_small(small: xr.Dataset, path: Path) -> None:
    # Zarr has no standard type for text of fixed width.
    texts = {
        name: each.astype(object)
        for name, each in small.variables.items()
        if each.dtype.kind == "U"
    }
    small.assign(texts).compute().to_zarr(path, mode="w-", zarr_format=3, consolidated=False)


def _create_level(group: zarr.Group, maps: xr.DataArray, shape: tuple[int, ...]) -> Any:
    return group.create_array(
        str(maps.name),
        shape=(*maps.shape[:-2], *shape),
        dtype=maps.dtype,
        chunks=(*[1] * (maps.ndim - 2), *(min(size, pyramid.CHUNK_SIDE) for size in shape)),
        compressors=BloscCodec(cname="lz4", shuffle="shuffle"),
        fill_value=np.nan if maps.dtype.kind == "f" else 0,
        dimension_names=list(map(str, maps.dims)),
        attributes=maps.attrs,
        config={"write_empty_chunks": True},
    )


def _placement(maps: xr.Dataset | xr.DataArray, axis: str, level: int) -> tuple[float, float]:
    """The step between the pixels of a level, and the centre of its first."""
    step = pixel_step(maps, axis)
    return step * 2**level, float(maps[axis][0]) + step * unbinned_position(0, 2**level)


def _level_grid(maps: xr.Dataset, level: int, shape: tuple[int, ...]) -> xr.Dataset:
    grid = maps.drop_dims(["y", "x"]).drop_attrs(deep=False)
    for axis, size in zip("yx", shape, strict=True):
        step, first = _placement(maps, axis, level)
        grid.coords[axis] = axis, first + step * np.arange(size), maps[axis].attrs
    return grid


def _multiscale(maps: xr.DataArray, levels: int) -> dict[str, Any]:
    unit = {"unit": "millimeter"} if maps["x"].attrs.get("units") == "mm" else {}
    axes = [{"name": dim, "type": "channel"} for dim in maps.dims[:-2]]
    datasets = []
    for level in range(levels):
        steps, firsts = zip(*(_placement(maps, axis, level) for axis in "yx"), strict=True)
        transformations = [
            {"type": "scale", "scale": [1.0] * len(axes) + list(steps)},
            {"type": "translation", "translation": [0.0] * len(axes) + list(firsts)},
        ]
        path = _level_path(level, str(maps.name))
        datasets.append({"path": path, "coordinateTransformations": transformations})
    return {
        "name": maps.name,
        "axes": axes + [{"name": axis, "type": "space", **unit} for axis in "yx"],
        "datasets": datasets,
        "type": "mean",
        "metadata": {"description": "The mean of the finite full-size pixels under each pixel."},
    }


def _channels(preview: xr.DataArray) -> Iterator[dict[str, Any]]:
    """Labels and contrast, without which viewers take floats to run from 0 to 1."""
    values = preview.to_numpy()
    finite = values[np.isfinite(values)]
    limits = np.percentile(finite if finite.size else [0, 1], [0, 1, 99, 100]).tolist()
    window = dict(zip(("min", "start", "end", "max"), limits, strict=True))
    labels = [str(preview.name)]
    if "dark_current" in preview.dims:
        labels = [f"{preview.name} at {each:.4g} A" for each in preview["dark_current"].to_numpy()]
    for index, label in enumerate(labels):
        yield {"label": label, "color": "FFFFFF", "active": index == 0, "window": window}


def read_zarr(path: Path) -> MapResult:
    """A stored result. Large maps stay on disk until their pixels are asked for."""
    with _reading(path):
        maps = _open_level(path, 0)
        maps.attrs.pop("ome", None)
        result = result_from_stored(maps, path)
        _check_chunks(path, maps)
        lazy = plane_names(maps) if maps.nbytes > MOST_BYTES_TO_LOAD else []
        for name in maps.variables.keys() - set(lazy):
            maps.variables[name].load()
    return result


def read_pyramid(path: Path) -> list[xr.Dataset]:
    """The lazy maps of a `maps.zarr` at each level, from the full size on."""
    with _reading(path):
        full = _open_level(path, 0)
        result_from_stored(full, path)
        count = len(full.attrs["ome"]["multiscales"][0]["datasets"])
        coarser = [_open_level(path, level) for level in range(1, count)]
        for level, maps in enumerate([full, *coarser]):
            _check_chunks(path / _level_path(level, ""), maps)
    return [full[plane_names(full)].drop_attrs(deep=False), *coarser]


def _open_level(path: Path, level: int) -> xr.Dataset:
    maps: xr.Dataset = xr.open_zarr(path.absolute() / _level_path(level, ""), consolidated=False)
    return maps


def _check_chunks(group: Path, maps: xr.Dataset) -> None:
    """Zarr reads a missing chunk as empty. We write them all, so one that is missing was lost."""
    for name in plane_names(maps):
        found = sum(len(files) for _, _, files in os.walk(group / name / "c"))
        if found < (wanted := maps[name].data.npartitions):
            raise InputError(
                group / name,
                f"only {found} of its {wanted} chunks are there",
                "Copy the folder again, or run lrrs map again",
            )


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        path.stat()
    except OSError as error:
        raise unreadable(path, error) from error
    try:
        yield
    except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
        raise InputError(
            path, "this is not the Zarr folder of a result, or it is damaged", "Run lrrs map again"
        ) from error
