"""Plain arrays: NumPy files, Zarr and OME-Zarr folders, and text matrices."""

import base64
import math
import uuid
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lrrs.core.errors import InputError
from lrrs.imaging.camera.conversions import rescaled
from lrrs.imaging.camera.faults import check_claim, check_length, check_piece
from lrrs.imaging.camera.frame import Frame
from lrrs.imaging.camera.pieces import CACHED_FROM_PIXELS, assemble
from lrrs.imaging.camera.plain_rows import PlainRows, page_offsets, plain_frames
from lrrs.imaging.camera.whole import PIECES, DecodedWhole, decode_cached, file_version

ZARR_HEADERS = ("zarr.json", ".zarray", ".zgroup")


def open_npy(path: Path) -> list[Frame]:
    """A NumPy file. Leading axes are pages; a last axis of 3 or 4 behind two others is colour."""
    with path.open("rb") as file:
        is_first_version = np.lib.format.read_magic(file) == (1, 0)
        read_header = (
            np.lib.format.read_array_header_1_0
            if is_first_version
            else np.lib.format.read_array_header_2_0
        )
        axes, by_columns, dtype = read_header(file)
        offset = file.tell()
    samples = axes[2] if len(axes) == 3 and axes[2] in (3, 4) else 1
    leading, shape = _split_axes(path, axes[:2] if samples > 1 else axes)
    check_length(path, offset + math.prod(axes) * dtype.itemsize, path.stat().st_size)
    if by_columns:
        check_piece(path, math.prod(axes))
        pages = [DecodedWhole(_load_npy, shape, index) for index in np.ndindex(leading)]
        return [Frame(path, shape, dtype, page, samples) for page in pages]
    if samples > 1:
        return [Frame(path, shape, dtype, PlainRows(offset, shape[1], dtype, samples), samples)]
    offsets = page_offsets(offset, math.prod(leading), math.prod(shape) * dtype.itemsize)
    return plain_frames(path, offsets, shape, dtype)


def _load_npy(path: Path) -> NDArray[Any]:
    return np.asarray(np.load(path, allow_pickle=False))


def open_matrix(path: Path) -> list[Frame]:
    """A table of numbers. It has no header to tell its shape, so that opening reads it all."""
    from lrrs.core.tables import read_matrix

    matrix = decode_cached(path, read_matrix)
    _, shape = _split_axes(path, matrix.shape)
    return [Frame(path, shape, matrix.dtype, DecodedWhole(read_matrix, shape))]


@dataclass(frozen=True)
class ZarrPage:
    """The page at `index` of the leading axes of a Zarr array."""

    index: tuple[int, ...]
    chunk: tuple[int, int]
    opening: str
    """Chunks can be rewritten with no trace in the header, so they are cached for one opening."""

    def fetch(self, path: Path, rows: range, columns: range) -> NDArray[Any]:
        array = _zarr_array(path)
        if math.prod(array.chunks) < CACHED_FROM_PIXELS:
            window = slice(rows.start, rows.stop), slice(columns.start, columns.stop)
            return np.asarray(array[(*self.index, *window)])
        *leading, _, _ = array.chunks
        first = [at - at % size for at, size in zip(self.index, leading, strict=True)]
        page = tuple(at - start for at, start in zip(self.index, first, strict=True))
        frame_bytes = math.prod(array.shape[-2:]) * array.dtype.itemsize

        def piece(row: int, column: int) -> NDArray[Any]:
            origin = (*first, row * self.chunk[0], column * self.chunk[1])
            chunk = tuple(
                slice(at, at + size) for at, size in zip(origin, array.chunks, strict=True)
            )
            return np.asarray(
                PIECES.get((self.opening, origin), lambda: array[chunk], frame_bytes)[page]
            )

        return assemble(rows, columns, self.chunk, piece)


def open_zarr(path: Path) -> list[Frame]:
    """A Zarr array, a group with one array, or the finest level of an OME-Zarr image."""
    array = _zarr_array(path)
    leading, shape = _split_axes(path, array.shape)
    check_piece(path, math.prod(array.chunks))
    opening = uuid.uuid4().hex
    frames = (
        Frame(path, shape, np.dtype(array.dtype), ZarrPage(index, array.chunks[-2:], opening))
        for index in np.ndindex(leading)
    )
    return [rescaled(frame, *_packing(array)) for frame in frames]


def _packing(array: Any) -> tuple[float, float, float | None]:
    """The scale, offset and mark of gaps by the CF conventions, in which xarray writes."""
    stated = array.attrs
    blank = stated.get("_FillValue", stated.get("missing_value"))
    if array.metadata.zarr_format == 2 and "_ARRAY_DIMENSIONS" in stated and array.fill_value:
        blank = array.fill_value
    if isinstance(blank, str):  # JSON has no NaN, so xarray writes the bytes of any float
        blank = np.frombuffer(base64.b64decode(blank), "<f8")[0]
    blank = None if blank is None or math.isnan(blank) else blank
    return stated.get("scale_factor", 1), stated.get("add_offset", 0), blank


def _check_axes(path: Path, names: Sequence[Any]) -> None:
    lowered = [str(name).lower() for name in names]
    if {"x", "y"} & set(lowered[:-2]):
        raise InputError(
            path,
            f"its axes are {', '.join(lowered)}, and only leading axes can be pages",
            "Save it with y and x as the last two axes",
        )


def _zarr_array(path: Path) -> Any:
    headers = [path / name for name in ZARR_HEADERS if (path / name).is_file()]
    if not headers:
        raise InputError(path, "this is a folder, but not a Zarr array", "Name a file inside it")
    return _find_zarr_array(path, file_version(headers[0]))


@lru_cache(maxsize=1024)
def _find_zarr_array(path: Path, _version: Hashable) -> Any:
    import zarr

    node: Any = zarr.open(path, mode="r")
    while isinstance(node, zarr.Group):
        attributes: Any = node.attrs.asdict()
        pyramids = attributes.get("ome", attributes).get("multiscales")
        names = [pyramids[0]["datasets"][0]["path"]] if pyramids else _image_members(node)
        if len(names) != 1:
            raise InputError(
                path,
                f"this Zarr group holds {len(names)} images, not one",
                f"Name the folder of one array inside it ({', '.join(names[:8]) or 'it has none'})",
            )
        axes = pyramids[0].get("axes", ()) if pyramids else ()
        _check_axes(path, [axis["name"] if isinstance(axis, dict) else axis for axis in axes])
        node = node[names[0]]
    named = getattr(node.metadata, "dimension_names", None)
    _check_axes(path, named or node.attrs.get("_ARRAY_DIMENSIONS", ()))
    return node


def _image_members(group: Any) -> list[str]:
    # Coordinates and the folder of OME metadata may lie beside the image.
    members = group.members()
    return sorted(name for name, node in members if name != "OME" and getattr(node, "ndim", 2) > 1)


def _split_axes(path: Path, axes: tuple[int, ...]) -> tuple[tuple[int, ...], tuple[int, int]]:
    if len(axes) < 2:
        raise InputError(
            path, f"it holds an array of shape {axes}, not an image", "Save rows and columns"
        )
    check_claim(path, axes[-2:], math.prod(axes[:-2]))
    return axes[:-2], (axes[-2], axes[-1])
