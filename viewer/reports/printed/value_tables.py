"""A map, a profile or the sites of a scan as CSV: one row for each value."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from lrrs.core.constants import FloatArray
from lrrs.mapping.result.map_result import MapResult, pixel_step

Columns = dict[str, ArrayLike]

_PIXELS_AT_ONCE = 2**18


def write_map_table(result: MapResult, values: xr.DataArray, path: Path) -> None:
    """The pixels that count, at full resolution, in bands so that a large map fits in memory."""

    def bands() -> Iterator[Columns]:
        height = max(_PIXELS_AT_ONCE // values.sizes["x"], 1)
        for top in range(0, values.sizes["y"], height):
            band = values[top : top + height].to_numpy()
            rows, columns = np.nonzero(np.isfinite(band))
            x, y = values["x"].to_numpy()[columns], values["y"].to_numpy()[top + rows]
            own = {_column_name(values): band[rows, columns]}
            yield _places(result, x, y) | own | _current(values)

    _write(result, bands(), path)


def write_profile_table(result: MapResult, profile: xr.DataArray, path: Path) -> None:
    """Each step along the line. Where a pixel does not count, the value is empty."""
    places = _places(result, profile["x"].to_numpy(), profile["y"].to_numpy())
    own = {_column_name(each): each.to_numpy() for each in (profile["distance"], profile)}
    _write(result, [places | own | _current(profile)], path)


def write_site_table(result: MapResult, path: Path) -> None:
    """The measured sites, since the map between them is only interpolated."""
    sites = result.summary.sites
    fields = ("x_mm", "y_mm", "rs_ohm_cm2", "rs_sigma_ohm_cm2", "rs_subcell_ohm")
    own = {name: np.array([getattr(site, name) for site in sites], float) for name in fields}
    _write(result, [{"site": np.arange(len(sites)) + 1, **own}], path)


def _places(result: MapResult, x: FloatArray, y: FloatArray) -> Columns:
    maps = result.maps
    row, column = (
        np.rint((at - float(maps[axis][0])) / pixel_step(maps, axis))
        for axis, at in (("y", y), ("x", x))
    )
    in_mm = 1.0 if maps["x"].attrs.get("units") == "mm" else np.nan
    return {"row": row, "column": column, "x_mm": in_mm * x, "y_mm": in_mm * y}


def _current(values: xr.DataArray) -> Columns:
    has_one = "dark_current" in values.coords
    return {"dark_current_a": float(values["dark_current"])} if has_one else {}


def _column_name(values: xr.DataArray) -> str:
    """As in "rs_ohm_cm2"."""
    units = values.attrs.get("units", "1")
    return re.sub(r"\W+", "_", f"{values.name} {units}".removesuffix(" 1").lower())


def _write(result: MapResult, parts: Iterable[Columns], path: Path) -> None:
    label: Columns = {"simulated": 1} if result.summary.cell.simulated else {}
    with path.open("w", encoding="utf-8", newline="") as file:
        for at, part in enumerate(parts):
            columns = part | label
            if not at:  # Quoted, by which a later export knows that it may replace the file.
                file.write(",".join(f'"{name}"' for name in columns) + "\n")
            rows = np.column_stack(np.broadcast_arrays(*columns.values()))
            line = ",".join(["%.7g"] * len(columns)) + "\n"
            file.write((line * len(rows) % tuple(rows.ravel().tolist())).replace("nan", ""))
