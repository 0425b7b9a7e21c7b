"""A result: its maps and its figures."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from lrrs.core.notebook import Shown
from lrrs.mapping.result.summary import Summary

OHM_CM2 = "ohm cm2"


@dataclass(frozen=True, eq=False)
class MapResult(Shown):
    """What `lrrs map` finds.

    Attributes:
        maps: `Rs`, `R` and `Rs_sigma` in Ω·cm² on (dark_current, y, x), `mask`, and the other
            variables of `maps.nc`. Large maps are lazy.
        summary: The figures, checks, defects and notes.
        parts: For a frame with several cells, the result of each, by its name.
    """

    maps: xr.Dataset
    summary: Summary
    parts: dict[str, "MapResult"] = field(default_factory=dict)

    def preview(self, name: str) -> xr.DataArray:
        """A map on (…, y, x) that is small enough to draw: its stored preview, where it has one."""
        if f"{name}_preview" in self.maps:
            return self.maps[f"{name}_preview"].rename(y_preview="y", x_preview="x").rename(name)
        return self.maps[name]

    def preview_factor(self, name: str) -> int:
        """How many pixels a side one pixel of the map's preview covers."""
        return round(pixel_step(self.preview(name), "x") / pixel_step(self.maps, "x"))


def pixel_step(maps: xr.DataArray | xr.Dataset, axis: str) -> float:
    """The distance between pixels along `x` or `y`, in the unit of that coordinate."""
    centres = maps[axis].to_numpy()
    return float(centres[-1] - centres[0]) / (centres.size - 1) if centres.size > 1 else 1.0


def axis_coordinate(
    name: str, size: int, pixel_mm: float | None, factor: int = 1, origin_mm: float = 0.0
) -> xr.Variable:
    """Pixel centres in millimetres, or in pixels where their size is not known."""
    centres = (np.arange(size) + 0.5) * factor - 0.5
    if pixel_mm is None:
        return xr.Variable(name, centres, {"units": "px"})
    return xr.Variable(name, origin_mm + centres * pixel_mm, {"units": "mm"})


def describe(long_name: str, units: str = OHM_CM2) -> dict[str, str]:
    """The attributes that every variable has."""
    return {"long_name": long_name, "units": units}


MASK_ATTRIBUTES = describe("1 where a pixel counts", "1")
