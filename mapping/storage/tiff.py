"""`rs.tif`: float32 pages with their pixel size, for ImageJ."""

from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import tifffile
import xarray as xr

from lrrs.core.files.authorship import SOFTWARE
from lrrs.mapping.result.map_result import pixel_step
from lrrs.mapping.storage.planes import StoredPlanes, fill_planes, reserve_space

# Beyond this, ImageJ's own layout has one directory entry for the whole stack.
_LARGEST_PLAIN_TIFF_BYTES = 2**32 - 2**25


def start_tiff(path: Path, maps: xr.DataArray) -> list[Any]:
    """Write a map on (…, y, x). Gives the lazy work that is left, if the map is lazy."""
    metadata: dict[str, Any] = {"axes": "ZYX"[-maps.ndim :]}
    if "dark_current" in maps.dims:
        metadata["Labels"] = [
            f"{maps.name} in {maps.attrs['units']} at {current_a:.4g} A"
            for current_a in maps["dark_current"].to_numpy()
        ]
    resolution = None
    if maps["x"].attrs.get("units") == "mm" and min(maps.shape[-2:]) > 1:
        resolution = tuple(1 / pixel_step(maps, axis) for axis in "xy")
        metadata["unit"] = "mm"
    layout: dict[str, Any] = {"imagej": True, "truncate": 4 * maps.size > _LARGEST_PLAIN_TIFF_BYTES}
    if 4 * maps.sizes["y"] * maps.sizes["x"] > _LARGEST_PLAIN_TIFF_BYTES:
        # Only BigTIFF can state the length of such a page. Its pixel size is in a standard unit.
        layout = {"bigtiff": True, "photometric": "minisblack", "rowsperstrip": 256}
        if metadata.pop("unit", None) and resolution:
            resolution, layout["resolutionunit"] = (
                tuple(10 * each for each in resolution),
                "CENTIMETER",
            )
    is_lazy = isinstance(maps.data, da.Array)
    placed = tifffile.imwrite(
        path,
        None if is_lazy else maps.to_numpy().astype(np.float32, copy=False),
        shape=maps.shape,
        dtype="float32",
        resolution=resolution,  # type: ignore[arg-type]
        metadata=metadata,
        software=SOFTWARE,
        returnoffset=True,
        **layout,
    )
    if not is_lazy or placed is None:
        return []
    reserve_space(path)
    return fill_planes([maps.data], [StoredPlanes(path.absolute(), placed[0], maps.shape, "f4")])
